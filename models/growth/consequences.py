"""Carries uncertainty in growth and mortality through to large fish and reference points.

Nothing is sampled here: each draw of the inputs gives one draw of the answer.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import xarray as xr

from ...classical.growth.per_recruit import check_ages, check_spr, schedule_m, schedule_model
from ...core import InputError, Schedule, Source, read_schedule
from ...core.checks import stored_checks
from ...core.draws import draws_of
from ...core.equations.growth import (
    AGE_PARAMETERS,
    CURVES,
    CurveValues,
    curve_of,
    large_fish_per_recruit,
)
from ...core.equations.per_recruit import ByCurve, PerRecruit
from ...core.errors import require_positive
from ...core.limits import within_limit
from ...core.spelling import option
from ..engine import compat, trees
from ..engine.diagnostics import SAMPLER_CHECKS
from ..engine.graph import PriorGraph
from ..engine.sampler import CHAINS
from ..priors import Prior, Uncertain

GrowthDraws: TypeAlias = xr.DataTree | Mapping[str, Uncertain]

DRAWS = 4000  # of every input and answer, so that a 2.5% tail rests on 100 of them
_GRID_SIZE = 31  # values of F on the yield curve, few because each is stored for every draw


class Inputs:
    """Draws of each input, from a number, a prior or another posterior."""

    def __init__(self, seed: int | None) -> None:
        self.seed = trees.choose_seed(seed)
        self.rng = np.random.default_rng(self.seed)
        self.values: dict[str, np.ndarray] = {}
        self.priors: dict[str, Prior] = {}
        self.source: xr.DataTree | None = None  # the growth posterior, if there is one
        self.from_data = False  # whether any input is from a posterior

    def draw(
        self, name: str, given: Uncertain, lower: float = 0, upper: float = np.inf
    ) -> np.ndarray:
        """Draws of one input. A prior is cut to the range, and a number must lie within it."""
        if isinstance(given, xr.DataArray) and "draw" in given.dims:
            values = thinned(given)
            self.from_data = True
        elif isinstance(given, str | Prior):
            self.priors[name] = Prior(given)
            graph = PriorGraph(self.priors, {}, self.rng, DRAWS)
            values = graph.prior(name, lower=lower, upper=upper)
        else:
            number = float(given)
            if not lower < number <= upper:
                raise InputError(
                    f"{name} is {number:g}, outside its range of {lower:g} to {upper:g}."
                )
            values = np.full(DRAWS, number)
        self.values[name] = values
        return values

    def growth(self, growth: GrowthDraws) -> CurveValues:
        """The curve of a posterior or a mapping, and draws of each of its parameters."""
        if isinstance(growth, xr.DataTree):
            if growth.attrs.get("model") != "growth":
                raise InputError("This posterior is not of a growth curve fitted to ages.")
            self.source = growth
            posterior = growth["posterior"].to_dataset()
            curve, given = curve_of(posterior.assign_attrs(method=posterior["curve"].item()))
        else:
            curve, given = curve_of(growth)

        draws = {}
        for name, value in given.items():
            lower = -np.inf if name in AGE_PARAMETERS else 0
            draws[name] = self.draw(name, value, lower)
        return CurveValues(curve, draws)

    def tree(
        self, model: str, answers: trees.Labelled, coords: Mapping[str, np.ndarray], **labels: str
    ) -> xr.DataTree:
        """A posterior of the `answers`, beside the inputs that vary."""
        varying: trees.Labelled = {}
        for name, values in self.values.items():
            if values.ndim == 1 and np.ptp(values) != 0:
                varying[name] = ((), values)
        posterior = trees.draws_dataset(varying | answers, coords, CHAINS).assign_coords(labels)

        # The answers are no more trustworthy than the growth posterior that they come from.
        if self.source is None:
            is_prior_driven = not self.from_data
            checks = []
            reliable = 1
        else:
            flags = self.source["prior_driven"]
            main_parameters = [name for name in ("linf", "k", "k1") if name in flags]
            is_prior_driven = any(flags[name].any() for name in main_parameters)
            checks = [row for row in stored_checks(self.source) if row.check in SAMPLER_CHECKS]
            reliable = self.source.attrs["reliable"]

        groups = {
            "posterior": posterior,
            "prior_driven": xr.Dataset(dict.fromkeys(posterior, is_prior_driven)),
        }
        return trees.posterior_tree(
            groups, checks, self.priors, [], model=model, seed=self.seed, reliable=reliable
        )


def thinned(variable: xr.DataArray) -> np.ndarray:
    """Evenly spaced draws, the same for every variable of one posterior."""
    draws = draws_of(variable)
    rows = np.linspace(0, len(draws) - 1, DRAWS).round().astype(int)
    return draws[rows]


def large_fish(
    growth: GrowthDraws,
    *,
    length: float,
    survival: Uncertain,
    cv: Uncertain | None = None,
    recruits: Uncertain = 1.0,
    oldest: int = 30,
    exactly: bool = False,
    seed: int | None = None,
) -> xr.DataTree:
    """Find Inoko's number and age of very large fish, for every draw of uncertain inputs.

    An uncertain input is a number, a prior such as "Beta(45, 55)", or draws from a posterior such
    as ``fit["posterior"]["survival"]``.

    Parameters
    ----------
    growth : xarray.DataTree or dict
        A `Growth` posterior of one group, or a curve's parameters, each an uncertain input. The
        key "curve" names another form than von Bertalanffy's or the biphasic.
    length : float
        The length that a fish must exceed, in the unit of L∞. It may be above L∞.
    survival : float, Prior, str or xarray.DataArray
        The proportion of fish that survive each year.
    cv : float, Prior, str or xarray.DataArray, optional
        The coefficient of variation of length at each age. By default, the scatter is that of the
        growth posterior, whether a CV or a constant SD.
    recruits : float, Prior, str or xarray.DataArray, default 1.0
        The number of fish at age 0.
    oldest : int, default 30
        The last age counted, in years.
    exactly : bool, default False
        Whether to ask about a fish of just that length, and not one above it.
    seed : int, optional
        The seed of the draws from priors. By default one is chosen, and kept in the result.

    Returns
    -------
    xarray.DataTree
        Its `posterior` has 4,000 draws, by `chain` and `draw`, of each input that varies, and of:

        - `expected_number`, by `age`: fish above the length; or, if `exactly`, fish per unit of
          length.
        - `age_probability`, by `age`. Its mean over the draws is the chance that such a fish is of
          this age.

    Notes
    -----
    Length at age t is normal, with the curve's mean L(t), and SD(t) either CV × L(t) or a constant.
    With R recruits, survival S, and Φ the normal distribution function::

        expected_number = R S^t (1 − Φ((length − L(t)) / SD(t)))

    `classical.inoko` says how this compares with the published tables.

    References
    ----------
    Inoko Y. (1992). Probable age and occurring probability of large-sized red sea bream. Bull.
    Hiroshima Fish. Exp. Stn. 17:51–57.

    Examples
    --------
    The mean age of a red sea bream above 600 mm, when survival is uncertain:

    >>> from yearclass import models
    >>> bream = {"linf": 590, "k": 0.165, "t0": -0.42}
    >>> fit = models.large_fish(bream, length=600, cv=0.1, survival="Beta(45, 55)", seed=1)
    >>> chance = fit["posterior"]["age_probability"].mean(["chain", "draw"])
    >>> round(float((chance * chance["age"]).sum()))
    12
    """
    require_positive(length=length, oldest=oldest)
    within_limit(oldest, "ages", "The age range")
    inputs = Inputs(seed)
    curve, parameters = inputs.growth(growth)

    # Rows are draws, and columns are ages.
    ages = np.arange(1, oldest + 1)
    mean = curve.mean_length(ages, {name: draws[:, None] for name, draws in parameters.items()})
    sd = _sd_of_length(inputs, mean, cv)
    yearly_survival = inputs.draw("survival", survival, upper=1)[:, None]
    per_recruit = large_fish_per_recruit(length, ages, mean, sd, yearly_survival, exactly)

    with np.errstate(invalid="ignore"):  # in some draws, no fish is so large
        probability = per_recruit / per_recruit.sum(axis=1, keepdims=True)
    expected = inputs.draw("recruits", recruits)[:, None] * per_recruit
    answers: trees.Labelled = {
        "expected_number": (("age",), expected),
        "age_probability": (("age",), probability),
    }
    return inputs.tree("large_fish", answers, {"age": ages}, curve=curve.name)


def _sd_of_length(inputs: Inputs, mean: np.ndarray, cv: Uncertain | None) -> np.ndarray:
    """The SD about each draw's `mean` lengths: from `cv`, or else from the growth posterior."""
    if cv is None and inputs.source is not None:
        posterior = inputs.source["posterior"].to_dataset()
        if "sigma" in posterior:
            return inputs.draw("sigma", posterior["sigma"])[:, None]
        cv = posterior.get("cv")
    if cv is None:
        raise InputError(
            f"The age of a large fish needs the CV of length at age: give {option('cv')}."
        )
    return inputs.draw("cv", cv, upper=1)[:, None] * mean


