"""A slide for a talk: the field, with a title, a legend, and *asides*, which are plots and diagrams beside it."""
