"""Reads the yearly summary of an assessment, as ICES, SAM and yearclass itself publish one.

A column is known only by its header: the name of a quantity, perhaps with its ages in brackets, and
a word for a limit before or after it. A bare 'Low' or 'High' is that of the quantity on its left.
"""

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..groups import Groups
from ..spelling import option
from ..tables import Layout, Role, Table, read_table
from ..tables.header_row import is_year
from ..tables.headers import key, words_of
from ..tables.roles import YEAR, holds_anything, spelt

_SPELLINGS = {
    "recruits": "r rec recr recruit recruits recruitment",
    "ssb": "ssb stocksize spawningbiomass spawningstockbiomass",
    "biomass": "tsb tbiomass biomass totalbiomass totbiomass totalstockbiomass",
    "total_abundance": "totalabundance",
    "mean_f": "f fbar meanf fmean fishingpressure fishingmortality",
}
_QUANTITY_OF = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_LIMIT_OF = {
    **dict.fromkeys(("low", "lo", "lower", "lwr", "lcl", "lci"), "lower"),
    **dict.fromkeys(("high", "hi", "upper", "upr", "ucl", "uci"), "upper"),
}
_PERCENTILES = {"2.5%": "lower", "97.5%": "upper"}
_ANY_LIMIT = "|".join(_LIMIT_OF)
_ANY_QUANTITY = "|".join(_QUANTITY_OF)
# What is left of a header without its spaces, signs and ages.
_HEADER = re.compile(f"({_ANY_LIMIT})?({_ANY_QUANTITY})?({_ANY_LIMIT})?")
_FILLER = re.compile(r"(?:ages?)?\d+(?:to\d+)?")
_AGE = re.compile(r"(?:age\W*|^r\W*)(\d+)", re.IGNORECASE)  # 'R(age 1)' or 'R1'
_AGES = re.compile(r"(\d+)\s*(?:-|–|_|\.|to)\s*(\d+)")  # 'Fbar(2-4)', which R makes 'Fbar.2.4.'
# The columns in which ICES's standard graphs give those ages.
_RECRUIT_AGE = Role("recruit_age")
_F_AGES = Role("ages_of_F", headed=spelt("fage fages"), holds=holds_anything)


class YearlySeries(NamedTuple):
    """One quantity of a summary."""

    quantity: str
    title: str  # of its column, for a sentence
    values: pd.DataFrame  # `estimate`, and any `lower` and `upper`, by year
    ages: range | None  # of recruits or of mean F, if the table says


class YearlySummary(NamedTuple):
    series: list[YearlySeries]
    notes: tuple[str, ...]


def is_yearly_summary(table: Table) -> bool:
    """Whether the table has a column for each quantity, and not a row for each."""
    meanings = {table.meaning(column) for column in table.columns}
    meanings |= {_named_by(header)[0] for header in table.headers}
    return "quantity" not in meanings and any(name in meanings for name in _SPELLINGS)


def read_yearly_summary(table: Table, group: str | None) -> YearlySummary | Groups[YearlySummary]:
    """The series of the table, or of each of its groups. Catches are data, and are passed over."""
    table = _with_whole_headers(table)
    _require_one_column_each(table)
    roles = [
        Role(_role(quantity, limit), headed=partial(_names, quantity, limit), holds=holds_anything)
        for quantity in _SPELLINGS
        for limit in ("", "lower", "upper")
    ]
    layout = Layout(
        "a yearly summary",
        _summary_of,
        needs=(YEAR,),
        may_have=(*roles, _RECRUIT_AGE, _F_AGES),
        keys=("year",),
        can_add=False,
    )
    return read_table(table, [layout], group)


def _with_whole_headers(table: Table) -> Table:
    """The table with 'SSB lower' for a bare 'Low', and 'Year' over years that R left unheaded."""
    headers = list(table.headers)
    if headers[0] == "R(age" and len(headers) > 1:  # as R prints it, and so split at its space
        headers[:2] = ["", " ".join(headers[:2])]

    last_quantity = ""
    for column, header in enumerate(headers):
        quantity, limit = _named_by(header)
        if limit and not quantity:
            headers[column] = f"{last_quantity} {limit}".strip()
        elif not limit:
            last_quantity = header if quantity else ""

    has_year = any(table.meaning(column) == "year" for column in table.columns)
    is_unheaded = key(headers[0]) in ("", "x", "unnamed0")
    if not has_year and is_unheaded and all(map(is_year, table.rough_numbers(0))):
        headers[0] = "Year"
    return replace(table, headers=headers)


def _require_one_column_each(table: Table) -> None:
    columns_of: dict[tuple[str, str], list[int]] = {}
    for column in table.free():
        if holds_anything(table, column):
            columns_of.setdefault(_named_by(table.headers[column]), []).append(column)

    for (quantity, _), columns in columns_of.items():
        if quantity and len(columns) > 1 and quantity not in table.given:
            table.fail(
                f"{table.titles(columns)} name the same quantity. Set all but one aside with "
                f"{option('ignore')}."
            )


def _role(quantity: str, limit: str) -> str:
    return f"{quantity}_{limit}" if limit else quantity


def _names(quantity: str, limit: str, header: str) -> bool:
    return _named_by(header) == (quantity, limit)


def _named_by(header: str) -> tuple[str, str]:
    """The quantity and the limit that a header names. Either may be ''."""
    if header in _PERCENTILES:
        return "", _PERCENTILES[header]

    letters = _FILLER.sub("", "".join(words_of(header)))
    found = _HEADER.fullmatch(letters)
    if found is None:
        return "", ""

    before, name, after = found.groups()
    quantity = _QUANTITY_OF.get(name, "")
    is_numbered = any(letter.isdigit() for letter in "".join(words_of(header)))
    if name and (is_numbered or "+" in header) and _stated_ages(quantity, header) is None:
        return "", ""  # such as 'F0.1' or 'Biomass 3+', which are other things
    return quantity, _LIMIT_OF.get(before or after, "")


def _stated_ages(quantity: str, header: str) -> range | None:
    if quantity == "recruits" and (age := _AGE.search(header)):
        return range(int(age[1]), int(age[1]) + 1)
    if quantity == "mean_f" and "0.1" not in header and (ages := _AGES.search(header)):
        return range(int(ages[1]), int(ages[2]) + 1) or None
    return None


def _summary_of(table: Table) -> YearlySummary:
    table.leave_out_missing(table["year"])
    years = table.numbers(table["year"], whole=True).astype(int)

    series = []
    for quantity in _SPELLINGS:
        if quantity not in table:
            continue
        roles = {"estimate": quantity} | {it: _role(quantity, it) for it in ("lower", "upper")}
        columns = {
            name: table.numbers(table[role], lowest=-np.inf, highest=np.inf)
            for name, role in roles.items()
            if role in table
        }
        values = pd.DataFrame(columns, index=years).dropna(subset="estimate")
        title = table.titles([table[quantity]])
        series.append(YearlySeries(quantity, title, values, _ages_of(table, quantity)))
    if all(it.values.empty for it in series):
        table.fail("it has no values of recruits, SSB, biomass or mean F.")
    return YearlySummary(series, table.account())


def _ages_of(table: Table, quantity: str) -> range | None:
    if quantity == "recruits" and _RECRUIT_AGE.name in table:
        age = int(np.nanmin(table.numbers(table[_RECRUIT_AGE.name], whole=True)))
        return range(age, age + 1)
    if quantity == "mean_f" and _F_AGES.name in table:
        return _stated_ages(quantity, table.texts(table[_F_AGES.name])[0])
    return _stated_ages(quantity, table.headers[table[quantity]])
