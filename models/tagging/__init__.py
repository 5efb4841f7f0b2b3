"""Mark–recapture models: open and closed populations, and the decay of recaptures."""
