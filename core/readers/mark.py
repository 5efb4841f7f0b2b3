"""MARK's .inp format: a history, one count for each group, any covariates, and a semicolon."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..limits import LARGEST_COUNT, within_limit
from ..reading.headers import clean
from ..reading.text import decode, read_bytes
from ..tagging import Captures, from_histories


def read_inp(path: Path, by_group: bool, groups: int | None, encoding: str | None) -> Captures:
    text, encoding = decode(read_bytes(path), path.name, encoding)
    records = _records(text, path.name)
    first_line, first = records[0]
    within_limit(len(first[0]), "occasions", path.name)
    for line, fields in records:
        if not re.fullmatch("[01]+", fields[0]):
            raise InputError(
                f"{path.name}, line {line}: the history {fields[0][:40]!r} is not made of 0 and 1. "
                "Only live-recapture histories can be read."
            )
        if (len(fields[0]), len(fields)) != (len(first[0]), len(first)) or len(fields) < 2:
            raise InputError(
                f"{path.name}, line {line} has {len(fields[0])} occasions and {len(fields) - 1} "
                f"numbers; line {first_line} has {len(first[0])} and {len(first) - 1}. Every "
                "record needs the same occasions, the same counts, and a closing semicolon."
            )
    groups = groups or _count_groups(text, records, path.name)
    if not 0 < groups < len(first):
        raise InputError(f"{path.name} has {len(first) - 1} count columns, not {groups}.")
    counts = np.array([_counts(f[1 : groups + 1], line, path.name) for line, f in records])
    seen = np.array([[digit == "1" for digit in fields[0]] for _, fields in records])
    record, group = np.nonzero(counts * seen.any(axis=1, keepdims=True))
    if not len(record):
        raise InputError(f"{path.name} records no fish.")
    order = np.argsort(group, kind="stable")
    record, group = record[order], group[order]
    note = (
        f"Read {path.name} as a MARK file in {encoding}: {len(records):,} records, with {groups} "
        f"of {len(first) - 1} numeric columns as counts. Negative counts are losses on capture."
    )
    labels = (group + 1).astype(str) if by_group else None
    return from_histories(seen[record], counts[record, group], groups=labels, notes=(note,))


def _records(text: str, name: str) -> list[tuple[int, list[str]]]:
    pieces = text.split("/*")
    for number, piece in enumerate(pieces[1:], start=1):
        comment, closed, rest = piece.partition("*/")
        if not closed:
            raise InputError(f"{name}: a comment opened with /* is not closed before the next.")
        pieces[number] = " " + "\n" * comment.count("\n") + rest
    records, line = [], 1
    for record in clean("|" + "".join(pieces))[1:].split(";"):
        if record.split():
            records.append((line + record[: -len(record.lstrip())].count("\n"), record.split()))
        line += record.count("\n")
    if not records:
        raise InputError(f"{name} has no capture histories.")
    return records


def _count_groups(text: str, records: list[tuple[int, list[str]]], name: str) -> int:
    """Counts and covariates look alike, so accept only what cannot be a covariate."""
    columns = len(records[0][1]) - 1
    stated = re.search(r"(?i)groups\s*=\s*(\d{1,3})\b|\b(\d{1,3})[ \t]+groups\b", text)
    if stated and 0 < int(stated[1] or stated[2]) <= columns:
        return int(stated[1] or stated[2])
    numbers = [fields[1:] for _, fields in records]
    whole = 0
    while whole < columns and all(re.fullmatch(r"-?\d+", row[whole]) for row in numbers):
        whole += 1
    one_each = all(sum(value != "0" for value in row[:whole]) <= 1 for row in numbers)
    summarised = len({fields[0] for _, fields in records}) == len(records)
    one_fish_a_row = all(row[0] in ("1", "-1") for row in numbers)
    if whole <= 1 or one_each or (summarised and not one_fish_a_row):
        return max(whole, 1)
    raise InputError(
        f"{name} has {whole} whole numbers after each history, which may be counts by group or "
        "covariates. Say how many are counts with --inp-groups."
    )


def _counts(fields: list[str], line: int, name: str) -> list[float]:
    for text in fields:
        if not re.fullmatch(r"[+-]?[0-9]+(\.0*)?", text) or abs(float(text)) > LARGEST_COUNT:
            raise InputError(f"{name}, line {line}: the count {text[:40]!r} is not a whole number.")
    return [float(text) for text in fields]
