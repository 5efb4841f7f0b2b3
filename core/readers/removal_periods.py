"""Removals with a row for each period, or for each fish."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..depletion import Removals
from ..errors import InputError, listing
from ..groups import Groups
from ..limits import within_limit
from ..notes import Caution, Guess
from ..questions import Answer
from ..tables import Layout, Role, Table, read_groups, roles
from ..tables.headers import meaning_of, words_of
from ..tables.numbers import is_missing
from ..tables.roles import DATE, EFFORT, MONTH, YEAR, is_tabulated, spelt
from ..tables.vocabulary import AMOUNT_UNITS, MEASUREMENTS
from .series import without_stems

_ORDERING = ("year", "month", "day", "occasion")  # the coarsest first
_KINDS_OF_FISH = ("species", "group", "age", "length")  # which are caught together
_WEIGHT_WORDS = {"weight", "wt", "biomass", "landings", "yield", "漁獲量", "水揚量"}
_PLACE_VALUE = 1000  # above any month, week or day of the year
_END_OF_CYCLE = {"month": 10, "day": 28}  # from here on, a fall may be the turn of a year or month

# A pause this long, in days and beside the usual one, parts two experiments: a judgement.
_LONG_PAUSE = 90
_USUAL_PAUSES = 5


def catch_unit(table: Table) -> str:
    """The unit of a catch that is not a count of single fish, and otherwise ''."""
    column = table.first_of("catch", "rate")
    if column is None:
        return ""
    words = words_of(table.unit(column).split("/")[0]) + words_of(table.headers[column])
    units = " ".join(word for word in dict.fromkeys(words) if word in AMOUNT_UNITS)
    return units or ("units of weight" if _WEIGHT_WORDS.intersection(words) else "")


def effort_unit(table: Table) -> str:
    """The unit in the effort's header, or else its own words, such as 'trap nights'."""
    if "effort" not in table or not table.has_header:
        return ""
    words = [word for word in words_of(table.headers[table["effort"]]) if word.isalpha()]
    is_plain = {"effort", "eff", "努力量"}.intersection(words)
    return table.unit(table["effort"]) or ("" if is_plain else " ".join(words))


def _read(table: Table) -> Removals | Groups[Removals]:
    """The whole table shows which passes were made, even where one group's caught nothing."""
    table.leave_out_missing(*table.columns_of("date", *_ORDERING))
    rows = pd.DataFrame({"period": _periods(table), "effort": np.nan}, index=table.rows)
    places = [column for column in table.group if table.meaning(column) not in _KINDS_OF_FISH]
    rows["place"] = table.codes(*places)
    if "effort" in table:
        rows["effort"] = table.rough_numbers(table["effort"])

    amount = table.first_of("catch", "rate")
    fished = rows if amount is None else rows[~table.test(amount, is_missing)]
    effort_of_passes = fished.groupby(["place", "period"])["effort"].first()
    return read_groups(table, partial(_one_experiment, rows=rows, made=effort_of_passes))


def _periods(table: Table) -> np.ndarray:
    """A number for each row that rises with time, and is shared by the rows of one period."""
    if "date" in table:
        return table.dates(table["date"])[0].astype(float)
    periods = np.zeros(len(table))
    for column in table.columns_of(*_ORDERING):
        periods = periods * _PLACE_VALUE + _numbered(table, column).numbers(column)
    return periods


def _numbered(table: Table, column: int) -> Table:
    """The table, with numbers for passes such as 'Pass 2', 'second' or 'II'."""
    if table.is_numeric(column) or table.meaning(column) == "month":
        return without_stems(table, column)
    return without_stems(table.with_column(column, "pass " + table.texts(column)), column)


def _one_experiment(table: Table, rows: pd.DataFrame, made: pd.Series) -> Removals:
    listed = rows.loc[table.rows]
    values = _catch_and_effort(table)
    if table.columns_of("date", *_ORDERING):
        periods = _by_period(table, values, rows.loc[table.rows, "period"].to_numpy())
        if "occasion" in table:
            periods = _with_empty_passes(table, periods, listed, made)
        periods = _in_order(table, periods)
    else:
        periods = values.set_axis(np.arange(1, len(values) + 1))

    labels = periods.index.to_numpy()
    if "date" in table:
        labels = labels.astype("int64").astype("datetime64[D]").astype(str).tolist()
    elif len(table.columns_of(*_ORDERING)) > 1:
        labels = None
    elif not (labels % 1).any():
        labels = labels.astype(int)
    effort = periods["effort"] if periods["effort"].notna().any() else None
    units = catch_unit(table), effort_unit(table)
    return Removals(periods["catch"], effort, labels, *units, table.account())


