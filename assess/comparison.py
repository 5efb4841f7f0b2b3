"""Where each point estimate lies in the posterior, and the verdict on it."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import InputError, Result, Source
from ..core.draws import draws_of
from ..core.equations.growth import CURVES
from ..core.errors import choose, listing, warn
from ..core.quantities import describe
from ..core.tables import Where, refuse_table_options
from . import tables
from .point_estimates import read_estimates
from .tables import VALUES, Row
from .wording import readable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERDICTS = {
    "agrees": "The estimate is inside the posterior interval.",
    "disagrees": "It is outside the interval.",
    "impossible": "It is outside the range that the quantity can take.",
    "undefined": "The classical method gives no value.",
    "prior-driven": "The data say little beyond the prior, so agreement would mean nothing.",
    "unreliable": "The sampler failed its checks, so the posterior cannot judge.",
}
CAVEAT = (
    "The percentile is not a p-value: both sides saw the same data. "
    "A posterior from a model that fits badly is no judge, so read the checks first."
)
_COLUMNS = ("estimate", "se", "median", "lower", "upper", "interval", "level", "percentile")
# One value of the posterior may stand for every occasion or sample.
_MAY_BE_CONSTANT = {"occasion", "sample"}


class Comparison:
    """Point estimates beside the posterior. It prints as a table."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table

    def to_frame(self) -> pd.DataFrame:
        """The rows of `comparison.csv`."""
        return self._table.copy()

    def plot(self, *quantities: str) -> "Figure":
        """The estimates over the posterior intervals, with a panel for each quantity."""
        from .plots.verdicts import comparison_figure

        present = list(self._table["quantity"].unique())
        chosen = [choose(name, present, "quantity") for name in quantities] or present
        return comparison_figure(self._table[self._table["quantity"].isin(chosen)])

    def __str__(self) -> str:
        return self._text(None)

    def __repr__(self) -> str:
        return self._text(60)

    def _text(self, most_rows: int | None) -> str:
        if self._table.empty:
            return "Nothing to compare."
        return f"{self._readable().to_string(index=False, max_rows=most_rows)}\n{self._footnote()}"

    def _repr_html_(self) -> str:
        return f"{self._readable().to_html(index=False, max_rows=30)}<p>{self._footnote()}</p>"

    def _readable(self) -> pd.DataFrame:
        return readable(self._table.drop(columns=["interval", "level"]))

    def _footnote(self) -> str:
        kinds = [f"{r.level:.0%} {r.interval}" for r in self._table.head(1).itertuples()]
        return f"Intervals are {''.join(kinds)}. {CAVEAT}"


def compare(
    estimates: Result | xr.Dataset | Sequence[xr.Dataset] | Sequence[Row] | Source,
    posterior: Result | xr.DataTree | Sequence[xr.DataTree] | None = None,
    *,
    level: float = 0.95,
    interval: str = "equal-tailed",
    group: str | None = None,
    where: Where = None,
) -> Comparison:
    """Judge point estimates against a posterior, wherever both have the quantity.

    `estimates` are classical results, or anyone's table in the form of `estimates.csv`. A `Result`
    alone is compared with itself. `interval` is 'equal-tailed' or 'hdi'. For a table, `group`
    names the column that holds the posterior's groups, and `where` chooses rows.
    """
    choose(interval, ("equal-tailed", "hdi"), "interval")
    if not 0 < level < 1:
        raise InputError(f"The level is a proportion, such as 0.95, and not {level:g}.")
    own = isinstance(estimates, Result) and posterior is None
    trees = _trees(estimates if own else posterior)
    if not trees and not own:
        raise InputError("There is no posterior to compare with. Run the analysis with one.")
    targets, rows, unmatched = [_Target(tree) for tree in trees], [], []
    for row in _rows(estimates, trees, group, where):
        found = next(filter(None, (target.find(row) for target in targets)), None)
        if found:
            rows.append(_judge(row, *found, level, interval))
        elif not own:
            unmatched.append(" ".join(str(v) for n, v in row.items() if n not in VALUES))
    if not rows and not own:
        names = dict.fromkeys(str(name) for tree in trees for name in tree["posterior"].data_vars)
        raise InputError(
            f"No estimate matches the posterior: it has nothing for {listing(unmatched, 3)}. Its "
            f"quantities are {listing(names, 30)}, each with its own dimension columns."
        )
    if unmatched and not _ours(estimates):
        warn(f"The posterior has nothing for {listing(unmatched)}, so they were not compared.")
    return Comparison(tables.long_table(rows, (*_COLUMNS, "verdict")))


