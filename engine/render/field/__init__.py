"""The field as pixels: its views, palettes and overlays, flat or as a volume."""
