"""Indices that are one total for each year: of SSB, of biomass or of numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from .. import tables
from ..choices import IndexOf
from ..errors import InputError, listing
from ..notes import Guess, announced
from ..questions import Answer, Question
from ..spelling import option
from ..surveys import TOTAL, Survey
from ..tables import Layout, ReadOptions, Role, Source, Table
from ..tables.headers import meaning_of, numbered, words_of
from ..tables.roles import FLEET, MONTH, QUARTER, YEAR
from ..tables.vocabulary import ASIDE, LABELS
from .index_errors import MOST_CV, is_error_of, names_an_error
from .yearly import INDEX_NAME, Total, read_index_columns, with_a_column_for_each_series

# The words of a name that leave no doubt of what it measures, in the order in which they count.
_TELLING_WORDS: dict[IndexOf, set[str]] = {
    "ssb": {"ssb", "spawning", "spawners", "egg", "eggs"},
    "biomass": {"biomass", "tsb"},
    "numbers": {"numbers"},
}
_KIND = re.compile(r"(ssb|biomass|numbers)(?:\s*:\s*(\d+)(?:\s*[-–]\s*(\d+)|(\+))?)?")
_ANY_AGE = 1000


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


@tables.reader
def read_indices(
    source: Source,
    *,
    index_of: str | Sequence[str] | None = None,
    timing: float = 0,
    **options: Unpack[ReadOptions],
) -> tuple[Survey, ...]:
    """Read indices that are one total for each year: of SSB, of biomass or of numbers.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A table with `year` and a column for each index; or with a column for each year and a row
        for each index, as frasyr has; or with `year`, a column of names and a column of values.
        A column headed like "CV", "SE" or "log SE" beside an index gives its known errors.
    index_of : str or list of str, optional
        What the indices measure: "ssb", "biomass" or "numbers". Give one for all, or one for each.
        Ages may follow, as in "numbers:0", "biomass:2-5" or "biomass:3+". It is needed unless each
        index has such a word in its name.
    timing : float, default 0
        The share of the year, from 0 to 1, that has passed when they are taken. For an index of
        SSB, 0 means at spawning.
    {shared options}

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
    surveys = as_surveys(_totals_in(source, options, with_errors=True), index_of, timing)
    announced(note for survey in surveys for note in survey.notes)
    return tuple(surveys)


def read_totals(source: Source, options: ReadOptions, with_errors: bool = False) -> list[Total]:
    """Every series in a file beside the main one, in its order."""
    with tables.other_file():
        return _totals_in(source, options, with_errors)


def headers_in(source: Source, options: ReadOptions) -> list[str]:
    """Those of such a file, once it has a column for each series."""
    return tables.load_table(source, rearrange=_rearranged, **options).headers


def with_errors_from(source: Source, options: ReadOptions, totals: Sequence[Total]) -> list[Total]:
    """The same indices, with the errors in a file that is laid out as theirs is, as JABBA's is.

    Each is the SD of a log, which is about a CV.
    """
    with tables.other_file():
        table = tables.load_table(source, rearrange=_rearranged, **options)
        errors = tables.read_table(table, [_ERRORS_BY_YEAR])

    with_errors = []
    for total in totals:
        own = [it for it in errors if is_error_of(it.name, total.name)]
        if len(totals) == len(errors) == 1:
            own = errors
        if own:
            by_year = pd.Series(own[0].values, own[0].years).reindex(total.years)
            if by_year.median() > MOST_CV:
                table.fail(
                    f"the errors of {total.name} are about {by_year.median():.3g}. Give each as a "
                    "CV, such as 0.2, and not in percent or in the index's unit."
                )
            total = total._replace(log_sd=by_year.where(by_year >= 0).to_numpy())
        with_errors.append(total)

    if all(before is after for before, after in zip(totals, with_errors, strict=True)):
        table.fail(
            f"it has errors for {listing(it.name for it in errors)}, but the indices are "
            f"{listing(it.name for it in totals)}. Give its columns their names."
        )
    return with_errors


def _totals_in(source: Source, options: ReadOptions, with_errors: bool = False) -> list[Total]:
    layout = replace(_BY_YEAR, read=partial(_totals, with_errors=with_errors))
    return tables.read_table(tables.load_table(source, rearrange=_rearranged, **options), [layout])


def columns_of_ages(table: Table) -> list[int]:
    """The columns that show a table to be by age: 'age', or 'age_1' and the like."""
    stems = {it: label.stem for it in table.columns if (label := numbered(table.headers[it]))}
    return [it for it in table.columns if "age" in (table.meaning(it), stems.get(it))]


def _rearranged(table: Table) -> Table:
    if ages := columns_of_ages(table):
        raise InputError(
            f"{table.name} is by age ({table.titles(ages)}), and {option('indices')} takes one "
            f"total for each year. Give it with {option('surveys')}."
        )
    return with_a_column_for_each_series(table)


def _totals(table: Table, with_errors: bool = False) -> list[Total]:
    """A series with no name of its own is named after its file."""
    stem = Path(table.name).stem
    totals = []
    for total in read_index_columns(table, with_errors):
        if (total.values < 0).any():
            table.guess(f"Read the negative values of {total.name} as missing.")
        if total.name.isdigit() or not table.has_header:
            total = total._replace(name=f"{stem} {total.name}")
        elif total.name.casefold() == "index":
            total = total._replace(name=stem)
        totals.append(total)
    notes = table.account()
    return [total._replace(notes=notes) for total in totals]


def _could_name_an_index(header: str) -> bool:
    """The user has said that this is a file of indices, so any header will do that is no other."""
    return meaning_of(header).name not in (
        *LABELS,
        ASIDE,
        "sd",
        "effort",
        "index_time",
        "id",
        "count",
    )


_KEYS = (
    replace(YEAR, meanings=("season", "time", "index_time"), headed=lambda it: not it),
    QUARTER,
    MONTH,
    FLEET,
    INDEX_NAME,
)
_BY_YEAR = Layout(
    "yearly indices",
    _totals,
    needs=(
        _KEYS[0],
        Role("index", headed=lambda it: bool(it) and _could_name_an_index(it), fewest=1),
    ),
    may_have=_KEYS[1:],
    unheaded=("year", "index"),
    keys=tuple(role.name for role in _KEYS),
    can_add=False,
)
_ERRORS_BY_YEAR = replace(
    _BY_YEAR,
    name="yearly errors",
    needs=(
        _KEYS[0],
        Role(
            "index",
            headed=lambda it: names_an_error(it) or (bool(it) and _could_name_an_index(it)),
            fewest=1,
        ),
    ),
)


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
            timing if total.timing is None else total.timing,
            notes=(*total.notes, note),
            measures=kind.measures,
            summed_ages=kind.ages,
            sd=None if total.log_sd is None else total.log_sd[order, None],
        )
        surveys.append(survey)
    return surveys


def _kinds(totals: Sequence[Total], index_of: str | Sequence[str] | None) -> list[_Kind]:
    names = listing(total.name for total in totals)
    if not index_of:
        by_name = [kind for total in totals if (kind := _kind_by_name(total.name))]
        if len(by_name) < len(totals):
            raise Question(
                f"Say what {names} measure{'s' if len(totals) == 1 else ''}, with "
                f"{option('index_of')}: ssb, biomass or numbers, once for all or once for each. "
                "For some ages only, write numbers:0 or biomass:2-5.",
                [
                    Answer(f"it is {kind}, at all ages", {"index_of": kind})
                    for kind in _TELLING_WORDS
                ],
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
