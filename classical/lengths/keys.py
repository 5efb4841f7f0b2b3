"""Age–length keys."""

import numpy as np
import xarray as xr

from ...core import InputError, LengthFrequency, Source, read_length_frequency
from ...core.errors import listing
from ...core.estimates import Estimates


@np.errstate(divide="ignore", invalid="ignore")
def age_length_key(data: LengthFrequency | Source) -> xr.Dataset:
    """Share out every measured fish by the ages read in its class, pooling all samples.

    Matches FSA's `alkAgeDist` and `alkMeanVar`. Lengths are those of the classes' midpoints.
    """
    frequency = read_length_frequency(data)
    if frequency.aged is None:
        raise InputError(
            "An age–length key needs an age column, empty for fish that were not aged."
        )
    aged, measured, mids = frequency.aged.sum(axis=0), frequency.counts.sum(axis=0), frequency.mids
    read = aged.sum(axis=1)
    result = Estimates(
        "age_length_key", length=mids, age=frequency.youngest_age + np.arange(aged.shape[1])
    )
    if (unkeyed := (measured > 0) & (read == 0)).any():
        result.warn(
            f"The key left out {measured[unkeyed].sum():.0f} fish of length "
            f"{listing(mids[unkeyed])}, "
            "where none was aged. Widen the classes with --width."
        )
    key, measured = np.nan_to_num(aged / read[:, None]), measured * ~unkeyed
    share, numbers = measured / measured.sum(), measured[:, None] * key
    proportion, at_age = share @ key, numbers.sum(axis=0)
    within = np.where(read > 1, share**2 / (read - 1), 0) @ (key * (1 - key))
    between = (share * (read > 1)) @ (key - proportion) ** 2 / measured.sum()
    mean = mids @ numbers / at_age
    variance = (numbers * (mids[:, None] - mean) ** 2).sum(axis=0) / (at_age - 1)
    result.add("age_proportion", proportion, ("age",), se=np.sqrt(within + between))
    result.add("mean_length", mean, ("age",), undefined="no fish had this age")
    result.add(
        "sd_length",
        np.where(at_age > 1, np.sqrt(variance), np.nan),
        ("age",),
        undefined="too few fish",
    )
    result.detail("key", key, ("length", "age"))
    result.detail("number", at_age, ("age",))
    return result.dataset()
