"""The tables that are written for a result."""

from collections.abc import Callable

import pandas as pd

from ...core import Result
from ...core.checks import Check
from ..analysis.grouping import split
from ..verdicts.long_tables import estimates
from ..verdicts.of_result import verdicts_of
from ..vocabulary import GROUP, subject_named


def tables_of(result: Result) -> dict[str, pd.DataFrame]:
    """Each table by its path within the folder of results, which may be in a subfolder."""
    tables = {
        "estimates.csv": estimates(result),
        "comparison.csv": verdicts_of(result),
        "checks.csv": pd.DataFrame(result.checks, columns=Check._fields),
    }
    subject = subject_named(result.subject)
    if subject is not None and result.inputs:  # one put together in Python may hold no data
        tables |= {path: _of_each_group(result, make) for path, make in subject.tables.items()}
    return tables


def _of_each_group(result: Result, make: Callable[[Result], pd.DataFrame]) -> pd.DataFrame:
    """The groups' tables one below another, with the label in a first column."""
    groups = split(result)
    if not groups:
        return make(result)
    tables = {label: make(part) for label, part in groups.items()}
    return pd.concat(tables, names=[GROUP]).reset_index(GROUP).reset_index(drop=True)
