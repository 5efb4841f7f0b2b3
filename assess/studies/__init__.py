"""Many fits at once: simulation studies, and the function that spreads them over workers."""
