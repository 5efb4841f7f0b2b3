"""Samples a posterior, and tries harder until the checks pass."""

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
from .sampler import Settings, affordable_multiple, sample

ATTEMPTS = 4
_MOST_JUMPING = 16  # parameters; with more, too few jumps are accepted
_LOST = 0.2  # with this share of draws diverging, longer chains only take longer
_SCOUTING = 150  # draws, and as many to tune, around each lesser peak


class Run(NamedTuple):
    positions: np.ndarray
    stats: dict[str, np.ndarray]
    posterior: xr.Dataset
    checks: list[Check]
    attempt: int
    sampler: str

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]


def sample_until_reliable(
    density: Density,
    settings: Settings,
    quantities: Callable[[np.ndarray], xr.Dataset],
    rng: np.random.Generator,
    *,
    draws: int | None,
    progress: bool,
) -> Run:
    """The first run that passes its checks, or else the last."""

    def judge(
        positions: np.ndarray, stats: dict[str, np.ndarray], attempt: int, sampler: str
    ) -> Run:
        posterior = quantities(positions)
        checks = sampler_checks(posterior, int(stats["diverging"].sum()))
        return Run(positions, stats, posterior, checks, attempt, sampler)

    def seed() -> int:
        return int(rng.integers(2**63))

    settings = replace(settings, draws=draws or settings.draws)
    start, *rivals = find_peaks(density, settings.scan) if settings.scan else [density.start]
    short = replace(settings, tune=_SCOUTING, draws=_SCOUTING, thin=1)
    jumps = settings.jumps and len(start) <= _MOST_JUMPING
    scouted = [sample(density, peak, short, seed(), False)[0] for peak in rivals if jumps]
    for attempt in range(1, ATTEMPTS + 1):
        run = judge(*sample(density, start, settings, seed(), progress), attempt, "nuts")
        diverging = run.stats["diverging"]
        # Chains that diverged may have missed part of the posterior, and so would the jumps.
        if jumps and (run.failed or scouted) and not diverging.any():
            positions, heights = jump(density.at_each, run.positions, scouted, rng)
            stats = {"diverging": diverging, "lp": heights}
            jumped = judge(positions, stats, attempt, "nuts, then jumps")
            if not jumped.failed:
                return jumped
        lost = diverging.mean() > _LOST
        if not run.failed or (lost and attempt > 1):
            break
        # Whoever sets `draws` has chosen the size of the run.
        room = 0 if draws else affordable_multiple(density, settings, run.stats["n_steps"])
        checks = run.checks
        jumps_may_mend = jumps and diverging.any() and attempt < ATTEMPTS - 1
        if lost or jumps_may_mend:
            checks = [c for c in checks if c.check == "divergences"]
        settings = settings.stricter(checks, room)
    return run
