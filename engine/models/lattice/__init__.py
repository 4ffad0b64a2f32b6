"""The lattice: at most one individual on each site, reacting with its nearest neighbours."""
