"""Reads spawning biomass and recruits by year, and pairs each year class with its parents."""

import re
from collections.abc import Mapping
from functools import partial
from typing import overload

import pandas as pd

from ..choices import DateOrder, DecimalMark
from ..docstrings import shared_options
from ..errors import InputError, listing
from ..groups import Groups
from ..notes import Guess
from ..recruitment import RecruitSeries
from ..spelling import option
from ..tables import Columns, ReadOptions, Source, Table, Where, read_groups, refuse_table_options
from ..tables.headers import clean, key
from ..tables.leftovers import account_for_rest, require_one_sample
from .yearly import (
    header_words,
    load_yearly,
    no_column,
    read_years,
    refuse_logarithms,
    series_columns,
    with_a_column_for_each_series,
)

# The words of a header that name each series, with the surest first.
_WORDS = {
    "ssb": (
        {"ssb", "sb", "spawners", "spawner", "spawning", "親魚量", "産卵親魚量"},
        {"s", "stock", "parents", "parental", "escapement", "eggs"},
    ),
    "recruits": (
        {"recruits", "recruit", "recruitment", "rec", "recr", "加入量", "加入尾数"},
        {"r", "returns", "return"},
    ),
}
_KNOWN = [word for ranks in _WORDS.values() for words in ranks for word in words]
_RATIOS = {"per", "ratio", "rps", "dev", "devs", "deviation", "residual", "residuals"}
_AGE_IN_HEADER = re.compile(r"age[\s_.:=-]*(\d+)|(\d+)\s*(?:歳|wr\b)")
_OF_SPAWNING = ("yearclass", "cohort", "broodyear", "brood", "spawningyear")


