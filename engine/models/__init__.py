"""The models, and the *steppers* that advance them in time. `table` lists the steppers, and `base` defines them.

The kernels share some words. A *content* is what one place holds: 0 if it is empty, or else a species' number. The
*cycle* is the plain game of three species, which has faster kernels than any other food *web*. Any grid is seen as
(layers, rows, width); see `base.as_layers`. A *row of the conditions* is something else: it holds the parameters at one
time along a ramp; see `scheme.conditions`.
"""
