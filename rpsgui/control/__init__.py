"""The only part of the window that drives the engine. All slow work happens on its threads."""
