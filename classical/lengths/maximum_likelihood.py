"""Age groups in a length frequency by maximum likelihood: the estimates, and how many groups."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from ...core import InputError, LengthFrequency, Source, read_length_frequency
from ...core.choices import LengthDistribution, Means
from ...core.equations.lengths import asymptote
from ...core.errors import quietly
from ...core.estimates import UNDETERMINED, Estimates
from ..reading import reads_with
from .mixture import CURVE_PARAMETERS, STEP, Mixture

Spread = Literal["cv", "equal", "free"]

_SCORES = ["deviance", "freedom", "p", "aic", "bic"]

# The tuned values below are judgements.

# Added to the information, so that what the data do not fix gets a huge error, and not none.
_RIDGE = 1e-9
# A proportion with a larger standard error could be anything from 0 to 1.
_LARGEST_PROPORTION_SE = 0.5
# An SD under the narrowest class's width over this puts nearly all of a component in one class.
_SDS_IN_A_CLASS = 3
# How many more components than the best so far are tried before giving up.
_TRIES_BEYOND_BEST = 2


@reads_with(read_length_frequency)
def length_mixture(
    data: LengthFrequency | Source,
    *,
    components: int,
    sd: Spread = "cv",
    means: Means | None = None,
    distribution: LengthDistribution = "normal",
) -> xr.Dataset:
    """The proportions, mean lengths and SDs of the age groups in length frequencies.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        Counts by length class, in one sample or several. Samples share their means and SDs, and
        have their own proportions.
    components : int
        The number of age groups. `mixture_components` helps to choose it.
    sd : {'cv', 'equal', 'free'}, default 'cv'
        The SDs are proportional to the means, all the same, or each its own.
    means : {'free', 'growth'}, optional
        The means are each their own, or a year apart on a von Bertalanffy curve. The default is
        'growth' for samples from different seasons, and otherwise 'free'.
    distribution : {'normal', 'lognormal'}, default 'normal'
        The distribution of length within an age group.
    {shared options}

    Returns
    -------
    xarray.Dataset
        Components are numbered from the shortest. Each of these has a `_se` and a `_flag`:

        - `proportion` [component], or [sample, component] for several samples;
        - `mean_length` and `sd_length` [component], in the unit of the lengths; by sample too, if
          the fish grow between samples;
        - for means on a curve, its `linf`, in that unit, and `k`, per year.

        The fit is described by `deviance`, its degrees of `freedom` and χ² `p`, `aic` and `bic`.
        The last two leave out a constant, so they compare only fits to the same classes.

    Notes
    -----
    The counts of a sample of n fish are multinomial. Class j expects n Σ πᵢ Pᵢⱼ, where πᵢ is the
    proportion of component i, and Pᵢⱼ is the share of its distribution that lies in the class.
    The likelihood has many peaks, so the search has many starts, which are the same on every run.
    Standard errors are from the expected information, and take the fish to be independent.

    On mixdist's pike and crabs, the deviance is as low as mixdist's, and the estimates match to
    1e-3, except for five free SDs of pike, which the data hardly determine.

    References
    ----------
    Macdonald, P. D. M. and Pitcher, T. J. (1979). Age-groups from size-frequency data: a versatile
    and efficient method of analysing distribution mixtures. Journal of the Fisheries Research
    Board of Canada 36:987–1001.

    Examples
    --------
    Made-up counts, with 120 fish around 15 cm and 80 around 27 cm:

    >>> import numpy as np
    >>> from yearclass import classical, core
    >>> counts = np.array([[3.0, 27, 60, 27, 3, 0, 2, 18, 40, 18, 2]])
    >>> fish = core.LengthFrequency(np.arange(10.0, 34, 2), counts, unit="cm")
    >>> fit = classical.length_mixture(fish, components=2, sd="equal")
    >>> fit["proportion"].values.round(2).tolist(), fit["mean_length"].values.round(1).tolist()
    ([0.6, 0.4], [15.0, 27.0])
    """
    frequency, cautions = read_length_frequency(data).with_at_least(1)
    model = Mixture(frequency, components, sd, means, distribution)
    if model.freedom < 0:
        raise InputError(
            f"{components} components have more parameters than these classes can fit."
        )
    x = model.fit()
    covariance = _covariance(model, x)

    result = Estimates("maximum_likelihood", component=np.arange(1, components + 1))
    if len(frequency.samples) > 1:
        result.coords["sample"] = list(frequency.samples)
    _add_components(result, model, x, covariance)
    if model.means == "growth":
        _add_growth(result, model, x, covariance)
    _add_scores(result, model, x)

    for caution in cautions:
        result.warn(caution)
    _, sds = model.moments(x[: model.shapes])
    narrowest_class = np.diff(frequency.cuts).min()
    if (sds < narrowest_class / _SDS_IN_A_CLASS).any():
        result.warn(
            "A component is narrower than a length class, so it is probably not an age group."
        )
    return result.dataset(distribution=distribution)


def _covariance(model: Mixture, x: np.ndarray) -> np.ndarray:
    """The covariance of the parameters: the inverse of the expected information."""
    return np.linalg.inv(model.information(x) + _RIDGE * np.eye(len(x)))


def _derivatives(function: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
    """The derivatives of `function` by each element of `x`, along a new first axis."""
    differences = [function(x + step) - function(x - step) for step in STEP * np.eye(len(x))]
    return np.array(differences) / (2 * STEP)


def _component_table(model: Mixture, order: np.ndarray, x: np.ndarray) -> np.ndarray:
    """A column for each component. Rows are proportions by sample, then means and SDs by season."""
    shape, roots = model.split(x)
    weights = roots[:, 0] ** 2
    proportions = weights / weights.sum(axis=1, keepdims=True)
    means, sds = model.moments(shape)
    return np.vstack([proportions, means, sds])[:, order]


def _add_components(
    result: Estimates, model: Mixture, x: np.ndarray, covariance: np.ndarray
) -> None:
    """Add the proportions, means and SDs, from the shortest component, with their errors."""
    means, _ = model.moments(x[: model.shapes])
    table_at = partial(_component_table, model, np.argsort(means[0]))
    table = table_at(x)

    # The delta method, for every cell of the table at once.
    slopes = _derivatives(table_at, x)
    variances = (np.tensordot(covariance, slopes, 1) * slopes).sum(axis=0)
    errors = np.sqrt(np.abs(variances))

    samples = len(model.data.samples)
    seasons = len(model.years)
    rows_of = {
        "proportion": slice(0, samples),
        "mean_length": slice(samples, samples + seasons),
        "sd_length": slice(samples + seasons, None),
    }
    for name, rows in rows_of.items():
        values = table[rows]
        se = errors[rows]
        largest_se = _LARGEST_PROPORTION_SE if name == "proportion" else values
        doubt = np.where(se > largest_se, UNDETERMINED, "")
        if len(values) > 1:
            result.add(name, values, ("sample", "component"), se=se, doubt=doubt)
        else:
            result.add(name, values[0], ("component",), se=se[0], doubt=doubt[0])


@np.errstate(all="ignore")
def _add_growth(result: Estimates, model: Mixture, x: np.ndarray, covariance: np.ndarray) -> None:
    """Add L∞ and K of the curve on which the means lie, with their errors."""

    def linf_and_k(curve: np.ndarray) -> np.ndarray:
        first, gain, k = curve
        # The means are absolute values, so the search may have found the curve's mirror image.
        linf = model.scale * np.sign(first) * asymptote(first, gain, k)
        return np.array([linf, k])

    curve = x[:CURVE_PARAMETERS]
    curve_covariance = covariance[:CURVE_PARAMETERS, :CURVE_PARAMETERS]
    slopes = _derivatives(linf_and_k, curve)
    errors = np.sqrt(np.abs(np.diag(slopes.T @ curve_covariance @ slopes)))

    for name, value, se in zip(("linf", "k"), linf_and_k(curve), errors, strict=True):
        doubt = "" if se < abs(value) else UNDETERMINED
        result.add(name, value, se=se, doubt=doubt)


def _add_scores(result: Estimates, model: Mixture, x: np.ndarray) -> None:
    """Add the deviance, its χ² test, and the information criteria."""
    deviance = float((model.residuals(x) ** 2).sum())
    result.add("deviance", deviance)
    result.detail("freedom", model.freedom)
    result.detail("p", chdtrc(model.freedom, deviance))
    result.detail("aic", deviance + 2 * model.parameters)
    result.detail("bic", deviance + np.log(model.data.fish.sum()) * model.parameters)


@reads_with(read_length_frequency)
def mixture_components(
    data: LengthFrequency | Source,
    *,
    most: int = 8,
    sd: Spread = "cv",
    means: Means | None = None,
    distribution: LengthDistribution = "normal",
) -> xr.Dataset:
    """Scores for choosing the number of age groups in `length_mixture`.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        Counts by length class, in one sample or several.
    most : int, default 8
        The largest number of components to try. The search ends sooner, once two more components
        have failed to lower AIC.
    sd : {'cv', 'equal', 'free'}, default 'cv'
        The SDs are proportional to the means, all the same, or each its own.
    means : {'free', 'growth'}, optional
        The means are each their own, or a year apart on a von Bertalanffy curve. The default is
        'growth' for samples from different seasons, and otherwise 'free'.
    distribution : {'normal', 'lognormal'}, default 'normal'
        The distribution of length within an age group.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `deviance`, its degrees of `freedom` and χ² `p`, `aic` and `bic`, each by [components]. A
        number of components that cannot be fitted is left out.

    Notes
    -----
    With k parameters and n fish, AIC = deviance + 2k and BIC = deviance + k ln n. The lowest is
    best, and `assess.lengths` goes by BIC.

    Old ages overlap, so the best score often has fewer components than there are ages. Where the
    modes are all clear, AIC may add components that fit only noise; BIC is stricter.

    References
    ----------
    Macdonald, P. D. M. and Pitcher, T. J. (1979). Age-groups from size-frequency data: a versatile
    and efficient method of analysing distribution mixtures. Journal of the Fisheries Research
    Board of Canada 36:987–1001.

    Examples
    --------
    Made-up counts with two modes:

    >>> import numpy as np
    >>> from yearclass import classical, core
    >>> counts = np.array([[3.0, 27, 60, 27, 3, 0, 2, 18, 40, 18, 2]])
    >>> fish = core.LengthFrequency(np.arange(10.0, 34, 2), counts, unit="cm")
    >>> scores = classical.mixture_components(fish, most=3, sd="equal")
    >>> int(scores["aic"].idxmin())
    2
    """
    frequency = read_length_frequency(data)
    scores: dict[int, xr.Dataset] = {}
    refusal = InputError("most must be 1 or more.")

    for components in range(1, most + 1):
        try:
            with quietly():
                fit = length_mixture(
                    frequency, components=components, sd=sd, means=means, distribution=distribution
                )
        except InputError as error:
            refusal = error
            continue

        scores[components] = fit[_SCORES]
        best = min(scores, key=lambda tried: float(scores[tried]["aic"]))
        if components >= best + _TRIES_BEYOND_BEST:
            break

    if not scores:
        raise refusal
    table = xr.concat(list(scores.values()), "components", combine_attrs="drop")
    return table.assign_coords(components=list(scores))
