"""The catches as observations: their likelihood, their replicates and checks of their fit."""

from collections.abc import Callable
from dataclasses import replace
from typing import get_args

import numpy as np
import xarray as xr

from ...core import CatchAtAge
from ...core.checks import Check
from ...core.choices import CatchError
from ...core.cohorts import BY_YEAR_AND_AGE, shares_of
from ...core.equations import NUMPY, Array, ArrayLibrary, normal_cdf
from ...core.errors import choose
from ...core.spelling import option
from ..engine import laws, likelihoods, predictive
from ..engine.graph import Values
from ..priors import lognormal
from ..simulators.cohorts import noisy_catch
from .context import YOUNG_AGES
from .fishing import Fishing
from .observation import Observation, Stock
from .scope import Scope
from .tails import TAILS, capped, degrees_of_freedom

_NAMED_FROM = 6  # SDs. A judgement of which catches are worth a second look.
_MOST_CELLS_NAMED = 4
_SD_OF_STAND_IN = 1.5  # of the log of a catch that was never recorded. A judgement.

# Shares of a year's catch: that at which `rare_catch_sd` is the error, and the least that counts.
_RARE = 0.01
_RAREST = 1e-5


class Catches(Observation):
    """Catch in numbers at age, C, about the catch Ĉ that the stock gives.

    ::

        log C ~ StudentT(catch_tails, log Ĉ, catch_sd[a])     "lognormal"
        C ~ Normal(Ĉ, catch_sd × mean catch)                  "normal"

    The first is lognormal as far as the data allow, and has heavier tails if they hold freaks.
    Where zeros are censored, its tails are normal. If the data give a known error for each catch,
    its variance is added. So is that of any part that only stands in for an unrecorded one.

    Parameters
    ----------
    error : {"lognormal", "normal"}, default "lognormal"
        The normal error is that of Wang and Tanaka.
    """

    variances: tuple[str, ...] = ("catch_sd", "catch_tails")
    # For residuals that come in runs. The fleet's process for F gives it.
    remedy: Callable[[], str]
    _least_sd = 0.0

    def __init__(self, error: CatchError = "lognormal") -> None:
        self._normal_error = choose(error, get_args(CatchError), "error") == "normal"

    def prepare(self, data: CatchAtAge) -> None:
        self._data = data
        self._censored = self.context.zeros == "censored"
        self._positive = data.catch > 0
        self._whose = f" of {self.context.fleet}" if self.context.fleet else ""
        self.priors = {"catch_sd": lognormal(0.3, 0.7)}
        self._has_tails = not (self._normal_error or self._censored)
        if self._has_tails:
            self.priors["catch_tails"] = TAILS

        zeros = int(((data.catch == 0) & ~self.context.has_no_f).sum())
        if zeros and not self._censored:
            what = f"{zeros} zero catches{self._whose}"
            self.cautions = (f"{what} were treated as missing; see {option('zeros')}.",)

    def define(self, graph: Scope, stock: Stock) -> Values:
        """The state has each catch's mean and SD, on the scale of its error."""
        xp = graph.xp
        catch = self._catch_or_limit()
        known_sd = self._known_sd()

        if self._normal_error:
            mean_catch = graph.data("catch_scale", catch[self._positive].mean())
            mean = xp.exp(stock.log_catch)
            sd = graph.prior("catch_sd")[..., None, None] * mean_catch
            known_sd = known_sd * catch  # it is given on the log scale, and so is close to a CV
            values = catch
        else:
            mean = stock.log_catch
            sd = self._sd_of_log(graph, mean)
            values = np.log(catch)
        sd = xp.sqrt(sd**2 + graph.data("known_variance", known_sd**2 + self._least_sd**2))

        observed = graph.data("catches", values)
        is_positive = graph.data("caught", self._positive)
        is_zero = graph.data("zero_catch", self._data.catch == 0)

        state = {"mean": mean, "sd": sd, "own_f": stock.own_f}
        if self._has_tails:
            state["tails"] = degrees_of_freedom(graph, "catch_tails")[..., None, None]

        def log_likelihood() -> Array:
            if self._has_tails:
                return is_positive * likelihoods.student_t(observed, state["tails"], mean, sd, xp)
            terms = is_positive * likelihoods.normal(observed, mean, sd, xp)
            if not self._censored:
                return terms
            below_limit = normal_cdf((observed - mean) / sd, xp)
            return terms + is_zero * xp.log(below_limit + likelihoods.TINY)

        laws.observe(graph, "catch", log_likelihood, lambda: self.law(state))
        return state

    def _known_sd(self) -> np.ndarray:
        """That of each log catch: any that the data give, and that of any stand-in within it."""
        data = self._data
        sd = np.zeros(data.catch.shape) if data.catch_sd is None else np.nan_to_num(data.catch_sd)
        for name, years in data.unrecorded.items():
            stand_in = np.nan_to_num(data.fleet_shares[name]) * np.isin(data.years, years)[:, None]
            sd = np.hypot(sd, _SD_OF_STAND_IN * stand_in)
        return sd

    def _sd_of_log(self, graph: Scope, log_catch: Array) -> Array:
        return graph.prior("catch_sd", ("age",))[..., None, :]

    def observed(self) -> xr.Dataset:
        return xr.Dataset({"catch": (BY_YEAR_AND_AGE, self._data.catch)})

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        return {"catch": self.law(state).sample(rng)}

    def generate(
        self, data: CatchAtAge, numbers: np.ndarray, state: Values, rng: np.random.Generator
    ) -> CatchAtAge:
        catch = noisy_catch(
            rng,
            self._data,
            stock=numbers * (state["own_f"] / state["f"]),
            f=state["f"],
            m=state["m"],
            catch_sd=state["sd"],
            equation=self.context.equation,
            normal_error=self._normal_error,
            tails=state.get("tails"),
        )
        return self._with_catch(data, catch)

    def _with_catch(self, data: CatchAtAge, catch: np.ndarray) -> CatchAtAge:
        fleet = self.context.fleet
        if not fleet:
            return replace(data, catch=catch)

        by_fleet = {name: data.catch * share for name, share in data.fleet_shares.items()}
        by_fleet[fleet] = np.where(self._positive, catch, by_fleet[fleet])
        total = np.sum(list(by_fleet.values()), axis=0)
        total = np.where(np.isnan(total), data.catch, total)
        return replace(data, catch=total, fleet_shares=shares_of(by_fleet))

    def law(self, state: Values) -> laws.Law:
        """The distribution of the catches themselves, in their own unit."""
        catch = self._data.catch
        if self._has_tails:
            parameters = (state["tails"], state["mean"], state["sd"])
            return laws.log_student_t(BY_YEAR_AND_AGE, catch, *parameters, ~self._positive)

        family = laws.normal if self._normal_error else laws.lognormal
        law = family(BY_YEAR_AND_AGE, catch, state["mean"], state["sd"], ~self._positive)
        if not self._censored or not (catch == 0).any():
            return law

        limit = self._catch_or_limit()
        scaled_limit = limit if self._normal_error else np.log(limit)

        def density(value: Array, xp: ArrayLibrary, mu: Array, sigma: Array) -> Array:
            measured = law.density(xp.where(value > 0, value, limit), xp, mu=mu, sigma=sigma)
            below_limit = normal_cdf((scaled_limit - mu) / sigma, xp)
            return xp.where(value > 0, measured, xp.log(below_limit + likelihoods.TINY))

        return replace(law, density=density, family="", missing=np.isnan(catch))

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        """Whether one residual is too large, and whether an age's residuals come in runs."""
        of_data = self._residuals(self._data.catch, state)
        of_replicates = self._residuals(replicated["catch"], state)
        what = f"the catches{self._whose}"
        furthest = self._furthest_off(of_data, state)
        if self._has_tails:
            outlier = _freaks_check(of_data, what, furthest)
        else:
            remedy = (
                f"{furthest} Correct any that was mistyped. If it is a freak of sampling, give it "
                "as missing: an empty cell, or -1 in a Lowestoft file."
            )
            largest = (_largest(of_data), _largest(of_replicates))
            outlier = predictive.fit_check("catch_fit", *largest, what, remedy)
        pattern = predictive.fit_check(
            "catch_pattern",
            _persistence(of_data),
            _persistence(of_replicates),
            f"the ages' trends in catch{self._whose}",
            f"An age's residuals run on from year to year: {self.remedy()}.",
        )
        return [outlier, pattern]

    def _furthest_off(self, residuals: np.ndarray, state: Values) -> str:
        """A sentence that names the worst catch, and any others that are far off."""
        sizes = np.abs(residuals).mean(axis=0)
        unusual = _count_far_off(residuals)
        expected = np.median(state["mean"], axis=0)
        if not self._normal_error:
            expected = np.exp(expected)

        cells = []
        for position in np.argsort(-sizes, axis=None)[: np.clip(unusual, 1, _MOST_CELLS_NAMED)]:
            row, column = np.unravel_index(position, sizes.shape)
            caught = float(self._data.catch[row, column])
            cells.append(
                f"age {self._data.ages[column]} in {self._data.years[row]}, with "
                f"{_rounded(caught)} against {_rounded(float(expected[row, column]))} expected"
            )
        return f"Furthest off: {'; '.join(cells)}."

    def _catch_or_limit(self) -> np.ndarray:
        """The catches, with the smallest of their age in place of zeros and missing values."""
        catch = self._data.catch
        smallest = np.where(self._positive, catch, np.nanmax(catch)).min(axis=0)
        return np.where(self._positive, catch, smallest)

    def _residuals(self, catch: np.ndarray, state: Values) -> np.ndarray:
        """Standardised residuals by (draw, year, age), and zero where nothing was observed."""
        values = catch if self._normal_error else np.log(catch)
        return np.where(self._positive, (values - state["mean"]) / state["sd"], 0)


