"""Stock–recruit curves by maximum likelihood, and the equilibrium that follows from one."""
