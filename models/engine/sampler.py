"""One run of the sampler, and the stricter settings for the next run when a check fails.

The sampler is nutpie's No-U-Turn Sampler (NUTS), which follows the gradient of a `Density`.
`attempts` decides when to run it again.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ...core.checks import Check
from . import compat
from .density import Density

if TYPE_CHECKING:
    from pyarrow import RecordBatch

CHAINS = 4

# How a run grows after poor mixing. All are judgements.
_AIMED_ESS = 1000  # R-hat passes reliably only well above the smallest ESS allowed
_LEAST_GROWTH = 2
_MOST_GROWTH = 8
_ENOUGH_DRAWS = 2000  # longer chains are thinned, to bound the memory and the result file
_TUNING_GROWTH = 1.5
_STEPS_PER_TUNING_STEP = 10  # at most, so that a long chain has a long tuning too

# Steps are shortened by dividing the rate of rejection, 1 − target_accept, by one of these
# judgements.
_CAUTION_AFTER_DIVERGENCES = 4
_CAUTION_FOR_LONG_CHAINS = 2

# Work is measured in operands of the tape.
_STEP_WORK = 2000  # the sampler's own work for each step
_WORK_BUDGET = 2e10  # about a minute on two cores

# ArviZ's name for each statistic that is kept, and nutpie's.
_NUTPIE_NAMES = {"diverging": "diverging", "lp": "logp", "energy": "energy", "n_steps": "n_steps"}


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

    def stricter(self, checks: Sequence[Check], affordable: float) -> Settings:
        """Smaller steps against divergences; longer chains against poor mixing.

        Chains double, or grow by what the ESS calls for, up to the `affordable` multiple.
        """
        failed = {check.check for check in checks if not check.passed}
        mixed_poorly = bool(failed - {"divergences"})
        growth = _growth(checks, affordable) if mixed_poorly else 1

        # The number of draws that are kept may double. Thinning takes up the rest of the growth.
        draws_growth = 2 if mixed_poorly and self.draws < _ENOUGH_DRAWS else 1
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


class Chains(NamedTuple):
    """The draws of one run."""

    positions: np.ndarray  # (chain, draw, coordinate)
    stats: dict[str, np.ndarray]  # the sampler's statistics, each as (chain, draw)


def _growth(checks: Sequence[Check], affordable: float) -> int:
    """How many times longer the chains should be after they mixed poorly."""
    sizes = [check.value for check in checks if check.check.startswith("ess")]
    wanted = ceil(_AIMED_ESS / min(sizes, default=_AIMED_ESS))
    allowed = int(min(wanted, affordable, _MOST_GROWTH))
    return max(_LEAST_GROWTH, allowed)


def affordable_multiple(density: Density, settings: Settings, steps: np.ndarray) -> float:
    """How many such runs fit in the budget. Work is counted, not timed, so that seeds repeat."""
    gradients = float(steps.sum()) * settings.thin
    return _WORK_BUDGET / (gradients * (density.operands + _STEP_WORK))


def sample(
    density: Density, centre: np.ndarray, settings: Settings, seed: int, progress: bool
) -> Chains:
    """Run the chains, each from its own point near `centre`."""
    size = len(centre)

    def start(chain_seed: int) -> np.ndarray:
        return centre + settings.jitter * np.random.default_rng(chain_seed).uniform(-1, 1, size)

    model = compat.nutpie_model(
        size, density.code.address, density.copy.address, density.table, start
    )
    with threadpool_limits(1):  # the chains already fill the cores
        running = compat.import_quietly("nutpie").sample(
            model,
            chains=CHAINS,
            cores=min(CHAINS, os.cpu_count() or 1),
            draws=settings.draws * settings.thin,
            tune=settings.tune,
            target_accept=settings.target_accept,
            seed=seed,
            progress_bar=progress,
            return_raw_trace=True,
            blocking=False,  # a blocking call would answer Ctrl-C with half a sample
            **compat.adaptation(settings.low_rank),
        )
        try:
            draw_tables, stat_tables = running.wait().get_arrow_trace()
        except KeyboardInterrupt:
            running.cancel()
            raise

    stats = {}
    for name, nutpie_name in _NUTPIE_NAMES.items():
        stats[name] = _kept_draws(stat_tables, nutpie_name, settings)[..., 0]
    return Chains(_kept_draws(draw_tables, "position", settings), stats)


def _kept_draws(tables: Sequence[RecordBatch], name: str, settings: Settings) -> np.ndarray:
    """A column of the chains' tables as (chain, draw, element), thinned and without the tuning."""
    pyarrow = compat.import_quietly("pyarrow")
    columns = []
    for table in tables:
        column = pyarrow.array(table.column(name))
        if name == "position":  # each entry is a list
            column = column.flatten()
        columns.append(column.to_numpy(zero_copy_only=False))

    steps = settings.tune + settings.draws * settings.thin
    after_tuning = np.stack(columns).reshape(CHAINS, steps, -1)[:, settings.tune :]
    by_draw = after_tuning.reshape(CHAINS, settings.draws, settings.thin, -1)
    if name == "diverging":  # thinning must not hide a divergence
        return by_draw.max(axis=2)
    return by_draw[:, :, -1]
