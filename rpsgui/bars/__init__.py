"""The toolbars and the status bar."""
