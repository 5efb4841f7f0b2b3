"""The one record that every check returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from .notes import Caution, Guess

READING = "reading"


class Check(NamedTuple):
    check: str
    value: float
    passed: bool
    message: str


def reading_checks(notes: Sequence[str]) -> list[Check]:
    """The guesses made in reading, which pass, and the cautions, which do not."""
    return [
        Check(READING, np.nan, isinstance(note, Guess), str(note))
        for note in notes
        if isinstance(note, Guess | Caution)
    ]


def checks_dataset(checks: Sequence[Check]) -> xr.Dataset:
    return xr.Dataset(
        {
            "value": ("check", np.array([check.value for check in checks], float)),
            "passed": ("check", np.array([check.passed for check in checks], bool)),
            "message": ("check", np.array([check.message for check in checks], str)),
        },
        coords={"check": np.array([check.check for check in checks], str)},
    )


def stored_checks(tree: xr.DataTree) -> list[Check]:
    if "checks" not in tree.children:
        return []
    columns = (tree["checks"][name].values.tolist() for name in Check._fields)
    return [Check(*row) for row in zip(*columns, strict=True)]
