"""An age-structured population, put together from parts."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import Self, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.checks import Check
from ...core.choices import Equation, Zeros
from ...core.cohorts import BY_YEAR_AND_AGE
from ...core.equations import ArrayLibrary
from ...core.equations.cohorts import EQUATIONS, caught_share, spawning_biomass
from ...core.errors import choose, listing
from ...core.notes import Caution
from ...core.spelling import option
from ..engine.graph import Graph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, PriorLike
from ..simulators import NOTES
from . import steps
from .assembly import Assembly, scoped
from .catches import TotalCatches, only_as_total
from .context import Context
from .fleet import Fleet
from .flexible_surveys import FlexibleSurveys
from .mortality import KnownM, UncertainM
from .noisy_survival import NoisySurvival
from .observation import Observation, Stock
from .part import Part, within
from .recruitment import Recruitment
from .scope import Scope
from .split import drawn_shares
from .surveys import Surveys
from .survival import Survival


class Population(Model):
    """A catch-at-age model that is put together from the parts in `models.population`.

    With no parts given it is `StateSpace`, so give only those that you want changed.

    Parameters
    ----------
    data : CatchAtAge, path or DataFrame
        Catch in numbers, for three or more years and ages, or anything that
        `core.read_catch_at_age` reads. Its effort, surveys, weights and maturity are used.
    m : float or array_like, optional
        Natural mortality per year: one value, one for each age, or a table by year and age. By
        default, the data's own, or else the median of a prior named "m".
    mortality : Part, optional
        `KnownM()`, or `UncertainM()` if `priors` has one named "m".
    recruitment : Part, default Recruitment()
        How many fish join at the youngest age.
    survival : Survival, default NoisySurvival()
        How each year's numbers follow from the last's.
    fleets : sequence of Fleet, optional
        One for each of the data's `fleet_shares`, or one with no name for the whole catch. In years
        when only the fleets' total is known, their sum is fitted to that. By default they are
        fitted apart if any has `unrecorded` years. Otherwise the whole F is fitted, and each
        fleet's share of it at each age is a random walk through its shares of the catch.
    surveys : Surveys, default FlexibleSurveys()
        The errors of the data's surveys and indices, if they have any.
    observations : sequence of Observation, optional
        Anything else that is known of the stock.
    use_effort : bool, default True
        Whether F follows the data's effort, if they have any. Missing years are interpolated.
    zeros : {"missing", "censored"}, default "missing"
        Whether a catch of zero is left out, or lies below the smallest catch of its age. If zeros
        are missing, an age that is never caught has no F, and last years of zeros are not yet in.
    equation : {"baranov", "pope"}, default "baranov"
        Whether the catch is N (F/Z) (1 − exp(−Z)), taken all through the year, or
        N exp(−M/2) (1 − exp(−F)), taken at mid-year.
    f_ages : tuple of int, optional
        The first and last age of mean F. By default, those of the data's `fished_ages`.
    priors : dict, optional
        Priors in place of the parts' defaults, by name. Print the model to see them all. One that
        lacks a fleet's name, as "catch_sd" does, is for every fleet.

    Notes
    -----
    These quantities are reported. Numbers are in the unit of the catch, and rates are per year.
    Each parameter is reported too, with ``_typical`` after its name if a quantity has that name.

    ===================== ========== ======================================================
    Name                  Dimensions Meaning
    ===================== ========== ======================================================
    ``recruits``          year_class R
    ``mean_recruits``                The mean of R over the year classes that were caught
    ``relative_recruits`` year_class R over that mean
    ``abundance``         year, age  N, at the start of the year
    ``total_abundance``   year       N summed over ages
    ``fishing_mortality`` year, age  F, of all the fleets
    ``harvest_rate``      year, age  1 − exp(−F)
    ``mean_f``            year       The mean of F over `f_ages`
    ``catchability``      age        Harvest rate per unit of effort, or its mean without any
    ``ssb``               year       Spawning biomass, if there are stock weights and maturity
    ``fleet_f``           fleet,year Each fleet's part of mean F, if there are several
    ===================== ========== ======================================================

    The SDs and correlations mix slowly, and get no verdict. They need only 100 effective draws and
    an R-hat of 1.05, in the checks ``ess_variances`` and ``r_hat_variances``.

    References
    ----------
    Nielsen, A. and Berg, C. W. (2014). Estimation of time-varying selectivity in stock assessments
    using state-space models. Fisheries Research 158:96–101.

    Examples
    --------
    Noisy survival, under a fixed selectivity:

    >>> from yearclass import core, models
    >>> from yearclass.models.population import Fleet, SeparableF
    >>> fleets = [Fleet(fishing=SeparableF())]
    >>> model = models.Population(core.datasets.yellowfin(), m=0.4, fleets=fleets)
    >>> sorted(name for name in model.priors if name.endswith("_sd"))
    ['catch_sd', 'effort_sd', 'rare_catch_sd', 'recruit_sd', 'survival_sd']
    """

    name = "population"
    # The chains are long and thinned, since each draw that is kept holds whole tables.
    settings = Settings(
        precondition=True, target_accept=0.88, tune=250, draws=500, thin=5, jitter=0.1
    )

    def __init__(
        self,
        data: CatchAtAge | Source,
        *,
        m: ArrayLike | None = None,
        mortality: Part | None = None,
        recruitment: Part | None = None,
        survival: Survival | None = None,
        fleets: Sequence[Fleet] = (),
        surveys: Surveys | None = None,
        observations: Sequence[Observation] = (),
        use_effort: bool = True,
        zeros: Zeros = "missing",
        equation: Equation = "baranov",
        f_ages: tuple[int, int] | None = None,
        priors: Priors = None,
    ) -> None:
        choose(zeros, get_args(Zeros), "treatment of zeros")
        choose(equation, EQUATIONS, "equation")
        prior_on_m = (priors or {}).get("m")
        data, cautions = without_empty_years(_with_m(data, m, prior_on_m), zeros)
        self.data = data
        self._context = Context(data, equation, zeros, data.fished_ages(f_ages), use_effort)

        # One memo, so that a part which two others hold is still one part.
        copy = partial(deepcopy, memo={})
        self._fleets: list[Fleet] = copy(list(fleets)) or _usual_fleets(data)
        usual_mortality = KnownM() if prior_on_m is None else UncertainM()
        self._mortality: Part = copy(mortality) or usual_mortality
        self._recruitment: Part = copy(recruitment) or Recruitment()
        self._survival: Survival = copy(survival) or NoisySurvival()
        self._surveys: Surveys = copy(surveys) or FlexibleSurveys()
        self._of_stock: list[Observation] = [self._surveys, *copy(list(observations))]
        _require_whole_catch(self._fleets, data)
        if self._fleets[0].name and (only_as_total(data) > 0).any():
            self._of_stock.append(TotalCatches())

        processes = [*self._fleets, self._mortality, self._recruitment, self._survival]
        self._parts = parts = Assembly([*processes, *self._of_stock], self._context)
        self.cautions = (*cautions, *parts.cautions)
        self.coords = {**data.coords, **parts.coords}
        if data.fleet_shares:
            named = [fleet.label for fleet in self._fleets if fleet.name]
            self.coords["fleet"] = named or list(data.fleet_shares)
        self.options = parts.form
        self.settings = replace(self.settings, loose=parts.variances, far_reaching=(*parts.priors,))
        self._vanishing = dict.fromkeys(parts.vanishing, 0)
        super().__init__(parts.priors, self._for_each_fleet(priors))

    def _for_each_fleet(self, priors: Priors) -> Priors:
        """The user's priors, with each that names no fleet given to all that have such a one."""
        known = self._parts.priors
        spread: dict[str, PriorLike] = {}
        for name, prior in (priors or {}).items():
            of_fleets = [it.scoped(name) for it in self._fleets if it.scoped(name) in known]
            spread |= dict.fromkeys(of_fleets or [name], prior)
        return spread | {name: prior for name, prior in (priors or {}).items() if name in known}

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        parts = Scope(graph, Part(), {}, {})
        f_of_fleets = [parts.use(fleet)["f"] for fleet in self._fleets]
        f = sum(f_of_fleets[1:], f_of_fleets[0])
        m = parts.use(self._mortality)

        log_caught_share = xp.log(caught_share(f, m, self._context.equation, xp))
        log_n = parts.use(self._survival, self._recruitment, f + m, log_caught_share)["log_n"]
        stock = Stock(log_n, f, m, f, log_n + log_caught_share, self._survival.is_sampled)

        seen = dict.fromkeys(self._of_stock, stock)
        for fleet, own_f in zip(self._fleets, f_of_fleets, strict=True):
            log_catch = stock.log_catch + xp.log(own_f / f) if fleet.name else stock.log_catch
            of_fleet = stock._replace(own_f=own_f, log_catch=log_catch)
            seen |= dict.fromkeys(fleet.observations, of_fleet)
        for observation in self._parts.observations:
            parts.use(observation, seen[observation])

        # A known M has no axis of draws, so it borrows F's.
        return {"f": f, "m": m + 0 * f, "log_n": log_n} | self._parts.joined(parts.results)

    def observed(self) -> xr.Dataset:
        observed = self.data.to_dataset()[["catch"]].drop_attrs()
        for part in self._parts.observations:
            observed = observed.assign(scoped(part, part.observed()).data_vars)
        return observed

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        replicated: Values = {}
        for part in self._parts.observations:
            own = part.replicate(self._parts.state_of(part, state), rng)
            replicated |= {part.scoped(name): values for name, values in own.items()}
        return replicated

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        checks = []
        for part in self._parts.observations:
            own = part.fit_checks(self._parts.state_of(part, state), within(part.scope, replicated))
            checks += [check._replace(check=part.scoped(check.check)) for check in own]
        return checks

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[CatchAtAge, Labelled]:
        survival = np.exp(-state["f"] - state["m"])
        numbers = self._survival.generate(self._parts.state_of(self._survival, state), survival)
        data = replace(self.data, surveys=(), notes=NOTES)
        for part in self._parts.observations:
            data = part.generate(data, numbers, self._parts.state_of(part, state), rng)
        return data, {}

    def constants(self) -> xr.Dataset:
        # These are what `forecast` needs.
        constants = replace(self.data, surveys=(), fleet_shares={}).to_dataset().drop_vars("catch")
        constants["fished"] = ("age", self._context.fished)
        for part in self._parts.all:
            constants = constants.assign(scoped(part, part.constants()).data_vars)

        stepped = {"m": self._mortality, "recruits": self._recruitment, "survivors": self._survival}
        for fleet in self._fleets:
            stepped[fleet.scoped("f") if fleet.name else steps.WHOLE_F] = fleet.fishing
        constants.attrs[steps.STEPS] = steps.record(stepped)
        return constants.assign_attrs(equation=self._context.equation, zeros=self._context.zeros)

    def until(self, last_year: int) -> Self:
        """The same model without the data after a year.

        Parameters
        ----------
        last_year : int
            The last year to keep.

        Returns
        -------
        Model
            One of this class, with the options, priors and ages of mean F of this one.
        """
        return self._of_part(self.data.until(last_year))

    def _of_part(self, part: CatchAtAge) -> Self:
        """The same model of some of the data, which begin in the same year."""
        if self._context.zeros != "censored":  # so that it keeps even its empty last years
            part = _with_late_catches_unknown(part)
        fished_ages = self.data.ages[self._context.fished]
        arguments = self._arguments | {
            "m": self._context.m[: len(part.years)],
            "f_ages": (fished_ages[0], fished_ages[-1]),
            "priors": {"m": self.priors["m"]} if "m" in self.priors else None,
        }
        constructor: Callable[..., Self] = type(self)
        still_used = constructor(part, **arguments).priors
        arguments["priors"] = {name: self.priors[name] for name in still_used}
        return constructor(part, **arguments)

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        quantities = super().quantities(state, rng)
        if self.data.fleet_shares and "fleet_f" not in quantities:
            f = state["f"][:, None, :, self._context.fished]
            shares = rng.choice(self._shares_of_fleets, len(f))
            quantities["fleet_f"] = (("fleet", "year"), (f * shares).mean(-1))
        return quantities

    @cached_property
    def _shares_of_fleets(self) -> np.ndarray:
        """Draws that every fit of these data picks from, by its own seed."""
        return drawn_shares(self.data, self._context.fished, np.random.default_rng(0))

    def _derived_quantities(self, state: Values, xp: ArrayLibrary) -> Labelled:
        f = state["f"]
        harvest_rate = -xp.expm1(-f)
        abundance = xp.exp(state["log_n"])
        of_survival = self._parts.state_of(self._survival, state)
        recruits, mean_recruits = self._survival.recruits(of_survival, xp)
        effort = self._context.effort
        total_effort = len(self.data.years) if effort is None else effort.sum()
        fished = np.flatnonzero(self._context.fished)

        quantities: Labelled = {
            "recruits": (("year_class",), recruits),
            "relative_recruits": (("year_class",), recruits / mean_recruits[..., None]),
            "mean_recruits": ((), mean_recruits),
            "abundance": (BY_YEAR_AND_AGE, abundance),
            "harvest_rate": (BY_YEAR_AND_AGE, harvest_rate),
            "fishing_mortality": (BY_YEAR_AND_AGE, f),
            "mean_f": (("year",), f[..., fished].mean(-1)),
            "total_abundance": (("year",), abundance.sum(-1)),
            "catchability": (("age",), harvest_rate.sum(-2) / total_effort),
        }
        data = self.data
        if data.stock_weight is not None and data.maturity is not None:
            ssb = spawning_biomass(
                abundance,
                f,
                state["m"],
                stock_weight=data.stock_weight,
                maturity=data.maturity,
                f_before_spawning=data.f_before_spawning,
                m_before_spawning=data.m_before_spawning,
                xp=xp,
            )
            quantities["ssb"] = (("year",), ssb)
        if self._fleets[0].name:
            tables = [self._parts.state_of(it, state)["f"][..., None, :, :] for it in self._fleets]
            by_fleet = xp.concatenate(tables, -3)[..., fished].mean(-1)
            quantities["fleet_f"] = (("fleet", "year"), by_fleet)
        return quantities