def yield_per_recruit(
    growth: GrowthDraws,
    *,
    m: Uncertain,
    winf: Uncertain = 1.0,
    age_recruit: float = 0.0,
    age_capture: float | None = None,
    exponent: float = 3.0,
    age_mature: float | None = None,
    spr: float = 0.3,
    seed: int | None = None,
) -> xr.DataTree:
    """Find yield per recruit, Fmax and F0.1, for every draw of uncertain growth and mortality.

    An uncertain input is a number, a prior such as "Normal(0.3, 0.05)", or draws from a posterior
    such as ``fit["posterior"]["m"]``.

    Parameters
    ----------
    growth : xarray.DataTree or dict
        A `Growth` posterior of one group, or a curve's parameters, each an uncertain input. The
        key "curve" names another form than von Bertalanffy's or the biphasic.
    m : float, Prior, str or xarray.DataArray
        Natural mortality, per year.
    winf : float, Prior, str or xarray.DataArray, default 1.0
        The weight of a fish of length L∞. Yield is in its unit.
    age_recruit : float, default 0.0
        The age in years at which recruits are counted.
    age_capture : float, optional
        The age in years from which fish are caught. By default, `age_recruit`.
    exponent : float, default 3.0
        The power of length to which weight is proportional.
    age_mature : float, optional
        The age in years from which fish spawn. Without it, there is no `f_spr`.
    spr : float, default 0.3
        The share of unfished spawning per recruit that `f_spr` leaves.
    seed : int, optional
        The seed of the draws from priors. By default one is chosen, and kept in the result.

    Returns
    -------
    xarray.DataTree
        Its `posterior` has 4,000 draws, by `chain` and `draw`, of each input that varies, and of:

        - `fmax` (per year): the F of greatest yield, which is infinite where yield never peaks.
        - `f01` (per year): the F at which the slope of yield is a tenth of that at F = 0.
        - `centroid_age` (years) and `max_yield` (unit of `winf`), both at Fmax.
        - With `age_mature`, `f_spr` (per year).
        - `yield_per_recruit` (unit of `winf`), by `f`.

    Notes
    -----
    Each draw is as in `classical.yield_per_recruit`. With L(t) the length at age t, b the exponent,
    tr the age at recruitment and tc at capture::

        w(t) = W∞ (L(t) / L∞)^b
        N(t) = exp(−M (t − tr) − F max(t − tc, 0))
        yield = F ∫ w(t) N(t) dt, from tc to ∞
        spawning = ∫ w(t) N(t) dt, from the age at maturity to ∞

    References
    ----------
    Beverton R. J. H. & Holt S. J. (1957). On the Dynamics of Exploited Fish Populations. Fishery
    Investigations, Series II, 19. HMSO, London.

    Examples
    --------
    Fmax is 0.21 at the median M, so the chance that an F of 0.21 is above it is about a half:

    >>> from yearclass import models
    >>> growth = {"linf": 60, "k": 0.2, "t0": -0.5}
    >>> fit = models.yield_per_recruit(growth, m="LogNormal(median=0.32, sigma=0.31)", seed=1)
    >>> round(float((fit["posterior"]["fmax"] < 0.21).mean()), 1)
    0.5
    """
    inputs = Inputs(seed)
    curve, parameters = inputs.growth(growth)
    ages = check_ages(age_recruit, age_capture, age_mature, exponent)
    m_draws = inputs.draw("m", m)
    winf_draws = inputs.draw("winf", winf)

    model = ByCurve(curve, parameters, m_draws, winf_draws, exponent, *ages)
    return reference_tree(inputs, model, spr, curve=curve.name)


