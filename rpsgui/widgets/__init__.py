"""Passive building blocks, which know nothing of the controller."""