class GroupedCatches(Catches):
    """`Catches`, with an SD for each of the first two ages caught and one for the rest.

    Ages that are rare in the catch are seldom sampled, so errors grow as numbers fall. If Ĉ is the
    share p of its year's catch, its variance is catch_sd² + rare_catch_sd² √(0.01 / p) + 0.05².
    """

    variances = (*Catches.variances, "rare_catch_sd")
    vanishing = ("catch_sd", "rare_catch_sd")
    # A judgement: no catch at age is known better. As its error nears zero, the states are squeezed
    # into a funnel through which the sampler mixes very slowly.
    _least_sd = 0.05

    def __init__(self) -> None:
        super().__init__("lognormal")

    def prepare(self, data: CatchAtAge) -> None:
        super().prepare(data)
        groups = [str(age) for age in data.ages[self.context.own_ages[: YOUNG_AGES + 1]]]
        groups[-1] += "+"
        self.coords = {"age_group": groups}
        own = {"catch_sd": lognormal(0.25, 0.6), "rare_catch_sd": lognormal(0.1, 0.8)}
        self.priors = {**self.priors, **own}

    def _sd_of_log(self, graph: Scope, log_catch: Array) -> Array:
        xp = graph.xp
        group = graph.data("catch_group", np.minimum(self.context.nearest_own_age, YOUNG_AGES))
        sd = graph.prior("catch_sd", ("age_group",))[..., None, group]

        catch = xp.exp(log_catch)
        share = catch / (catch.sum(-1)[..., None] + likelihoods.TINY) + _RAREST
        rare_sd = graph.prior("rare_catch_sd")[..., None, None]
        return xp.sqrt(sd**2 + rare_sd**2 * xp.sqrt(_RARE / share))


