"""All that is measured of a run over time, as a function of the run and the time. docs/architecture.md explains it."""
