"""The one record that every check returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from .notes import Caution, Guess, Summary

READ = "read"  # the name of the check that says what was read
READING = "reading"  # that of every guess and caution in reading it


class Check(NamedTuple):
    """The outcome of one check: of how a file was read, of the sampler, or of a model's fit.

    A model's `fit_checks` returns these. They are stored in the `checks` group of the fitted tree,
    and the message of one that fails is also given as a warning.

    Parameters
    ----------
    check : str
        A short name for what was checked, such as "r_hat".
    value : float
        The figure that was judged, or NaN if there is none.
    passed : bool
        Whether all is well.
    message : str
        A sentence for the user: what was found and, after a failure, what to do about it.

    Examples
    --------
    >>> from yearclass import core
    >>> check = core.Check("spread", 0.002, False, "The hauls differ more than chance allows.")
    >>> check.passed
    False
    >>> check.message
    'The hauls differ more than chance allows.'
    """

    check: str
    value: float
    passed: bool
    message: str


def reading_checks(notes: Sequence[str]) -> list[Check]:
    """What was read and the guesses made, which pass, and the cautions, which do not."""
    checks = []
    for note in notes:
        if isinstance(note, Summary):
            checks.append(Check(READ, np.nan, True, str(note)))
        elif isinstance(note, Guess | Caution):
            checks.append(Check(READING, np.nan, isinstance(note, Guess), str(note)))
    return checks


def checks_dataset(checks: Sequence[Check]) -> xr.Dataset:
    """The checks as they are stored: `value`, `passed` and `message` along `check`."""
    return xr.Dataset(
        {
            "value": ("check", np.array([check.value for check in checks], float)),
            "passed": ("check", np.array([check.passed for check in checks], bool)),
            "message": ("check", np.array([check.message for check in checks], str)),
        },
        coords={"check": np.array([check.check for check in checks], str)},
    )


def stored_checks(tree: xr.DataTree) -> list[Check]:
    """The checks in the tree's group `checks`, if it has one."""
    if "checks" not in tree.children:
        return []
    variables = tree.children["checks"].variables  # far quicker than indexing, for many groups
    columns = [variables[field].values.tolist() for field in Check._fields]
    return [Check(*row) for row in zip(*columns, strict=True)]
