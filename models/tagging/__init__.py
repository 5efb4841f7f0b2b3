"""Mark–recapture models: `open` and `closed` populations, and the `decay` of recaptures.

The open model has four helpers. `guesses` gives rough values of its rates, `rates` declares them in
the form that the sampler moves, `uncaught` follows the fish between captures, and `unseen` draws
those that were not caught.
"""
