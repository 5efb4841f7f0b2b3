"""Surplus production models with observation error alone, by maximum likelihood."""
