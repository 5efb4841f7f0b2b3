"""The one layer that turns files and DataFrames, as people save them, into a `Table`."""

from .load import ReadOptions, Source, load_table
from .table import Table

__all__ = ["ReadOptions", "Source", "Table", "load_table"]
