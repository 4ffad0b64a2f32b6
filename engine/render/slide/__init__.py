"""A slide for a talk: its layout, and what stands beside the field."""