def yield_by_age(
    data: Schedule | Source, *, m: Uncertain, spr: float = 0.3, seed: int | None = None
) -> xr.DataTree:
    """Find yield per recruit, Fmax and F0.1 from a schedule, for every draw of an uncertain M.

    Parameters
    ----------
    data : Schedule, path or DataFrame
        A row for each `age`, with `weight` and `selectivity`, and any of `maturity`,
        `stock_weight` and `m`. The last age may be a plus group.
    m : float, Prior, str or xarray.DataArray
        Natural mortality per year: a number, a prior, or draws from a posterior. If the schedule
        has M by age, that is scaled to have this mean.
    spr : float, default 0.3
        The share of unfished spawning per recruit that `f_spr` leaves.
    seed : int, optional
        The seed of the draws from a prior. By default one is chosen, and kept in the result.

    Returns
    -------
    xarray.DataTree
        Its `posterior` has 4,000 draws, by `chain` and `draw`, of `m` if it varies, and of:

        - `fmax`, `f01`, `centroid_age` and `max_yield`, and `yield_per_recruit` by `f`, as for the
          function `yield_per_recruit`. Weights are in the schedule's unit.
        - With maturity, `f_spr` (per year).

    Notes
    -----
    Each draw is as in `classical.yield_by_age`. With selectivity s and weight w at each age a::

        Z[a] = M[a] + F s[a]
        N[a + 1] = N[a] exp(−Z[a]), from N = 1 at the first age
        yield = Σ w[a] N[a] (1 − exp(−Z[a])) F s[a] / Z[a]
        spawning = Σ stock_weight[a] maturity[a] N[a]

    References
    ----------
    Beverton R. J. H. & Holt S. J. (1957). On the Dynamics of Exploited Fish Populations. Fishery
    Investigations, Series II, 19. HMSO, London.

    Examples
    --------
    A made-up schedule, in kg:

    >>> import pandas as pd
    >>> from yearclass import models
    >>> schedule = pd.DataFrame({
    ...     "age": [1, 2, 3, 4, 5, 6],
    ...     "weight": [0.1, 0.4, 0.9, 1.5, 2.0, 2.4],
    ...     "selectivity": [0.1, 0.5, 1, 1, 1, 1],
    ... })
    >>> fit = models.yield_by_age(schedule, m="LogNormal(median=0.2, sigma=0.31)", seed=1)
    >>> round(float(fit["posterior"]["f01"].median()), 1)
    0.4
    """
    schedule = read_schedule(data)
    inputs = Inputs(seed)
    pattern = schedule_m(schedule, 1.0 if schedule.m is None else None)
    m_at_age = inputs.draw("m", m)[:, None] * pattern / pattern.mean()
    return reference_tree(inputs, schedule_model(schedule, m_at_age), spr)


