"""Where each point estimate lies in the posterior, and the verdict on it."""

from collections import defaultdict
from collections.abc import Sequence
from math import ceil
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
import pandas as pd
import xarray as xr

from ...core import InputError, Result, Source
from ...core.constants import TOLERANCE
from ...core.draws import quantiles, reported_draws
from ...core.errors import choose, listing, warn
from ...core.spelling import option
from ...core.tables import ReadOptions, Where, refuse_table_options
from ..options import ranges
from ..vocabulary import GROUP, describe
from ..wording import readable, share
from .long_tables import VALUES, Row, classical_rows, limits_of, long_table
from .matching import Judge, Match
from .point_estimates import read_estimates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Interval: TypeAlias = Literal["equal-tailed", "hdi"]
Points: TypeAlias = Result | xr.Dataset | Sequence[xr.Dataset] | Sequence[Row] | Source
Posteriors: TypeAlias = Result | xr.DataTree | Sequence[xr.DataTree]

VERDICTS = {
    "agrees": "The estimate is inside the posterior interval.",
    "disagrees": "It is outside the interval.",
    "impossible": "It is outside the range that the quantity can take.",
    "undefined": "The classical method gives no value.",
    "prior-driven": "The data say little beyond the prior, so agreement would mean nothing.",
    "unreliable": "The sampler failed its checks, so the posterior cannot judge.",
    "misfit": "The model failed a check of its fit to the data, so it cannot judge.",
}
CAVEAT = (
    "The percentile is not a p-value: both sides saw the same data. "
    "Agreement cannot show that an assumption holds, if both sides make it."
)
_COLUMNS = (
    "estimate",
    "se",
    "median",
    "lower",
    "upper",
    "interval",
    "level",
    "percentile",
    "verdict",
    "difference",
    "width_ratio",
    "probability_within",
)
CLASSICAL_LIMITS = ("estimate_lower", "estimate_upper")  # kept for figures, and in no file
_USUAL_LEVEL = 0.95  # that of every classical interval
_ROWS_AT_THE_PROMPT = 60
_ROWS_IN_A_NOTEBOOK = 30


class Comparison:
    """Point estimates beside the posterior, as `compare` returns them. It prints as a table.

    Parameters
    ----------
    table : DataFrame
        The rows, with the columns that `to_frame` describes.
    tolerance : float, default 0.2
        The share of each estimate that its `probability_within` is for.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import assess
    >>> made_up = pd.DataFrame({"age": [3, 4, 5, 6, 7], "catch": [100, 61, 37, 22, 13]})
    >>> comparison = assess.compare(assess.mortality(made_up, methods="chapman_robson", seed=1))
    >>> sorted(comparison.to_frame()["quantity"])
    ['survival', 'z']
    >>> figure = comparison.plot("z")
    """

    def __init__(self, table: pd.DataFrame, tolerance: float = TOLERANCE) -> None:
        self._table = table
        self.tolerance = tolerance

    def to_frame(self) -> pd.DataFrame:
        """The comparison as a table, the same as `comparison.csv`.

        Returns
        -------
        DataFrame
            The columns `method`, `quantity` and one for each dimension; the point `estimate` and
            its `se`; the posterior's `median`, `lower` and `upper`, with the kind of `interval`
            and its `level`; the estimate's `percentile` in the posterior, from 0 to 100; and the
            `verdict`. `difference` is the estimate over the median, less one. `width_ratio` is the
            width of the estimate's 95% interval over the posterior's. An estimate with only a
            standard error is given a normal interval, and one with neither has no ratio.
            `probability_within` is the posterior chance that the truth is within the share
            `tolerance` of the estimate.
        """
        return self._table.drop(columns=list(CLASSICAL_LIMITS), errors="ignore")

    def plot(self, *quantities: str) -> "Figure":
        """Draw the estimates over the posterior intervals.

        Parameters
        ----------
        *quantities : str
            The quantities to draw. By default, all of them.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each quantity, up to twelve.
        """
        from .figures import comparison_figure

        present = list(self._table["quantity"].unique())
        chosen = [choose(name, present, "quantity") for name in quantities] or present
        return comparison_figure(self._table[self._table["quantity"].isin(chosen)])

    def __str__(self) -> str:
        return self._text(None)

    def __repr__(self) -> str:
        return self._text(_ROWS_AT_THE_PROMPT)

    def _repr_html_(self) -> str:
        table = self._readable().to_html(index=False, max_rows=_ROWS_IN_A_NOTEBOOK)
        return f"{table}<p>{self._footnote()}</p>"

    def _text(self, most_rows: int | None) -> str:
        if self._table.empty:
            return "Nothing to compare."
        return f"{self._readable().to_string(index=False, max_rows=most_rows)}\n{self._footnote()}"

    def _readable(self) -> pd.DataFrame:
        return readable(self.to_frame().drop(columns=["interval", "level"]))

    def _footnote(self) -> str:
        if self._table.empty:
            return CAVEAT
        first = self._table.iloc[0]
        return (
            f"Intervals are {first['level']:.0%} {first['interval']}. probability_within is the "
            f"chance that the truth is within {share(self.tolerance)} of the estimate. {CAVEAT}"
        )


