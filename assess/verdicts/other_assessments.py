"""Another assessment of the stock as point estimates: its yearly summary, or its result file."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from ...core import Groups, InputError, Result
from ...core.draws import MEDIAN_AND_95, draws_of, quantiles
from ...core.errors import listing
from ...core.fitted_stock import size_of
from ...core.groups import of_group
from ...core.notes import Caution, Summary, announced
from ...core.readers.yearly_summary import YearlySeries, read_yearly_summary
from ...core.tables import Table
from ...models.cohorts.projection import last_caught
from ..csv_files import unprotected
from ..vocabulary import GROUP, describe, subject_named
from .common_unit import in_common_unit
from .like_with_like import ages_in, is_by_age, like_with_like, with_biomass
from .long_tables import GIVEN, PointEstimates, Row, classical_rows, place_of, posterior_rows
from .matching import group_of
from .stock_totals import ages_of_mean_f

SeriesByGroup = Mapping[str | None, Sequence[YearlySeries]]  # None stands for no groups


def from_summary(table: Table, trees: Sequence[xr.DataTree], group: str | None) -> PointEstimates:
    """The estimates in a table that has a row for each year."""
    if group is None and GROUP in table.headers:  # as in our own summary of several groups
        group = GROUP
    read = read_yearly_summary(table, group)
    series: SeriesByGroup
    if isinstance(read, Groups):
        series = {unprotected(label): summary.series for label, summary in read.items()}
    else:
        series = {None: read.series}
    return _by_year(table.name, series, trees, read.notes)


def from_result(path: Path, trees: Sequence[xr.DataTree]) -> PointEstimates:
    """The medians of its posteriors, with their intervals; or else its classical estimates."""
    other = Result.load(path)
    if not other.posteriors:
        rows = [row for point in other.classical for row in classical_rows(point)]
        rows = [row for row in rows if any(row["quantity"] in it["posterior"] for it in trees)]
        note = Summary(f"Read the classical estimates in {path}, which has no posterior.")
        return PointEstimates(rows, (note,), list(trees))

    notes: list[str] = [Summary(f"Read the medians of the posterior in {path}.")]
    if not other.reliable:
        notes.append(Caution(f"The sampler failed its checks in {path}."))
    if not all(map(is_by_age, other.posteriors)):
        rows, cautions = in_common_unit(_medians(other), trees)
        return PointEstimates(rows, announced([*notes, *cautions]), list(trees))

    series = {group_of(fit): _series_of(fit, trees) for fit in other.posteriors}
    return _by_year(str(path), series, trees, announced(notes))


def _by_year(
    source: str, series: SeriesByGroup, trees: Sequence[xr.DataTree], of_reading: Sequence[str]
) -> PointEstimates:
    """Each group's series, made ready for the first posterior that has its label."""
    rows: list[Row] = []
    notes: list[str] = []
    judges = list(trees)
    labels = [group_of(tree) for tree in trees]
    for label, own in series.items():
        if label not in labels:
            notes.append(_no_such_group(label, labels))
            continue
        position = labels.index(label)
        matched = like_with_like(own, trees[position])
        (judges[position],) = matched.trees
        rows += [row if label is None else row | {GROUP: label} for row in matched.rows]
        notes += [it if label is None else type(it)(of_group(label, it)) for it in matched.notes]

    if not rows:
        raise InputError(" ".join([f"Nothing in {source} can be compared.", *notes]))
    rows, cautions = in_common_unit(rows, judges)
    return PointEstimates(rows, (*of_reading, *announced([*notes, *cautions])), judges)


def _no_such_group(label: str | None, labels: Sequence[str | None]) -> Caution:
    if label is None:
        return Caution(f"The posterior is by group ({listing(labels)}), and these estimates not.")
    return Caution(f"The posterior has no group {label}.")


def _series_of(fit: xr.DataTree, trees: Sequence[xr.DataTree]) -> list[YearlySeries]:
    """The yearly summary of a fit of catch at age."""
    draws = with_biomass(fit)["posterior"]
    youngest = ages_in(fit)[0]
    last_catch = last_caught(fit)

    def series(quantity: str, values: xr.DataArray, ages: range | None = None) -> YearlySeries:
        lower, median, upper = quantiles(draws_of(values), MEDIAN_AND_95)
        columns = {"estimate": median, "lower": lower, "upper": upper}
        table = pd.DataFrame(columns, index=values["year"].values)
        return YearlySeries(quantity, f"the other {describe(quantity).label}", table, ages)

    # A total over all the ages is another quantity if the fits begin at different ages.
    totals = [name for name in (size_of(draws), "biomass") if name in draws]
    if any(is_by_age(tree) and ages_in(tree)[0] != youngest for tree in trees):
        totals = [name for name in totals if name == "ssb"]
    return [
        series("recruits", draws["abundance"].isel(age=0), range(youngest, youngest + 1)),
        *(series(name, draws[name]) for name in totals),
        series("mean_f", draws["mean_f"].sel(year=slice(None, last_catch)), ages_of_mean_f(fit)),
    ]


def _medians(other: Result) -> list[Row]:
    """Those of the subject's quantities, each from the first posterior that has it."""
    subject = subject_named(other.subject)
    rows: dict[tuple[object, ...], Row] = {}
    for tree in other.posteriors:
        for row in posterior_rows(tree):
            if subject is None or row["quantity"] in subject.quantities:
                place = (row["quantity"], *place_of(row).items())
                rows.setdefault(place, row | {"method": GIVEN})
    return list(rows.values())
