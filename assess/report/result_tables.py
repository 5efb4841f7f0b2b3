"""The tables that are written for a result."""

import pandas as pd

from ...core import Result
from ...core.checks import Check
from ..verdicts.long_tables import estimates
from ..verdicts.of_result import verdicts_of


def tables_of(result: Result) -> dict[str, pd.DataFrame]:
    """Each table by its path within the folder of results, which may be in a subfolder."""
    return {
        "estimates.csv": estimates(result),
        "comparison.csv": verdicts_of(result),
        "checks.csv": pd.DataFrame(result.checks, columns=Check._fields),
    }
