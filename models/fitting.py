"""One fit of a model: from its log-density, through the sampler, to the tree that is returned."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from functools import cached_property
from math import ceil
from typing import TYPE_CHECKING, Literal

import numpy as np
import xarray as xr

from ..core.checks import Check
from ..core.draws import LATENT
from ..core.equations import NUMPY
from .engine import trees
from .engine.attempts import Run, sample_until_reliable
from .engine.density import Density, RouteError
from .engine.graph import Graph, Values
from .engine.numpy_graphs import DrawsGraph, extremes_allowed
from .engine.progress import Progress
from .engine.sampler import CHAINS, Settings
from .engine.taped import TapedDensity
from .engine.trees import BY_CELL, Labelled, draws_dataset
from .priors import Prior
from .variables import Names, names_of

if TYPE_CHECKING:
    from .engine.tensor_graph import LogDensity
    from .model import Model

Sampler = Literal["auto", "nutpie", "pymc"]

# All of these are judgements.
PRIOR_DRAWS = 1000  # stored with a fit
_VALUES_AT_ONCE = 2_000_000  # draws times observations: 16 MB for each array of floats
_FEWEST_REPLICATES = 50  # from each chain, however large the data


class Fitting:
    """The fit of a model as it stands. `in_pymc.extended` has that of one that was added to."""

    def __init__(self, model: Model, seed: int) -> None:
        self.model = model
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.priors: Mapping[str, Prior] = model.priors
        self.settings: Settings = model.settings
        self._notes: list[str] = []

    def tree(
        self, sampler: Sampler, draws: int | None, log_likelihood: bool, progress: Progress
    ) -> xr.DataTree:
        """Sample, check and gather the result. The arguments are those of `Model.fit`."""
        density, run = self._sample(sampler, draws, progress)
        groups, checks = self._groups(run, log_likelihood)
        checks.append(
            trees.prior_conflict(
                run.posterior, self.priors, self.model._defaults, self.model._vanishing
            )
        )

        return trees.posterior_tree(
            groups,
            [*run.checks, *checks],
            self.priors,
            self._warnings(run, checks),
            model=self.model.name,
            seed=self.seed,
            reliable=int(not run.failed),
            attempts=run.attempt,
            retries=json.dumps(run.retries),
            sampler=run.sampler,
            compiled_from=density.origin,
        )

    # What an extended model does in its own way.

    def _log_density(self) -> LogDensity:
        return self.model._log_density()

    def _graph_at(self, positions: np.ndarray) -> Graph:
        """A graph that gives `define` the parameters at these positions, one in each row."""
        return DrawsGraph(self.model.priors, self.model.coords, positions)

    def _prior(self) -> xr.Dataset:
        prior, _ = self.model._prior(self.rng, PRIOR_DRAWS)
        return prior

    def _posterior(self, positions: np.ndarray) -> xr.Dataset:
        """All that is reported, at each of the sampler's positions."""
        return self._by_blocks(
            positions, lambda graph, state: self.model._reported(graph, state, self.rng)
        )

    def _groups(self, run: Run, log_likelihood: bool) -> tuple[dict[str, xr.Dataset], list[Check]]:
        """The groups of the tree but for its checks, and the checks of fit."""
        model = self.model
        predicted, checks = self._predict(run.positions)
        prior = self._prior()
        led = dict.fromkeys(model._led_by_priors(run.posterior), True)
        flags = trees.prior_driven(run.posterior, prior, {**model.confounded(), **led})
        for parameter, names in model._resting_on.items():
            flags = flags.assign({name: flags[name] | flags[parameter] for name in names})

        stats: Labelled = {name: ((), values.ravel()) for name, values in run.stats.items()}
        groups = {
            "posterior": run.posterior.assign(self._latent(run.positions)).assign_coords(
                model.labels
            ),
            "sample_stats": draws_dataset(stats, {}, CHAINS),
            "posterior_predictive": predicted,
            "observed_data": model.observed(),
            "prior": prior,
            "prior_driven": flags,
        }

        constants = model.constants()
        if constants:
            groups["constant_data"] = constants
        if log_likelihood:
            self._add_pointwise(groups, run.positions)
        return groups, checks

    # What is the same for both.

    @cached_property
    def _names(self) -> Names:
        return names_of(self.model)

    def _sample(
        self, sampler: Sampler, draws: int | None, progress: Progress
    ) -> tuple[Density, Run]:
        """Sample by the route that was asked for, or by the quick one if it works."""
        log_density = self._log_density()

        def by_route(density: Density) -> tuple[Density, Run]:
            return density, sample_until_reliable(
                density, self.settings, self._posterior, self.rng, draws=draws, progress=progress
            )

        if sampler != "pymc":
            before = self.rng.bit_generator.state
            try:
                return by_route(TapedDensity(log_density))
            except RouteError as error:
                if sampler == "nutpie":
                    raise
                self.rng.bit_generator.state = before
                self._notes.append(f"PyMC's own sampler was used, which is slower. {error}")
                progress.say(self._notes[-1])

        from .engine.compiled import CompiledDensity

        return by_route(CompiledDensity(log_density))

    def _block_count(self, draws: int) -> int:
        """The number of blocks into which so many draws must be cut, to bound the memory."""
        return max(ceil(draws * self.model._cells() / _VALUES_AT_ONCE), 1)

    @extremes_allowed
    def _by_blocks(
        self, positions: np.ndarray, compute: Callable[[Graph, Values], Labelled]
    ) -> xr.Dataset:
        """Apply `compute` to the draws in blocks, so that memory does not grow with the data."""
        rows = positions.reshape(-1, positions.shape[-1])
        block_count = min(self._block_count(len(rows)), len(rows))

        results = []
        for block in np.array_split(rows, block_count):
            graph = self._graph_at(block)
            state = self.model.define(graph)
            results.append(compute(graph, state))

        joined = {}
        for name, (dims, _) in results[0].items():
            joined[name] = (dims, np.concatenate([result[name][1] for result in results]))
        return draws_dataset(joined, self.model.coords, CHAINS) if joined else xr.Dataset()

    def _latent(self, positions: np.ndarray) -> xr.Dataset:
        """The variables that have priors, and are not reported."""
        wanted = {name: it for name, it in self._names.variables.items() if it.is_latent}
        if not wanted:
            return xr.Dataset()

        def pick(graph: Graph, state: Values) -> Labelled:
            return {it.name: (it.dims, graph.declared[name]) for name, it in wanted.items()}

        latent = self._by_blocks(positions, pick)
        for variable in latent.data_vars.values():
            variable.attrs[LATENT] = 1
        return latent

    @extremes_allowed
    def _predict(self, positions: np.ndarray) -> tuple[xr.Dataset, list[Check]]:
        """Replicates of the data from the posterior, and the checks of fit that use them."""
        step = _replicate_step(positions.shape[1], self.model._cells())
        rows = positions[:, ::step].reshape(-1, positions.shape[-1])

        model = self.model
        state = model.define(self._graph_at(rows))
        replicated = model.replicate(state, self.rng)
        predicted = draws_dataset(model._label_replicates(replicated), model.coords, CHAINS, step)
        return predicted, model.fit_checks(state, replicated)

    def _add_pointwise(self, groups: dict[str, xr.Dataset], positions: np.ndarray) -> None:
        """Add the log-likelihood, and what ArviZ needs beside it: data and replicates to match."""
        model = self.model
        groups["log_likelihood"] = self._by_blocks(positions, model.pointwise)

        graph = self._graph_at(positions[0, :1])
        first_draw = model.define(graph)
        laws = model._pointwise_laws(graph, first_draw)
        unseen = [name for name in laws if name not in groups["observed_data"]]
        groups["observed_data"] = groups["observed_data"].assign(
            {name: (laws[name].dims, laws[name].values) for name in unseen}
        )

        def replicate(graph: Graph, state: Values) -> Labelled:
            at_draws = model._pointwise_laws(graph, state)
            further = {name: (laws[name].dims, at_draws[name].sample(self.rng)) for name in unseen}
            return model._label_replicates(model.replicate(state, self.rng)) | further

        def by_cell(graph: Graph, state: Values) -> Labelled:
            cells = {}
            for name, law in model._pointwise_laws(graph, state).items():
                if law.in_rows or not law.counted.all():
                    values = law.by_cell(law.values, NUMPY, law.parameters)
                    cells[name] = (law.dims, np.where(law.counted, values, np.nan))
            return cells

        if unseen or groups["posterior_predictive"].sizes["draw"] < positions.shape[1]:
            groups["posterior_predictive"] = self._by_blocks(positions, replicate)
        cells = self._by_blocks(positions, by_cell)
        if cells:
            groups[BY_CELL] = cells

    def _warnings(self, run: Run, model_checks: list[Check]) -> list[str]:
        """The model's cautions, and then the message of each check that failed."""
        warnings = [*self.model.cautions, *self._notes]
        if run.failed:
            effort = "1 attempt" if run.attempt == 1 else f"{run.attempt} attempts"
            if run.is_out_of_budget:
                effort += ", since another would go over the budget of work"
            failures = " ".join(check.message for check in run.failed)
            warnings.append(
                f"The {self.model.name.replace('_', ' ')} posterior is unreliable, after {effort}. "
                f"{failures} Try a simpler model or more informative priors."
            )
        warnings += [check.message for check in model_checks if not check.passed]
        return warnings


def _replicate_step(draws: int, cells: int) -> int:
    """Replicates are stored, so for large data only every so many draws are used."""
    wanted = ceil(CHAINS * draws * cells / _VALUES_AT_ONCE)
    return max(1, min(wanted, draws // _FEWEST_REPLICATES))
