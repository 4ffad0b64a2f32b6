"""Simple shapes, how Pillow draws them, and the diagram of who beats whom."""
