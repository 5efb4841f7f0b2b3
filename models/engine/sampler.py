"""One run of nutpie's NUTS, and the stricter settings for the next when a check fails."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from threadpoolctl import threadpool_limits

from ...core.checks import Check
from . import compat
from .density import Density

CHAINS = 4
_ENOUGH_DRAWS = 2000  # longer chains are thinned, to bound the memory and the result file
_AIMED_ESS = 1000  # R-hat passes reliably only well above the smallest ESS allowed
_MOST_GROWTH = 8
_STEP_WORK = 2000  # the sampler's own work for each step, in operands of the tape
_WORK_BUDGET = 2e10  # about a minute on two cores
_STATS = {"diverging": "diverging", "logp": "lp", "energy": "energy", "n_steps": "n_steps"}


@dataclass(frozen=True)
class Settings:
    """Each model states its own, chosen by measurement."""

    low_rank: bool = False
    target_accept: float = 0.85
    tune: int = 600
    draws: int = 1000
    thin: int = 1  # steps of the chain for each draw that is kept
    jitter: float = 0.3
    jumps: bool = False  # mend poor mixing by Metropolis jumps
    scan: str = ""  # a parameter along which there may be separate modes

    def stricter(self, checks: Sequence[Check], affordable: float) -> "Settings":
        """Smaller steps against divergences; longer chains against poor mixing.

        Chains double, or grow by what the ESS calls for, up to the `affordable` multiple.
        """
        failed = {check.check for check in checks if not check.passed}
        factor = 1
        if failed - {"divergences"}:
            ess = min((c.value for c in checks if c.check.startswith("ess")), default=_AIMED_ESS)
            factor = max(2, int(min(ceil(_AIMED_ESS / ess), affordable, _MOST_GROWTH)))
        more = 2 if factor > 1 and self.draws < _ENOUGH_DRAWS else 1
        draws, thin = self.draws * more, ceil(self.thin * factor / more)
        # A far longer chain reaches further into the tails, where it would diverge.
        caution = 4 if "divergences" in failed else 2 if factor > 2 else 1
        return replace(
            self,
            target_accept=1 - (1 - self.target_accept) / caution,
            tune=max(int(self.tune * 1.5), draws * thin // 10),
            draws=draws,
            thin=thin,
        )


def affordable_multiple(density: Density, settings: Settings, steps: np.ndarray) -> float:
    """How many such runs fit in the budget. Work is counted, not timed, so that seeds repeat."""
    return _WORK_BUDGET / (float(steps.sum()) * settings.thin * (density.operands + _STEP_WORK))


def sample(
    density: Density, centre: np.ndarray, settings: Settings, seed: int, progress: bool
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Positions as (chain, draw, coordinate), and the sampler's statistics."""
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
            draws, stats = running.wait().get_arrow_trace()
        except KeyboardInterrupt:
            running.cancel()
            raise

    def gather(batches: list, name: str) -> np.ndarray:
        columns = (compat.import_quietly("pyarrow").array(batch.column(name)) for batch in batches)
        flat = (column.flatten() if name == "position" else column for column in columns)
        values = np.stack([column.to_numpy(False) for column in flat])
        steps = settings.tune + settings.draws * settings.thin
        kept = values.reshape(CHAINS, steps, -1)[:, settings.tune :]
        runs = kept.reshape(CHAINS, settings.draws, settings.thin, -1)
        return runs.max(axis=2) if name == "diverging" else runs[:, :, -1]

    statistics = {ours: gather(stats, theirs)[..., 0] for theirs, ours in _STATS.items()}
    return gather(draws, "position"), statistics
