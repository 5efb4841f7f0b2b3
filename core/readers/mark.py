"""MARK's .inp format: a history, one count for each group, any covariates, and a semicolon."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..limits import LARGEST_COUNT, within_limit
from ..tables import ReadOptions, Table, refuse_table_options
from ..tables.conditions import conditions_of
from ..tables.headers import clean
from ..tables.numbers import parse_number
from ..tables.selection import keep_rows
from ..tables.text import decode, read_bytes
from ..tagging import Captures
from .histories import read_histories

_LABEL = re.compile(r"glabel\s*\(\s*(\d{1,3})\s*\)\s*=\s*(.*)", re.IGNORECASE | re.DOTALL)


class _Record(NamedTuple):
    line: int
    history: str
    numbers: list[str]


@dataclass
class _Contents:
    """The records, and what the file's statements say. Comments say nothing."""

    records: list[_Record] = field(default_factory=list)
    labels: dict[int, str] = field(default_factory=dict)
    groups: int | None = None
    intervals: list[float] = field(default_factory=list)


def read_inp(
    path: Path, by_group: bool, groups: int | None, known_live: bool, options: ReadOptions
) -> Captures:
    """The count columns become a column 'group', whatever `--group` or `--where` calls it."""
    refuse_table_options("a MARK file", None, {**options, "where": None})
    text, encoding = decode(read_bytes(path), path.name, options.get("encoding"))
    contents = _parse(_without_comments(text, path.name), path.name)
    _require_one_shape(contents.records, path.name)
    table = _as_table(contents, groups, path.name)
    table.notes.insert(
        0, f"Read {path.name} as a MARK file in {encoding}. Negative counts are losses on capture."
    )
    conditions = conditions_of(options.get("where"))
    keep_rows(table, [condition._replace(column="group") for condition in conditions])

    captures = read_histories(table, "group" if by_group else None, known_live)
    if contents.intervals and len(contents.intervals) == len(captures.caught) - 1:
        times = np.r_[0, np.cumsum(contents.intervals)]
        parts = {label: replace(part, times=times) for label, part in captures.groups.items()}
        return replace(captures, times=times, groups=parts)
    if contents.intervals:
        raise InputError(f"{path.name}: the time intervals do not match the occasions.")
    return captures


def _without_comments(text: str, name: str) -> str:
    pieces = text.split("/*")
    for number, piece in enumerate(pieces[1:], start=1):
        comment, closed, rest = piece.partition("*/")
        if not closed:
            raise InputError(f"{name}: a comment opened with /* is not closed before the next.")
        pieces[number] = " " + "\n" * comment.count("\n") + rest
    return clean("|" + "".join(pieces))[1:]


def _parse(text: str, name: str) -> _Contents:
    contents = _Contents()
    line = 1
    for piece in text.split(";"):
        record = None
        for number, own in enumerate(piece.split("\n"), start=line):
            words = own.split()
            if not words:
                continue
            if words[0][0].isalpha():
                _take_statement(contents, own.strip(), f"{name}, line {number}")
            elif record is None or _starts_a_record(words, record):
                record = _Record(number, words[0], words[1:])
                contents.records.append(record)
            else:
                record.numbers.extend(words)
        line += piece.count("\n")
    if not contents.records:
        raise InputError(f"{name} has no capture histories.")
    return contents


def _starts_a_record(words: list[str], unfinished: _Record) -> bool:
    """A record may run over lines, but a line that begins with a history has lost a semicolon."""
    history = re.fullmatch("[01.]+", words[0]) and len(words[0]) == len(unfinished.history)
    return bool(history and unfinished.numbers)


def _take_statement(contents: _Contents, statement: str, where: str) -> None:
    lower = statement.lower()
    if label := _LABEL.fullmatch(statement):
        contents.labels[int(label[1])] = label[2].strip()
    elif lower.startswith("proc chmatrix"):
        if stated := re.search(r"groups\s*=\s*(\d{1,3})\b", lower):
            contents.groups = int(stated[1])
    elif lower.startswith("time interval"):
        contents.intervals = [parse_number(word) or np.nan for word in lower.split()[2:]]
    elif not lower.startswith(("proc ", "icovariates")):
        raise InputError(
            f"{where}: {statement[:40]!r} is not a history of 0 and 1. Only live recaptures in "
            "one state can be read, and not recovery matrices or multi-state data."
        )


