"""Results as long tables, and those tables as CSV."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core import Result
from ..core.draws import draws_of
from ..core.estimates import estimated_names

Row = dict[str, Any]
VALUES = ("estimate", "se", "lower", "upper", "flag")
_FORMULA = r"[=+\-@\t\r]"
_PROSE = ("message", "flag")
_IN_ASCII = str.maketrans(
    dict(zip("–−×₀₁₂²", "--x0122", strict=True)) | {"∞": "inf", "χ": "chi", "…": "...", "±": "+/-"}
)


def estimates(result: Result) -> pd.DataFrame:
    """The rows of `estimates.csv`: every classical estimate, and then the posteriors'."""
    rows = [row for data in result.classical for row in classical_rows(data)]
    rows += [row for tree in result.posteriors for row in posterior_rows(tree)]
    return long_table(rows, VALUES)


def long_table(rows: Sequence[Row], values: Sequence[str]) -> pd.DataFrame:
    """Method and quantity, a column for each dimension in use, and then `values`."""
    dims = [n for n in dict.fromkeys(n for row in rows for n in row) if n not in values]
    columns = list(dict.fromkeys(["method", "quantity", *dims, *values]))
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    for name in columns:
        kind = pd.api.types.infer_dtype(table[name])
        if kind in ("integer", "floating", "mixed-integer-float") or table[name].isna().all():
            table[name] = table[name].astype("Int64" if kind == "integer" else float)
    return table


def dimensions(table: pd.DataFrame) -> list[str]:
    """The dimension columns that any of these rows use."""
    names = list(table.columns)
    return [name for name in names[2 : names.index("estimate")] if table[name].notna().any()]


def labels_of(data: xr.Dataset | xr.DataArray) -> Row:
    """The scalar coordinates, such as a group or curve, that set one result apart from others."""
    return {str(name): value.item() for name, value in data.coords.items() if not value.ndim}


def places(variable: xr.DataArray) -> Iterator[tuple[tuple[int, ...], Row]]:
    dims = [str(dim) for dim in variable.dims if dim not in ("chain", "draw")]
    coords, fixed = [variable[dim].values.tolist() for dim in dims], labels_of(variable)
    for index in np.ndindex(*map(len, coords)):
        yield index, fixed | {d: c[i] for d, c, i in zip(dims, coords, index, strict=True)}


def classical_rows(data: xr.Dataset) -> Iterator[Row]:
    for name in estimated_names(data):
        sources = {column: f"{name}_{column}" for column in VALUES} | {"estimate": name}
        parts = {column: data[own].values for column, own in sources.items() if own in data}
        for index, place in places(data[name]):
            values = {column: np.asarray(part[index]).item() for column, part in parts.items()}
            yield {"method": data.attrs["method"], "quantity": name, **place, **values}


def posterior_rows(tree: xr.DataTree) -> Iterator[Row]:
    for name, variable in tree["posterior"].data_vars.items():
        if "f" in variable.dims:  # a curve to draw, and not an estimate
            continue
        draws = draws_of(variable)
        low, middle, high = quantiles(draws, [0.025, 0.5, 0.975])
        with np.errstate(invalid="ignore"):
            sd = draws.std(axis=0, ddof=1)
        driven = prior_driven(tree, str(name))
        for index, place in places(variable):
            if not np.isnan(middle[index]):
                flag = "prior-driven" * bool(driven[index]) if is_reliable(tree) else "unreliable"
                values = (*(float(part[index]) for part in (middle, sd, low, high)), flag)
                named = dict(zip(VALUES, values, strict=True))
                yield {"method": "posterior", "quantity": name, **place, **named}


def size_of(draws: Any) -> str:
    """The quantity that measures the stock."""
    return "ssb" if "ssb" in draws else "total_abundance"


def quantiles(draws: np.ndarray, shares: Iterable[float]) -> np.ndarray:
    """Along the first axis, passing over NaN. A draw may be infinite, so none is interpolated."""
    ordered, last = np.sort(draws, axis=0), np.maximum((~np.isnan(draws)).sum(axis=0) - 1, 0)
    ranks = np.array([np.rint(share * last) for share in shares], int)
    return np.take_along_axis(ordered, ranks, axis=0)


def prior_driven(tree: xr.DataTree, name: str) -> np.ndarray:
    flags: Any = tree.children.get("prior_driven", {})
    shape = tree["posterior"][name].transpose("chain", "draw", ...).shape[2:]
    return np.broadcast_to(flags[name].values if name in flags else False, shape)


def is_reliable(tree: xr.DataTree) -> bool:
    return bool(tree.attrs.get("reliable", 1))


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    Excel takes a file for UTF-8 only if it begins with a byte-order mark, which some programs
    cannot skip. So our own symbols are spelt in ASCII, and only the user's labels bring the mark.
    """

    def safe(cell: Any) -> Any:
        if isinstance(cell, bool):
            return str(cell).lower()
        return f"'{cell}" if isinstance(cell, str) and re.match(_FORMULA, cell) else cell

    cells = table.copy()
    for name in table.select_dtypes(exclude="number"):
        column = table[name].astype(object)
        if name in _PROSE:
            column = column.map(lambda cell: cell.translate(_IN_ASCII), na_action="ignore")
        cells[name] = column.map(safe)
    text = cells.rename(columns=safe).to_csv(index=False, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def unprotected(text: str) -> str:
    return re.sub(f"^'(?={_FORMULA})", "", text)