def _catch_and_effort(table: Table) -> pd.DataFrame:
    """Those of each row, after leaving out the rows of passes that were not made."""
    column = table.first_of("catch", "rate")
    if column is not None:
        effort = table.rough_numbers(table["effort"]) if "effort" in table else np.nan
        idle = (table.rough_numbers(column) == 0) & (effort == 0)
        blank = table.test(column, is_missing)
        kind = Caution if (blank & (effort > 0)).any() else Guess  # fish may have been removed
        table.leave_out(blank | idle, "a blank catch is a pass not made, and not a zero", kind)
        if not len(table):
            raise InputError(f"{table.name} has no row with a catch.")

    values = pd.DataFrame({"catch": np.ones(len(table)), "effort": np.nan})
    if "effort" in table:
        values["effort"] = table.numbers(table["effort"])
        problem = "is no effort, but the row has a catch"
        table.refuse(~(values["effort"] > 0).to_numpy(), table["effort"], problem)
    if "catch" in table:
        values["catch"] = table.numbers(table["catch"], usually_whole=not catch_unit(table))

    if "rate" in table and "catch" not in table:
        table.guess(f"Took the catch to be {table.titles(table.roles['rate'])} times the effort.")
        values["catch"] = (table.numbers(table["rate"]) * values["effort"]).round(9)
    elif "rate" in table and "effort" not in table:
        rate = table.numbers(table["rate"], required=True)
        table.refuse(rate == 0, table["rate"], "leaves the effort unknown. Add a column of effort")
        table.guess(f"Took the effort to be the catch over {table.titles(table.roles['rate'])}.")
        values["effort"] = values["catch"] / rate
    return values


def _by_period(table: Table, values: pd.DataFrame, period_of_row: np.ndarray) -> pd.DataFrame:
    """Catches add up. So does the effort of nets or boats, but each size or sex repeats it."""
    parts = [*table.columns_of("part"), *table.ignored]
    gears = [column for column in parts if table.meaning(column) in ("haul", "fleet")]
    by_gear = values.groupby([period_of_row, table.codes(*gears)], sort=False)["effort"]
    if (by_gear.nunique() > 1).any():
        table.fail("the rows of one pass differ in effort, and no column names their nets.")

    effort = by_gear.first().groupby(level=0, sort=False)
    if "effort" not in table and effort.size().nunique() > 1:
        table.caution("The periods have different numbers of gears, so effort may be unequal.")
    catch = values["catch"].groupby(period_of_row, sort=False).sum()
    return pd.DataFrame({"catch": catch, "effort": effort.sum(min_count=1)}, catch.index)


def _with_empty_passes(
    table: Table, periods: pd.DataFrame, listed: pd.DataFrame, made: pd.Series
) -> pd.DataFrame:
    """Add a zero for each pass that has no row, but is known to have been made."""
    efforts = made.loc[listed["place"].iloc[0]]
    if not table.columns_of("catch", "rate"):  # a pass that caught no fish leaves no row
        last = made.index.levels[1].max()
        within_limit(last, "occasions", table.name)
        efforts = efforts.reindex(efforts.index.union(np.arange(1, last + 1)))
        table.guess(f"Counted each row as one fish, and took it that {last:g} passes were made.")

    empty = efforts[~efforts.index.isin(listed["period"])]
    if "effort" in table:  # an empty pass is taken to have had the usual effort
        empty = empty.fillna(periods["effort"].mean())
    if len(empty):
        table.guess(f"Pass {listing(empty.index)} has no row: took it to have caught nothing.")
        periods = pd.concat([periods, pd.DataFrame({"catch": 0.0, "effort": empty})])

    skipped = np.setdiff1d(np.arange(periods.index.min(), periods.index.max()), periods.index)
    if len(skipped) and table.meaning(table["occasion"]) == "occasion":
        table.caution(
            f"There is no catch for pass {listing(skipped)}, so it was taken as not made. "
            "If it caught nothing, give it a row with a catch of 0."
        )
    return periods


def _in_order(table: Table, periods: pd.DataFrame) -> pd.DataFrame:
    """Sorted, unless they run like days 30, 31, 1 or from November to February."""
    if "date" in table:
        _ask_if_interrupted(table, np.sort(periods.index))
        return periods.sort_index()

    role = next(role for role in _ORDERING if role in table)
    coarsest = periods.index.to_numpy() // _PLACE_VALUE ** (len(table.columns_of(*_ORDERING)) - 1)
    (falls,) = np.nonzero(np.diff(periods.index) < 0)
    if len(falls) == 1 and coarsest[-1] < coarsest[0]:
        before, after = coarsest[falls[0] : falls[0] + 2]
        if before >= _END_OF_CYCLE.get(role, np.inf) and after < before / 2:
            table.guess(f"Took the {role}s to run into the next month or year, as the rows do.")
            return periods
    return periods.sort_index()


