"""The middle of the window: one pane for each run, and the messages above them."""
