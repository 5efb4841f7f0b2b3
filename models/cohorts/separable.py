"""The separable catch-at-age model."""

from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...core import CatchAtAge, InputError, Source, read_catch_at_age
from ...core.checks import Check
from ...core.choices import CatchError, Equation, Recruitment, Selectivity, Zeros
from ...core.cohorts import BY_YEAR_AND_AGE
from ...core.constants import M_LOG_SD
from ...core.equations import Array, ArrayLibrary
from ...core.equations.cohorts import EQUATIONS, caught_share, spawning_biomass
from ...core.errors import choose
from ..engine.graph import Graph, Values
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, lognormal
from ..simulators.cohorts import fished_stock
from .abundance import Abundance
from .catches import Catches
from .fishing import TYPICAL_F, Fishing
from .surveys import Surveys

# Rough figures that centre the default priors. Each is a judgement, under a wide prior.
_ROUGH_M = 0.2  # per year, for when M has a prior and no value
_RECRUITS_OVER_CAUGHT = 1.5  # the catches account for most of a year class, and not for all
_SURVEYED_OVER_RECRUITS = 0.2  # the fish at a typical surveyed age, as a share of the recruits


class MultiCohort(Model):
    """A separable catch-at-age model, of catches with any effort and surveys.

    F is the product of an age's selectivity and a year's effort. Without effort, its yearly level
    is a random walk. This is the Bayesian form of `classical.multi_cohort`.

    Parameters
    ----------
    data : CatchAtAge, path or DataFrame
        Catch in numbers, for three or more years and ages, or anything that
        `core.read_catch_at_age` reads. Its effort, surveys, weights and maturity are used.
    m : float or array_like, optional
        Natural mortality per year: one value, one for each age, or a table by year and age. By
        default, the data's own. It is taken as known, unless `priors` has one named "m".
    use_effort : bool, default True
        Whether F follows the data's effort, if they have any. Missing years are interpolated.
    selectivity : {"fixed", "drifting"}, default "fixed"
        Whether selectivity is the same in all years, or a random walk for each age.
    recruitment : {"ar1", "random_walk"}, default "ar1"
        How log recruitment changes from one year class to the next.
    zeros : {"missing", "censored"}, default "missing"
        Whether a catch of zero is left out, or lies below the smallest catch of its age. If zeros
        are missing, an age that is never caught has no F.
    error : {"lognormal", "normal"}, default "lognormal"
        The error of the catches. The normal error is that of Wang and Tanaka.
    equation : {"pope", "baranov"}, default "pope"
        Whether the catch is taken at mid-year, or all through the year.
    f_ages : tuple of int, optional
        The first and last age of mean F. By default, the most caught age and up to two after it.
    priors : dict, optional
        Priors in place of the defaults, by name, such as ``{"m": "Normal(0.2, 0.05)"}``.

    See Also
    --------
    forecast : Projects the posterior under a planned F or catch.

    Notes
    -----
    **Equations.** For year y and age a, fishing mortality is::

        log F[y, a] = log fishing_mortality + s[a] + e[y] + d[y, a]
        s[a] = s[a − 1] + selectivity_step[a]
        e[y] ~ Normal(log(effort[y] / mean effort), effort_sd)

    Log selectivity s is zero at the first age of mean F, and a plus group has that of the age
    before it. Without effort, e is a random walk with mean zero and steps of SD effort_sd. The
    drift d is zero, or for each age such a walk with steps of SD drift_sd.

    With Z = F + M, recruits R and numbers N at the start of the year::

        u[y] = log(R[y] / recruits)
        u[y] ~ Normal(recruit_correlation × u[y − 1], recruit_sd)
        N[y, youngest] = R[y]
        N[y + 1, a + 1] = N[y, a] exp(−Z[y, a])

    The correlation of a random walk is 1. A plus group also keeps its own survivors. Year classes
    that are present in the first year are taken to have met that year's mortality before it.

    The catches C, and an index I that is taken when the share t of the year has passed, are::

        Ĉ = N exp(−M/2) (1 − exp(−F))     "pope"
        Ĉ = N (F/Z) (1 − exp(−Z))         "baranov"
        log C ~ Normal(log Ĉ, catch_sd[a])            "lognormal"
        C ~ Normal(Ĉ, catch_sd × mean catch)          "normal"
        log I ~ Normal(log(survey_catchability × N exp(−t Z)), survey_sd)

    Each survey has its own SD, and a catchability for each age. If the data give a known error
    for each catch, its variance is added.

    **Priors.** LN(x, s) is lognormal with median x and log SD s.

    ======================= ================================================================
    Name                    Default
    ======================= ================================================================
    ``fishing_mortality``   LN(0.3, 1)
    ``selectivity_step``    StudentT(3, 0, 1)
    ``effort_sd``           LN(0.2, 0.6)
    ``drift_sd``            LN(0.08, 0.6), if selectivity drifts
    ``recruits``            LN(1.5 × the recruits that a typical year's catch accounts for, 2)
    ``recruit_sd``          LN(0.5, 0.5)
    ``recruit_correlation`` Beta(2, 2), if recruitment is AR(1)
    ``catch_sd``            LN(0.3, 0.7)
    ``survey_catchability`` LN(a rough index per fish, 5), if there are surveys
    ``survey_sd``           LN(0.3, 0.7), if there are surveys
    ``m``                   None. One that is given is on the mean of M over years and ages
    ======================= ================================================================

    **Reported quantities.** Numbers are in the unit of the catch, and rates are per year. Each
    parameter above is reported too, the first as ``fishing_mortality_typical``, and ``recruits``
    as ``recruits_typical``.

    ===================== ========== ======================================================
    Name                  Dimensions Meaning
    ===================== ========== ======================================================
    ``recruits``          year_class R
    ``mean_recruits``                The mean of R over the year classes that were caught
    ``relative_recruits`` year_class R over that mean
    ``abundance``         year, age  N
    ``total_abundance``   year       N summed over ages
    ``fishing_mortality`` year, age  F
    ``harvest_rate``      year, age  1 − exp(−F)
    ``mean_f``            year       The mean of F over `f_ages`
    ``catchability``      age        Harvest rate per unit of effort, or its mean without any
    ``ssb``               year       Spawning biomass, if there are stock weights and maturity
    ===================== ========== ======================================================

    Catches and effort say little about the absolute size of a stock, which may then rest on the
    priors. Relative recruitment is much better determined.

    No published table has this model's results. For North Sea cod, the tests require its log
    spawning biomass to correlate with SAM's at 0.9 or more.

    References
    ----------
    Wang, C.-H. and Tanaka, S. Development of a multi-cohort analysis method and its application
    to the Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    >>> from yearclass import models
    >>> from yearclass.core import datasets
    >>> model = models.MultiCohort(datasets.yellowfin().until(1965), m=0.4)
    >>> model.priors["fishing_mortality"]
    LogNormal(median=0.3, sigma=1)
    >>> posterior = model.fit(seed=1)["posterior"]
    >>> posterior["abundance"].dims
    ('chain', 'draw', 'year', 'age')
    >>> mean_f = posterior["mean_f"].median(("chain", "draw"))
    >>> bool(mean_f.sel(year=1962) > mean_f.sel(year=1952))
    True
    """

    name = "multi_cohort"
    settings = Settings(precondition=True, target_accept=0.93, tune=300, draws=1250, jitter=0.1)

    def __init__(
        self,
        data: CatchAtAge | Source,
        *,
        m: ArrayLike | None = None,
        use_effort: bool = True,
        selectivity: Selectivity = "fixed",
        recruitment: Recruitment = "ar1",
        zeros: Zeros = "missing",
        error: CatchError = "lognormal",
        equation: Equation = "pope",
        f_ages: tuple[int, int] | None = None,
        priors: Priors = None,
    ) -> None:
        data = read_catch_at_age(data)
        years_with_catch = (data.catch > 0).any(axis=1).sum()
        if len(data.ages) < 3 or years_with_catch < 3:
            raise InputError("The catch-at-age model needs three or more ages and years.")
        choose(selectivity, get_args(Selectivity), "selectivity")
        choose(recruitment, get_args(Recruitment), "recruitment")
        choose(zeros, get_args(Zeros), "treatment of zeros")
        choose(error, get_args(CatchError), "error")
        choose(equation, EQUATIONS, "equation")

        self.data = data
        self._equation = equation
        self._uncertain_m = "m" in (priors or {})
        if self._uncertain_m and m is None and data.m is None:
            m = _ROUGH_M
        self._m = data.natural_mortality(m)
        self._fished = data.fished_ages(f_ages)

        self._catches = Catches(data, normal_error=error == "normal", censored=zeros == "censored")
        self._surveys = Surveys(data)
        self._abundance = Abundance(data, ar1=recruitment == "ar1")
        self._fishing = Fishing(
            data,
            self._m,
            fished=self._fished,
            unfished=self._catches.unfished,
            use_effort=use_effort,
            drifting=selectivity == "drifting",
        )

        any_unfished = bool(self._catches.unfished.any())
        self.options = (
            selectivity,
            recruitment,
            zeros,
            error,
            equation,
            data.plus_group,
            any_unfished,
        )
        self.cautions = (*self._surveys.cautions, *self._catches.cautions)
        self.coords = {**data.coords, **self._fishing.coords}
        if self._surveys:
            self.coords |= self._surveys.coords
        super().__init__(self._default_priors(selectivity, recruitment), priors)

    def _default_priors(
        self, selectivity: Selectivity, recruitment: Recruitment
    ) -> dict[str, Prior]:
        recruits = _rough_recruits(self.data.catch, self._m)
        priors = {
            "fishing_mortality": lognormal(TYPICAL_F, 1),
            "selectivity_step": Prior("StudentT(3, 0, 1)"),
            "recruits": lognormal(recruits, 2),
            "recruit_sd": lognormal(0.5, 0.5),
            "effort_sd": lognormal(0.2, 0.6),
            "catch_sd": lognormal(0.3, 0.7),
        }
        if recruitment == "ar1":
            priors["recruit_correlation"] = Prior("Beta(2, 2)")
        if selectivity == "drifting":
            priors["drift_sd"] = lognormal(0.08, 0.6)
        if self._uncertain_m:
            priors["m"] = lognormal(self._m.mean(), M_LOG_SD)
        if self._surveys:
            typical_index = np.exp(self._surveys.log_index.mean())
            index_per_fish = typical_index / (_SURVEYED_OVER_RECRUITS * recruits)
            priors["survey_catchability"] = lognormal(index_per_fish, 5)
            priors["survey_sd"] = lognormal(0.3, 0.7)
        return priors

    def until(self, last_year: int) -> "MultiCohort":
        """The same model without the data after a year, as for a retrospective.

        Parameters
        ----------
        last_year : int
            The last year to keep.

        Returns
        -------
        MultiCohort
            A model with the options, priors and ages of mean F of this one.
        """
        data = self.data.until(last_year)
        m = self._m[self.data.years <= last_year]
        fished_ages = self.data.ages[self._fished]

        priors = dict(self.priors)
        if not Surveys(data):
            priors.pop("survey_catchability", None)
            priors.pop("survey_sd", None)

        with_same_options = partial(MultiCohort, data, **self._arguments)
        return with_same_options(m=m, f_ages=(fished_ages[0], fished_ages[-1]), priors=priors)

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        f = xp.exp(self._fishing.log_f(graph))
        m = self._natural_mortality(graph)
        z = f + m

        log_caught_share = xp.log(caught_share(f, m, self._equation, xp))
        log_recruits, log_n = self._abundance.stock(graph, z, log_caught_share)
        state = {
            "f": f,
            "m": m + 0 * f,  # a known M has no axis of draws, so it borrows F's
            "log_n": log_n,
            "log_recruits": log_recruits,
        }

        state |= self._catches.observe(graph, log_n + log_caught_share)
        if self._surveys:
            state |= self._surveys.observe(graph, log_n, z)
        return state

    def _natural_mortality(self, graph: Graph) -> Array:
        """M by year and age: as given, or in the given pattern about an uncertain mean."""
        given = graph.data("natural_mortality", self._m)
        if not self._uncertain_m:
            return given
        mean = graph.prior("m")[..., None, None]
        return mean * graph.data("m_pattern", self._m / self._m.mean())

    def _derived_quantities(self, state: Values, xp: ArrayLibrary) -> Labelled:
        f = state["f"]
        harvest_rate = -xp.expm1(-f)
        abundance = xp.exp(state["log_n"])
        recruits = xp.exp(state["log_recruits"])
        mean_recruits = recruits[..., np.flatnonzero(self._abundance.ever_caught)].mean(-1)

        effort = self._fishing.effort
        total_effort = len(self.data.years) if effort is None else effort.sum()

        quantities: Labelled = {
            "recruits": (("year_class",), recruits),
            "relative_recruits": (("year_class",), recruits / mean_recruits[..., None]),
            "mean_recruits": ((), mean_recruits),
            "abundance": (BY_YEAR_AND_AGE, abundance),
            "harvest_rate": (BY_YEAR_AND_AGE, harvest_rate),
            "fishing_mortality": (BY_YEAR_AND_AGE, f),
            "mean_f": (("year",), f[..., np.flatnonzero(self._fished)].mean(-1)),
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
        return quantities

    def constants(self) -> xr.Dataset:
        # These are what `forecast` needs.
        biology = replace(self.data, m=self._m, surveys=()).to_dataset().drop_vars("catch")
        return biology.assign(fished=("age", self._fished)).assign_attrs(equation=self._equation)

    def observed(self) -> xr.Dataset:
        coords = {"year": self.data.years, "age": self.data.ages}
        observed = xr.Dataset({"catch": (BY_YEAR_AND_AGE, self.data.catch)}, coords)
        surveys = self._surveys
        if surveys:
            observed["index"] = ("survey_value", np.exp(surveys.log_index))
            observed.coords["index_year"] = ("survey_value", self.data.years[surveys.year])
            observed.coords["index_series"] = (
                "survey_value",
                np.array(surveys.labels)[surveys.series],
            )
        return observed

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        replicated = {"catch": self._catches.law(state).sample(rng)}
        if self._surveys:
            replicated["index"] = self._surveys.law(state).sample(rng)
        return replicated

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        checks = self._catches.checks(state, replicated["catch"])
        if self._surveys:
            checks += self._surveys.checks(state, replicated["index"])
        return checks

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[CatchAtAge, Labelled]:
        data = fished_stock(
            rng,
            replace(self.data, m=self._m),
            recruits=np.exp(state["log_recruits"]),
            f=state["f"],
            m=state["m"],
            catch_sd=state["catch_sd"],
            surveys=self._surveys.designs(state),
            equation=self._equation,
            normal_error=self._catches.normal_error,
        )
        return data, {}


def _rough_recruits(catch: np.ndarray, m: np.ndarray) -> float:
    """A rough yearly recruitment, from each year's catches with their natural deaths put back."""
    m_until_caught = np.cumsum(m, axis=1) - m / 2
    accounted_for = np.nansum(catch * np.exp(m_until_caught), axis=1)
    return _RECRUITS_OVER_CAUGHT * float(np.median(accounted_for[accounted_for > 0]))
