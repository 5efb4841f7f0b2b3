"""Mortality and L∞ from the mean length of the fish above a cut-off."""

import numpy as np
import xarray as xr

from ...core import InputError, LengthFrequency, Source, read_length_frequency
from ...core.errors import require_positive
from ...core.estimates import Estimates
from ...core.length_series import require_one_unit
from ...core.spelling import option
from ..reading import reads_with
from ..regression import LOWER_TAIL, UPPER_TAIL, normal_interval
from .limb import Lengths, falling_limb, whole_catch

_RESAMPLES = 2000
_BOOTSTRAP_SEED = 0


@reads_with(read_length_frequency)
def mean_length(
    data: LengthFrequency | Source,
    *,
    linf: float,
    k: float,
    m: float | None = None,
    cutoff: float | None = None,
) -> xr.Dataset:
    """Estimate Z from the mean length of the catch, by Beverton and Holt's formula.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        The lengths of the catch. Several samples are added up.
    linf : float
        L∞, in the unit of the lengths.
    k : float
        K, per year.
    m : float, optional
        Natural mortality, per year, for F/M.
    cutoff : float, optional
        L′, above which all fish are caught alike. Classes whose midpoints are above it are used,
        and their lowest edge is taken for it. By default it is the top of the fullest class.
    {shared options}

    Returns
    -------
    xarray.Dataset
        The estimate `z`, per year, and with `m`, `f_over_m`. The attributes `cutoff` and `mean`
        are L′ and the mean length above it.

    Notes
    -----
    Z = K (L∞ − mean) / (mean − L′), for a steady stock. The standard error is that of the mean,
    for fish that were caught one by one. TropFishR's `Z_BevertonHolt` is matched to 1e-9. It takes
    the first class's midpoint, where this takes its edge.

    References
    ----------
    Beverton, R. J. H. and Holt, S. J. (1956). A review of methods for estimating mortality rates in
    exploited fish populations, with special reference to sources of bias in catch sampling.
    Rapports et Procès-Verbaux des Réunions, Conseil International pour l'Exploration de la Mer
    140:67–83.

    Examples
    --------
    The mean is 30, so Z is 0.3 × (60 − 30) / (30 − 20):

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> made_up = pd.DataFrame({"mid": [25, 35, 45], "count": [60, 30, 10]})
    >>> round(float(classical.mean_length(made_up, linf=60, k=0.3, cutoff=20)["z"]), 2)
    0.9
    """
    catch = whole_catch(data)
    require_positive(linf=linf, k=k, m=m)
    require_one_unit(catch, linf)
    if cutoff is None:
        cutoff = catch.closed_edges[catch.counts.argmax() + 1]

    is_above = catch.mids > cutoff
    counts = catch.counts[0, is_above]
    if np.count_nonzero(counts) < 2:
        raise InputError(
            f"Fewer than two length classes above {cutoff:g} hold fish. Begin lower, with "
            f"{option('limb')}."
        )
    cutoff = float(catch.closed_edges[is_above.argmax()])
    mean = np.average(catch.mids[is_above], weights=counts)
    variance = np.average((catch.mids[is_above] - mean) ** 2, weights=counts) / counts.sum()

    z = k * (linf - mean) / (mean - cutoff)
    se = k * abs(linf - cutoff) / (mean - cutoff) ** 2 * np.sqrt(variance)
    result = Estimates("mean_length")
    result.add("z", z, se=se, interval=normal_interval(z, se))
    if m is not None:
        result.add("f_over_m", z / m - 1, se=se / m, interval=normal_interval(z / m - 1, se / m))
    return result.dataset(cutoff=cutoff, mean=mean)


@reads_with(read_length_frequency)
def powell_wetherall(
    data: LengthFrequency | Source, *, k: float | None = None, limb: Lengths | None = None
) -> xr.Dataset:
    """Estimate L∞ and Z/K from how the mean length rises with the cut-off.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        The lengths of the catch. Several samples are added up.
    k : float, optional
        K, per year, to turn Z/K into Z.
    limb : pair of float, optional
        The midpoints of the first and last classes whose lower edges are cut-offs. By default they
        run from the class after the fullest, for as long as each has five fish.
    {shared options}

    Returns
    -------
    xarray.Dataset
        The estimates `linf` and `z_over_k`, and with `k`, `z`. Each has a bootstrap interval, whose
        upper limit is missing if the data set none. `excess` [cutoff] is the mean less the cut-off.

    Notes
    -----
    The mean length above each cut-off L′ is regressed on it ::

        mean − L′ = α + β L′,    L∞ = −α/β,    Z/K = −(1 + β)/β

    All fish must grow alike. Where they differ, L∞ comes out too high, often far too high.

    TropFishR's estimates are matched to 1e-9. Its standard errors are not, since they treat points
    that share their fish as independent. Here the fish are resampled.

    References
    ----------
    Wetherall, J. A. (1986). A new method for estimating growth and mortality parameters from
    length-frequency data. Fishbyte.

    Examples
    --------
    Fish are spread evenly up to L∞ if Z equals K:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> even = pd.DataFrame({"mid": range(21, 40, 2), "count": 100})
    >>> fit = classical.powell_wetherall(even)
    >>> round(float(fit["linf"]), 1), round(float(fit["z_over_k"]), 1)
    (40.0, 1.0)
    """
    catch = whole_catch(data)
    require_positive(k=k)
    counts = catch.counts[0]

    # In the last class the mean is its midpoint, whatever the stock.
    is_usable = np.arange(len(counts)) < np.flatnonzero(counts)[-1]
    chosen = falling_limb(catch, counts, is_usable, limb)
    cutoffs = catch.closed_edges[chosen]

    rng = np.random.default_rng(_BOOTSTRAP_SEED)
    resampled = rng.multinomial(round(counts.sum()), counts / counts.sum(), _RESAMPLES)
    tables = np.vstack([counts, resampled])
    is_above = np.arange(len(counts))[:, None] >= chosen
    tables = tables[(tables @ is_above).all(axis=1)]
    excess = (tables * catch.mids) @ is_above / (tables @ is_above) - cutoffs

    slope, intercept = np.polyfit(cutoffs, excess.T, 1)
    with np.errstate(divide="ignore"):
        estimates = {"linf": -intercept / slope, "z_over_k": -(1 + slope) / slope}
    if k is not None:
        estimates["z"] = k * estimates["z_over_k"]

    result = Estimates("powell_wetherall", cutoff=cutoffs)
    for name, values in estimates.items():
        # A line that does not fall never reaches L∞.
        value, *others = np.where(slope < 0, values, np.inf)
        lower, upper = np.quantile(others, [LOWER_TAIL, UPPER_TAIL], method="nearest")
        result.add(name, value, interval=(lower, upper), undefined="the line does not fall")
    result.detail("excess", excess[0], ("cutoff",))
    return result.dataset()
