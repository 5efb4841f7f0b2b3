"""Values that stand so far from their neighbours that they may be mistyped.

The model would take one for a sign of a noisy stock or index, and its checks would seldom notice.
"""

import numpy as np
import pandas as pd
from scipy.stats import median_abs_deviation

from ....core import CatchAndIndex
from ....core.errors import listing
from ...analysis.run import Analysis

# All are judgements. A slipped decimal point is a factor of 10.
_LEAST_FACTOR = 4
_LEAST_SDS = 4.5
_NEIGHBOURHOOD = 5  # values, with the one that is judged in the middle


def inspect(run: Analysis, data: CatchAndIndex) -> None:
    """Name any such catch or index."""
    series = {"The catch": pd.Series(data.catch, data.years[:-1])}
    series |= {f"The index {name!r}": pd.Series(it, data.years) for name, it in data.index.items()}
    for name, values in series.items():
        years = _spikes(np.log(values[values > 0]))
        if years:
            run.caution(
                "odd_values",
                f"{name} of {listing(years)} is far from that of the years around it. Check it: "
                "one mistyped value can move MSY a long way.",
            )


def _spikes(logs: pd.Series) -> list[int]:
    if len(logs) < _NEIGHBOURHOOD:
        return []
    usual = logs.rolling(_NEIGHBOURHOOD, center=True, min_periods=3).median()
    sd = median_abs_deviation(np.diff(logs), scale="normal") / np.sqrt(2)
    is_far = (logs - usual).abs() > max(np.log(_LEAST_FACTOR), _LEAST_SDS * sd)
    is_far.iloc[0] &= logs.iloc[0] > usual.iloc[0]  # a fishery may well begin with very little
    return list(logs.index[is_far])
