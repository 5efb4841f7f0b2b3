"""The tables that are written for a result."""

from collections.abc import Callable

import pandas as pd

from ...core import Result
from ...core.checks import Check
from ..analysis.grouping import split
from ..verdicts.long_tables import estimates
from ..verdicts.of_result import verdicts_of
from ..vocabulary import DERIVED, GROUP, subject_named
from .groups.table import contrasts

CONTRASTS = "tables/contrasts.csv"


def tables_of(result: Result) -> dict[str, pd.DataFrame]:
    """Each table by its path within the folder of results, which may be in a subfolder."""
    tables = {
        "estimates.csv": estimates(result),
        "comparison.csv": verdicts_of(result),
        "checks.csv": pd.DataFrame(result.checks, columns=Check._fields),
    }
    record = subject_named(result.subject) or DERIVED.get(result.subject)
    if record is not None and (result.inputs or result.extras):  # Python may make one with no data
        further = {path: _of_each_group(result, make) for path, make in record.tables.items()}
        tables |= {path: table for path, table in further.items() if table is not None}

    of_groups = contrasts(result)
    if not of_groups.empty:
        tables[CONTRASTS] = of_groups
    return tables


def _of_each_group(
    result: Result, make: Callable[[Result], pd.DataFrame | None]
) -> pd.DataFrame | None:
    """The groups' tables one below another, with the label in a first column."""
    groups = split(result)
    if not groups:
        return make(result)
    tables = {label: table for label in groups if (table := make(groups[label])) is not None}
    if not tables:
        return None
    return pd.concat(tables, names=[GROUP]).reset_index(GROUP).reset_index(drop=True)
