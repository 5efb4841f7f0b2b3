"""Point estimates beside posteriors, and the verdict on each."""
