"""The parts of the Experiments panel."""
