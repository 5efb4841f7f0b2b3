"""Whether the data, or only the prior on K, say how large a stock is."""

import numpy as np
import xarray as xr

from ...core.draws import draws_of
from ..priors import Prior

_ONE_SD = (0.16, 0.84)  # as quantiles
# In simulation this was 0.3 or more for an index of pure noise, and under 0.09 for one that had
# followed a stock down.
_MOST_SHIFT = 0.12


def follows_its_prior(posterior: xr.Dataset, capacity: Prior) -> bool:
    """Whether log MSY would move far, if the prior of log K moved by one of its SDs.

    To the first order, reweighting the draws moves it by its covariance with log K, over that SD.
    """
    low, high = (capacity.quantile(share) for share in _ONE_SD)
    log_msy, log_capacity = (np.log(draws_of(posterior[it])) for it in ("msy", "carrying_capacity"))
    return bool(np.cov(log_msy, log_capacity)[0, 1] > _MOST_SHIFT * np.log(high / low) / 2)
