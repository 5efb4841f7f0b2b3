"""Searches for the rival ways of joining modes into cohorts, and weighs each by the data.

The same modes can often be joined by slow growth or by fast, and no chain moves from one such
solution to another. So the posterior is climbed from many starts. Each peak that may matter gets
its own range of growth rates, and is sampled within it. The draws are then mixed in proportion to
the probability that each range holds.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import log
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import minimize
from scipy.special import softmax
from threadpoolctl import threadpool_limits

from ...core.checks import Check
from ..engine.attempts import Run
from ..engine.bounds import Bounds
from ..engine.density import Density, RouteError
from ..engine.diagnostics import sampler_checks
from ..engine.evidence import log_evidence, log_evidence_at_peak
from ..engine.numpy_graphs import DrawsGraph, extremes_allowed
from ..engine.progress import Progress
from ..engine.taped import TapedDensity
from ..fitting import Fitting, Sampler
from ..priors import allows_any_positive
from .cohorts import ALL_YEAR, Timing

if TYPE_CHECKING:
    from .growth import LengthGrowth

SOLUTIONS = "solutions"  # the group of the tree that lists them

# All are judgements.
_CHANCE_OF_COHORTS = {1: 0.6, 2: 0.2, ALL_YEAR: 0.2}  # a priori, by their number in a year
_CLEAR_MODES = log(20)  # the log odds by which cohorts must beat births all year round
# Real samples differ in more ways than the model knows, and spare cohorts can mimic those. So where
# the departures are greater than this, the log odds must grow with their variance.
_USUAL_DEPARTURE = 0.45
_K_QUANTILES = (0.04, 0.15, 0.35, 0.6, 0.8, 0.95)  # of its prior, at which climbs start
_PASSING_TIMES = np.arange(3) / 3  # as shares of the interval between cohorts
_LEAST_START = 1.1  # of L∞, over the reference length
_IMPOSSIBLE = 1e30  # stands for an infinite depth, from which L-BFGS could not turn back
_FIRST_STEPS = 40
_LAST_STEPS = 400
_CLIMBS_FINISHED = 4  # for each number of cohorts a year
_SAME_RATE = 0.25  # peaks whose log rates of growth are closer than this are one solution
_WORTH_SAMPLING = 5  # in log probability below the best, by Laplace's rough approximation
_MOST_SAMPLED = 3
_LEAST_SHARE_OF_WORK = 0.03
_OPEN_END = 4  # the outermost solutions' ranges reach this far in log rate
# A chain that strays to a far and slight peak stays for long, and spoils the run. So a range ends
# short of such a peak, but never within a factor of e of its own.
_FAR_RATE = 1.5
_TOWARDS_FAR_PEAK = 2 / 3

# The joint peak of an SD and its effects says little, so these stay at their priors' medians.
_HELD = ("recruit_sd", "timing_sd")
# Departures that are large enough explain any sample, modes and all. So a climb begins with
# only those of a few hauls, an SD of 0.7.
_MOST_DEPARTURE = log(0.7)


class Solution(NamedTuple):
    """One way of joining the modes."""

    timing: Timing
    start: Mapping[str, np.ndarray | float]  # the parameters at its peak
    log_rates: Bounds = Bounds()  # of growth at the reference length, to which it is confined
    log_probability: float = 0.0  # roughly, and less a constant


class _Climb:
    """A search uphill, which can be taken further."""

    def __init__(self, model: LengthGrowth, density: Density, start: np.ndarray) -> None:
        self._model = model
        self._density = density
        self._moving = ~np.isin(density.names, _HELD)
        self._position = start
        self.height = -np.inf
        self.advance(_FIRST_STEPS, _MOST_DEPARTURE)

    def advance(self, steps: int, most_departure: float | None = None) -> None:
        names = self._density.names
        limits = [(None, most_departure if name == "departure_sd" else None) for name in names]

        def depth(position: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self._density(position)
            if not np.isfinite(value):
                return _IMPOSSIBLE, 0 * position
            return -value, -gradient * self._moving

        found = minimize(
            depth,
            self._position,
            method="L-BFGS-B",
            jac=True,
            bounds=limits,
            options={"maxiter": steps},
        )
        self._position = found.x
        self.height = -found.fun

        graph = DrawsGraph(self._model.priors, self._model.coords, found.x[None])
        self._model.define(graph)
        self.values = {name: value[0] for name, (_, value) in graph.parameters.items()}
        self.log_rate = log_rate(self._model, self.values)

    def solution(self) -> Solution:
        per_year = int(self.values["cohorts_per_year"])
        evidence = log_evidence_at_peak(self._density, self._position, self._moving)
        return Solution(
            Timing(per_year, float(self.values["passing_time"])),
            start=self.values | {"offset": 0.0},
            log_probability=evidence + log(_CHANCE_OF_COHORTS[per_year]),
        )


def log_rate(model: LengthGrowth, values: Mapping[str, np.ndarray | float]) -> float:
    """That of growth at the reference length."""
    return float(np.log(values["k"] * (values["linf"] - model.reference_length)))


@extremes_allowed
def search(model: LengthGrowth, cohorts_per_year: Sequence[int]) -> list[Solution]:
    """The distinct solutions, the likeliest first. That of no modes leads unless well beaten."""
    solutions = []
    with threadpool_limits(1):  # the matrices are too small to gain from threads
        for per_year in cohorts_per_year:
            climbs = _distinct(model, _first_climbs(model, per_year))[:_CLIMBS_FINISHED]
            for climb in climbs:
                climb.advance(_LAST_STEPS)
            solutions += [climb.solution() for climb in _distinct(model, climbs)]
        modeless = _without_modes(model)

    likeliest = max(solutions, key=lambda solution: solution.log_probability)
    untidiness = max(float(likeliest.start["departure_sd"]) / _USUAL_DEPARTURE, 1) ** 2
    is_beaten = likeliest.log_probability > modeless.log_probability + untidiness * _CLEAR_MODES
    if is_beaten:
        solutions.append(modeless)
    solutions.sort(key=lambda solution: -solution.log_probability)
    return solutions if is_beaten else [modeless, *solutions]


def _start(model: LengthGrowth, quantile_of_k: float) -> dict[str, float]:
    linf = max(model.priors["linf"].quantile(0.5), _LEAST_START * model.reference_length)
    return {"linf": linf, "k": model.priors["k"].quantile(quantile_of_k)}


def _without_modes(model: LengthGrowth) -> Solution:
    near = model._near(Solution(Timing(ALL_YEAR, 0.0), _start(model, 0.5)))
    density = _density_of(near)
    climb = _Climb(near, density, density.start)
    climb.advance(_LAST_STEPS)
    return climb.solution()


def _first_climbs(model: LengthGrowth, per_year: int) -> list[_Climb]:
    densities = {}
    climbs = []
    for share, quantile in product(_PASSING_TIMES, _K_QUANTILES):
        near = model._near(Solution(Timing(per_year, share / per_year), _start(model, quantile)))
        if share not in densities:
            densities[share] = _density_of(near)
        climbs.append(_Climb(near, densities[share], near._layout().start()))
    return climbs


def _density_of(model: LengthGrowth) -> Density:
    try:
        return TapedDensity(model._log_density())
    except RouteError:
        from ..engine.compiled import CompiledDensity

        return CompiledDensity(model._log_density())


def _distinct(model: LengthGrowth, climbs: list[_Climb]) -> list[_Climb]:
    """The highest climb at each rate of growth, the highest first."""
    kept: list[_Climb] = []
    for climb in sorted(climbs, key=lambda climb: -climb.height):
        if all(abs(climb.log_rate - other.log_rate) > _SAME_RATE for other in kept):
            kept.append(climb)
    return kept


def _confined(model: LengthGrowth, solutions: list[Solution]) -> list[Solution]:
    """Those worth sampling. Rivals with as many cohorts a year divide the rates between them."""
    if solutions[0].timing.per_year == ALL_YEAR:
        return solutions[:1]
    least = solutions[0].log_probability - _WORTH_SAMPLING
    sampled = [it for it in solutions[:_MOST_SAMPLED] if it.log_probability >= least]

    if not allows_any_positive(model.priors["k"]):
        return sampled
    left_out = solutions[len(sampled) :]
    return [it._replace(log_rates=_range_of(model, it, sampled, left_out)) for it in sampled]


def _range_of(
    model: LengthGrowth, solution: Solution, sampled: list[Solution], left_out: list[Solution]
) -> Bounds:
    """The log rates that are this solution's own."""
    own = log_rate(model, solution.start)

    def gaps_to(others: list[Solution]) -> list[float]:
        alike = [it for it in others if it.timing.per_year == solution.timing.per_year]
        return [log_rate(model, it.start) - own for it in alike if it is not solution]

    ends = [gap / 2 for gap in gaps_to(sampled)]
    ends += [_TOWARDS_FAR_PEAK * gap for gap in gaps_to(left_out) if abs(gap) > _FAR_RATE]
    if not ends:
        return Bounds()
    below = max((end for end in ends if end < 0), default=-_OPEN_END)
    above = min((end for end in ends if end > 0), default=_OPEN_END)
    return Bounds(own + below, own + above)


