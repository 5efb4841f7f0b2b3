"""One run of the sampler, and the stricter settings for the next run when a check fails.

The sampler is the No-U-Turn Sampler (NUTS), which follows the gradient of a `Density`.
`attempts` decides when to run it again.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from ...core.checks import Check
from .density import Chains, Density
from .diagnostics import LOOSE_ESS, SMALLEST_ESS
from .progress import Progress

CHAINS = 4

# How a run grows after poor mixing. All are judgements.
_AIMED_ESS = 1000  # R-hat passes reliably only well above the smallest ESS allowed
_LEAST_GROWTH = 2
_ENOUGH_DRAWS = 2000  # longer chains are thinned, to bound the memory and the result file
_TUNING_GROWTH = 1.5
_STEPS_PER_TUNING_STEP = 10  # at most, so that a long chain has a long tuning too

# Steps are shortened by dividing the rate of rejection, 1 − target_accept, by one of these
# judgements.
_CAUTION_AFTER_DIVERGENCES = 4
_CAUTION_FOR_LONG_CHAINS = 2


@dataclass(frozen=True)
class Settings:
    """How a model is sampled at the first attempt. Each states its own, chosen by measurement."""

    low_rank: bool = False  # learn the main correlations between parameters, as well as scales
    target_accept: float = 0.85  # nearer to 1 means shorter, safer steps
    tune: int = 600  # steps of each chain that are spent on tuning
    draws: int = 1000  # kept from each chain
    thin: int = 1  # steps of the chain for each draw that is kept
    jitter: float = 0.3  # chains start up to this far from the start, on the unbounded scale
    jumps: bool = False  # mend poor mixing by Metropolis jumps
    scan: str = ""  # a parameter along which there may be separate modes
    standard: str = ""  # effects whose coordinates are about Normal(0, 1), whatever the others are
    precondition: bool = False  # sample in coordinates that a pilot run shows to be better
    far_reaching: tuple[str, ...] = ()  # parameters that bear on states all along a series
    loose: tuple[str, ...] = ()  # variances and the like, whose checks have looser limits
    depth: int = 10  # a step of the chain takes fewer than 2**depth gradients
    most_growth: int = 8  # times as long that the chains may become, after they mixed poorly
    share_of_budget: float = 1  # less, where a fit samples several modes in turn

    @property
    def steps(self) -> int:
        """Those of all the chains together, with their tuning."""
        return CHAINS * (self.tune + self.draws * self.thin)

    def stricter(self, checks: Sequence[Check], affordable: float) -> Settings:
        """Smaller steps against divergences; longer chains against poor mixing.

        Chains double, or grow by what the ESS calls for, up to the `affordable` multiple.
        """
        failed = {check.check for check in checks if not check.passed}
        mixed_poorly = bool(failed - {"divergences"})
        growth = _growth(checks, min(affordable, self.most_growth)) if mixed_poorly else 1

        # The draws that are kept may double, unless they are thinned already. Thinning takes up the
        # rest of the growth.
        keeps_more = mixed_poorly and self.draws < _ENOUGH_DRAWS and self.thin == 1
        draws_growth = 2 if keeps_more else 1
        draws = self.draws * draws_growth
        thin = ceil(self.thin * growth / draws_growth)
        tune = max(int(self.tune * _TUNING_GROWTH), draws * thin // _STEPS_PER_TUNING_STEP)

        if "divergences" in failed:
            caution = _CAUTION_AFTER_DIVERGENCES
        elif growth > _LEAST_GROWTH:
            # A far longer chain reaches further into the tails, where it would diverge.
            caution = _CAUTION_FOR_LONG_CHAINS
        else:
            caution = 1
        target_accept = 1 - (1 - self.target_accept) / caution

        return replace(self, target_accept=target_accept, tune=tune, draws=draws, thin=thin)


def _growth(checks: Sequence[Check], most: float) -> int:
    """How many times longer the chains should be after they mixed poorly."""
    sizes = [check.value for check in checks if check.check in ("ess_bulk", "ess_tail")]
    sizes += [it.value * SMALLEST_ESS / LOOSE_ESS for it in checks if it.check == "ess_variances"]
    wanted = ceil(_AIMED_ESS / min(sizes, default=_AIMED_ESS))
    return max(_LEAST_GROWTH, int(min(wanted, most)))


def start_of_chain(centre: np.ndarray, settings: Settings, rng: np.random.Generator) -> np.ndarray:
    """A point near `centre`, or one of its rows if it holds earlier draws."""
    if centre.ndim == 2:
        return rng.choice(centre)
    return centre + settings.jitter * rng.uniform(-1, 1, len(centre))


def sample(
    density: Density, centre: np.ndarray, settings: Settings, seed: int, progress: Progress
) -> Chains:
    """The draws of one run from near `centre`, thinned."""
    run = density.run(centre, settings, seed, progress)

    def by_draw(values: np.ndarray) -> np.ndarray:
        return values.reshape(CHAINS, settings.draws, settings.thin, *values.shape[2:])

    stats = {name: by_draw(values)[:, :, -1] for name, values in run.stats.items()}
    stats["diverging"] = by_draw(run.stats["diverging"]).max(axis=2)  # thinning must hide none
    positions = np.ascontiguousarray(by_draw(run.positions)[:, :, -1])
    return Chains(positions, stats, run.gradients)
