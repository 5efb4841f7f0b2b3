"""Samples a posterior, and tries harder until the checks pass or the `budget` is spent.

This is why nobody is asked for sampler settings. Each attempt runs the `sampler`, and `diagnostics`
judges the draws. After a failure the next attempt takes shorter steps, or runs for longer. A model
can also ask for a `preconditioner`, and one whose posterior may have separate modes for a search
for `peaks` and for `jumps` between them.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core.checks import Check
from .budget import Budget
from .density import Chains, Density
from .diagnostics import sampler_checks
from .jumps import jump
from .peaks import find_peaks
from .preconditioner import CURVATURE_POINTS, MOST_WHITENED, Change, Preconditioner, Whitening
from .progress import Progress
from .ridges import find_ridge
from .sampler import Settings, sample
from .taped import TapedDensity

# All of these are judgements.
ATTEMPTS = 4
_MOST_JUMPING_PARAMETERS = 18  # with more, too few jumps are accepted
_HOPELESS_SHARE = 0.2  # with this share of draws diverging, longer chains only take longer
_SCOUTING_DRAWS = 150  # around each lesser peak, after as many steps of tuning
_PILOT = Settings(target_accept=0.8, tune=100, draws=25, depth=7)  # it need only find the bulk


class Run(NamedTuple):
    """The draws of one attempt, and how they fared in the sampler's checks."""

    positions: np.ndarray  # (chain, draw, coordinate)
    stats: dict[str, np.ndarray]
    posterior: xr.Dataset
    checks: list[Check]
    attempt: int  # counted from 1
    sampler: str
    retries: tuple[str, ...] = ()  # why each earlier attempt failed, and what was done about it
    is_out_of_budget: bool = False

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def diverged(self) -> bool:
        return bool(self.stats["diverging"].any())

    @property
    def hopeless(self) -> bool:
        return bool(self.stats["diverging"].mean() > _HOPELESS_SHARE)