def _ours(estimates: Any) -> bool:
    """Our estimators also report figures, such as AICc, that no posterior is expected to have."""
    first = estimates[0] if isinstance(estimates, list | tuple) else estimates
    return isinstance(first, Result | xr.Dataset)


def _trees(posterior: Any) -> list[xr.DataTree]:
    if isinstance(posterior, Result):
        return posterior.posteriors
    trees = list(posterior) if isinstance(posterior, list | tuple) else [posterior]
    if not all(isinstance(tree, xr.DataTree) and "posterior" in tree.children for tree in trees):
        raise InputError("compare takes the estimates first, and then a fit or a Result.")
    return trees


def _rows(
    estimates: Any, trees: list[xr.DataTree], group: str | None, where: Where
) -> Iterator[Row]:
    if isinstance(estimates, Result | xr.Dataset | list | tuple):
        refuse_table_options("results", group, {"where": where})
    else:
        estimates = read_estimates(estimates, trees, group, where=where)[0]
    if isinstance(estimates, Result):
        estimates = estimates.classical
    for part in [estimates] if isinstance(estimates, xr.Dataset) else estimates:
        yield from tables.classical_rows(part) if isinstance(part, xr.Dataset) else [part]


class _Target:
    """One posterior, ready to be looked up row by row."""

    def __init__(self, tree: xr.DataTree) -> None:
        self.tree, self.data = tree, tree["posterior"].to_dataset()
        self.labels = tables.labels_of(self.data)
        self.positions = {
            str(dim): {str(label): (i, label) for i, label in enumerate(index.tolist())}
            for dim, index in self.data.indexes.items()
        }
        self.variables: dict[str, tuple[list[str], np.ndarray, np.ndarray]] = {}

    def find(self, row: Row) -> tuple[Row, np.ndarray, str] | None:
        """The row's place as the posterior spells it, its draws, and any doubt about them."""
        name = row["quantity"]
        if name not in self.data.data_vars:
            return None
        if name not in self.variables:
            own = [str(dim) for dim in self.data[name].dims if dim not in ("chain", "draw")]
            flags = tables.prior_driven(self.tree, name)
            self.variables[name] = own, draws_of(self.data[name]), flags
        dims, draws, driven = self.variables[name]
        place = {n: v for n, v in row.items() if n not in ("method", "quantity", *VALUES)}
        wanted = {"curve": row["method"]} if row["method"] in (*CURVES, "fabens") else {}
        for label, value in self.labels.items():
            if str((wanted | place).get(label, value if label == "curve" else "")) != str(value):
                return None
        if set(place) - set(dims) - set(self.labels) - _MAY_BE_CONSTANT:
            return None
        found: list[Any] = [self.positions[dim].get(str(place.get(dim)), ()) for dim in dims]
        if not all(found):
            return None
        index = tuple(position[0] for position in found)
        values = draws[(slice(None), *index)]
        if np.isnan(values).all():
            return None
        place |= self.labels | {dim: at[1] for dim, at in zip(dims, found, strict=True)}
        doubt = "prior-driven" * bool(driven[index])
        return (
            place,
            values[~np.isnan(values)],
            doubt if tables.is_reliable(self.tree) else "unreliable",
        )


def _judge(row: Row, place: Row, draws: np.ndarray, doubt: str, level: float, kind: str) -> Row:
    estimate, (_, lowest, highest) = row["estimate"], describe(row["quantity"])
    low, median, high = tables.quantiles(draws, [(1 - level) / 2, 0.5, (1 + level) / 2]).tolist()
    if kind == "hdi" and np.isfinite(high):
        ordered, inside = np.sort(draws[np.isfinite(draws)]), ceil(level * len(draws))
        first = np.argmin(ordered[inside - 1 :] - ordered[: len(ordered) - inside + 1])
        low, high = float(ordered[first]), float(ordered[first + inside - 1])
    percentile = float(50 * ((draws < estimate).mean() + (draws <= estimate).mean()))
    if np.isnan(estimate):
        verdict, percentile = "undefined", np.nan
    elif not lowest <= estimate <= highest:
        verdict = "impossible"
    else:
        inside = low <= estimate <= high or np.isclose(estimate, median, rtol=1e-9, atol=0)
        verdict = doubt or ("agrees" if inside else "disagrees")
    numbers = (estimate, row.get("se", np.nan), median, low, high, kind, level, percentile)
    names = {"method": row["method"], "quantity": row["quantity"]}
    return {**names, **place, **dict(zip(_COLUMNS, numbers, strict=True)), "verdict": verdict}
