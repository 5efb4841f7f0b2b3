"""Simulated lengths and ages, fish by fish.

The growth curves are written out afresh here, so that a slip in `core.equations` cannot hide.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...core import AgeCounts, Increments, LengthAtAge
from . import NOTES, refuse_too_many

_ByFish = Mapping[str, np.ndarray]


def _von_bertalanffy(age: np.ndarray, truth: _ByFish) -> np.ndarray:
    return truth["linf"] * (1 - np.exp(truth["k"] * (truth["t0"] - age)))


def _biphasic(age: np.ndarray, truth: _ByFish) -> np.ndarray:
    """A fish grows at k1 until tm, and from the length that it then has, at k2."""
    linf = truth["linf"]
    end_of_first_phase = np.minimum(age, truth["tm"])
    at_change = linf * (1 - np.exp(truth["k1"] * (truth["t0"] - end_of_first_phase)))
    return linf - (linf - at_change) * np.exp(truth["k2"] * np.minimum(truth["tm"] - age, 0))


def _gompertz(age: np.ndarray, truth: _ByFish) -> np.ndarray:
    return truth["linf"] * np.exp(-np.exp(truth["k"] * (truth["t0"] - age)))


def _logistic(age: np.ndarray, truth: _ByFish) -> np.ndarray:
    share_of_linf = 1 / (1 + np.exp(truth["k"] * (truth["t0"] - age)))
    return truth["linf"] * share_of_linf


_MEAN_LENGTH = {
    "von_bertalanffy": _von_bertalanffy,
    "biphasic": _biphasic,
    "gompertz": _gompertz,
    "logistic": _logistic,
}
_PARAMETERS = ("linf", "k", "k1", "k2", "t0", "tm", "scatter")


def aged_fish(
    rng: np.random.Generator,
    design: LengthAtAge,
    curve: str,
    error: str,
    truth: Mapping[str, np.ndarray | float],
) -> LengthAtAge:
    """Single fish with the design's ages and groups. A length at or below zero is not recorded.

    `truth` holds the curve's parameters and the `scatter`, an SD or a CV as `error` requires. If
    the design has groups, each of these has a value for each group.
    """
    refuse_too_many(design.fish.sum())
    rows = np.repeat(np.arange(len(design.age)), design.fish.astype(int))
    age = design.age[rows]
    codes = design.codes[rows]
    by_fish = {name: np.atleast_1d(truth[name])[codes] for name in _PARAMETERS if name in truth}

    mean = _MEAN_LENGTH[curve](age, by_fish)
    scatter = by_fish["scatter"]
    noise = rng.standard_normal(len(age))
    if error == "lognormal":
        length = mean * np.exp(noise * np.sqrt(np.log(1 + scatter**2)))
    elif error == "cv":
        length = mean + noise * scatter * mean
    else:
        length = mean + noise * scatter

    kept = length > 0
    group = None if design.group is None else design.group[rows[kept]]
    return LengthAtAge(age[kept], length[kept], group=group, unit=design.unit, notes=NOTES)


def regrown_fish(
    rng: np.random.Generator, design: Increments, linf: float, k: float, sd: float
) -> Increments:
    """The design's tagged fish, with new lengths at recapture that have this `sd`."""
    expected = linf - (linf - design.length_release) * np.exp(-k * design.years)
    return replace(design, length_recapture=rng.normal(expected, sd), notes=NOTES)


def aged_catch(
    rng: np.random.Generator, design: AgeCounts, first: float, z: float, cv: float
) -> AgeCounts:
    """A catch at the design's ages, of about `first` fish at the first age, under mortality `z`.

    The year classes vary in strength with this `cv`.
    """
    fish = first / (1 - np.exp(-z))  # of all ages
    if design.are_counts:
        catch = _counted_catch(rng, design, fish, z, cv)
    else:
        catch = _estimated_catch(rng, design, fish, z, cv)
    catch = np.where(np.isnan(design.catch), np.nan, catch)
    return replace(design, catch=catch, notes=NOTES, sample_size=None)


def _counted_catch(
    rng: np.random.Generator, design: AgeCounts, fish: float, z: float, cv: float
) -> np.ndarray:
    """Each fish lives a random time, and is then kept in proportion to its year class."""
    ages = len(design.ages)
    strength = rng.gamma(cv**-2, cv**2, ages)
    strongest = strength.max()
    refuse_too_many(fish * strongest)

    age = rng.exponential(1 / z, rng.poisson(fish * strongest)).astype(int)
    age = np.minimum(age, ages - 1) if design.plus_group else age[age < ages]
    is_kept = rng.random(len(age)) < strength[age] / strongest
    return np.bincount(age[is_kept], minlength=ages)


def _estimated_catch(
    rng: np.random.Generator, design: AgeCounts, fish: float, z: float, cv: float
) -> np.ndarray:
    """For a catch that is not whole fish: the expected catch at each age, with lognormal error."""
    at_least_this_old = fish * np.exp(-z * np.arange(len(design.ages)))
    expected = -np.diff(at_least_this_old, append=0)
    if not design.plus_group:
        expected[-1] *= 1 - np.exp(-z)
    return expected * rng.lognormal(0, np.sqrt(np.log(1 + cv**2)), len(expected))
