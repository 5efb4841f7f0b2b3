"""A whole result made of someone's point estimates and our posterior, so that it has a report."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import xarray as xr

from ...core import InputError, Result
from ...core.checks import reading_checks
from ...core.errors import listing
from ...core.estimates import Estimates
from .comparison import Comparison
from .findings import verdict_findings
from .long_tables import PointEstimates, Row, place_of
from .of_result import verdicts_of


def judged_result(given: PointEstimates, fitted: Result, comparison: Comparison) -> Result:
    """The fitted posteriors, with the estimates that they judged in place of the classical ones."""
    matched = {(row.method, row.quantity) for row in comparison.to_frame().itertuples()}
    alike: dict[tuple[str, ...], list[Row]] = {}
    for row in given.rows:
        if (row["method"], row["quantity"]) in matched:
            alike.setdefault((row["method"], row["quantity"], *place_of(row)), []).append(row)

    result = replace(
        fitted,
        subject="comparison",
        title="Point estimates against the posterior",
        classical=[_as_classical(rows) for rows in alike.values()],
        posteriors=given.trees,
        extras={},
        checks=[*fitted.checks, *reading_checks(given.notes)],
        notes=[*given.notes, f"The posterior is that of: {fitted.title}."],
    )
    result.findings = verdict_findings(verdicts_of(result))
    return result


def _as_classical(rows: Sequence[Row]) -> xr.Dataset:
    """Rows of one method and quantity, on the same dimensions, as an estimator would give them."""
    method = rows[0]["method"]
    quantity = rows[0]["quantity"]
    dims = tuple(place_of(rows[0]))

    places = {tuple(place_of(row).values()) for row in rows}
    if len(places) < len(rows):
        where = f" for one {listing(dims)}" if dims else ""
        raise InputError(
            f"{method} has several estimates of {quantity}{where}. Give each its own method."
        )

    table = pd.DataFrame(rows).reindex(columns=[*dims, "estimate", "se", "lower", "upper"])
    grid = table.set_index(list(dims)).to_xarray() if dims else table.iloc[0]
    point = Estimates(method, **{dim: grid[dim].values.tolist() for dim in dims})
    point.add(
        quantity,
        grid["estimate"],
        dims,
        se=grid["se"],
        interval=(grid["lower"], grid["upper"]),
        undefined="none was given",
    )
    return point.dataset()
