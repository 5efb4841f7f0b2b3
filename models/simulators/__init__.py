"""Simulators that follow fish and cohorts directly, and share no code with the likelihoods."""
