"""Samples a posterior, and tries harder until the checks pass.

This is why nobody is asked for sampler settings. Each attempt runs the `sampler`, and `diagnostics`
judges the draws. After a failure the next attempt takes shorter steps, or runs for longer. A model
whose posterior may have separate modes can also ask for a search for `peaks`, and for `jumps`
between them.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core.checks import Check
from .density import Density
from .diagnostics import sampler_checks
from .jumps import jump
from .peaks import find_peaks
from .sampler import Chains, Settings, affordable_multiple, sample

# All of these are judgements.
ATTEMPTS = 4
_MOST_JUMPING_PARAMETERS = 16  # with more, too few jumps are accepted
_HOPELESS_SHARE = 0.2  # with this share of draws diverging, longer chains only take longer
_SCOUTING_DRAWS = 150  # around each lesser peak, after as many steps of tuning


class Run(NamedTuple):
    """The draws of one attempt, and how they fared in the sampler's checks."""

    positions: np.ndarray  # (chain, draw, coordinate)
    stats: dict[str, np.ndarray]
    posterior: xr.Dataset
    checks: list[Check]
    attempt: int  # counted from 1
    sampler: str

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def diverged(self) -> bool:
        return bool(self.stats["diverging"].any())

    @property
    def hopeless(self) -> bool:
        return bool(self.stats["diverging"].mean() > _HOPELESS_SHARE)


def sample_until_reliable(
    density: Density,
    settings: Settings,
    quantities: Callable[[np.ndarray], xr.Dataset],
    rng: np.random.Generator,
    *,
    draws: int | None,
    progress: bool,
) -> Run:
    """The first run that passes its checks, or else the last.

    `quantities` turns the sampler's positions into the posterior that is reported and checked.
    """

    def judge(chains: Chains, attempt: int, sampler: str) -> Run:
        posterior = quantities(chains.positions)
        checks = sampler_checks(posterior, int(chains.stats["diverging"].sum()))
        return Run(chains.positions, chains.stats, posterior, checks, attempt, sampler)

    if draws:
        settings = replace(settings, draws=draws)

    peaks = find_peaks(density, settings.scan) if settings.scan else [density.start]
    start, *lesser_peaks = peaks
    may_jump = settings.jumps and len(start) <= _MOST_JUMPING_PARAMETERS
    scouted = _scout(density, lesser_peaks, settings, rng) if may_jump else []

    for attempt in range(1, ATTEMPTS + 1):
        chains = sample(density, start, settings, _new_seed(rng), progress)
        run = judge(chains, attempt, "nuts")

        # Chains that diverged may have missed part of the posterior, and so would the jumps.
        if may_jump and (run.failed or scouted) and not run.diverged:
            positions, log_densities = jump(density.at_each, run.positions, scouted, rng)
            stats = {"diverging": run.stats["diverging"], "lp": log_densities}
            jumped = judge(Chains(positions, stats), attempt, "nuts, then jumps")
            if not jumped.failed:
                return jumped

        if not run.failed or (run.hopeless and attempt > 1):
            break

        # Whoever sets `draws` has chosen the size of the run, which then grows as little as it can.
        affordable = 0 if draws else affordable_multiple(density, settings, run.stats["n_steps"])
        settings = settings.stricter(_checks_to_mend(run, may_jump), affordable)
    return run


def _scout(
    density: Density, peaks: list[np.ndarray], settings: Settings, rng: np.random.Generator
) -> list[np.ndarray]:
    """The positions of a short run around each peak, which show the jumps where to aim."""
    short = replace(settings, tune=_SCOUTING_DRAWS, draws=_SCOUTING_DRAWS, thin=1)
    runs = [sample(density, peak, short, _new_seed(rng), progress=False) for peak in peaks]
    return [chains.positions for chains in runs]


def _checks_to_mend(run: Run, may_jump: bool) -> list[Check]:
    """The checks that the next attempt answers: only divergences, if longer chains are a waste."""
    # Once the divergences are gone, jumps mend poor mixing more cheaply. The last attempt does
    # not count on that.
    next_is_last = run.attempt >= ATTEMPTS - 1
    jumps_may_mend = may_jump and run.diverged and not next_is_last

    if run.hopeless or jumps_may_mend:
        return [check for check in run.checks if check.check == "divergences"]
    return run.checks


def _new_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))