def _ask_if_interrupted(table: Table, days: np.ndarray) -> None:
    pauses = np.diff(days)
    if len(pauses) and pauses.max() > max(_LONG_PAUSE, _USUAL_PAUSES * np.median(pauses)):
        resumed = np.datetime64(int(days[np.argmax(pauses) + 1]), "D")
        years = [it for it in table.columns if table.meaning(it) == "year" and table.varies(it)]
        answers = [Answer("each year is an experiment", {"group": table.title(it)}) for it in years]
        whole = {"ignore": table.title(table["date"])}
        answers.append(Answer("the rows are one, in order, and no fish came or went", whole))
        table.ask(f"{table.name}: fishing resumed on {resumed} after a long pause.", answers)


# What the headers and the contents must be like


def _holds_passes(table: Table, column: int) -> bool:
    """Whether the values run 1, 2, 3, though they may begin later and skip a few."""
    values = _numbered(table, column).rough_numbers(column)
    values = np.unique(values[np.isfinite(values)])
    if not len(values) or (values % 1).any() or roles.holds_dates(table, column):
        return False
    is_headed_so = table.meaning(column) == "occasion"
    return bool(np.ptp(values) < (2 * len(values) if is_headed_so else len(values)))


def _names_a_part(header: str) -> bool:
    return meaning_of(header).name in ("haul", "length", "lower", "mid", "tag")


def _is_one_season(table: Table) -> bool:
    """Whether the months of two years are less than a year apart."""
    years = table.rough_numbers(table["year"])
    months = without_stems(table, table["month"]).rough_numbers(table["month"])
    return bool(np.ptp(12 * years + months) < 11)


def _rows_can_be_periods(table: Table) -> bool:
    """Not if passes are named and were not understood, or if sizes or nets come round again."""
    for column in table.free():
        is_part = _names_a_part(table.headers[column]) and table.repeats(column)
        if (is_part or table.meaning(column) == "occasion") and table.varies(column):
            return False
    return True


def _is_no_list_of_fish(table: Table) -> bool:
    """Beside passes that come again and again, a weight is that of one fish."""
    if "catch" not in table or table.meaning(table["catch"]) != "weight":
        return True
    passes = [column for column in table.free() if table.meaning(column) == "occasion"]
    return all(is_tabulated(table, it, fewest=1) for it in table.columns_of("occasion") or passes)


_CATCH = Role("catch", ("caught", "count", "landings", "total", "weight"), spelt("removal"))
_RATE = Role("rate", ("index",))
_PASS = Role("occasion", ("sample", "time"), spelt("haul"), _holds_passes)
_DAY = Role("day")
_PART = Role("part", headed=_names_a_part, holds=roles.holds_anything, fewest=1)
_BY_PERIOD = Layout(
    "catches by period",
    _read,
    needs=(),
    keys=("date", *_ORDERING, "part"),
    apart=("species", "stock", "site", "group", "age", "year", "date", "month"),
    may_hide=(EFFORT, _CATCH),
    harmless=(*MEASUREMENTS, "percent"),
    keeps_groups=True,
)


def _by_period_layouts(needs: tuple[Role, ...], may_have: tuple[Role, ...]) -> list[Layout]:
    """One for each way of giving the order, the surest first."""

    def by(*order: Role, beside: tuple[Role, ...] = (_PART,), **declared: Any) -> Layout:
        it = replace(_BY_PERIOD, needs=(*order, *needs), may_have=may_have + beside, **declared)
        return replace(it, possible=lambda table: _is_no_list_of_fish(table) and it.possible(table))

    hidden = (_PASS, DATE, EFFORT, _CATCH)
    return [
        by(_PASS, unheaded=("occasion", "catch", "effort")),
        by(DATE, beside=(_PART, YEAR), unheaded=("date", "catch", "effort")),
        by(YEAR, MONTH, beside=(_PART, _DAY), possible=_is_one_season),
        by(MONTH, beside=(_PART, _DAY)),
        by(_DAY),
        by(YEAR, possible=lambda table: is_tabulated(table, table["year"], fewest=2)),
        by(beside=(), possible=_rows_can_be_periods, may_hide=hidden, unheaded=("catch", "effort")),
    ]


LAYOUTS = [
    *_by_period_layouts((_CATCH,), may_have=(EFFORT, _RATE)),
    *(replace(it, unheaded=()) for it in _by_period_layouts((_RATE, EFFORT), may_have=())),
    replace(
        _BY_PERIOD,
        name="single fish",
        needs=(_PASS,),
        may_have=(EFFORT,),
        possible=lambda table: not is_tabulated(table, table["occasion"], fewest=1),
        keys=None,
        pools=("group", "haul", "sample"),
    ),
]