def compare(
    estimates: Points,
    posterior: Posteriors | None = None,
    *,
    level: float = 0.95,
    interval: Interval = "equal-tailed",
    tolerance: float | None = None,
    group: str | None = None,
    where: Where = None,
) -> Comparison:
    """Judge point estimates against a posterior, wherever both have the quantity.

    Parameters
    ----------
    estimates : Result, Dataset, list of Dataset, file name or DataFrame
        Classical results; or anyone's table with the columns `quantity` and `estimate`, one for
        each dimension, and optionally `method`, `se`, and the 95% limits `lower` and `upper`.

        Or another assessment: a summary with a row for each year and columns such as Rec, SSB, TSB
        and Fbar; or the name of its result.nc, whose medians are then the point estimates.
    posterior : DataTree, list of DataTree or Result, optional
        What a model's `fit` returned, or an analysis. Without it, `estimates` must be a `Result`,
        which is compared with its own posteriors.
    level : float, default 0.95
        The share of the posterior inside the interval.
    interval : {"equal-tailed", "hdi"}, default "equal-tailed"
        Whether the interval leaves out equal tails, or is the shortest.
    tolerance : float, optional
        How near a point estimate must be, as a share of itself. By default it is that of the
        `Result`, or else 0.2.
    group : str, optional
        The column of a table that holds the posterior's groups.
    where : str, list of str or dict, optional
        The rows of a table to use, such as "year>=2000".

    Returns
    -------
    Comparison
        A row for each estimate that the posterior also has.

    Notes
    -----
    The verdict is the first of these that applies: `undefined` (the method gives no value),
    `impossible` (outside the quantity's range), `unreliable` (the sampler failed its checks),
    `misfit` (the model failed a check of its fit to the data), `prior-driven` (the data say
    little), and then `agrees` or `disagrees` with the interval. The percentile is not a p-value,
    because both sides saw the same data.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import assess, models
    >>> made_up = pd.DataFrame({"age": [3, 4, 5, 6, 7], "catch": [100, 61, 37, 22, 13]})
    >>> posterior = models.CatchCurve(made_up).fit(seed=1)
    >>> theirs = pd.DataFrame({"method": ["a", "b"], "quantity": "z", "estimate": [0.5, 2.0]})
    >>> list(assess.compare(theirs, posterior).to_frame()["verdict"])
    ['agrees', 'disagrees']
    """
    choose(interval, get_args(Interval), "interval")
    if not 0 < level < 1:
        raise InputError(f"The level is a proportion, such as 0.95, and not {level:g}.")
    if tolerance is None:
        results = [side for side in (estimates, posterior) if isinstance(side, Result)]
        tolerance = results[0].tolerance if results else TOLERANCE
    ranges.POSITIVE_SHARE.require(option("tolerance"), tolerance)

    if isinstance(estimates, Result) and posterior is None:
        rows = _point_rows(estimates, group, where)
        table, _ = _judge_all(rows, estimates.posteriors, level, interval, tolerance)
        return Comparison(table, tolerance)

    trees = posterior_trees(posterior)
    if isinstance(estimates, Result | xr.Dataset | list | tuple):
        rows = _point_rows(estimates, group, where)
    else:
        given = read_estimates(estimates, trees, group, ReadOptions(where=where))
        rows = [_Rows(given.rows)]
        trees = given.trees

    table, unmatched = _judge_all(rows, trees, level, interval, tolerance)
    if table.empty:
        names = dict.fromkeys(
            str(name) for tree in trees for name in reported_draws(tree).data_vars
        )
        raise InputError(
            f"No estimate matches the posterior: it has nothing for {listing(unmatched, 3)}. Its "
            f"quantities are {listing(names, 30)}, each with its own dimension columns."
        )
    if unmatched and not _are_ours(estimates):
        warn(f"The posterior has nothing for {listing(unmatched)}, so they were not compared.")
    return Comparison(table, tolerance)


def _are_ours(estimates: Points) -> bool:
    """Our estimators also report figures, such as AICc, that no posterior is expected to have."""
    first = estimates[0] if isinstance(estimates, list | tuple) else estimates
    return isinstance(first, Result | xr.Dataset)


def posterior_trees(posterior: Posteriors | None) -> list[xr.DataTree]:
    """The fits that are to judge, of which there must be at least one."""
    if isinstance(posterior, Result):
        trees = posterior.posteriors
    elif isinstance(posterior, list | tuple):
        trees = list(posterior)
    else:
        trees = [posterior]

    if not all(isinstance(tree, xr.DataTree) and "posterior" in tree.children for tree in trees):
        raise InputError("compare takes the estimates first, and then a fit or a Result.")
    if not trees:
        raise InputError("There is no posterior to compare with. Run the analysis with one.")
    return trees


