"""Fonts, wrapped text and typeset formulas."""