def reference_tree(inputs: Inputs, model: PerRecruit, spr: float, **labels: str) -> xr.DataTree:
    """The posterior of a model's reference points and yield curve, beside its `inputs`."""
    points = model.reference_points(check_spr(spr))
    answers: trees.Labelled = {name: ((), draws) for name, draws in points.items()}

    grid = model.f_grid(points, _GRID_SIZE)
    yield_at_f = [model.harvest(np.full(DRAWS, f)) for f in grid]
    answers["yield_per_recruit"] = (("f",), np.transpose(yield_at_f))
    return inputs.tree("yield_per_recruit", answers, {"f": grid}, **labels)


def compare_curves(posteriors: Sequence[xr.DataTree]) -> xr.Dataset:
    """Score growth curves by how well they predict fish left out, and weight them by stacking.

    Parameters
    ----------
    posteriors : list of xarray.DataTree
        `Growth` fits of two or more different curves to the same fish, each made with
        ``log_likelihood=True``.

    Returns
    -------
    xarray.Dataset
        Each variable is by `curve`.

        - `elpd`: the expected log predictive density of a fish left out, summed over the fish.
          Higher is better.
        - `pareto_k`: the worst over the fish. Above 0.7, a few fish sway the fit, and the scores
          are rough.
        - `weight`: the curve's share in the mixture that predicts best. These sum to 1.

    References
    ----------
    Yao Y., Vehtari A., Simpson D. & Gelman A. (2018). Using stacking to average Bayesian predictive
    distributions. Bayesian Analysis 13:917–1007.

    Examples
    --------
    Simulated fish, which follow von Bertalanffy's curve:

    >>> import numpy as np
    >>> from yearclass import core, models
    >>> age = np.repeat(np.arange(1.0, 13), 20)
    >>> length = np.random.default_rng(1).normal(60 * (1 - np.exp(-0.3 * age)), 1)
    >>> fits = [
    ...     models.Growth(core.LengthAtAge(age, length), curve=curve).fit(1, log_likelihood=True)
    ...     for curve in ("logistic", "von_bertalanffy")
    ... ]
    >>> str(models.compare_curves(fits)["weight"].idxmax().item())
    'von_bertalanffy'
    """
    if len(posteriors) < 2 or not all("log_likelihood" in tree.children for tree in posteriors):
        raise InputError("Comparing curves needs two or more fits with log_likelihood=True.")
    by_curve = {tree["posterior"]["curve"].item(): tree for tree in posteriors}
    if len(by_curve) < len(posteriors):
        raise InputError("Each fit to be compared must be of a different curve.")
    return compat.leave_one_out(by_curve, "length")


