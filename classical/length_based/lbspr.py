"""LB-SPR: the spawning potential ratio, from the lengths of the catch."""

from collections.abc import Callable
from functools import partial
from itertools import product
from math import ceil, floor
from typing import Literal, TypeAlias

import numpy as np
import xarray as xr
from scipy.optimize import approx_fprime, minimize
from scipy.special import betaln, expit, logit

from ...core import InputError, LengthFrequency, Source, read_length_frequency
from ...core.constants import USUAL_M_OVER_K
from ...core.errors import choose, require_positive
from ...core.estimates import UNDETERMINED, Estimates
from ...core.length_series import require_one_unit, whole_maturity
from ..reading import reads_with
from ..regression import normal_interval
from .equilibria import ByAge, CompiledGroups, Fishing, GrowthTypeGroups, Species, Stock

Form: TypeAlias = Literal["gtg", "absel", "gtg_compiled"]
_STOCKS: dict[str, type[Stock]] = {
    "gtg": GrowthTypeGroups,
    "absel": ByAge,
    "gtg_compiled": CompiledGroups,
}

# These are LBSPR's.
_TRACE = 1e-15
_COMPILED_TRACE = 1e-6
_PENALTY = (5, 0.01)  # the Beta density that keeps the length at selection away from L∞

# These are judgements.
_PADDED_TO = 1.25  # times L∞
_L50_STARTS = (0.05, 0.3, 0.7)  # as quantiles of length
_F_STARTS = (0.5, 3)
_LOG_LIMITS = np.log([(1e-3, 0.999), (1e-4, 2), (1e-6, 1e3)])  # L50/L∞, (L95 − L50)/L∞ and F/M
_STEP = 1e-4  # in a logarithm, for the standard errors


class Problem:
    """The fit of one form of stock to samples in the classes of `data`."""

    def __init__(self, data: LengthFrequency, species: Species, form: Form) -> None:
        edges = data.closed_edges
        width = edges[1] - edges[0]
        if not np.allclose(np.diff(edges), width):
            raise InputError("LB-SPR needs length classes of equal width.")

        # The stock has fish below and above the classes that were sampled.
        self._below = max(floor(edges[0] / width + 1e-9), 0)
        self._above = max(ceil((_PADDED_TO * species.linf - edges[-1]) / width - 1e-9), 0)
        steps = np.arange(-self._below, len(edges) + self._above)
        self._is_open = np.isinf(data.edges[-1])
        self._is_compiled = form == "gtg_compiled"

        self._fitted = _STOCKS[form](species, edges[0] + width * steps)
        self.stock = (
            GrowthTypeGroups(species, self._fitted.edges) if self._is_compiled else self._fitted
        )

    def fishing(self, logs: np.ndarray) -> Fishing:
        l50, spread, f_over_m = np.exp(logs)
        linf = self.stock.species.linf
        return Fishing(linf * l50, linf * (l50 + spread), f_over_m)

    def shares(self, fishing: Fishing) -> np.ndarray:
        """The expected share of the catch in each class of the data."""
        catch, _ = self._fitted.steady(fishing)
        if not self._is_compiled:
            catch[: self._below] = 0
        catch = catch[self._below :] / catch.sum()

        classes = len(catch) - self._above
        if self._is_open:
            catch[classes - 1] += catch[classes:].sum()
        return catch[:classes]

    def objective(self, logs: np.ndarray, counts: np.ndarray) -> float:
        """The multinomial deviance over two, with LBSPR's penalty."""
        shares = self.shares(self.fishing(logs))
        counts = counts + _TRACE
        observed = counts / counts.sum()
        if self._is_compiled:
            ratio = (shares + _COMPILED_TRACE) / (observed + _COMPILED_TRACE)
        else:
            ratio = (shares + _TRACE) / observed

        a, b = _PENALTY
        penalty = np.exp((a - 1) * logs[0] + (b - 1) * np.log(-np.expm1(logs[0])) - betaln(a, b))
        return float(-counts @ np.log(ratio) * (1 + penalty))