@overload
def read_recruits(
    source: Source, *, group: Columns, **options: object
) -> Groups[RecruitSeries]: ...
@overload
def read_recruits(
    source: Source | RecruitSeries, *, group: None = None, **options: object
) -> RecruitSeries: ...
@shared_options  # type: ignore[misc]
def read_recruits(
    source: Source | RecruitSeries,
    *,
    ssb: str | None = None,
    recruits: str | None = None,
    recruit_age: int | None = None,
    group: Columns | None = None,
    where: Where = None,
    columns: Mapping[str, str] | None = None,
    ignore: Columns | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> RecruitSeries | Groups[RecruitSeries]:
    """Read spawning biomass and recruits by year, and pair each year class with its parents.

    Parameters
    ----------
    source : path, DataFrame or RecruitSeries
        A table with `year`, `ssb` and `recruits`, or with a row for each series and a column for
        each year. Data already read are returned as they are.
    ssb : str, optional
        The column of spawning biomass, if its header is unusual.
    recruits : str, optional
        The column of recruits, if its header is unusual.
    recruit_age : int, optional
        The age of the recruits, if each is in the row of the year when it was counted, as in an
        assessment's summary. They are then paired with the SSB of so many years before. Give 0 if
        the rows are paired already. That is the default, unless the header has an age.
    group : str or list of str, optional
        The column, or columns, that tell several stocks apart.
    {reading options}

    Returns
    -------
    RecruitSeries or Groups of RecruitSeries
        The years of spawning that have both values; with `group`, those of each label.

    Examples
    --------
    A made-up summary, in which the recruits of 2002 were spawned in 2001:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> summary = {"year": range(2001, 2008), "ssb": [90, 70, 40, 25, 30, 55, 60]}
    >>> summary["recruits"] = [48, 52, 61, 38, 30, 41, 44]
    >>> series = core.read_recruits(pd.DataFrame(summary), recruit_age=1)
    >>> int(series.years[0]), float(series.ssb[0]), float(series.recruits[0])
    (2001, 90.0, 52.0)
    """
    options = ReadOptions(
        where=where,
        columns=columns,
        ignore=ignore,
        header=header,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
    )
    if isinstance(source, RecruitSeries):
        refuse_table_options("data already read", group, options)
        for name, value in (("ssb", ssb), ("recruits", recruits), ("recruit_age", recruit_age)):
            if value:
                raise InputError(
                    f"{option(name)} applies to a table, and not to data already read."
                )
        return source

    if recruit_age is not None and (recruit_age < 0 or recruit_age % 1):
        raise InputError(f"{option('recruit_age')} is a whole number of years, not {recruit_age}.")
    named = {"ssb": ssb, "recruits": recruits}
    table = load_yearly(source, list(named), [*_KNOWN, *filter(None, named.values())], **options)
    read = partial(_series, named=named, recruit_age=recruit_age)
    return read_groups(table, group, read) if group else read(table)


def _series(
    table: Table, named: Mapping[str, str | None], recruit_age: int | None
) -> RecruitSeries:
    table = with_a_column_for_each_series(table)
    given = {role: table.locate(header) for role, header in named.items() if header}
    table.used.update({column: role for role, column in given.items()})
    years = read_years(table)
    found = _columns(table, given)
    require_one_sample(table, years, next(iter(table.with_role("year")), 0), can_pool=False)

    by_year = {}
    for role, column in found.items():
        refuse_logarithms(table, column)
        by_year[role] = pd.Series(table.numbers(column), years).dropna()
    age = _age_of_recruits(table, found["recruits"]) if recruit_age is None else recruit_age
    by_year["recruits"].index -= age

    everything = pd.DataFrame(by_year).sort_index()
    pairs = everything.dropna()
    lacking = everything.index.difference(pairs.index)
    if len(lacking):
        note = f"Left out the spawning of {listing(lacking)}, for want of SSB or of recruits."
        is_expected = len(lacking) <= 2 * age  # a lag leaves the two ends unpaired
        table.notes.append(note if is_expected else Guess(note))
    return RecruitSeries(
        pairs.index,
        pairs["ssb"],
        pairs["recruits"],
        ssb_unit=table.unit(found["ssb"]),
        recruit_unit=_without_age(table.unit(found["recruits"])),
        notes=account_for_rest(table),
    )


def _columns(table: Table, given: Mapping[str, int]) -> dict[str, int]:
    """The column of each series: as given, by its header, or else the one that is left."""
    found = dict(given)
    for rank in range(2):
        for role in [role for role in _WORDS if role not in found]:
            columns = [it for it in series_columns(table) if _names(table, it, role, rank)]
            if len(columns) > 1:
                raise InputError(
                    f"{table.name}: {table.titles(columns)} could each be the {role} column. "
                    f"Choose with {option(role)}."
                )
            if columns:
                found[role] = columns[0]
                table.used[columns[0]] = role

    lacking = [role for role in _WORDS if role not in found]
    left = series_columns(table)
    # Either could come first in a table that names neither, unless it has no header at all.
    is_evident = len(left) == len(lacking) and (len(lacking) < 2 or not table.has_header)
    if lacking and not (is_evident and all(table.role_of(it) is None for it in left)):
        raise InputError(f"{no_column(table, lacking[0])} Name it with {option(lacking[0])}.")
    if lacking:
        table.assume(dict(zip(left, lacking, strict=True)))
        table.used.update(zip(left, lacking, strict=True))
        found.update(zip(lacking, left, strict=True))
    return found


def _names(table: Table, column: int, role: str, rank: int) -> bool:
    """Whether the header names this series, and is no ratio such as 'R/SSB'."""
    header = table.headers[column]
    words = header_words(table, column)
    is_ratio = "/" in re.sub(r"\(.*\)", "", header) or bool(words & _RATIOS)
    return bool(words & _WORDS[role][rank]) and not is_ratio


def _age_of_recruits(table: Table, column: int) -> int:
    """The years between a row's SSB and the spawning of its recruits, as the headers tell it."""
    if any(key(table.headers[it]) in _OF_SPAWNING for it in table.with_role("year")):
        return 0

    stated = _AGE_IN_HEADER.search(clean(table.headers[column]).casefold())
    age = int(stated[1] or stated[2]) if stated else 0
    if age:
        table.guess(
            f"{table.titles([column])} are of age {age}, so each was paired with the SSB of {age} "
            f"year{'s' if age > 1 else ''} before. If the rows are paired already, give "
            f"{option('recruit_age', 0)}."
        )
    elif not stated:
        table.guess(
            "Took each row's recruits as the offspring of that row's SSB. If they were counted in "
            f"that year at an age above 0, give {option('recruit_age')}."
        )
    return age


def _without_age(unit: str) -> str:
    return _AGE_IN_HEADER.sub("", unit).strip(" ,;").removesuffix(" at")
