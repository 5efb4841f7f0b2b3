"""Anyone's point estimates, from a table like `estimates.csv`, a yearly summary or a result."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ...core import InputError, Source
from ...core.draws import reported_draws
from ...core.readers.yearly_summary import is_yearly_summary
from ...core.tables import Layout, ReadOptions, Table, load_table, read_table, refuse_table_options
from ...core.tables import Role as ColumnRole
from ...core.tables.headers import key
from ...core.tables.reading import with_tried_answers
from ...core.tables.roles import holds_anything, holds_words, spelt
from ..csv_files import unprotected
from ..subject import Role
from ..vocabulary import GROUP, VARIANTS, dimensions_with
from .long_tables import GIVEN, POSTERIOR, PointEstimates
from .other_assessments import from_result, from_summary

# These are read as dimensions even if the posterior lacks them, so that such rows match nothing.
_ALWAYS_DIMENSIONS = (
    GROUP,
    *VARIANTS,
    *dimensions_with(Role.OCCASIONS, Role.SAMPLES),
    *dimensions_with(Role.SERIES),
)
_LABELLED_BY_TEXT = (GROUP, *dimensions_with(Role.SAMPLES))
_OUR_OWN_COLUMNS = (
    "flag",
    "interval",
    "level",
    "percentile",
    "verdict",
    "difference",
    "widthratio",
)


def read_estimates(
    source: Source, trees: Sequence[xr.DataTree], group: str | None, reading: ReadOptions
) -> PointEstimates:
    """Read the estimates that `trees` are to judge. Columns named as dimensions are labels."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix == ".nc":
        refuse_table_options("a result", group=group, **reading)
        return from_result(Path(source), trees)

    of_posteriors = [str(name) for tree in trees for name in reported_draws(tree).coords]
    dimensions = dict.fromkeys((*_ALWAYS_DIMENSIONS, *of_posteriors))

    def headed(name: str) -> ColumnRole:
        return ColumnRole(f"{name} label", headed=spelt(key(name)), holds=holds_anything)

    estimate = ColumnRole("estimate", ("value",), holds=_holds_estimates)
    layout = Layout(
        "point estimates",
        _rows_of,
        needs=(ColumnRole("quantity", holds=holds_words), estimate),
        may_have=(*map(headed, ("method", "se", "lower", "upper", "median", *dimensions)),),
        unheaded=("quantity", "estimate"),
    )

    def read(**options: Any) -> PointEstimates:
        table = load_table(source, **options)
        if is_yearly_summary(table):
            return from_summary(table, trees, group)
        table.ignored += [it for it in table.columns if key(table.headers[it]) in _OUR_OWN_COLUMNS]
        if group is not None:
            table.given[f"{GROUP} label"] = [table.locate(group)]
        return read_table(table, [layout], None, trees)

    return with_tried_answers(read, reading)


def _holds_estimates(table: Table, column: int) -> bool:
    """Blanks are estimates that a method could not make."""
    is_headed_so = table.meaning(column) == "estimate"
    return table.is_numeric(column) or (is_headed_so and not holds_words(table, column))


def _rows_of(table: Table, trees: Sequence[xr.DataTree]) -> PointEstimates:
    table.leave_out_missing(table["quantity"])
    column_of = {role.removesuffix(" label"): table[role] for role in table.roles}
    if "method" in column_of:
        table.leave_out(table.texts(column_of["method"]) == POSTERIOR, "not a point estimate")
    if "median" in column_of:  # as in our comparison.csv, the limits are then a posterior's
        column_of = {
            it: column_of[it] for it in column_of if it not in ("median", "lower", "upper")
        }

    columns: dict[str, Sequence[object]] = {"method": [GIVEN for _ in table.rows]}
    for name, column in column_of.items():
        texts = table.texts(column)
        if name == "method":
            columns[name] = [unprotected(text) or GIVEN for text in texts]
        elif name == "quantity":
            columns[name] = [text.lower().replace(" ", "_") for text in texts]
        elif name in ("estimate", "se", "lower", "upper"):
            columns[name] = table.numbers(column, lowest=-np.inf, highest=np.inf).tolist()
        else:
            columns[name] = [_label(text, name) for text in texts]

    rows = [
        {name: cell for name, cell in zip(columns, cells, strict=True) if cell != ""}
        for cells in zip(*columns.values(), strict=True)
    ]
    if not rows:
        raise InputError(f"{table.name} has no point estimates.")
    return PointEstimates(rows, table.account(), list(trees))


def _label(text: str, dimension: str) -> str | int:
    if dimension not in _LABELLED_BY_TEXT:
        with suppress(ValueError):
            if float(text).is_integer():  # a spreadsheet's 3.0 is number 3
                return int(float(text))
    return unprotected(text)
