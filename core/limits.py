"""Sizes far above real use. Past them an input is a typing error, and is refused unread."""

from .errors import InputError

# All are judgements. docs/files.md lists them for the user.
LIMITS = {
    "bytes in a file": 100_000_000,
    "bytes in an unpacked workbook": 500_000_000,
    "rows": 5_000_000,
    "columns": 2_000,
    "cells": 30_000_000,
    "occasions": 200,
    "years": 600,
    "ages": 200,
    "length classes": 2_000,
    "samples": 2_000,
    "components": 100,
    "groups": 10_000,
}
OLDEST_AGE = 100_000  # leaves room for ages in days
LONGEST_FISH = 100_000  # leaves room for larvae in micrometres
LARGEST_COUNT = 1e15  # whole numbers are exact up to here


def within_limit(count: float, what: str, where: str = "The input", hint: str = "") -> None:
    """Refuse a count above the limit for `what`. The error names `where`, and ends with `hint`."""
    limit = LIMITS[what]
    if count > limit:
        hint = hint or "Look for a mistyped value, or split the data."
        raise InputError(f"{where} has {count:,.0f} {what}; the limit is {limit:,}. {hint}")
