"""MARK's .inp format: a history, one count for each group, any covariates, and a semicolon."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..limits import LARGEST_COUNT, within_limit
from ..questions import Answer, Question
from ..spelling import option
from ..tables import ReadOptions, Table, read_table, refuse_table_options
from ..tables.conditions import conditions_of
from ..tables.headers import clean
from ..tables.numbers import parse_number
from ..tables.selection import keep_rows
from ..tables.text import decode, read_bytes
from ..tagging import Captures
from .histories import AS_TEXT, Settings, at_times

_GROUP_LABEL = re.compile(
    r"glabel\s*\(\s*(?P<group>\d{1,3})\s*\)\s*=\s*(?P<label>.*)", re.IGNORECASE | re.DOTALL
)
_GROUP_COUNT = re.compile(r"groups\s*=\s*(?P<count>\d{1,3})\b")
_HISTORY = re.compile("[01.]+")
_INTEGER = re.compile(r"[+-]?[0-9]{1,15}")
_COUNT = re.compile(r"[+-]?[0-9]+(\.0*)?")  # an integer, which may be written as 12.0
_MOST_CHARACTERS_QUOTED = 40


class _Record(NamedTuple):
    """A history, and the counts and covariates after it, as they were typed."""

    line: int
    history: str
    numbers: list[str]


@dataclass
class _Contents:
    """A file's records, and what its statements say. Comments say nothing."""

    records: list[_Record] = field(default_factory=list)
    group_labels: dict[int, str] = field(default_factory=dict)  # by the group's number, from 1
    group_count: int | None = None
    intervals: list[float] = field(default_factory=list)  # between the occasions


def read_inp(
    path: Path, by_group: bool, inp_groups: int | None, settings: Settings, options: ReadOptions
) -> Captures:
    """The captures in a MARK file.

    Its columns of counts become one column, 'group', whatever name `group` or `where` gives it.
    """
    refuse_table_options("a MARK file", **{**options, "where": None, "encoding": None})
    name = path.name
    text = decode(read_bytes(path), name, options.get("encoding")).text
    contents = _parse(_without_comments(text, name), name)
    _require_one_shape(contents.records, name)

    table = _as_table(contents, inp_groups, name)
    table.notes.append(f"{name} is a MARK file. Negative counts are losses.")
    conditions = conditions_of(options.get("where"))
    keep_rows(table, [condition._replace(column="group") for condition in conditions])
    captures = read_table(table, [AS_TEXT], "group" if by_group else None, settings)

    if not contents.intervals:
        return captures
    if len(contents.intervals) != len(captures.caught) - 1:
        raise InputError(f"{name}: the time intervals do not match the occasions.")
    return at_times(captures, np.r_[0, np.cumsum(contents.intervals)])


# From text to records


def _without_comments(text: str, name: str) -> str:
    """The text with each /* comment */ blanked, and every line still at its own number."""
    before_first, *after_openings = text.split("/*")
    kept = [before_first]
    for piece in after_openings:
        comment, closing, rest = piece.partition("*/")
        if not closing:
            raise InputError(f"{name}: a comment opened with /* is not closed before the next.")
        line_ends = "\n" * comment.count("\n")
        kept.append(" " + line_ends + rest)

    # The bar stops `clean` from stripping blank lines off the start.
    return clean("|" + "".join(kept))[1:]


def _parse(text: str, name: str) -> _Contents:
    """The records and statements of a file that has no comments."""
    contents = _Contents()
    first_line = 1
    for passage in text.split(";"):
        _add_passage(contents, passage, first_line, name)
        first_line += passage.count("\n")

    if not contents.records:
        raise InputError(f"{name} has no capture histories.")
    return contents


def _add_passage(contents: _Contents, passage: str, first_line: int, name: str) -> None:
    """Add what lies between two semicolons, which is usually one record or one statement."""
    record = None
    for line_number, line in enumerate(passage.split("\n"), start=first_line):
        words = line.split()
        if not words:
            continue
        if words[0][0].isalpha():
            _add_statement(contents, line.strip(), f"{name}, line {line_number}")
        elif record is None or _starts_a_record(words[0], record):
            record = _Record(line_number, history=words[0], numbers=words[1:])
            contents.records.append(record)
        else:
            record.numbers.extend(words)


def _starts_a_record(first_word: str, unfinished: _Record) -> bool:
    """Whether a line is a new record after a lost semicolon, and not the rest of the last one."""
    if not unfinished.numbers:
        return False
    return bool(_HISTORY.fullmatch(first_word)) and len(first_word) == len(unfinished.history)


