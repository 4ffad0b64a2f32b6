"""Random sequential updating, which the exact lattice and the exact metapopulation share."""