@reads_with(read_length_frequency)
def lbspr(
    data: LengthFrequency | Source,
    *,
    linf: float,
    m_over_k: float = USUAL_M_OVER_K,
    maturity: tuple[float, float] | None = None,
    form: Form = "gtg",
    cv: float = 0.1,
    exponent: float = 3,
) -> xr.Dataset:
    """Estimate selectivity, F/M and the spawning potential ratio of each sample, by LB-SPR.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        Lengths of the catch, in equal classes. Each sample is fitted by itself, and should stand
        for a whole year.
    linf : float
        L∞, in the unit of the lengths.
    m_over_k : float, default 1.5
        Natural mortality over K.
    maturity : pair of float, optional
        The lengths at which 50% and 95% of fish are mature. By default they are 0.67 and 0.77 L∞.
    form : {"gtg", "absel", "gtg_compiled"}, default "gtg"
        The model with growth-type groups, or the older one by age. The last is the first as the
        LBSPR package's compiled code has it, which is what that package runs by default.
    cv : float, default 0.1
        The CV of L∞ among fish.
    exponent : float, default 3
        The power of length to which a fish's eggs are proportional.
    {shared options}

    Returns
    -------
    xarray.Dataset
        By `sample`, the estimates `spr`, `f_over_m`, `selectivity_l50` and `selectivity_l95`, with
        intervals; the `objective` at its least; and the `expected` count [sample, length].

    Notes
    -----
    The stock is steady, and selectivity is logistic. Its lengths then depend on L∞, M/K and F/M,
    and not on K itself. SPR is the eggs of a recruit's life, over those without fishing. An L∞ that
    is too high, or a gear that misses large fish, looks like heavy fishing.

    The intervals are by the delta method, for fish caught one by one and with L∞ and M/K exact.
    They are far too narrow. Empty classes are added up to 1.25 L∞, and the search has six starts.

    LBSPR's number of groups depends on the unit of length. Ours is what it gives for classes of
    width 1, in any unit.

    LBSPR 0.1.9 is matched to 1e-9 at given parameters, and its fits to 2e-3. Nothing here is
    rounded, or smoothed across years.

    References
    ----------
    Hordyk, A., Ono, K., Valencia, S., Loneragan, N. and Prince, J. (2015). A novel length-based
    empirical estimation method of spawning potential ratio (SPR), and tests of its performance, for
    small-scale, data-poor fisheries. ICES Journal of Marine Science 72:217–231.

    Hordyk, A. R., Ono, K., Prince, J. D. and Walters, C. J. (2016). A simple length-structured
    model based on life history ratios and incorporating size-dependent selectivity: application to
    spawning potential ratios for data-poor stocks. Canadian Journal of Fisheries and Aquatic
    Sciences 73:1787–1799.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import classical
    >>> made_up = pd.DataFrame({"mid": range(12, 48, 4)})
    >>> made_up["count"] = [20, 150, 420, 480, 360, 240, 140, 70, 25]
    >>> fit = classical.lbspr(made_up, linf=55, maturity=(30, 36))
    >>> round(float(fit["spr"][0]), 2)
    0.12
    """
    data, _ = read_length_frequency(data).with_at_least(1)
    require_positive(linf=linf, m_over_k=m_over_k, cv=cv, exponent=exponent)
    require_one_unit(data, linf, maturity)
    choose(form, _STOCKS, "form")
    problem = Problem(
        data, Species(linf, m_over_k, whole_maturity(maturity, linf), cv, exponent), form
    )

    def reported(logs: np.ndarray) -> np.ndarray:
        """On the scales on which their intervals are symmetrical."""
        fishing = problem.fishing(logs)
        return np.append(np.log(fishing), logit(problem.stock.spr(fishing)))

    rows = []
    objectives = []
    expected = []
    doubts = []
    for counts in data.counts:
        logs = _best(problem, counts, data.quantiles(list(_L50_STARTS)) / linf)
        se = _standard_errors(partial(problem.objective, counts=counts), reported, logs)
        rows.append([reported(logs), *normal_interval(reported(logs), se)])
        # No fishing at all is a limit too, but a true answer.
        doubts.append(UNDETERMINED if np.isclose(logs, _LOG_LIMITS[:, 1], atol=0.01).any() else "")
        objectives.append(problem.objective(logs, counts))
        expected.append(counts.sum() * problem.shares(problem.fishing(logs)))

    result = Estimates("lbspr", sample=list(data.samples), length=data.mids)
    names = ("selectivity_l50", "selectivity_l95", "f_over_m", "spr")
    for name, scaled in zip(names, np.array(rows).T, strict=True):
        with np.errstate(over="ignore"):
            value, lower, upper = expit(scaled) if name == "spr" else np.exp(scaled)
        result.add(name, value, ("sample",), interval=(lower, upper), doubt=doubts)
    result.detail("objective", objectives, ("sample",))
    result.detail("expected", expected, ("sample", "length"))
    return result.dataset(linf=linf, m_over_k=m_over_k, form=form)


def _best(problem: Problem, counts: np.ndarray, l50_starts: np.ndarray) -> np.ndarray:
    """A rough climb from each start, and the best of them polished."""
    climbs = []
    for l50, f_over_m in product(l50_starts.clip(0.01, 0.9), _F_STARTS):
        start = np.log([l50, l50 / 5, f_over_m])
        climbs.append(minimize(problem.objective, start, (counts,), "L-BFGS-B", bounds=_LOG_LIMITS))

    start = min(climbs, key=lambda climb: climb.fun).x
    options = {"xatol": 1e-7, "fatol": 1e-10}
    return minimize(
        problem.objective, start, (counts,), "Nelder-Mead", bounds=_LOG_LIMITS, options=options
    ).x


def _standard_errors(
    objective: Callable[[np.ndarray], float],
    reported: Callable[[np.ndarray], np.ndarray],
    logs: np.ndarray,
) -> np.ndarray:
    """Those of what is `reported`. They are NaN if the objective has no true minimum."""
    with np.errstate(invalid="ignore"):
        curvature = approx_fprime(logs, lambda at: approx_fprime(at, objective, _STEP), _STEP)
        slopes = approx_fprime(logs, reported, _STEP)
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).min() <= 0:
        return np.full(len(slopes), np.nan)
    return np.sqrt(np.diag(slopes @ np.linalg.solve(curvature, slopes.T)))
