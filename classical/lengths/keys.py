"""Age–length keys."""

import numpy as np
import xarray as xr

from ...core import InputError, LengthFrequency, Source, read_length_frequency
from ...core.errors import listing
from ...core.estimates import Estimates
from ...core.spelling import option
from ..reading import reads_with

_BY_AGE = ("age",)


@reads_with(read_length_frequency)
@np.errstate(divide="ignore", invalid="ignore")
def age_length_key(data: LengthFrequency | Source) -> xr.Dataset:
    """The ages of all the measured fish, from those that were read in each length class.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        Fish with a `length`, and an `age` that is empty for those not aged. All samples are
        pooled. To choose the classes, read the file with `core.read_length_frequency` first.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `age_proportion` [age], with its `_se`; and `mean_length` and `sd_length` [age], in the
        unit of the lengths. Each has a `_flag`. `number` [age] is in fish, and `key` [length, age]
        is the share of each class that has each age.

    Notes
    -----
    Of N fish measured, a share lᵢ is in class i. Of the nᵢ aged there, a share qᵢ has a given
    age. The proportion at that age is::

        p = Σ lᵢ qᵢ
        SE² = Σ lᵢ² qᵢ (1 − qᵢ) / (nᵢ − 1) + Σ lᵢ (qᵢ − p)² / N

    A class with one aged fish adds nothing to the error. One with none is left out, with a
    warning. Every fish is taken to have the length of its class's midpoint.

    It matches FSA's `alkAgeDist`, and `alkMeanVar` by the Bettoli–Miranda method, to 1e-6.

    References
    ----------
    Ogle, D. H. (2016). Introductory Fisheries Analyses with R. Chapman & Hall/CRC.

    Examples
    --------
    Made-up fish: 60 small ones, of which 4 were aged, and 40 large ones, of which 2 were.

    >>> import numpy as np
    >>> from yearclass import classical, core
    >>> fish = core.LengthFrequency(
    ...     edges=np.array([10.0, 20, 30]),
    ...     counts=np.array([[60.0, 40]]),
    ...     aged=np.array([[[3.0, 1], [0, 2]]]),
    ...     youngest_age=1,
    ... )
    >>> classical.age_length_key(fish)["number"].values.tolist()
    [45.0, 55.0]
    """
    frequency = read_length_frequency(data)
    if frequency.aged is None:
        raise InputError(
            "An age–length key needs an age column, empty for fish that were not aged."
        )
    mids = frequency.mids
    measured = frequency.counts.sum(axis=0)  # by class
    aged = frequency.aged.sum(axis=0)  # by class and age
    aged_in_class = aged.sum(axis=1)
    ages = frequency.youngest_age + np.arange(aged.shape[1])
    result = Estimates("age_length_key", length=mids, age=ages)

    without_ages = (measured > 0) & (aged_in_class == 0)
    if without_ages.any():
        result.warn(
            f"The key left out {measured[without_ages].sum():.0f} fish of length "
            f"{listing(mids[without_ages])}, where none was aged. "
            f"Widen the classes with {option('width')}."
        )
    measured = np.where(without_ages, 0, measured)

    key = np.nan_to_num(aged / aged_in_class[:, None])
    class_share = measured / measured.sum()
    proportion = class_share @ key

    # The error of the ages read within each class, and that of the lengths measured.
    has_variance = aged_in_class > 1
    within_weights = np.where(has_variance, class_share**2 / (aged_in_class - 1), 0)
    within = within_weights @ (key * (1 - key))
    between = np.where(has_variance, class_share, 0) @ (key - proportion) ** 2 / measured.sum()

    numbers = measured[:, None] * key  # by class and age
    number_at_age = numbers.sum(axis=0)
    mean = mids @ numbers / number_at_age
    squares = (numbers * (mids[:, None] - mean) ** 2).sum(axis=0)
    sd = np.where(number_at_age > 1, np.sqrt(squares / (number_at_age - 1)), np.nan)

    result.add("age_proportion", proportion, _BY_AGE, se=np.sqrt(within + between))
    result.add("mean_length", mean, _BY_AGE, undefined="no fish had this age")
    result.add("sd_length", sd, _BY_AGE, undefined="too few fish")
    result.detail("key", key, ("length", "age"))
    result.detail("number", number_at_age, _BY_AGE)
    return result.dataset()
