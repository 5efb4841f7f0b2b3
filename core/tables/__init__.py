"""Turns any file or DataFrame, as people save them, into a `Table`. It knows no subject.

The readers in `core.readers` then make each subject's data out of that table.

`load` takes a file through these steps:

1. `text` and `delimiters`, or `workbook`, make rows of cells.
2. `header_row` and `layout` find the table among them, and `stray_rows` drops what is not data.
3. `conditions` and `selection` choose the rows that the user asked for.

A reader then asks the `table` for its columns, and ends with `leftovers`, which accounts for the
rest. `headers`, `numbers`, `dates` and `classes` each say what a single cell means.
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
