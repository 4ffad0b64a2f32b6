"""Whole pictures of one or more runs, for stills and for the frames of a movie."""