def _require_one_shape(records: list[_Record], name: str) -> None:
    first = records[0]
    within_limit(len(first.history), "occasions", name)
    for line, history, numbers in records:
        if not numbers or (len(history), len(numbers)) != (len(first.history), len(first.numbers)):
            raise InputError(
                f"{name}, line {line} has {len(history)} occasions and {len(numbers)} numbers; "
                f"line {first.line} has {len(first.history)} and {len(first.numbers)}. Every "
                "record needs the same occasions, the same counts, and a closing semicolon."
            )


def _as_table(contents: _Contents, groups: int | None, name: str) -> Table:
    records = contents.records
    columns = len(records[0].numbers)
    stated = groups or contents.groups or max(contents.labels, default=0)
    groups = stated or _count_groups(records, name)
    if not 0 < groups <= columns:
        raise InputError(f"{name} has {columns} count columns, not {groups}.")

    counts = np.array([_counts(record, groups, name) for record in records])
    group, at = np.nonzero(counts.T)
    if not len(at):
        raise InputError(f"{name} records no fish.")
    cells = [
        (records[i].history, counts[i, g], contents.labels.get(g + 1) or str(g + 1))
        for i, g in zip(at.tolist(), group.tolist(), strict=True)
    ]
    lines = np.array([records[i].line for i in at])
    table = Table(name, ["history", "count", "group"], np.array(cells, object), lines)
    if not stated and groups < columns:
        table.guess(
            f"Took the first {groups} of the {columns} numbers after each history as counts of "
            "fish, and passed over the rest as covariates. If that is wrong, give --inp-groups."
        )
    elif not stated and groups > 1:
        table.guess(
            f"Took the {groups} numbers after each history as counts by group. If any is a "
            "covariate, give --inp-groups."
        )
    return table


def _count_groups(records: list[_Record], name: str) -> int:
    """Counts and covariates look alike, so accept only what cannot well be the other."""
    whole = 0
    while whole < len(records[0].numbers) and all(
        re.fullmatch(r"[+-]?[0-9]{1,15}", record.numbers[whole]) for record in records
    ):
        whole += 1
    if whole <= 1:
        return 1

    numbers = np.abs([[int(text) for text in record.numbers[:whole]] for record in records])
    if ((numbers > 0).sum(axis=1) <= 1).all():
        return whole
    if len({record.history for record in records}) < len(records):
        # One fish in each record: its group's column has a 1, and covariates follow.
        for groups in range(1, whole):
            if (numbers[:, :groups].sum(axis=1) == 1).all():
                return groups
    elif _look_like_counts(numbers):
        return whole
    raise InputError(
        f"{name} has {whole} whole numbers after each history, which may be counts by group or "
        "covariates. Say how many are counts with --inp-groups."
    )


def _look_like_counts(numbers: np.ndarray) -> bool:
    """In every group some histories are rare and others common, and they are the same ones."""
    rare_and_common = (4 * numbers.min(axis=0) <= numbers.max(axis=0)) & (numbers.max(axis=0) > 2)
    totals = numbers.sum(axis=0)
    if len(numbers) < 3 or not rare_and_common.all() or totals.max() > 10 * totals.min():
        return False
    return bool(np.corrcoef(numbers.T).min() > 0.6)


def _counts(record: _Record, groups: int, name: str) -> list[float]:
    for text in record.numbers[:groups]:
        if not re.fullmatch(r"[+-]?[0-9]+(\.0*)?", text) or abs(float(text)) > LARGEST_COUNT:
            raise InputError(
                f"{name}, line {record.line}: the count {text[:40]!r} is not a whole number."
            )
    return [float(text) for text in record.numbers[:groups]]
