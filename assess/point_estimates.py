"""Anyone's point estimates, read from a table in the form of `estimates.csv`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ..core import InputError, Result, Source
from ..core.errors import listing
from ..core.estimates import Estimates
from ..core.tables import ReadOptions, load_table
from ..core.tables.headers import key
from ..core.tables.leftovers import account_for_rest
from .tables import VALUES, Row, unprotected

_ALWAYS_DIMENSIONS = ("group", "curve", "occasion", "sample", "year", "age", "lag", "estimator")
_OUR_OWN = ("lower", "upper", "flag", "median", "interval", "level", "percentile", "verdict")


def read_estimates(
    source: Source,
    trees: Sequence[xr.DataTree],
    group: str | None = None,
    **options: Unpack[ReadOptions],
) -> tuple[list[Row], tuple[str, ...]]:
    """The rows, and how they were read. Columns named after a posterior's dimensions are labels."""
    table = load_table(source, **options)
    if not table.has_header and not table.roles and len(table.headers) == 2:
        table.assume({0: "quantity", 1: "estimate"})
    quantity, estimate = table.require("quantity"), table.require("estimate")
    table.leave_out_missing(quantity)
    if (method := table.find("method")) is not None:
        table.leave_out(table.texts(method) == "posterior", "not a point estimate")
    keys = [key(header) for header in table.headers]
    known = [
        *_ALWAYS_DIMENSIONS,
        *(str(name) for tree in trees for name in tree["posterior"].coords),
    ]
    labels = {name: keys.index(key(name)) for name in known if key(name) in keys}
    labels = {name: column for name, column in labels.items() if column not in table.ignored}
    if group is not None:
        labels["group"] = table.locate(group)
    values = {"estimate": estimate} | ({"se": keys.index("se")} if "se" in keys else {})
    table.used |= {column: name for name, column in (labels | values).items()}
    columns: dict[str, Any] = {
        "method": ["given"] * len(table)
        if method is None
        else [unprotected(t) or "given" for t in table.texts(method)],
        "quantity": [text.lower().replace(" ", "_") for text in table.texts(quantity)],
        **{name: [_label(text, name) for text in table.texts(c)] for name, c in labels.items()},
        **{n: table.numbers(c, lowest=-np.inf, highest=np.inf).tolist() for n, c in values.items()},
    }
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if not rows:
        raise InputError(f"{table.name} has no point estimates.")
    table.used |= {c: "our own columns" for c in table.free() if keys[c] in _OUR_OWN}
    return [{n: v for n, v in row.items() if v != ""} for row in rows], account_for_rest(table)


def _label(text: str, dimension: str) -> str | int:
    if dimension not in ("group", "sample"):
        with suppress(ValueError):
            if float(text).is_integer():  # a spreadsheet's 3.0 is occasion 3
                return int(float(text))
    return unprotected(text)


def judged_result(rows: Sequence[Row], fitted: Result, notes: Sequence[str]) -> Result:
    """The fitted posteriors, with these estimates in place of the classical ones."""
    from .comparison import compare
    from .wording import verdict_findings

    matched = {(r.method, r.quantity) for r in compare(rows, fitted).to_frame().itertuples()}
    alike: dict[tuple[Any, ...], list[Row]] = {}
    for row in (row for row in rows if (row["method"], row["quantity"]) in matched):
        dims = [name for name in row if name not in ("method", "quantity", *VALUES)]
        alike.setdefault((row["method"], row["quantity"], *dims), []).append(row)
    points = [_dataset(own, *shape) for shape, own in alike.items()]
    title = "Point estimates against the posterior"
    result = replace(fitted, subject="comparison", title=title, classical=points, extras={})
    result.findings = verdict_findings(compare(result).to_frame())
    result.notes = [*notes, f"The posterior is that of: {fitted.title}."]
    return result


def _dataset(rows: list[Row], method: str, quantity: str, *dims: str) -> xr.Dataset:
    table = pd.DataFrame(rows).reindex(columns=[*dims, "estimate", "se"])
    if table.assign(one=1).duplicated(["one", *dims]).any():
        where = f" for one {listing(dims)}" * bool(dims)
        raise InputError(
            f"{method} has several estimates of {quantity}{where}. Give each its own method."
        )
    grid = table.set_index(list(dims)).to_xarray() if dims else table.iloc[0]
    result = Estimates(method, **{dim: grid[dim].values.tolist() for dim in dims})
    result.add(quantity, grid["estimate"], dims, se=grid["se"], undefined="none was given")
    return result.dataset()
