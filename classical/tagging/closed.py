"""Estimates for a closed population. Each is given for every occasion, from the second.

On an occasion, n fish are caught, m of them are already marked, and M (`marked` in the code) have
been marked before it. N is the abundance.
"""

from typing import Literal, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from ...core import Captures, InputError, Source, read_captures
from ...core.errors import choose
from ...core.estimates import Estimates
from ..reading import reads_with
from ..regression import (
    LOWER_TAIL,
    NORMAL_DEVIATE,
    UPPER_TAIL,
    Interval,
    normal_interval,
    t_interval,
)

ChapmanInterval = Literal["binomial", "poisson", "normal"]
SchnabelInterval = Literal["poisson", "normal"]

# An occasion with no marked fish divides by zero, and is then flagged as undefined.
_division_by_zero_allowed = np.errstate(divide="ignore", invalid="ignore")


@reads_with(read_captures)
@_division_by_zero_allowed
def petersen(data: Captures | Source, *, bailey: bool = False) -> xr.Dataset:
    """Abundance from the share of each catch that is marked.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Fish caught, recaptured and released on two or more occasions.
    bailey : bool, default False
        Use Bailey's form, which is less biased when there are few recaptures.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` [occasion], in fish, with `abundance_se` and `abundance_flag`. It is NaN on the
        first occasion and, except in Bailey's form, on any without a recapture.

    Notes
    -----
    If n fish are caught, m of them marked, and M were marked before::

        Petersen  N = n M / m              SE² = M² n (n − m) / m³
        Bailey    N = (n + 1) M / (m + 1)  SE² = M² (n + 1)(n − m) / ((m + 1)² (m + 2))

    Every earlier release is taken to be still at large, so deaths and recruits inflate N.

    The plain form matches every printed digit of Kato & Yamada's Table 6. Both forms match FSA's
    `mrClosed` to 1e-6.

    References
    ----------
    Kato, F. and Yamada, Y. Estimation of abundance and related parameters of the age I red sea
    bream, Pagrus major, in Iida Bay, by the multiple tag-recapture census.

    Bailey, N. T. J. (1951). On estimating the size of mobile populations from recapture data.
    Biometrika 38:293–306.

    Examples
    --------
    A made-up study marks 100 fish, and finds 15 of them in a catch of 60:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> study = pd.DataFrame({"caught": [100, 60], "recaptured": [0, 15]})
    >>> float(classical.petersen(study)["abundance"].sel(occasion=2))
    400.0
    """
    captures = read_captures(data)
    n = captures.caught
    m = captures.recaptured
    marked = captures.at_large

    if bailey:
        abundance = (n + 1) * marked / (m + 1)
        variance = marked**2 * (n + 1) * (n - m) / ((m + 1) ** 2 * (m + 2))
        return _report("bailey", captures, abundance, np.sqrt(variance))

    abundance = n * marked / m
    variance = marked**2 * n * (n - m) / (m**2 * m)
    return _report("petersen", captures, abundance, np.sqrt(variance))


@reads_with(read_captures)
@_division_by_zero_allowed
def chapman(data: Captures | Source, *, interval: ChapmanInterval = "binomial") -> xr.Dataset:
    """Chapman's form of Petersen's estimate of abundance, which is nearly unbiased.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Fish caught, recaptured and released on two or more occasions.
    interval : {'binomial', 'poisson', 'normal'}, default 'binomial'
        The 95% interval. The first two put limits on the recaptures, Wilson's or the exact Poisson
        ones, and give N at each. 'normal' is N ± 1.96 SE, which needs many recaptures.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` [occasion], in fish, with its `_se`, `_lower`, `_upper` and `_flag`. It is NaN
        on the first occasion.

    Notes
    -----
    If n fish are caught, m of them marked, and M were marked before::

        N = (M + 1)(n + 1) / (m + 1) − 1
        SE² = (M + 1)(n + 1)(M − m)(n − m) / ((m + 1)² (m + 2))

    It matches FSA's `mrClosed` to 1e-6, except for the Poisson limits. FSA finds those by a rough
    root search, 2e-6 away from these exact ones.

    References
    ----------
    Chapman, D. G. (1951). Some properties of the hypergeometric distribution with applications to
    zoological sample censuses. University of California Publications in Statistics 1:131–160.

    Examples
    --------
    A made-up study marks 99 fish, and finds 9 of them in a catch of 49:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> study = pd.DataFrame({"caught": [99, 49], "recaptured": [0, 9]})
    >>> fit = classical.chapman(study).sel(occasion=2)
    >>> [round(float(fit[name])) for name in ("abundance", "abundance_lower", "abundance_upper")]
    [499, 302, 888]
    """
    choose(interval, get_args(ChapmanInterval), "interval")
    captures = read_captures(data)
    n = captures.caught
    m = captures.recaptured
    marked = captures.at_large

    def abundance_given(recaptures: np.ndarray | float) -> np.ndarray:
        return (marked + 1) * (n + 1) / (recaptures + 1) - 1

    abundance = abundance_given(m)
    se = np.sqrt((marked + 1) * (n + 1) * (marked - m) * (n - m) / ((m + 1) ** 2 * (m + 2)))

    # The more recaptures, the fewer fish: so the limits change places.
    if interval == "binomial":
        fewest, most = _wilson_limits(m + 1, n + 1)
        limits = Interval(abundance_given(most - 1), abundance_given(fewest - 1))
    elif interval == "poisson":
        fewest, most = _poisson_limits(m)
        limits = Interval(abundance_given(most), abundance_given(fewest))
    else:
        limits = normal_interval(abundance, se)

    return _report("chapman", captures, np.where(n > 0, abundance, np.nan), se, limits)


