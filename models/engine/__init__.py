"""What every model shares: the way it is written, compiled, sampled and checked.

To write a model you need only the first of these groups.

Writing a model
    `graph` holds the vocabulary that a model's `define` uses, and `numpy_graphs` runs it on draws.
    `bounds` keeps parameters in range. `likelihoods`, `laws`, `processes` and `predictive` are
    ready-made likelihoods, distributions of data, priors for series, and checks of fit.
Finding its gradient
    `tensor_graph` gives the log-density in PyTensor, and `density` describes the two routes from
    there, `taped` and `compiled`. For the first, `lowering` copies it onto a `tape`, which is a
    flat list of `operations`. `evaluator` runs any tape, by way of `loops` and `elementary`, and
    `cache` keeps its machine code on disk.
Sampling it
    `sampler` makes one run, `diagnostics` judges it, and `attempts` repeats the two until the
    checks pass or the `budget` is spent, while `progress` keeps the user told. `preconditioner`
    and `ridges` find easier coordinates. `peaks` and `jumps` help with separate modes.
Handing it back
    `trees` labels the draws and puts the result together.

`compat` holds whatever depends on the version of PyMC, ArviZ or nutpie.
"""
