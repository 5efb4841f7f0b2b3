"""A simulated stock, stepped through year by year."""

from dataclasses import replace

import numpy as np

from ...core import CatchAtAge, Survey
from . import NOTES


def fished_stock(
    rng: np.random.Generator,
    design: CatchAtAge,
    recruits: np.ndarray,
    f: np.ndarray,
    m: np.ndarray,
    catch_sd: np.ndarray,
    surveys: list[tuple[str, float, np.ndarray, float]],
    equation: str,
    normal_error: bool,
) -> CatchAtAge:
    """Each survey is a name, a timing, catchability by year and age (NaN: not taken) and an SD."""
    years, ages = f.shape
    stock, catch = np.zeros((2, years, ages))
    survival = np.exp(-f - m)
    alive = np.array([recruits[ages - 1 - a] * survival[0, :a].prod() for a in range(ages)])
    if design.plus_group:
        alive[-1] /= 1 - survival[0, -1]
    for year in range(years):
        stock[year] = alive
        survivors = alive * survival[year]
        if equation == "pope":
            catch[year] = alive * np.exp(-m[year] / 2) - survivors * np.exp(m[year] / 2)
        else:
            catch[year] = (alive - survivors) * f[year] / (f[year] + m[year])
        alive = np.r_[recruits[min(ages + year, len(recruits) - 1)], survivors[:-1]]
        alive[-1] += survivors[-1] * design.plus_group
    noise = catch_sd * rng.standard_normal(catch.shape)
    catch = np.maximum(catch + noise, 0) if normal_error else catch * np.exp(noise)
    indices = tuple(
        Survey(
            name,
            design.years,
            design.ages,
            q * stock * survival**when * rng.lognormal(0, sd, q.shape),
            when,
        )
        for name, when, q, sd in surveys
    )
    return replace(
        design, catch=np.where(design.catch > 0, catch, np.nan), surveys=indices, notes=NOTES
    )
