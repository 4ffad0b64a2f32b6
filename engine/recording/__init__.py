"""Recordings and movies. The window and the command both write them through `Recorder` and `Filmer`."""
