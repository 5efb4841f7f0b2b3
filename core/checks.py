"""The one record that every check returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr


class Check(NamedTuple):
    check: str
    value: float
    passed: bool
    message: str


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
