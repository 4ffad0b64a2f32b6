"""A slide for a talk: the field, with a title, a legend, and *asides*, which are plots and diagrams beside it.

`composition` draws the frames. `arrangement` finds sizes at which everything can be read: `layout` places the fields,
and `packing` the asides. Strips use the legend, the readouts and the scale bars too.
"""