class _Sampled(NamedTuple):
    model: LengthGrowth
    density: Density
    run: Run
    log_probability: float


class RivalsFitting(Fitting):
    """The fit of each solution that may matter. Replicates are from the likeliest alone."""

    model: LengthGrowth

    def __init__(self, model: LengthGrowth, seed: int, solutions: list[Solution]) -> None:
        super().__init__(model, seed)
        self._solutions = solutions
        self._table = xr.Dataset()
        self._is_mixed = False

    def _sample(
        self, sampler: Sampler, draws: int | None, progress: Progress
    ) -> tuple[Density, Run]:
        whole = self.model
        fits = []
        solutions = _confined(whole, self._solutions)
        for solution, rough_chance in zip(
            solutions, softmax([it.log_probability for it in solutions]), strict=True
        ):
            self.model = whole._near(solution)
            self.settings = replace(
                self.settings, share_of_budget=max(rough_chance, _LEAST_SHARE_OF_WORK)
            )
            density, run = super()._sample(sampler, draws, progress)
            prior = log(_CHANCE_OF_COHORTS[solution.timing.per_year])
            evidence = log_evidence(density, run.positions, self.rng)
            fits.append(_Sampled(self.model, density, run, prior + evidence))

        chances = softmax([fit.log_probability for fit in fits])
        self._table = _table_of(self._solutions, fits, chances)
        best = fits[int(chances.argmax())]
        self.model = best.model
        return best.density, self._mixed(best.run, [fit.run for fit in fits], chances)

    def _mixed(self, best: Run, runs: list[Run], chances: np.ndarray) -> Run:
        """Each draw comes from one of the runs, by their chances. It is the mix that is checked."""
        shape = best.stats["diverging"].shape
        picks = self.rng.choice(len(runs), shape, p=chances)
        used = [number for number in range(len(runs)) if (picks == number).any()]
        if len(used) == 1:
            return best

        self._is_mixed = True
        posterior = best.posterior.copy(deep=True)
        diverging = np.zeros(shape, bool)
        for number in used:
            run = runs[number]
            is_picked = picks == number
            evenly = np.linspace(0, run.positions.shape[1] - 1, shape[1]).astype(int)
            diverging[is_picked] = run.stats["diverging"][:, evenly][is_picked]
            for name, variable in posterior.data_vars.items():
                variable.values[is_picked] = run.posterior[name].values[:, evenly][is_picked]

        checks = sampler_checks(posterior, int(diverging.sum()), self.settings.loose)
        return best._replace(
            posterior=posterior,
            stats={"diverging": diverging},
            checks=checks,
            attempt=max(runs[number].attempt for number in used),
        )

    def _latent(self, positions: np.ndarray) -> xr.Dataset:
        # Each solution has its own year classes, so their effects cannot be mixed.
        return xr.Dataset() if self._is_mixed else super()._latent(positions)

    def _groups(self, run: Run, log_likelihood: bool) -> tuple[dict[str, xr.Dataset], list[Check]]:
        groups, checks = super()._groups(run, log_likelihood)
        return groups | {SOLUTIONS: self._table}, checks


def _table_of(solutions: list[Solution], fits: list[_Sampled], chances: np.ndarray) -> xr.Dataset:
    """Every solution that was found: by its medians if it was sampled, and else by its peak."""
    rows = []
    for number, solution in enumerate(solutions):
        if number < len(fits):
            draws = fits[number].run.posterior
            row = {name: float(draws[name].median()) for name in ("linf", "k")}
            row["probability"] = chances[number]
        else:
            row = {name: float(solution.start[name]) for name in ("linf", "k")}
            odds = np.exp(solution.log_probability - solutions[0].log_probability)
            row["probability"] = chances[0] * odds
        rows.append(
            row | {"cohorts_per_year": solution.timing.per_year, "sampled": int(number < len(fits))}
        )

    rows.sort(key=lambda row: (-row["sampled"], -row["probability"]))
    columns = {name: ("solution", [row[name] for row in rows]) for name in rows[0]}
    table = xr.Dataset(columns, {"solution": np.arange(1, len(rows) + 1)})
    return table.assign(probability=table["probability"] / table["probability"].sum())
