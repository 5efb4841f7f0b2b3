"""The advice as a report, a console and a spreadsheet show it."""

import pandas as pd
import xarray as xr

from ...core import Result
from ..report.summary import Advice, Cell
from ..wording import capital, chance, change, number, with_unit
from . import stored
from .sentences import all_the_advice, size_name, when_left

_UNKNOWN_UNITS = {
    "ssb": "Amounts are in the files' numbers × weight (tonnes, if those are thousands and kg).",
    "biomass": "Amounts are in the unit of the catch.",
}
_ENDINGS = {0.5: "", 0.025: "_lower", 0.975: "_upper"}


def options_table(result: Result) -> pd.DataFrame | None:
    """The catch options, unrounded."""
    table = stored.CATCH_OPTIONS.of(result)
    if table is None:
        return None
    numbers = table.drop_dims("trial_catch", errors="ignore").to_dataframe().reset_index()
    numbers.insert(1, "year", table.attrs["year"])
    numbers.insert(list(numbers).index("size_after"), "year_after", table.attrs["year_after"])
    return numbers.assign(advised=numbers["option"] == table.attrs["advised"])


def projection_table(result: Result) -> pd.DataFrame | None:
    """A row for each coming year, under the advice and then the rule."""
    projected = stored.HARVEST_RULE.of(result)
    if projected is None:
        return None
    table = pd.DataFrame({"year": projected["year"]})
    for name, variable in projected.drop_dims("past_year").items():
        if "quantile" not in variable.dims:
            table[name] = variable
            continue
        for quantile, ending in _ENDINGS.items():
            table[f"{name}{ending}"] = variable.sel(quantile=quantile)
    return table


def advice_in(result: Result) -> list[Advice]:
    """That of a result with no groups, or else why it has none."""
    table = stored.CATCH_OPTIONS.of(result)
    numbers = options_table(result)
    if table is None or numbers is None:
        why_none = stored.WHY_NONE.of(result)
        if why_none is None:
            return []
        reason = [why_none.attrs["reason"]]
        return [Advice(reason, reason)]

    has_discards = bool((numbers["landings"] < numbers["catch"]).any())
    unit = "" if table.attrs["catch_unit"] else _UNKNOWN_UNITS[table.attrs["size"]]
    basis = " ".join(table.attrs[name] for name in ("assumed", "points")).strip()
    return [
        Advice(
            sentences=all_the_advice(result),
            in_brief=[text for text in (table.attrs["doubt"], basis, unit) if text],
            title="Catch options",
            headings=_headings(table, has_discards),
            rows=[_row(row, has_discards) for _, row in numbers.iterrows()],
            note=f"{unit} {_note(table)}".strip(),
            numbers=numbers,
        )
    ]


def reference_lines(result: Result) -> dict[str, dict[str, float]]:
    """The reference points to draw, by quantity and then by label."""
    table = stored.CATCH_OPTIONS.of(result)
    if table is None or not table.attrs["advised"]:
        return {}
    points = table.attrs
    return {
        points["size"]: {"limit": points["limit"], "trigger": points["trigger"]},
        "mean_f": {"Fmsy": points["fmsy"]},
    }


def _headings(table: xr.Dataset, has_discards: bool) -> list[str]:
    headings = ["Option", with_unit(f"Catch in {table.attrs['year']}", table.attrs["catch_unit"])]
    if has_discards:
        headings += ["Landings", "Discards"]
    size = f"{capital(size_name(table))} {when_left(table)}"
    headings += ["F", with_unit(size, table.attrs["size_unit"]), "Change"]
    if "probability_below" in table:
        headings += ["Below the limit", "Above Fmsy"]
    return headings


def _row(row: pd.Series, has_discards: bool) -> list[Cell]:
    def with_interval(name: str) -> Cell:
        lower = row[f"{name}_lower"]
        upper = row[f"{name}_upper"]
        return Cell(
            number(row[name]), f"{number(lower)} to {number(upper)}" if lower < upper else ""
        )

    label = capital(row["option"]) + (" (advised)" if row["advised"] else "")
    cells = [Cell(label), Cell(number(row["catch"]))]
    if has_discards:
        cells += [Cell(number(row["landings"])), Cell(number(row["discards"]))]
    cells += [with_interval("f"), with_interval("size_after"), Cell(change(row["change"]))]
    if "probability_below" in row:
        cells += [
            Cell(chance(row[name])) for name in ("probability_below", "probability_above_fmsy")
        ]
    return cells


def _note(table: xr.Dataset) -> str:
    if "probability_below" not in table:
        return (
            f"These are point estimates ({table.attrs['point_source']}), so nothing here says what "
            "a catch would risk."
        )
    return (
        "Each catch is taken as a fixed amount from every draw of the stock, so its F is "
        "uncertain. The change is from a year before, and the last two columns are chances."
    )