class _Rows(NamedTuple):
    """Point estimates, and the classical result that they are from, if they are from one."""

    rows: Sequence[Row]
    point: xr.Dataset | None = None


def _point_rows(
    estimates: Result | xr.Dataset | Sequence[xr.Dataset] | Sequence[Row],
    group: str | None,
    where: Where,
) -> list[_Rows]:
    refuse_table_options("results", group=group, where=where)
    if isinstance(estimates, Result):
        estimates = estimates.classical
    elif isinstance(estimates, xr.Dataset):
        estimates = [estimates]

    return [
        _Rows(list(classical_rows(point)), point)
        if isinstance(point, xr.Dataset)
        else _Rows([point])
        for point in estimates
    ]


def _judge_all(
    estimates: Sequence[_Rows],
    trees: Sequence[xr.DataTree],
    level: float,
    interval: Interval,
    tolerance: float,
) -> tuple[pd.DataFrame, list[str]]:
    """Each row by the first posterior that has it; and the names of the rows that none has."""
    judges: defaultdict[str | None, list[Judge]] = defaultdict(list)
    for judge in map(Judge, trees):
        judges[judge.group].append(judge)

    judged = []
    unmatched = []
    for rows, point in estimates:
        judges_of: dict[str, list[Judge]] = {}  # by group
        for row in rows:
            group = str(row.get(GROUP, ""))
            if group not in judges_of:
                judges_of[group] = [it.for_point(point) for it in judges[group] + judges[None]]
            match = next(filter(None, (judge.find(row) for judge in judges_of[group])), None)
            if match is None:
                unmatched.append(" ".join(str(row[name]) for name in row if name not in VALUES))
            else:
                judged.append(judged_row(row, match, tolerance, level, interval))
    return long_table(judged, (*_COLUMNS, *CLASSICAL_LIMITS)), unmatched


def judged_row(
    row: Row,
    match: Match,
    tolerance: float,
    level: float = _USUAL_LEVEL,
    interval: Interval = "equal-tailed",
) -> Row:
    """One point estimate beside its posterior, with the verdict on it."""
    estimate = row["estimate"]
    draws = match.draws
    lower, median, upper = _summarised(draws, level, interval)

    posterior_width = upper - lower
    if level != _USUAL_LEVEL:
        usual_lower, _, usual_upper = _summarised(draws, _USUAL_LEVEL, interval)
        posterior_width = usual_upper - usual_lower
    own_lower, own_upper = limits_of(row)

    # Draws that tie with the estimate count half.
    percentile = float(50 * ((draws < estimate).mean() + (draws <= estimate).mean()))
    # A quantity that the model fixes has no width, and may differ by rounding alone.
    is_inside = lower <= estimate <= upper or np.isclose(estimate, median, rtol=1e-9, atol=0)

    probability_within = float((np.abs(draws - estimate) <= tolerance * abs(estimate)).mean())

    possible = describe(row["quantity"])
    if np.isnan(estimate):
        verdict = "undefined"
        percentile = probability_within = np.nan
    elif not possible.lower <= estimate <= possible.upper:
        verdict = "impossible"
    elif match.doubt:
        verdict = match.doubt
    elif is_inside:
        verdict = "agrees"
    else:
        verdict = "disagrees"

    return {
        "method": row["method"],
        "quantity": row["quantity"],
        **match.place,
        "estimate": estimate,
        "se": row.get("se", np.nan),
        "median": median,
        "lower": lower,
        "upper": upper,
        "interval": interval,
        "level": level,
        "percentile": percentile,
        "verdict": verdict,
        "difference": _ratio(estimate, median) - 1,
        "width_ratio": _ratio(own_upper - own_lower, posterior_width),
        "probability_within": probability_within,
        "estimate_lower": own_lower,
        "estimate_upper": own_upper,
    }


def _summarised(draws: np.ndarray, level: float, interval: Interval) -> tuple[float, float, float]:
    """The lower limit, the median and the upper limit."""
    lower, median, upper = quantiles(draws, [(1 - level) / 2, 0.5, (1 + level) / 2]).tolist()
    if interval == "hdi" and np.isfinite(upper):
        lower, upper = _shortest_interval(draws, level)
    return lower, median, upper


def _ratio(value: float, base: float) -> float:
    return value / base if base != 0 and np.isfinite(base) else np.nan


def _shortest_interval(draws: np.ndarray, level: float) -> tuple[float, float]:
    ordered = np.sort(draws[np.isfinite(draws)])
    inside = ceil(level * len(draws))
    widths = ordered[inside - 1 :] - ordered[: len(ordered) - inside + 1]
    first = np.argmin(widths)
    return float(ordered[first]), float(ordered[first + inside - 1])
