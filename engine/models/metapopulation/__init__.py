"""The metapopulation: well-mixed patches of `capacity` places, which trade contents with their neighbours."""
