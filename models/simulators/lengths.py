"""Simulated length samples, fish by fish."""

import numpy as np

from ...core import LengthFrequency
from . import NOTES, refuse_too_many


def measured_fish(
    rng: np.random.Generator,
    design: LengthFrequency,
    proportion: np.ndarray,
    mean: np.ndarray,
    sd: np.ndarray,
    concentration: float = np.inf,
    lognormal: bool = False,
) -> LengthFrequency:
    """Samples of the design's sizes, with open classes at both ends so that no fish is lost.

    Under a finite `concentration` a fish may be a schoolmate, as long as one caught before it.
    """
    refuse_too_many(design.fish.sum())
    counts = []
    for sample, fish in enumerate(design.fish.astype(int)):
        cohort = rng.choice(proportion.shape[1], fish, p=proportion[sample])
        centre, spread, noise = mean[sample, cohort], sd[sample, cohort], rng.standard_normal(fish)
        inflation = 1 + (spread / centre) ** 2
        skewed = centre / np.sqrt(inflation) * np.exp(noise * np.sqrt(np.log(inflation)))
        length = skewed if lognormal else centre + spread * noise
        order = np.arange(fish)
        follows = rng.random(fish) < order / (order + concentration)
        leader = np.where(follows, (rng.random(fish) * order).astype(int), order)
        while (leader[leader] != leader).any():
            leader = leader[leader]
        counts.append(
            np.bincount(
                np.searchsorted(design.cuts, length[leader]), minlength=len(design.cuts) + 1
            )
        )
    edges = np.r_[-np.inf, design.cuts, np.inf]
    return LengthFrequency(
        edges, np.array(counts, float), design.samples, design.times, unit=design.unit, notes=NOTES
    )


def yellowfin_series(
    rng: np.random.Generator, samples: int = 113, fish: int = 1_100_000
) -> tuple[LengthFrequency, np.ndarray]:
    """Quarterly samples under Wang & Tanaka's curves, and the true shares of their 32 cohorts.

    Recruitment, mortality and the longline's selection are made up.
    """
    quarters = np.arange(1, 33)
    recruits = rng.lognormal(0, 0.4, samples + 32)[np.arange(samples)[:, None] + 32 - quarters]
    numbers = recruits * np.exp(-0.25 * quarters) / (1 + np.exp(-0.8 * (quarters - 11)))
    shares = numbers / numbers.sum(axis=1, keepdims=True)
    counts = np.zeros((samples, 101))
    counts[:, 0] = 500 + rng.multinomial(fish - 500 * samples, rng.dirichlet(np.full(samples, 3)))
    labels = tuple(f"{1952 + s // 4} Q{s % 4 + 1}" for s in range(samples))
    edges = np.r_[-np.inf, np.arange(21, 220, 2), np.inf]
    design = LengthFrequency(edges, counts, labels, 1952.125 + np.arange(samples) / 4, unit="cm")
    mean, sd = (
        212.4 * (1 - np.exp(-0.292 * (quarters / 4 + 0.04))),
        17.185 * (1 - np.exp(-0.0793 * quarters)),
    )
    mean, sd = np.tile(mean, (samples, 1)), np.tile(sd, (samples, 1))
    return measured_fish(rng, design, shares, mean, sd), shares


def seasonal_samples(rng: np.random.Generator) -> LengthFrequency:
    """Six samples of 400 fish over two years, from three yearly cohorts of uneven strength."""
    year, season = np.divmod(np.arange(6), 3)
    ages = 1 + season[:, None] / 3 + np.arange(3)
    numbers = rng.lognormal(0, 0.4, 4)[year[:, None] + 2 - np.arange(3)] * np.exp(-0.6 * ages)
    mean, edges = 60 * (1 - np.exp(-0.3 * ages)), np.r_[-np.inf, np.arange(10, 54), np.inf]
    counts = np.zeros((6, len(edges) - 1))
    counts[:, 0] = 400
    labels = tuple(f"{2023 + y}-{2 + 4 * s:02}" for y, s in zip(year, season, strict=True))
    design = LengthFrequency(edges, counts, labels, 2023.125 + np.arange(6) / 3, unit="cm")
    return measured_fish(rng, design, numbers / numbers.sum(axis=1)[:, None], mean, 0.08 * mean)
