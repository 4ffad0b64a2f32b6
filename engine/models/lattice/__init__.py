"""The lattice: at most one individual on each site, reacting with its nearest neighbours.

`exact` makes one attempt at a time. All other files here belong to the method `fast`; begin with the file of that name.
"""
