"""Growth curves by least squares."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc

from ...core import Increments, LengthAtAge, Source, read_increments, read_length_at_age
from ...core.equations.growth import (
    BIPHASIC,
    GOMPERTZ,
    LOGISTIC,
    VON_BERTALANFFY,
    CurveName,
    GrowthCurve,
    curve_named,
)
from ...core.errors import listing, warn
from ...core.estimates import UNDETERMINED, Estimates
from ..reading import reads_with
from ..regression import t_interval
from .fits import GrowthFit, fit_groups, fit_increments, groups_with_few_ages, require_groups

GROUPS_COMPARED = "The column, or columns, whose groups are compared."


@reads_with(read_length_at_age)
def von_bertalanffy(data: LengthAtAge | Source) -> xr.Dataset:
    """Fit von Bertalanffy's growth curve to lengths at age, by least squares.

    Parameters
    ----------
    data : LengthAtAge, path or DataFrame
        Single fish, or mean lengths with their numbers, of three or more different ages in years.
        Data that were read with groups get a curve for each group.
    {shared options}

    Returns
    -------
    xarray.Dataset
        Each variable is one number, or has the dimension `group`.

        - `linf` (unit of length), `k` (per year) and `t0` (years). Each has a standard error
          `_se`, 95% limits `_lower` and `_upper`, and a `_flag` that is empty unless the estimate
          is in doubt.
        - `sigma`, the SD of length about the curve, and `rss`, the residual sum of squares.
        - `n`, the number of observations, and `log_likelihood`.
        - `aicc`, which counts the variance as a parameter, as R does, and `aicc_curve_only`, which
          does not.

    Notes
    -----
    Mean length at age t is::

        L = L∞ (1 − exp(−K (t − t0)))

    No starting values are needed. There is a warning when no asymptote is in sight, when the error
    of K exceeds it, and when missing young fish have pushed t0 far below zero.

    R's `nls` is matched on croaker and blue catfish: estimates to 1e-5, and standard errors to
    1e-3.

    References
    ----------
    von Bertalanffy L. (1938). A quantitative theory of organic growth. Human Biology 10:181–213.

    Examples
    --------
    Made-up lengths, in cm:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> fish = pd.DataFrame({"age": range(1, 9), "length": [22, 31, 39, 45, 48, 52, 54, 55]})
    >>> fit = classical.von_bertalanffy(fish)
    >>> round(float(fit["linf"]), 1), round(float(fit["k"]), 2)
    (60.2, 0.3)
    """
    return fit_curve(data, VON_BERTALANFFY)


@reads_with(read_length_at_age)
def biphasic(data: LengthAtAge | Source) -> xr.Dataset:
    """Fit Ohnishi's growth curve, whose K changes at one age, by least squares.

    Parameters
    ----------
    data : LengthAtAge, path or DataFrame
        Single fish, or mean lengths with their numbers, of five or more different ages in years.
        Data that were read with groups get a curve for each group.
    {shared options}

    Returns
    -------
    xarray.Dataset
        Each variable is one number, or has the dimension `group`.

        - `linf` (unit of length), `k1` and `k2` (per year), `t0` and `tm` (years), each with its
          `_se`, `_lower`, `_upper` and `_flag`.
        - `mean_k` (per year): k1 and k2 weighted by the time in each phase, from age 0 to that of
          the oldest fish in any group.
        - `sigma`, `rss`, `n`, `log_likelihood`, `aicc` and `aicc_curve_only`, as for
          `von_bertalanffy`.

    Notes
    -----
    This is von Bertalanffy's curve, with K changing from k1 to k2 at age tm::

        L = L∞ (1 − exp(−k1 (min(t, tm) − t0) − k2 max(t − tm, 0)))

    The sum of squares can have several minima, so tm is sought in each gap from the second age to
    the last but one. The fit is tested against a dense search on simulated data.

    Ohnishi's own numbers cannot be reproduced. The paper does not print its data, and our copy
    lacks its equations, so the form above is our reading of its text.

    References
    ----------
    Ohnishi, S. A risk assessment concerning model selections of somatic growth in stock management.
    In Japanese; accepted in 2012 by the journal of Tokai University's School of Marine Science and
    Technology.

    Examples
    --------
    Made-up lengths, in cm, of fish whose growth slows in their fourth year:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> lengths = [20.6, 32.2, 40.4, 44.8, 46.9, 48.7, 50.3, 51.6, 52.8, 53.8]
    >>> fit = classical.biphasic(pd.DataFrame({"age": range(1, 11), "length": lengths}))
    >>> [round(float(fit[name]), 2) for name in ("k1", "k2", "tm")]
    [0.35, 0.15, 3.52]
    """
    return fit_curve(data, BIPHASIC)


@reads_with(read_length_at_age)
def gompertz(data: LengthAtAge | Source) -> xr.Dataset:
    """Fit Gompertz's growth curve to lengths at age, by least squares.

    Parameters
    ----------
    data : LengthAtAge, path or DataFrame
        Single fish, or mean lengths with their numbers, of three or more different ages in years.
        Data that were read with groups get a curve for each group.
    {shared options}

    Returns
    -------
    xarray.Dataset
        Each variable is one number, or has the dimension `group`.

        - `linf` (unit of length), `k` (per year) and `t0`, the age of fastest growth (years), each
          with its `_se`, `_lower`, `_upper` and `_flag`.
        - `sigma`, `rss`, `n`, `log_likelihood`, `aicc` and `aicc_curve_only`, as for
          `von_bertalanffy`.

    Notes
    -----
    Mean length at age t is::

        L = L∞ exp(−exp(−K (t − t0)))

    R's `nls` is matched on croaker and blue catfish: estimates to 1e-5, and standard errors to
    1e-3.

    References
    ----------
    Ricker W. E. (1979). Growth rates and models. In Hoar, Randall & Brett (eds), Fish Physiology
    8:677–743. Academic Press.

    Examples
    --------
    Made-up lengths, in cm:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> fish = pd.DataFrame({"age": range(1, 9), "length": [22, 31, 39, 45, 48, 52, 54, 55]})
    >>> fit = classical.gompertz(fish)
    >>> round(float(fit["linf"]), 1), round(float(fit["k"]), 2)
    (57.4, 0.45)
    """
    return fit_curve(data, GOMPERTZ)


@reads_with(read_length_at_age)
def logistic(data: LengthAtAge | Source) -> xr.Dataset:
    """Fit the logistic growth curve to lengths at age, by least squares.

    Parameters
    ----------
    data : LengthAtAge, path or DataFrame
        Single fish, or mean lengths with their numbers, of three or more different ages in years.
        Data that were read with groups get a curve for each group.
    {shared options}

    Returns
    -------
    xarray.Dataset
        Each variable is one number, or has the dimension `group`.

        - `linf` (unit of length), `k` (per year) and `t0`, the age of fastest growth (years), each
          with its `_se`, `_lower`, `_upper` and `_flag`.
        - `sigma`, `rss`, `n`, `log_likelihood`, `aicc` and `aicc_curve_only`, as for
          `von_bertalanffy`.

    Notes
    -----
    Mean length at age t is::

        L = L∞ / (1 + exp(−K (t − t0)))

    R's `nls` is matched on croaker and blue catfish: estimates to 1e-5, and standard errors to
    1e-3.

    References
    ----------
    Ricker W. E. (1979). Growth rates and models. In Hoar, Randall & Brett (eds), Fish Physiology
    8:677–743. Academic Press.

    Examples
    --------
    Made-up lengths, in cm:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> fish = pd.DataFrame({"age": range(1, 9), "length": [22, 31, 39, 45, 48, 52, 54, 55]})
    >>> fit = classical.logistic(fish)
    >>> round(float(fit["linf"]), 1), round(float(fit["k"]), 2)
    (56.0, 0.59)
    """
    return fit_curve(data, LOGISTIC)


@reads_with(read_increments)
def fabens(data: Increments | Source) -> xr.Dataset:
    """Estimate von Bertalanffy's L∞ and K from the growth of tagged fish, by least squares.

    Parameters
    ----------
    data : Increments, path or DataFrame
        For three or more fish, the lengths at release and at recapture, and the time between.
    {shared options}

    Returns
    -------
    xarray.Dataset
        Each variable is one number.

        - `linf` (unit of length) and `k` (per year), each with its `_se`, `_lower`, `_upper` and
          `_flag`. Tags give no ages, and so no t0.
        - `mean_increment`: the mean over the fish of their gain in length per year.
        - `sigma`, `rss`, `n`, `log_likelihood`, `aicc` and `aicc_curve_only`, as for
          `von_bertalanffy`.

    Notes
    -----
    A fish of length L that is at large for Δt years is expected to gain::

        (L∞ − L) (1 − exp(−K Δt))

    R's `nls` is matched on rainbow trout: estimates to 1e-5, and standard errors to 1e-3. Wang &
    Tanaka's Table 9 prints a mean increment of 39.8 cm a year, where its own lengths give 39.9.

    References
    ----------
    Fabens A. J. (1965). Properties and fitting of the von Bertalanffy growth curve. Growth
    29:265–289.

    Examples
    --------
    Made-up tags, in cm:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> tags = pd.DataFrame({
    ...     "length_release": [20, 25, 30, 35, 40, 45, 50, 55],
    ...     "length_recapture": [31, 41, 34, 44, 45, 53, 52, 57],
    ...     "years_at_large": [1, 2, 0.5, 1.5, 1, 2.5, 1, 2],
    ... })
    >>> fit = classical.fabens(tags)
    >>> round(float(fit["linf"]), 1), round(float(fit["k"]), 2)
    (59.0, 0.32)
    """
    tags = read_increments(data)
    table = _FitTable("fabens", [fit_increments(tags)], labels=[])
    table.result.detail("mean_increment", np.mean(tags.gain / tags.years))
    return table.result.dataset()


@reads_with(read_length_at_age, group_help=GROUPS_COMPARED)
def growth_group_test(
    data: LengthAtAge | Source, *, curve: CurveName = "von_bertalanffy"
) -> xr.Dataset:
    """Test a growth curve for each group against one curve for all the fish.

    Parameters
    ----------
    data : LengthAtAge, path or DataFrame
        Lengths at age in two or more groups. A table needs `group`.
    curve : {"von_bertalanffy", "biphasic", "gompertz", "logistic"}, default "von_bertalanffy"
        The form of the curves.
    {shared options}

    Returns
    -------
    xarray.Dataset
        Each variable is one number.

        - `chi_square`, its degrees of `freedom` and `p`, of the likelihood-ratio test.
        - `f` and `f_p`: the statistic and p-value of the F test.

    See Also
    --------
    kimura_tests : Which of L∞, K and t0 differ.

    Notes
    -----
    With n observations, g groups and c parameters in a curve::

        χ² = n log(RSS pooled / RSS separate), on c (g − 1) degrees of freedom
        F = (RSS pooled / RSS separate − 1) (n − c g) / (c (g − 1))

    Both take the variance to be the same in every group. Both match R to 1e-5 on croaker by sex.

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
    >>> test = classical.growth_group_test(pd.concat([females, males]), group="sex")
    >>> int(test["freedom"]), float(test["p"]) < 0.001
    (3, True)
    """
    form = curve_named(curve)
    fish, cautions = _without_small_groups(read_length_at_age(data), form)
    for caution in cautions:
        warn(caution)
    require_groups(fish)
    separate = fit_groups(fish, form)
    (pooled,) = fit_groups(fish.pooled(), form)

    extra_parameters = len(form.parameters) * (len(separate) - 1)
    residual_freedom = pooled.n - len(form.parameters) * len(separate)
    with np.errstate(all="ignore"):
        rss_ratio = np.divide(pooled.rss, sum(fit.rss for fit in separate))
        chi_square = pooled.n * np.log(rss_ratio)
        f = (rss_ratio - 1) * residual_freedom / extra_parameters

    return xr.Dataset(
        {
            "chi_square": chi_square,
            "freedom": extra_parameters,
            "p": chdtrc(extra_parameters, chi_square),
            "f": f,
            "f_p": fdtrc(extra_parameters, residual_freedom, f),
        }
    )


def fit_curve(data: LengthAtAge | Source, curve: GrowthCurve) -> xr.Dataset:
    """Fit any of the curves to lengths at age. `von_bertalanffy` describes the result."""
    fish, cautions = _without_small_groups(read_length_at_age(data), curve)
    table = _FitTable(curve.name, fit_groups(fish, curve), fish.labels)
    for caution in cautions:
        table.result.warn(caution)
    if curve.k_changes:
        table.add_mean_k(oldest=fish.age.max())
    return table.result.dataset()


def _without_small_groups(fish: LengthAtAge, curve: GrowthCurve) -> tuple[LengthAtAge, list[str]]:
    """The groups with enough ages for the curve, if any has, and a caution if some have not."""
    small = groups_with_few_ages(fish, curve)
    if not small or small == fish.labels:
        return fish, []

    caution = (
        f"Left out group {listing(small)}: the {curve.name} curve needs fish of "
        f"{len(curve.parameters)} or more different ages."
    )
    return fish.only_groups([label for label in fish.labels if label not in small]), [caution]


class _FitTable:
    """Lays out the fits of the groups in `labels`, or one fit with no label, as a `result`."""

    def __init__(self, method: str, fits: list[GrowthFit], labels: list[str]) -> None:
        self._fits = fits
        self._dims: tuple[str, ...] = ("group",) if labels else ()
        self.result = Estimates(method, group=labels) if labels else Estimates(method)

        with np.errstate(all="ignore"):
            self._add_parameters()
            self._add_goodness_of_fit()

        title = method.replace("_", " ").title()
        for label, fit in zip(labels or [""], fits, strict=True):
            source = f"{title}, group {label}" if label else title
            for caution in fit.doubts.cautions:
                self.result.warn(f"{source}: {caution}")

    def add_mean_k(self, oldest: float) -> None:
        """Add k1 and k2, weighted by the time in each phase up to the `oldest` age."""
        means = []
        flags = []
        for fit in self._fits:
            k1 = fit.estimates["k1"]
            k2 = fit.estimates["k2"]
            means.append(k2 + (k1 - k2) * fit.estimates["tm"] / oldest)
            flags.append(fit.doubts.flags.get("k1") or fit.doubts.flags.get("k2", ""))
        self.result.add("mean_k", self._column(means), self._dims, doubt=self._column(flags))

    def _add_parameters(self) -> None:
        fits = self._fits
        freedom = self._column([fit.n - len(fit.estimates) for fit in fits])
        for name in fits[0].estimates:
            value = self._column([fit.estimates[name] for fit in fits])
            se = self._column([fit.se[name] for fit in fits])
            self.result.add(
                name,
                value,
                self._dims,
                se=se,
                interval=t_interval(value, se, freedom),
                doubt=self._column([fit.doubts.flags.get(name, "") for fit in fits]),
                undefined=UNDETERMINED,
            )

    def _add_goodness_of_fit(self) -> None:
        parameters = len(self._fits[0].estimates)
        n = self._column([fit.n for fit in self._fits])
        rss = self._column([fit.rss for fit in self._fits])
        sigma = np.sqrt(rss / (n - parameters))
        log_likelihood = -n / 2 * (np.log(2 * np.pi * rss / n) + 1)
        aicc = _aicc(log_likelihood, n, parameters + 1)

        self.result.add("sigma", sigma, self._dims, undefined="too few fish")
        self.result.add("rss", rss, self._dims)
        self.result.add("aicc", aicc, self._dims, undefined="too few fish, or an exact fit")
        self.result.detail("n", n, self._dims)
        self.result.detail("log_likelihood", log_likelihood, self._dims)
        self.result.detail("aicc_curve_only", _aicc(log_likelihood, n, parameters), self._dims)

    def _column(self, values: ArrayLike) -> np.ndarray:
        """One value from each fit, along `group`; or with no dimension if there are no groups."""
        return np.array(values) if self._dims else np.reshape(values, ())


def _aicc(log_likelihood: np.ndarray, n: np.ndarray, parameters: int) -> np.ndarray:
    """Akaike's criterion for small samples. It is NaN where `n` is too small even for that."""
    penalty = 2 * parameters * n / (n - parameters - 1)
    return np.where(n > parameters + 1, penalty - 2 * log_likelihood, np.nan)
