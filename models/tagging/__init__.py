"""Mark–recapture models: `open` and `closed` populations, and the `decay` of recaptures.

The open model has three helpers. `guesses` gives rough values of its rates, `rates` declares them
in the form that the sampler moves, and `unseen` draws the fish that were not caught.
"""
