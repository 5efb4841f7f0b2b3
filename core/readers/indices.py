"""Indices that are one total for each year: of SSB, of biomass or of numbers."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..choices import DateOrder, DecimalMark, IndexOf
from ..docstrings import shared_options
from ..errors import InputError, listing
from ..notes import Guess, announced
from ..spelling import option
from ..surveys import TOTAL, Survey
from ..tables import ReadOptions, Source, Table, Where, load_table
from ..tables.header_row import is_year
from ..tables.headers import numbered, words_of
from ..tables.leftovers import account_for_rest, is_row_number
from .yearly import columns_of_years

# The words of a name that leave no doubt of what it measures, in the order in which they count.
_TELLING_WORDS: dict[IndexOf, set[str]] = {
    "ssb": {"ssb", "spawning", "spawners", "egg", "eggs"},
    "biomass": {"biomass", "tsb"},
    "numbers": {"numbers"},
}
# A column whose header has one of these describes an index, and is none itself.
_ABOUT_AN_INDEX = {"sd", "se", "cv", "stdev", "error", "var", "variance", "lower", "upper", "ci"}
_KIND = re.compile(r"(ssb|biomass|numbers)(?:\s*:\s*(\d+)(?:\s*[-–]\s*(\d+)|(\+))?)?")
_ANY_AGE = 1000


class Total(NamedTuple):
    """One series as its file gives it, before it is known what it measures."""

    name: str
    years: np.ndarray
    values: np.ndarray
    notes: tuple[str, ...] = ()


class _Kind(NamedTuple):
    measures: IndexOf
    ages: tuple[int, int] | None = None

    def __str__(self) -> str:
        what = "SSB" if self.measures == "ssb" else self.measures
        if self.ages is None:
            return what
        first, last = self.ages
        if last == _ANY_AGE:
            return f"{what} from age {first}"
        return f"{what} at age {first}" if first == last else f"{what} at ages {first} to {last}"


@shared_options
def read_indices(
    source: Source,
    *,
    index_of: str | Sequence[str] | None = None,
    timing: float = 0,
    where: Where = None,
    columns: Mapping[str, str] | None = None,
    ignore: str | Sequence[str] | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> tuple[Survey, ...]:
    """Read indices that are one total for each year: of SSB, of biomass or of numbers.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table with `year` and a column for each index; or with a column for each year and a row
        for each index, as frasyr has; or with `year`, a column of names and a column of values.
    index_of : str or list of str, optional
        What the indices measure: "ssb", "biomass" or "numbers". Give one for all, or one for each.
        Ages may follow, as in "numbers:0", "biomass:2-5" or "biomass:3+". It is needed unless each
        index has such a word in its name.
    timing : float, default 0
        The share of the year, from 0 to 1, that has passed when they are taken. For an index of
        SSB, 0 means at spawning.
    {reading options}

    Returns
    -------
    tuple of Survey
        One for each index, in the table's order. Give them to `read_catch_at_age` in `surveys`.

    Examples
    --------
    Made-up indices of recruits and of spawners:

    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = pd.DataFrame({"year": [2001, 2002], "seine": [4.5, 9.1], "plankton": [310, 280]})
    >>> seine, plankton = core.read_indices(table, index_of=["numbers:0", "ssb"])
    >>> seine.measures, seine.summed_ages, plankton.index.ravel().tolist()
    ('numbers', (0, 0), [310.0, 280.0])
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
    surveys = as_surveys(read_totals(source, options), index_of, timing)
    announced(list(dict.fromkeys(note for survey in surveys for note in survey.notes)))
    return tuple(surveys)


def read_totals(source: Source, options: ReadOptions) -> list[Total]:
    """Every series in a file, in its order."""
    table = load_table(source, **options)
    ages = [column for column in table.free() if _is_of_age(table, column)]
    if ages:
        raise InputError(
            f"{table.name} is by age ({table.titles(ages)}), and {option('indices')} takes one "
            f"total for each year. Give it with {option('surveys')}."
        )

    years_across = columns_of_years(table)
    totals = _row_for_each(table, years_across) if years_across else _year_in_each_row(table)

    for total in totals:
        _require_one_for_each_year(table, total)
        if (total.values < 0).any():
            table.guess(f"Read the negative values of {total.name} as missing.")
    notes = account_for_rest(table, ("sd",))
    return [total._replace(notes=notes) for total in totals]


def as_surveys(
    totals: Sequence[Total], index_of: str | Sequence[str] | None, timing: float
) -> list[Survey]:
    """The totals, each with what it measures."""
    surveys = []
    for total, kind in zip(totals, _kinds(totals, index_of), strict=True):
        said = f"Took {total.name} as an index of {kind}"
        note = f"{said}." if index_of else Guess(f"{said}, by its name. See {option('index_of')}.")
        order = np.argsort(total.years)
        survey = Survey(
            total.name,
            total.years[order].astype(int),
            np.array([TOTAL]),
            np.where(total.values < 0, np.nan, total.values)[order, None],
            timing,
            notes=(*total.notes, note),
            measures=kind.measures,
            summed_ages=kind.ages,
        )
        surveys.append(survey)
    return surveys


