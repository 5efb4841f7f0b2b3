"""Takes a posterior's mean over the same elements as a classical method took its own.

VPA has no recruits from before the first year, or before a gap in the catch, and a model may. Their
means over all the year classes that each has would differ even if every year class agreed.
"""

import numpy as np
import xarray as xr

from ...core.estimates import MEAN_OF, OVER_MEAN_OF


def on_the_same_elements(posterior: xr.Dataset, point: xr.Dataset) -> dict[str, xr.DataArray]:
    """The draws of each of the point's means, and of its ratios to a mean, worked out as it did.

    One is left out if the posterior lacks an element that the point has.
    """
    draws = {}
    for name, variable in point.variables.items():
        source = variable.attrs.get(MEAN_OF) or variable.attrs.get(OVER_MEAN_OF)
        if (
            source is None
            or source not in point
            or source not in posterior
            or name not in posterior
        ):
            continue

        # A user may have cut the result down, and its elements then no longer give its mean.
        is_mean = MEAN_OF in variable.attrs
        if_whole = point[source].mean() if is_mean else 1
        if point[source].ndim != 1 or not np.isclose(variable.mean(), if_whole):
            continue

        (dim,) = point[source].dims
        averaged = point[source].dropna(dim)[dim].values
        mean = posterior[source].reindex({dim: averaged}).mean(dim, skipna=False)
        if mean.notnull().all():
            draws[str(name)] = mean if is_mean else posterior[source] / mean
    return draws
