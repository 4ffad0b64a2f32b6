"""Controls and dialogs that edit the run, and that several parts of the window share."""