class TotalCatches(GroupedCatches):
    """The catch of all the fleets together, wherever theirs are not known apart."""

    name = "total"

    def prepare(self, data: CatchAtAge) -> None:
        super().prepare(replace(data, catch=only_as_total(data), fleet_shares={}))
        self._whose = " known only as a total"
        self.remedy = Fishing().remedy

    def _with_catch(self, data: CatchAtAge, catch: np.ndarray) -> CatchAtAge:
        return replace(data, catch=np.where(self._positive, catch, data.catch))


def only_as_total(data: CatchAtAge) -> np.ndarray:
    """The catches whose fleets are unknown, and NaN in place of the others."""
    shares = np.array(list(data.fleet_shares.values()))
    return np.where(np.isnan(shares).all(axis=0), data.catch, np.nan)


def _rounded(catch: float) -> str:
    return f"{catch:,.0f}" if catch >= 100 else f"{catch:.3g}"


def _count_far_off(residuals: np.ndarray) -> int:
    return int((np.abs(residuals).mean(axis=0) > _NAMED_FROM).sum())


def _freaks_check(residuals: np.ndarray, what: str, furthest: str) -> Check:
    """Heavy tails take in any freak, so this only tells of them. Its value is their number."""
    count = _count_far_off(residuals)
    message = f"None of {what} is far off."
    if count:
        message = (
            f"Little weight was given to {count} of {what}, for being far off. {furthest} Correct "
            "any that was mistyped."
        )
    return Check("catch_freaks", count, True, message)


def _largest(residuals: np.ndarray) -> np.ndarray:
    """The size of each draw's largest residual."""
    return np.abs(residuals).max(axis=(1, 2))


def _persistence(residuals: np.ndarray) -> np.ndarray:
    """Each draw's sum of the products of an age's residuals in successive years."""
    residuals = capped(residuals, 1, NUMPY)
    return (residuals[:, 1:] * residuals[:, :-1]).sum(axis=(1, 2))