def _add_statement(contents: _Contents, statement: str, place: str) -> None:
    """Add what a statement says of groups or times. Text that is no statement is refused."""
    lower_case = statement.lower()
    group_label = _GROUP_LABEL.fullmatch(statement)
    if group_label:
        contents.group_labels[int(group_label["group"])] = group_label["label"].strip()
    elif lower_case.startswith("proc chmatrix"):
        group_count = _GROUP_COUNT.search(lower_case)
        if group_count:
            contents.group_count = int(group_count["count"])
    elif lower_case.startswith("time interval"):
        # An interval that is zero, or no number, becomes NaN, which `Captures` refuses.
        contents.intervals = [parse_number(word) or np.nan for word in lower_case.split()[2:]]
    elif not lower_case.startswith(("proc ", "icovariates")):
        raise InputError(
            f"{place}: {statement[:_MOST_CHARACTERS_QUOTED]!r} is not a history of 0 and 1. Only "
            "live recaptures in one state can be read, and not recovery matrices or multi-state "
            "data."
        )


def _require_one_shape(records: list[_Record], name: str) -> None:
    """Refuse a record that has no count, or other numbers of occasions or counts than the first."""
    first = records[0]
    within_limit(len(first.history), "occasions", name)
    for line, history, numbers in records:
        like_first = len(history) == len(first.history) and len(numbers) == len(first.numbers)
        if not numbers or not like_first:
            raise InputError(
                f"{name}, line {line} has {len(history)} occasions and {len(numbers)} numbers; "
                f"line {first.line} has {len(first.history)} and {len(first.numbers)}. Every "
                "record needs the same occasions, the same counts, and a closing semicolon."
            )


# From records to a table


def _as_table(contents: _Contents, inp_groups: int | None, name: str) -> Table:
    """A table of history, count and group, with a row for each count that is not zero."""
    records = contents.records
    number_count = len(records[0].numbers)
    stated_groups = inp_groups or contents.group_count or max(contents.group_labels, default=0)
    groups = stated_groups or _infer_groups(records, name)
    if not 0 < groups <= number_count:
        raise InputError(f"{name} has {number_count} count columns, not {groups}.")

    counts = np.array([_counts_in(record, groups, name) for record in records])
    rows = []
    lines = []
    for group in range(groups):
        label = contents.group_labels.get(group + 1) or str(group + 1)
        for record, count in zip(records, counts[:, group], strict=True):
            if count != 0:
                rows.append((record.history, count, label))
                lines.append(record.line)
    if not rows:
        raise InputError(f"{name} records no fish.")

    table = Table(name, ["history", "count", "group"], np.array(rows, object), np.array(lines))
    if not stated_groups and number_count > 1:
        table.guess(
            f"Took {groups} of the {number_count} numbers after each history as counts by group. "
            f"If that is wrong, give {option('inp_groups')}."
        )
    return table


def _counts_in(record: _Record, groups: int, name: str) -> list[float]:
    """The record's count for each group."""
    counts = []
    for text in record.numbers[:groups]:
        if not _COUNT.fullmatch(text) or abs(float(text)) > LARGEST_COUNT:
            raise InputError(
                f"{name}, line {record.line}: the count {text[:_MOST_CHARACTERS_QUOTED]!r} is not "
                "a whole number."
            )
        counts.append(float(text))
    return counts


def _infer_groups(records: list[_Record], name: str) -> int:
    """How many numbers after each history are counts, if every record is of one group alone."""
    integer_columns = _leading_integer_columns(records)
    if integer_columns <= 1:
        return 1

    fish = np.abs([[int(text) for text in it.numbers[:integer_columns]] for it in records])
    if (np.count_nonzero(fish, axis=1) <= 1).all():
        return integer_columns
    if len({record.history for record in records}) < len(records):
        # Each record may be one fish: its group's column has a 1, and covariates follow.
        for groups in range(1, integer_columns):
            if (fish[:, :groups].sum(axis=1) == 1).all():
                return groups

    answers = [Answer("all are counts", {"inp_groups": integer_columns})]
    for groups in range(integer_columns - 1, 0, -1):
        answers.append(
            Answer(f"those after the first {groups} are covariates", {"inp_groups": groups})
        )
    raise Question(
        f"{name} has {integer_columns} whole numbers after each history, which may be counts by "
        "group or covariates.",
        answers,
    )


def _leading_integer_columns(records: list[_Record]) -> int:
    """How many of the numbers after a history, from the first, are integers in every record."""
    number_count = len(records[0].numbers)
    for position in range(number_count):
        if not all(_INTEGER.fullmatch(record.numbers[position]) for record in records):
            return position
    return number_count