def _with_m(
    source: CatchAtAge | Source, m: ArrayLike | None, prior: PriorLike | None
) -> CatchAtAge:
    data = read_catch_at_age(source)
    years_with_catch = (data.catch > 0).any(axis=1).sum()
    if len(data.ages) < 3 or years_with_catch < 3:
        raise InputError("The catch-at-age model needs three or more ages and years.")
    if m is None and data.m is None and prior is not None:
        m = Prior(prior).quantile(0.5)
    return data.with_m(m)


def _usual_fleets(data: CatchAtAge) -> list[Fleet]:
    """One for the whole catch, unless some was not recorded, and each has enough to follow."""
    for name, share in data.fleet_shares.items():
        is_recorded = ~np.isin(data.years, data.unrecorded.get(name, ()))
        is_caught = (data.catch * share > 0)[is_recorded]
        if is_caught.any(axis=0).sum() < 2 or is_caught.any(axis=1).sum() < 2:
            return [Fleet()]
    return [Fleet(name) for name in data.fleet_shares] if data.unrecorded else [Fleet()]


def _require_whole_catch(fleets: Sequence[Fleet], data: CatchAtAge) -> None:
    names = sorted(fleet.label for fleet in fleets)
    if names not in ([""], sorted(data.fleet_shares)):
        known = ", ".join(data.fleet_shares) or "none"
        raise InputError(
            "The fleets must take the whole catch between them. Give one with no name, or one for "
            f"each of the data's own, which are: {known}."
        )


def without_empty_years(data: CatchAtAge, zeros: Zeros) -> tuple[CatchAtAge, tuple[Caution, ...]]:
    """Last years of zeros hold the place of catches that are not in yet, unless zeros are data."""
    is_late = data.years > data.last_catch_year
    if zeros == "censored" or not (data.catch[is_late] == 0).any():
        return data, ()

    late_years = data.years[is_late]
    caution = Caution(
        f"Every catch in {listing(late_years)} is zero, which was taken to mean not yet "
        f"known: the catches end in {data.last_catch_year}. For a closed fishery, give "
        f"{option('zeros', 'censored')}."
    )
    surveyed = [year for survey in data.surveys for year in survey.years if year in late_years]
    last_year = max(surveyed, default=data.last_catch_year)
    return _with_late_catches_unknown(data).until(last_year), (caution,)


def _with_late_catches_unknown(data: CatchAtAge) -> CatchAtAge:
    is_late = data.years > data.last_catch_year
    return replace(data, catch=np.where(is_late[:, None], np.nan, data.catch))