class _Runner:
    """Makes the runs of one fit, in the coordinates that were chosen, and counts their work."""

    def __init__(
        self,
        density: Density,
        start: np.ndarray,
        budget: Budget,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        self._plain = density
        self._budget = budget
        self._rng = rng
        self._progress = progress
        self._preconditioner = Preconditioner()
        # These three are in the sampler's coordinates.
        self._density = density
        self._start = start
        self._last_draws = start[None]

    @property
    def step_work(self) -> float:
        return self._density.step_work

    def run(self, stage: str, settings: Settings, start: np.ndarray | None = None) -> Chains:
        """One run, with its draws as the model's own positions."""
        settings = self._budget.limited(settings, self.step_work)
        self._progress.begin(stage, settings.steps)
        start = self._start if start is None else start
        chains = sample(
            self._density, start, settings, int(self._rng.integers(2**63)), self._progress
        )
        self._budget.spend(chains.gradients, self.step_work)

        self._last_draws = chains.positions.reshape(-1, chains.positions.shape[-1])
        return chains._replace(positions=self._preconditioner.forward(chains.positions))

    def whiten(self, settings: Settings) -> None:
        """Make a short pilot run, and from then on sample where its curvature is even."""
        size = len(self._start)
        if not isinstance(self._density, TapedDensity) or size > MOST_WHITENED:
            return
        self.run("The pilot run", replace(_PILOT, jitter=settings.jitter))
        self._budget.spend(CURVATURE_POINTS * size, self.step_work)
        self._change(Whitening(self._density, self._last_draws, settings.far_reaching))

    def straighten(self) -> bool:
        """Straighten any curved ridge that the last run shows. Returns whether there was one."""
        if not isinstance(self._density, TapedDensity):
            return False
        _, gradients = self._density.with_gradients(self._last_draws)
        straightening = find_ridge(self._last_draws, gradients)
        if straightening is not None:
            self._change(straightening)
        return straightening is not None

    def _change(self, change: Change) -> None:
        assert isinstance(self._plain, TapedDensity)
        self._preconditioner = self._preconditioner.then(change)
        self._density = self._plain.preconditioned(self._preconditioner)
        self._start = change.inverse(self._last_draws)


def sample_until_reliable(
    density: Density,
    settings: Settings,
    quantities: Callable[[np.ndarray], xr.Dataset],
    rng: np.random.Generator,
    *,
    draws: int | None,
    progress: Progress,
) -> Run:
    """The first run that passes its checks, or else the last.

    `quantities` turns the sampler's positions into the posterior that is reported and checked.
    """
    retries: list[str] = []

    def judge(chains: Chains, attempt: int, sampler: str) -> Run:
        posterior = quantities(chains.positions)
        checks = sampler_checks(posterior, int(chains.stats["diverging"].sum()), settings.loose)
        return Run(chains.positions, chains.stats, posterior, checks, attempt, sampler, (*retries,))

    budget = Budget(draws / settings.draws if draws else 1, settings.share_of_budget)
    settings = density.suited(replace(settings, draws=draws or settings.draws))

    peaks = find_peaks(density, settings.scan) if settings.scan else [density.start]
    start, *lesser_peaks = peaks
    runner = _Runner(density, start, budget, rng, progress)
    is_standard = density.names == settings.standard
    may_jump = settings.jumps and (~is_standard).sum() <= _MOST_JUMPING_PARAMETERS
    scouted = _scout(runner, lesser_peaks, settings) if may_jump else []
    if settings.precondition and not may_jump:
        runner.whiten(settings)

    for attempt in range(1, ATTEMPTS + 1):
        chains = runner.run(f"Attempt {attempt}", settings)
        run = judge(chains, attempt, density.sampler)

        # Chains that diverged may have missed part of the posterior, and so would the jumps.
        if may_jump and (run.failed or scouted) and not run.diverged:
            positions, log_densities = jump(
                density.at_each, run.positions, scouted, rng, is_standard
            )
            stats = {"diverging": run.stats["diverging"], "lp": log_densities}
            jumped = judge(Chains(positions, stats), attempt, f"{density.sampler}, then jumps")
            if not jumped.failed:
                return jumped

        if not run.failed or attempt == ATTEMPTS or (run.hopeless and attempt > 1):
            break

        last = settings
        is_straightened = settings.precondition and runner.straighten()
        if is_straightened:
            # A shear leaves correlations that the whitening knew nothing of.
            settings = replace(settings.stricter(_divergences_of(run), 0), low_rank=True)
        else:
            # Whoever sets `draws` has chosen the size of the run, which grows as little as it can.
            affordable = budget.affordable_multiple(chains.gradients, runner.step_work)
            settings = settings.stricter(_checks_to_mend(run, may_jump), 0 if draws else affordable)

        if not budget.allows(settings, runner.step_work, float(run.stats["n_steps"].mean())):
            progress.say(f"{_failure(run)} Another would go over the budget of work.")
            return run._replace(is_out_of_budget=True)
        retries.append(f"{_failure(run)} {_remedy(last, settings, is_straightened)}")
        progress.say(retries[-1])
    return run


def _scout(runner: _Runner, peaks: list[np.ndarray], settings: Settings) -> list[np.ndarray]:
    """The positions of a short run around each peak, which show the jumps where to aim."""
    short = replace(settings, tune=_SCOUTING_DRAWS, draws=_SCOUTING_DRAWS, thin=1)
    return [runner.run("A look at a lesser mode", short, peak).positions for peak in peaks]


def _divergences_of(run: Run) -> list[Check]:
    return [check for check in run.checks if check.check == "divergences"]


def _checks_to_mend(run: Run, may_jump: bool) -> list[Check]:
    """The checks that the next attempt answers: only divergences, if longer chains are a waste."""
    # Once the divergences are gone, jumps mend poor mixing more cheaply. The last attempt does
    # not count on that.
    next_is_last = run.attempt >= ATTEMPTS - 1
    jumps_may_mend = may_jump and run.diverged and not next_is_last

    if run.hopeless or jumps_may_mend:
        return _divergences_of(run)
    return run.checks


def _failure(run: Run) -> str:
    return f"Attempt {run.attempt} failed a check. {run.failed[0].message}"


def _remedy(last: Settings, following: Settings, is_straightened: bool) -> str:
    """A sentence on how the next attempt differs."""
    changes = []
    if is_straightened:
        changes.append("a curved ridge straightened")
    if following.target_accept > last.target_accept:
        changes.append("shorter steps")
    growth = following.draws * following.thin / (last.draws * last.thin)
    if growth > 1:
        changes.append(f"chains {growth:g} times as long")
    return f"Trying again, with {' and '.join(changes)}."
