"""How the subjects feed each other, and the run of them all for one stock."""
