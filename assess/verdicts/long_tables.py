"""Results as long tables, with a row for each estimate."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...classical.regression import NORMAL_DEVIATE
from ...core import Result
from ...core.draws import MEDIAN_AND_95, draws_of, quantiles, reported_draws
from ...core.estimates import estimated_names
from ...models.engine.diagnostics import misfits
from ..subject import Role
from ..vocabulary import dimensions_with
from ..wording import labels_of

# A row has `method`, `quantity`, a label for each of the quantity's dimensions, and `VALUES`.
Row = dict[str, Any]
VALUES = ("estimate", "se", "lower", "upper", "flag")
POSTERIOR = "posterior"  # the `method` of a posterior's rows
GIVEN = "given"  # that of someone's estimates, if they name none

_GRIDS = dimensions_with(Role.GRID)


class PointEstimates(NamedTuple):
    """Someone's estimates, the notes on how they were read, and the posteriors to judge them."""

    rows: list[Row]
    notes: tuple[str, ...]
    trees: list[xr.DataTree]


def estimates(result: Result) -> pd.DataFrame:
    """Every estimate of an analysis as one table, the same as `estimates.csv`.

    Parameters
    ----------
    result : Result
        What an analysis returned, or `Result.load` read.

    Returns
    -------
    DataFrame
        The columns `method`, `quantity`, one for each dimension in use, `estimate`, `se`, `lower`,
        `upper` and `flag`. The classical estimates come first. Rows whose method is "posterior"
        hold the median, the SD and the 95% interval.

    Examples
    --------
    >>> from yearclass import assess, core
    >>> result = assess.tagging(core.datasets.iida_bay(), methods="schnabel", bayes=False)
    >>> list(assess.estimates(result).columns[:4])
    ['method', 'quantity', 'occasion', 'estimate']
    """
    rows = [row for point in result.classical for row in classical_rows(point)]
    rows += [row for tree in result.posteriors for row in posterior_rows(tree)]
    return long_table(rows, VALUES)


def long_table(rows: Sequence[Row], values: Sequence[str]) -> pd.DataFrame:
    """Method and quantity, a column for each dimension in use, and then `values`."""
    labels = [name for row in rows for name in row if name not in values]
    columns = list(dict.fromkeys(["method", "quantity", *labels, *values]))
    table = pd.DataFrame(rows, columns=columns, dtype=object)

    for name in columns:
        kind = pd.api.types.infer_dtype(table[name])
        if kind == "integer":
            table[name] = table[name].astype("Int64")  # it keeps years whole beside blanks
        elif kind in ("floating", "mixed-integer-float") or table[name].isna().all():
            table[name] = table[name].astype(float)
    return table


def dimensions(table: pd.DataFrame) -> list[str]:
    """The dimension columns that any of these rows use."""
    names = list(table.columns)
    between = names[names.index("quantity") + 1 : names.index("estimate")]
    return [name for name in between if table[name].notna().any()]


def place_of(row: Row) -> Row:
    """The row's label on each of its dimensions."""
    return {
        name: label for name, label in row.items() if name not in ("method", "quantity", *VALUES)
    }


def own_dimensions(variable: xr.DataArray | xr.Variable) -> list[str]:
    """The dimensions of a quantity, without those of its draws."""
    return [str(dim) for dim in variable.dims if dim not in ("chain", "draw")]


def classical_rows(point: xr.Dataset) -> Iterator[Row]:
    """A row for each element of each estimate in a classical result."""
    for name in estimated_names(point):
        variables = {column: f"{name}_{column}" for column in VALUES} | {"estimate": name}
        arrays = {
            column: point[variable].values
            for column, variable in variables.items()
            if variable in point
        }
        for index, place in _places(point[name]):
            values = {column: np.asarray(array[index]).item() for column, array in arrays.items()}
            yield {"method": point.attrs["method"], "quantity": name, **place, **values}


def limits_of(row: Row) -> tuple[float, float]:
    """A point estimate's 95% limits: its own, or else normal ones from its standard error."""
    lower = row.get("lower", np.nan)
    upper = row.get("upper", np.nan)
    if np.isnan(lower) and np.isnan(upper):
        half_width = NORMAL_DEVIATE * row.get("se", np.nan)
        return row["estimate"] - half_width, row["estimate"] + half_width
    return lower, upper


def prior_driven(tree: xr.DataTree, name: str) -> np.ndarray:
    """For each element of a quantity, whether the data say little beyond the prior."""
    sizes = tree.children["posterior"].variables[name].sizes
    shape = [size for dim, size in sizes.items() if dim not in ("chain", "draw")]
    flags = tree.children.get("prior_driven")
    if flags is not None and name in flags.variables:
        return np.broadcast_to(flags.variables[name].values, shape)
    return np.zeros(shape, bool)


def doubt_about(tree: xr.DataTree) -> str:
    """Why no part of this posterior can judge, or '' if it can."""
    if not tree.attrs.get("reliable", 1):
        return "unreliable"
    return "misfit" if misfits(tree) else ""


def doubt_about_element(of_whole: str, is_prior_driven: bool) -> str:
    """The same for one element, given what `doubt_about` said of the whole."""
    return of_whole or ("prior-driven" if is_prior_driven else "")


def posterior_rows(tree: xr.DataTree) -> Iterator[Row]:
    """A row for each element of each quantity, with its median, SD and 95% interval."""
    doubt = doubt_about(tree)
    for name, variable in reported_draws(tree).data_vars.items():
        if set(variable.dims) & set(_GRIDS):
            continue

        draws = draws_of(variable)
        lower, median, upper = quantiles(draws, MEDIAN_AND_95)
        with np.errstate(invalid="ignore"):
            sd = draws.std(axis=0, ddof=1)
        driven = prior_driven(tree, str(name))

        for index, place in _places(variable):
            if not np.isnan(median[index]):
                yield {
                    "method": POSTERIOR,
                    "quantity": name,
                    **place,
                    "estimate": float(median[index]),
                    "se": float(sd[index]),
                    "lower": float(lower[index]),
                    "upper": float(upper[index]),
                    "flag": doubt_about_element(doubt, driven[index]),
                }


def _places(variable: xr.DataArray) -> Iterator[tuple[tuple[int, ...], Row]]:
    """The index of each element of a quantity, with its label on each dimension."""
    labels = {dim: variable[dim].values.tolist() for dim in own_dimensions(variable)}
    fixed = labels_of(variable)
    for index in np.ndindex(*map(len, labels.values())):
        place = {dim: labels[dim][position] for dim, position in zip(labels, index, strict=True)}
        yield index, fixed | place