def stack(
    posteriors: Sequence[xr.DataTree], weights: xr.DataArray, seed: int | None = None
) -> xr.DataTree:
    """Mix the answers from several growth curves, in proportion to their stacking weights.

    Parameters
    ----------
    posteriors : list of xarray.DataTree
        Results of `yield_per_recruit`, or of `large_fish`, each for a different curve.
    weights : xarray.DataArray
        Weights by `curve`, such as ``compare_curves(fits)["weight"]``.
    seed : int, optional
        The seed of the choice of a curve for each draw.

    Returns
    -------
    xarray.DataTree
        A result like those given, whose `curve` is "stacked". Each draw of its `posterior` is from
        one curve. It leaves out what differs in meaning between curves: their parameters,
        `max_yield` and the yield curve. The checks are those of the heaviest curve, and the result
        is reliable only if all of them are.

    References
    ----------
    Yao Y., Vehtari A., Simpson D. & Gelman A. (2018). Using stacking to average Bayesian predictive
    distributions. Bayesian Analysis 13:917–1007.

    Examples
    --------
    With made-up curves and weights, three draws in four have the first curve's F0.1:

    >>> import xarray as xr
    >>> from yearclass import models
    >>> first = models.yield_per_recruit({"linf": 60, "k": 0.2, "t0": -0.5}, m=0.32)
    >>> sigmoid = {"curve": "gompertz", "linf": 55, "k": 0.35, "t0": 2}
    >>> second = models.yield_per_recruit(sigmoid, m=0.32)
    >>> weights = xr.DataArray([0.75, 0.25], {"curve": ["von_bertalanffy", "gompertz"]})
    >>> mixed = models.stack([first, second], weights, seed=1)
    >>> share = (mixed["posterior"]["f01"].values == first["posterior"]["f01"].values).mean()
    >>> 0.7 < float(share) < 0.8
    True
    """
    answers = [tree["posterior"].to_dataset() for tree in posteriors]
    shares = weights.sel(curve=[answer["curve"].item() for answer in answers]).values
    rng = np.random.default_rng(seed)
    picks = rng.choice(len(answers), (CHAINS, DRAWS // CHAINS), p=shares / shares.sum())

    names = _stackable_names(answers)
    joined = xr.concat([answer[names].drop_vars("curve") for answer in answers], "part")
    mixed = joined.isel(part=xr.DataArray(picks, dims=("chain", "draw")))

    stacked = posteriors[int(shares.argmax())].copy()
    stacked["posterior"] = xr.DataTree(mixed.assign_coords(curve="stacked"))
    stacked.attrs["reliable"] = min(tree.attrs["reliable"] for tree in posteriors)
    return stacked


def _stackable_names(answers: list[xr.Dataset]) -> list[Hashable]:
    """The variables that every curve's answer has, and that mean the same in each."""
    # Yield is relative to each curve's own W∞, and is given on its own grid of F.
    particular = {"max_yield"}
    for curve in CURVES.values():
        particular.update(curve.parameters)

    names = []
    for name, variable in answers[0].items():
        is_in_all = all(name in answer for answer in answers)
        if is_in_all and name not in particular and "f" not in variable.dims:
            names.append(name)
    return names
