"""The line, the tracks of spiral cores, and the spectra, as questions to a run's log. See docs/instruments.md."""
