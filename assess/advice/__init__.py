"""Advice from any assessment: where the stock stands against MSY, and what each catch would risk.

A subject describes its fit as a `stock.Stock`. `giving.give_advice` works out the rest, and stores
it for `sentences`, `table` and `figures`.
"""
