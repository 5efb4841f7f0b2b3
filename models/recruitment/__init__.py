"""Stock–recruit curves: the model, the uncertainty of its inputs, and a mixture of curves."""
