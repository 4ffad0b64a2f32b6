"""The charts of the instruments: the line, the tracks of spiral cores, and the spectra."""
