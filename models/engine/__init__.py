"""What every model shares: the graph, its compilation and cache, the sampler and its checks."""
