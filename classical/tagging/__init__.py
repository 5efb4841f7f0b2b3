"""Mark–recapture estimators: open populations, closed ones, and the decay of recaptures."""
