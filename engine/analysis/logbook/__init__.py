"""All that is measured of a run over time. docs/architecture.md explains the design.

A *slot* is a time at which a sample is wanted. The sample is taken at the first tick that is not before its slot. The
*past* of a moment is the samples from just before it, from which a frequency or a front's speed is found.
"""
