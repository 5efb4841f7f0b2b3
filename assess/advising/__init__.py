"""Advice from any assessment: where the stock stands, and what each catch would risk.

A subject describes its fit as a `stock.Stock`. `giving.give_advice` works out the rest, and stores
it for `sentences`, `table` and `figures`.
"""

from ..subject import Later

TABLES = {
    "tables/catch_options.csv": Later(__name__, "table", "options_table"),
    "tables/projection.csv": Later(__name__, "table", "projection_table"),
}