@reads_with(read_captures)
@_division_by_zero_allowed
def schnabel(
    data: Captures | Source, *, corrected: bool = False, interval: SchnabelInterval = "poisson"
) -> xr.Dataset:
    """Abundance from all the recaptures up to each occasion.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Fish caught, recaptured and released on two or more occasions.
    corrected : bool, default False
        Add one to the sum of recaptures, against small-sample bias. FSA does so by default.
    interval : {'poisson', 'normal'}, default 'poisson'
        The 95% interval: from the exact Poisson limits of the recaptures, or from Student's t for
        1/N, which needs many recaptures.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` [occasion], in fish, with its `_se`, `_lower`, `_upper` and `_flag`. The last
        occasion's uses all the data. `abundance_upper` is NaN where there is no upper limit.

    Notes
    -----
    If n fish are caught on an occasion, m of them marked, and M were marked before::

        N = Σ n M / Σ m
        SE(1/N) = √(Σ m) / Σ n M

    It matches every printed digit of Kato & Yamada's Table 6, and FSA's `mrClosed` to 1e-6.

    References
    ----------
    Schnabel, Z. E. (1938). The estimation of the total fish population of a lake. American
    Mathematical Monthly 45:348–352.

    Examples
    --------
    In this made-up study, N is (40 × 50 + 60 × 85) / (5 + 15):

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> study = pd.DataFrame({"caught": [50, 40, 60], "recaptured": [0, 5, 15]})
    >>> round(float(classical.schnabel(study)["abundance"][-1]))
    355
    """
    choose(interval, get_args(SchnabelInterval), "interval")
    captures = read_captures(data)
    exposure = np.cumsum(captures.caught * captures.at_large)  # Σ n M
    recaptures = np.cumsum(captures.recaptured)  # Σ m
    added = 1 if corrected else 0

    inverse = (recaptures + added) / exposure
    inverse_se = np.sqrt(recaptures + added) / exposure
    if interval == "poisson":
        fewest, most = _poisson_limits(recaptures)
        limits = Interval((fewest + added) / exposure, (most + added) / exposure)
    else:
        limits = Interval(*t_interval(inverse, inverse_se, captures.occasions - 1))

    method = "schnabel_corrected" if corrected else "schnabel"
    return _report_from_inverse(method, captures, inverse, inverse_se, limits)


@reads_with(read_captures)
@_division_by_zero_allowed
def schumacher_eschmeyer(data: Captures | Source) -> xr.Dataset:
    """Abundance from a regression of the marked share of the catch on the number marked.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Fish caught, recaptured and released on two or more occasions.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` [occasion], in fish, with its `_se`, 95% `_lower` and `_upper`, and `_flag`.
        The last occasion's uses all the data. The error needs three catches, and
        `abundance_upper` is NaN where there is no upper limit.

    Notes
    -----
    If n fish are caught on an occasion, m of them marked, and M were marked before, then m/n
    against M is a line through the origin with slope 1/N. Weighting each of k catches by n::

        N = Σ n M² / Σ m M
        SE²(1/N) = (Σ m²/n − (Σ m M)² / Σ n M²) / ((k − 2) Σ n M²)

    The interval is from Student's t for 1/N. It matches FSA's `mrClosed` to 1e-6.

    References
    ----------
    Schumacher, F. X. and Eschmeyer, R. W. (1943). The estimation of fish populations in lakes and
    ponds. Journal of the Tennessee Academy of Science 18:228–249.

    Examples
    --------
    In this made-up study, N is (40 × 50² + 60 × 85²) / (5 × 50 + 15 × 85):

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> study = pd.DataFrame({"caught": [50, 40, 60], "recaptured": [0, 5, 15]})
    >>> round(float(classical.schumacher_eschmeyer(study)["abundance"][-1]))
    350
    """
    captures = read_captures(data)
    n = captures.caught
    m = captures.recaptured
    marked = captures.at_large

    squares = np.cumsum(n * marked**2)
    products = np.cumsum(m * marked)
    inverse = products / squares

    freedom = np.cumsum(n > 0) - 2
    residual_squares = np.maximum(np.nancumsum(m**2 / n) - products**2 / squares, 0)
    residual_variance = residual_squares / np.where(freedom != 0, freedom, np.nan)
    inverse_se = np.sqrt(residual_variance / squares)

    limits = Interval(*t_interval(inverse, inverse_se, freedom))
    return _report_from_inverse("schumacher_eschmeyer", captures, inverse, inverse_se, limits)


