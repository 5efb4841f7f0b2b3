"""What every model shares: the way it is written, compiled, sampled and checked.

To write a model you need only the first of these groups.

Writing a model
    `graph` holds the vocabulary that a model's `define` uses. `pymc_graph` turns that into a PyMC
    model, and `numpy_graphs` runs it on draws. `bounds` keeps parameters in range. `likelihoods`,
    `processes` and `predictive` are ready-made likelihoods, priors for series, and checks of fit.
Making it fast
    `lowering` copies PyMC's log-density onto a `tape`, which is a flat list of arithmetic.
    `evaluator` runs any tape, and `cache` keeps its machine code on disk. `density` ties these
    together as one function of the parameters.
Sampling it
    `sampler` makes one run, `diagnostics` judges it, and `attempts` repeats the two until the
    checks pass. `peaks` and `jumps` help where the posterior has separate modes.
Handing it back
    `trees` labels the draws and puts the result together.

`compat` holds whatever depends on the version of PyMC, ArviZ or nutpie.
"""
