"""Turns any file or DataFrame, as people save them, into a `Table`. It knows no subject.

The readers in `core.readers` then make each subject's data out of that table.
"""

from .conditions import Where
from .load import ReadOptions, Source, load_table, refuse_table_options
from .selection import Columns, read_groups
from .table import Table

__all__ = [
    "Columns",
    "ReadOptions",
    "Source",
    "Table",
    "Where",
    "load_table",
    "read_groups",
    "refuse_table_options",
]