@_division_by_zero_allowed
def marked_fraction(caught: ArrayLike, marked: ArrayLike) -> xr.Dataset:
    """The share of each catch that is reported as marked, as in a fishery's returns of tags.

    Beside the share in catches that were searched with care, it shows how many tags go unreported.

    Parameters
    ----------
    caught : array_like
        The number of fish in each catch.
    marked : array_like
        How many of those had a mark, or NaN where that is not known.

    Returns
    -------
    xarray.Dataset
        `marked_fraction` [occasion], with Wilson's 95% `_lower` and `_upper`, and a `_flag`.
        Occasions are numbered from 1.

    Notes
    -----
    This matches Kato & Yamada's Table 8, whose last digits are cut off and not rounded.

    References
    ----------
    Kato, F. and Yamada, Y. Estimation of abundance and related parameters of the age I red sea
    bream, Pagrus major, in Iida Bay, by the multiple tag-recapture census.

    Examples
    --------
    The fishery of Iida Bay, in August and September:

    >>> from yearclass import classical
    >>> shares = classical.marked_fraction([21070, 6839], [53, 51])
    >>> shares["marked_fraction"].round(4).values.tolist()
    [0.0025, 0.0075]
    """
    n = np.ravel(np.asarray(caught, float))
    m = np.ravel(np.asarray(marked, float))
    if len(n) != len(m):
        raise InputError(f"There are {len(n)} catches, and {len(m)} numbers of marked fish.")
    if ((m < 0) | (m > n) | (n < 0)).any():
        raise InputError("The marked fish of a catch must be from none to all of it.")

    fewest, most = _wilson_limits(m, n)
    result = Estimates("marked_fraction", occasion=np.arange(1, len(n) + 1))
    result.add(
        "marked_fraction",
        m / n,
        ("occasion",),
        interval=(fewest / n, most / n),
        undefined="no fish were caught, or their marks were not counted",
    )
    return result.dataset()


def _poisson_limits(count: np.ndarray) -> Interval:
    """The exact 95% limits of a Poisson mean."""
    lower = np.where(count > 0, gammaincinv(count, LOWER_TAIL), 0)
    upper = gammaincinv(count + 1, UPPER_TAIL)
    return Interval(lower, upper)


def _wilson_limits(count: np.ndarray, trials: np.ndarray) -> Interval:
    """Wilson's 95% limits of a binomial mean, as counts and not as proportions."""
    z = NORMAL_DEVIATE
    centre = count + z**2 / 2
    half_width = z * np.sqrt(count * (trials - count) / trials + z**2 / 4)
    shrinkage = trials / (trials + z**2)
    return Interval((centre - half_width) * shrinkage, (centre + half_width) * shrinkage)


def _report_from_inverse(
    method: str, captures: Captures, inverse: np.ndarray, se: np.ndarray, limits: Interval
) -> xr.Dataset:
    """The result of a method that estimates 1/N, given that estimate's error and limits."""
    lower = 1 / limits.upper
    upper = np.where(limits.lower > 0, 1 / limits.lower, np.nan)
    return _report(method, captures, 1 / inverse, se / inverse**2, Interval(lower, upper))


def _report(
    method: str,
    captures: Captures,
    abundance: np.ndarray,
    se: np.ndarray,
    interval: Interval | None = None,
) -> xr.Dataset:
    """The finished result, with the reason for each occasion that has no estimate."""
    none_marked = captures.at_large == 0
    reasons = np.where(none_marked, "no fish was marked yet", "no marked fish was recaptured")
    abundance = np.where(none_marked, np.nan, abundance)

    result = Estimates(method, occasion=captures.occasions)
    result.add("abundance", abundance, ("occasion",), se=se, interval=interval, undefined=reasons)
    if not captures.recaptured.any():
        result.warn("No marked fish was recaptured, so these data set no upper limit on abundance.")
    return result.dataset()
