"""Kimura's tests of which of von Bertalanffy's parameters differ between groups."""

import json

import numpy as np
import xarray as xr
from scipy.special import chdtrc, fdtrc

from ...core import LengthAtAge, Source, read_length_at_age
from ...core.equations.growth import VON_BERTALANFFY
from ...core.errors import listing, warn
from ..reading import reads_with
from .common_parameter import CommonFit, fit_with_common
from .curves import GROUPS_COMPARED
from .fits import GrowthFit, fit_groups, groups_with_few_ages, require_groups

_HYPOTHESES = [*VON_BERTALANFFY.parameters, "all"]
_PARAMETERS_SHARED = np.array([1, 1, 1, 3])
_LEAST_SCATTER = 1e-6  # as a share of length: below this, a sum of squares is the search's error


@reads_with(read_length_at_age, group_help=GROUPS_COMPARED)
def kimura_tests(data: LengthAtAge | Source) -> xr.Dataset:
    """Test whether groups have a common L∞, K or t0, by Kimura's likelihood ratios.

    Parameters
    ----------
    data : LengthAtAge, path or DataFrame
        Single fish or mean lengths at age, in two or more groups. A table needs `group`.
    {shared options}

    Returns
    -------
    xarray.Dataset
        By `common`, which is what the groups are taken to share: "linf", "k", "t0" or "all".

        - `chi_square`, its degrees of `freedom` and `p`, of the likelihood-ratio test. A small p
          says that the groups differ in it.
        - `f` and `f_p`: the statistic and p-value of the F test.
        - `estimate`, the value that is shared (NaN for "all"), and `rss`, the residual sum of
          squares of that fit.

        `rss_separate` is that of a curve for each group, `n` the number of observations, and
        `flag` is empty unless groups were left out or there is no test. By `group`, `tested` says
        which took part.

    See Also
    --------
    growth_group_test : The test of whole curves, of any form, which need not be determined.

    Notes
    -----
    Each hypothesis is held against a von Bertalanffy curve for each of the g groups. If it shares
    c parameters, it has q = c (g − 1) degrees of freedom, and::

        χ² = n log(RSS / RSS separate)
        F = (RSS / RSS separate − 1) (n − 3 g) / q

    Both take the variance to be the same at every age and in every group. Mean lengths are
    weighted by their numbers, if they have any. With few observations, as in a table of means, χ²
    gives too small a p, and F is the better test.

    A group is left out, with a warning, if its own curve is not determined: it has too few ages,
    or `von_bertalanffy` flags it. If fewer than two are left, the statistics are NaN.

    No starting values are needed. On Kimura's Pacific hake and on croaker by sex, the statistics
    match those from a general optimiser over all the parameters to 1e-5.

    References
    ----------
    Kimura D. K. (1980). Likelihood methods for the von Bertalanffy growth curve. Fishery Bulletin
    77:765–776.

    Examples
    --------
    Made-up lengths, in which the females grow larger:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> females = pd.DataFrame({"age": range(1, 7), "length": [22, 31, 39, 45, 48, 52], "sex": "F"})
    >>> males = pd.DataFrame({"age": range(1, 7), "length": [21, 30, 35, 40, 42, 44], "sex": "M"})
    >>> tests = classical.kimura_tests(pd.concat([females, males]), group="sex")
    >>> tests["f_p"].to_series().round(3).to_dict()
    {'linf': 0.003, 'k': 0.071, 't0': 0.657, 'all': 0.0}
    """
    fish = read_length_at_age(data)
    require_groups(fish)
    separate = _determined_fits(fish)
    left_out = [label for label in fish.labels if label not in separate]

    flag = ""
    if left_out:
        flag = f"left out group {listing(left_out)}, whose curve is not determined"

    if len(separate) < 2:
        tests = _no_tests()
        flag = f"undefined: the curve of group {listing(left_out)} is not determined"
    elif _are_exact(list(separate.values()), fish):
        tests = _no_tests()
        flag = "undefined: the lengths have no scatter about the curves"
    else:
        tests = _nested_tests(fish.only_groups(list(separate)), list(separate.values()))

    cautions = [f"Kimura's tests: {flag}."] if flag else []
    for caution in cautions:
        warn(caution)

    tests["flag"] = flag
    tests["tested"] = ("group", [label in separate for label in fish.labels])
    tests = tests.assign_coords(common=_HYPOTHESES, group=fish.labels)
    return tests.assign_attrs(warnings=json.dumps(cautions))


def _determined_fits(fish: LengthAtAge) -> dict[str, GrowthFit]:
    """The curve of each group whose data fix all three parameters."""
    small = groups_with_few_ages(fish, VON_BERTALANFFY)
    labels = [label for label in fish.labels if label not in small]
    if not labels:
        return {}
    fits = fit_groups(fish.only_groups(labels), VON_BERTALANFFY)
    return {label: fit for label, fit in zip(labels, fits, strict=True) if not fit.undetermined}


def _are_exact(fits: list[GrowthFit], fish: LengthAtAge) -> bool:
    variance = sum(fit.rss for fit in fits) / sum(fit.n for fit in fits)
    return bool(np.sqrt(variance) < _LEAST_SCATTER * fish.length.max())


def _nested_tests(fish: LengthAtAge, separate: list[GrowthFit]) -> xr.Dataset:
    sums = fish.sums()
    common = [
        fit_with_common(name, sums, own_values=[fit.estimates[name] for fit in separate])
        for name in VON_BERTALANFFY.parameters
    ]
    (pooled,) = fit_groups(fish.pooled(), VON_BERTALANFFY)
    common.append(CommonFit(np.nan, pooled.rss))
    estimate, rss = np.transpose(common)

    n = pooled.n
    rss_separate = sum(fit.rss for fit in separate)
    freedom = _PARAMETERS_SHARED * (len(separate) - 1)
    residual_freedom = n - len(VON_BERTALANFFY.parameters) * len(separate)

    # Sharing cannot improve a fit, but between equal groups rounding error can seem to.
    rss_ratio = np.maximum(rss / rss_separate, 1)
    chi_square = n * np.log(rss_ratio)
    f = (rss_ratio - 1) * residual_freedom / freedom
    return xr.Dataset(
        {
            "chi_square": ("common", chi_square),
            "freedom": ("common", freedom),
            "p": ("common", chdtrc(freedom, chi_square)),
            "f": ("common", f),
            "f_p": ("common", fdtrc(freedom, residual_freedom, f)),
            "estimate": ("common", estimate),
            "rss": ("common", rss),
            "rss_separate": rss_separate,
            "n": n,
        }
    )


def _no_tests() -> xr.Dataset:
    by_hypothesis = ("chi_square", "freedom", "p", "f", "f_p", "estimate", "rss")
    tests = xr.Dataset({name: ("common", [np.nan] * len(_HYPOTHESES)) for name in by_hypothesis})
    return tests.assign(rss_separate=np.nan, n=np.nan)
