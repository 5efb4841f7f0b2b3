"""Simulated lengths and ages, fish by fish."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...core import AgeCounts, Increments, LengthAtAge
from . import NOTES, refuse_too_many


def aged_fish(
    rng: np.random.Generator,
    design: LengthAtAge,
    curve: str,
    error: str,
    truth: Mapping[str, np.ndarray | float],
) -> LengthAtAge:
    """Single fish with the design's ages and groups. A length at or below zero is not recorded."""
    refuse_too_many(design.fish.sum())
    rows = np.repeat(np.arange(len(design.age)), design.fish.astype(int))
    age = design.age[rows]

    def own(name: str) -> np.ndarray:
        return np.atleast_1d(truth[name])[design.codes[rows]]

    linf = own("linf")
    if curve == "biphasic":
        at_change = linf * (1 - np.exp(own("k1") * (own("t0") - np.minimum(age, own("tm")))))
        mean = linf - (linf - at_change) * np.exp(own("k2") * np.minimum(own("tm") - age, 0))
    else:
        left = np.exp(own("k") * (own("t0") - age))
        mean = linf * {"gompertz": np.exp(-left), "logistic": 1 / (1 + left)}.get(curve, 1 - left)
    scatter, noise = own("scatter"), rng.standard_normal(len(age))
    if error == "lognormal":
        length = mean * np.exp(noise * np.sqrt(np.log(1 + scatter**2)))
    else:
        length = mean + noise * scatter * (mean if error == "cv" else 1)
    kept = length > 0
    group = None if design.group is None else design.group[rows[kept]]
    return LengthAtAge(age[kept], length[kept], group=group, unit=design.unit, notes=NOTES)


def regrown_fish(
    rng: np.random.Generator, design: Increments, linf: float, k: float, sd: float
) -> Increments:
    later = linf - (linf - design.length_release) * np.exp(-k * design.years)
    return replace(design, length_recapture=rng.normal(later, sd), notes=NOTES)


def aged_catch(
    rng: np.random.Generator, design: AgeCounts, first: float, z: float, cv: float
) -> AgeCounts:
    """Each fish lives a random time. Each age's catch then has its own luck, with this CV."""
    fish = first / (1 - np.exp(-z))
    if not design.are_counts:
        mean = -np.diff(fish * np.exp(-z * np.arange(len(design.ages))), append=0)
        mean[-1] *= 1 if design.plus_group else 1 - np.exp(-z)
        catch = mean * rng.lognormal(0, np.sqrt(np.log(1 + cv**2)), len(mean))
    else:
        luck = rng.gamma(cv**-2, cv**2, len(design.ages))
        refuse_too_many(fish * luck.max())
        age = rng.exponential(1 / z, rng.poisson(fish * luck.max())).astype(int)
        age = np.minimum(age, len(luck) - 1) if design.plus_group else age[age < len(luck)]
        catch = np.bincount(age[rng.random(len(age)) < luck[age] / luck.max()], minlength=len(luck))
    catch = np.where(np.isnan(design.catch), np.nan, catch)
    return replace(design, catch=catch, notes=NOTES, sample_size=None)