def _is_of_age(table: Table, column: int) -> bool:
    label = numbered(table.headers[column])
    return table.role_of(column) == "age" or (label is not None and label.stem == "age")


def _row_for_each(table: Table, years_across: dict[int, int]) -> list[Total]:
    """The series of a table with a column for each year."""
    table.used.update(dict.fromkeys(years_across, "years"))
    values = np.column_stack([table.numbers(column, lowest=-np.inf) for column in years_across])

    labels = [str(number) for number in range(1, len(table) + 1)]
    beside = table.free()
    if beside:
        column = next((it for it in beside if not table.is_numeric(it)), beside[0])
        table.used[column] = "names"
        labels = list(table.texts(column))

    years = np.array(list(years_across.values()))
    return [
        Total(_name(table, label), years, row) for label, row in zip(labels, values, strict=True)
    ]


def _year_in_each_row(table: Table) -> list[Total]:
    """The series of a table with a column for each, or with a column of their names."""
    if not table.with_role("year") and all(map(is_year, table.rough_numbers(0))):
        table.assume({0: "year"})
    year_column = table.require("year")
    table.leave_out_missing(year_column)
    years = table.numbers(year_column, whole=True)

    columns = [column for column in table.free() if _could_be_index(table, column)]
    if not columns:
        raise InputError(f"{table.name} has no column of index values. {table.describe_columns()}")
    table.used.update(dict.fromkeys(columns, "index"))
    values = {column: table.numbers(column, lowest=-np.inf) for column in columns}

    names = [it for it in table.free() if not table.is_numeric(it) and table.varies(it)]
    if table.repeats(year_column) and len(names) == 1 and len(columns) == 1:
        table.used[names[0]] = "names"
        labels = table.texts(names[0])
        return [
            Total(label, years[labels == label], values[columns[0]][labels == label])
            for label in dict.fromkeys(labels)
        ]

    if len(columns) == 1 and table.role_of(columns[0]) == "index":
        return [Total(Path(table.name).stem, years, values[columns[0]])]
    return [Total(_name(table, table.headers[it]), years, values[it]) for it in columns]


def _could_be_index(table: Table, column: int) -> bool:
    if not table.is_numeric(column) or not table.varies(column) or is_row_number(table, column):
        return False
    is_about_one = _ABOUT_AN_INDEX & set(words_of(table.headers[column]))
    return not is_about_one and table.role_of(column) not in ("effort", "month", "quarter")


def _name(table: Table, label: str) -> str:
    """The label, unless it is only a number, or nothing."""
    if label and not label.isdigit():
        return label
    return f"{Path(table.name).stem} {label}".strip()


def _require_one_for_each_year(table: Table, total: Total) -> None:
    years, counts = np.unique(total.years, return_counts=True)
    if (counts > 1).any():
        raise InputError(
            f"{table.name} gives {total.name} several times for {years[counts > 1][0]:.0f}. An "
            "index has one value for each year: give each its own column, or add a column of names."
        )


def _kinds(totals: Sequence[Total], index_of: str | Sequence[str] | None) -> list[_Kind]:
    names = listing(total.name for total in totals)
    if not index_of:
        by_name = [kind for total in totals if (kind := _kind_by_name(total.name))]
        if len(by_name) < len(totals):
            raise InputError(
                f"Say what {names} measure{'s' if len(totals) == 1 else ''}, with "
                f"{option('index_of')}: ssb, biomass or numbers, once for all or once for each. "
                "For some ages only, write numbers:0 or biomass:2-5."
            )
        return by_name

    texts = index_of.split(",") if isinstance(index_of, str) else list(index_of)
    if len(texts) not in (1, len(totals)):
        raise InputError(
            f"{option('index_of')} has {len(texts)} entries, for {len(totals)} indices ({names}). "
            "Give one for all, or one for each."
        )
    kinds = [_parsed(text) for text in texts]
    return kinds * len(totals) if len(kinds) == 1 else kinds


def _kind_by_name(name: str) -> _Kind | None:
    words = set(words_of(name))
    if words & {"recruit", "recruits", "recruitment"} or re.search(r"\d\s*[-+]|age", name.lower()):
        return None  # it is of some ages only
    return next((_Kind(it) for it, telling in _TELLING_WORDS.items() if words & telling), None)


def _parsed(text: str) -> _Kind:
    match = _KIND.fullmatch(text.strip().lower())
    if match is None:
        raise InputError(
            f"{text!r} is not what an index measures. {option('index_of')} takes ssb, biomass or "
            "numbers, with any ages after a colon, as in numbers:0, biomass:2-5 or biomass:3+."
        )
    word, first, last, plus = match.groups()
    measures = next(it for it in _TELLING_WORDS if it == word)
    if first is None:
        return _Kind(measures)
    return _Kind(measures, (int(first), _ANY_AGE if plus else int(last or first)))
