"""One dock a file. Each talks to the controller, and to no other panel."""
