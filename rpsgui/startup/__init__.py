"""Starting the process: the application object, the interpreter's settings, and the event loop."""
