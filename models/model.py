"""What a model must say about itself, and the building, fitting and simulating that it gets."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from math import ceil, prod
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from ..core.checks import Check
from ..core.errors import InputError, choose
from .engine import trees
from .engine.attempts import ATTEMPTS, sample_until_reliable
from .engine.density import Density
from .engine.graph import DrawsGraph, Graph, LayoutGraph, PriorGraph, Values
from .engine.sampler import CHAINS, Settings
from .engine.trees import Labelled, draws_dataset
from .priors import Prior

Priors = Mapping[str, Prior | str] | None
_PRIOR_DRAWS = 1000
_VALUES_AT_ONCE = 2_000_000
_extremes_allowed = np.errstate(over="ignore", divide="ignore", invalid="ignore", under="ignore")


class Simulated(NamedTuple):
    """Simulated data, and the true values behind them."""

    data: Any
    truth: xr.Dataset


class Model(ABC):
    """The base of every model. A constructor checks the data and sets priors; it never samples."""

    name: str
    settings = Settings()
    coords: dict[str, Any]
    options: tuple[object, ...] = ()  # every choice that changes the equations
    labels: Mapping[str, str] = MappingProxyType({})  # tell this posterior from its neighbours
    cautions: tuple[str, ...] = ()

    _arguments: dict[str, Any]

    def __new__(cls, data: Any = None, **arguments: Any) -> Self:
        model = super().__new__(cls)
        model._arguments = arguments
        return model

    def __init__(self, defaults: Mapping[str, Prior], priors: Priors) -> None:
        given = {choose(name, defaults, "prior"): Prior(p) for name, p in (priors or {}).items()}
        self._defaults, self.priors = defaults, {**defaults, **given}

    def __repr__(self) -> str:
        lines = [f"  {name} ~ {prior}" for name, prior in self.priors.items()]
        return "\n".join([f"{type(self).__name__} with priors", *lines])

    @abstractmethod
    def define(self, graph: Graph) -> Values:
        """Declare the data, parameters and likelihood, and return what the methods below need."""

    @abstractmethod
    def observed(self) -> xr.Dataset:
        """The observations that `replicate` imitates."""

    @abstractmethod
    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        """New observations for each draw."""

    @abstractmethod
    def generate(self, state: Values, rng: np.random.Generator) -> tuple[Any, Labelled]:
        """A whole data set from one draw, and any true values that the simulation settles."""

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        """What is reported besides the parameters, under the classical estimators' names."""
        return {}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        return []

    def confounded(self) -> dict[str, Any]:
        """Masks of the quantities that these data cannot determine."""
        return {}

    def constants(self) -> xr.Dataset:
        """Inputs that later steps need beside the posterior."""
        return xr.Dataset()

    def pointwise(self, graph: DrawsGraph, state: Values) -> Labelled:
        return {name: (dims, term()) for name, (dims, term) in graph.likelihoods.items()}

    def with_data(self, data: Any, *, same_priors: bool = False) -> Self:
        """The same model of other data. Default priors follow the data, unless `same_priors`."""
        constructor: Any = type(self)
        model = constructor(data, **self._arguments)
        if not same_priors:
            return model
        # Other data may lack a part, such as a survey, and so have no use for its priors.
        shared = {name: prior for name, prior in self.priors.items() if name in model.priors}
        return constructor(data, **self._arguments | {"priors": shared})

    def build(self) -> Any:
        """The model as a plain `pm.Model`, to inspect or extend."""
        from .engine.pymc_graph import PyMCGraph

        graph = PyMCGraph(self.priors, self.coords)
        with graph.model:
            self.define(graph)
        for name, start in self._layout().starts.items():
            if type(graph.model[name].owner.op).__name__ == "FlatRV":
                graph.model.set_initval(graph.model[name], start)
        return graph.model

    def fit(
        self,
        seed: int | None = None,
        *,
        draws: int | None = None,
        log_likelihood: bool = False,
        progress: bool | None = None,
    ) -> xr.DataTree:
        """Sample the posterior, retrying with stricter settings until the checks pass.

        The tree also holds prior draws, posterior predictions and the checks. `draws` is per
        chain. `log_likelihood` adds the pointwise values that `az.loo` needs.
        """
        if draws is not None and not 10 <= draws <= 100_000:
            raise InputError(f"draws must be from 10 to 100,000, not {draws}.")
        seed = trees.choose_seed(seed)
        rng = np.random.default_rng(seed)
        progress = sys.stderr.isatty() if progress is None else progress
        density = self._density()
        quantities = partial(self._posterior, rng=rng)
        run = sample_until_reliable(
            density, self.settings, quantities, rng, draws=draws, progress=progress
        )
        positions, posterior = run.positions, run.posterior
        failures = [check.message for check in run.failed]
        warnings = list(self.cautions)
        if failures:
            warnings.append(
                f"The {self.name.replace('_', ' ')} posterior is unreliable, after {ATTEMPTS} "
                f"attempts. {' '.join(failures)} Try a simpler model or more informative priors."
            )
        predicted, model_checks = self._predict(positions, rng)
        model_checks.append(trees.prior_conflict(posterior, self.priors, self._defaults))
        warnings += [check.message for check in model_checks if not check.passed]
        prior = self._prior(rng, _PRIOR_DRAWS)[0]
        groups = {
            "posterior": posterior.assign_coords(self.labels),
            "sample_stats": draws_dataset(
                {k: ((), v.ravel()) for k, v in run.stats.items()}, {}, CHAINS
            ),
            "posterior_predictive": predicted,
            "observed_data": self.observed(),
            "prior": prior,
            "prior_driven": trees.prior_driven(posterior, prior, self.confounded()),
        }
        if constants := self.constants():
            groups["constant_data"] = constants
        if log_likelihood:
            groups["log_likelihood"] = self._by_blocks(positions, self.pointwise)
        return trees.posterior_tree(
            groups,
            [*run.checks, *model_checks],
            self.priors,
            warnings,
            model=self.name,
            seed=seed,
            reliable=int(not failures),
            attempts=run.attempt,
            sampler=run.sampler,
            compiled_from=density.code.origin,
        )

    @_extremes_allowed
    def prior_predictive(self, seed: int | None = None, *, draws: int = 500) -> xr.DataTree:
        """Parameters and data drawn from the prior alone, beside the real observations."""
        rng = np.random.default_rng(seed)
        prior, state = self._prior(rng, draws)
        predicted = self._label_replicates(self.replicate(state, rng))
        return xr.DataTree.from_dict(
            {"prior": prior, "prior_predictive": predicted, "observed_data": self.observed()}
        )

    def simulate(self, seed: int | None = None, **truth: Any) -> Simulated:
        """Simulated data of the same design, from code that shares nothing with the likelihood.

        Parameters are drawn from their priors, except those given by name.
        """
        for name in truth:
            choose(name, self.priors, "parameter")
        rng = np.random.default_rng(seed)
        values, state = self._prior(rng, 1, truth)
        data, realised = self.generate({name: value[0] for name, value in state.items()}, rng)
        return Simulated(data, values.isel(chain=0, draw=0, drop=True).assign(realised))

    def _layout(self) -> LayoutGraph:
        layout = LayoutGraph(self.priors, self.coords)
        self.define(layout)
        return layout

    def _density(self) -> Density:
        return Density(self._layout(), (type(self), self.options), self.build)

    def _cells(self) -> int:
        return sum(prod(variable.shape) for variable in self.observed().data_vars.values())

    def _reported(self, graph: Graph, state: Values, rng: np.random.Generator) -> Labelled:
        quantities = self.quantities(state, rng)
        parameters = {
            f"{name}_typical"
            if quantities.get(name, labelled)[0] != labelled[0]
            else name: labelled
            for name, labelled in graph.parameters.items()
        }
        return parameters | quantities

    def _posterior(self, positions: np.ndarray, rng: np.random.Generator) -> xr.Dataset:
        return self._by_blocks(positions, lambda graph, state: self._reported(graph, state, rng))

    @_extremes_allowed
    def _by_blocks(self, positions: np.ndarray, compute: Any) -> xr.Dataset:
        """Work through the draws in blocks, so that memory does not grow with the table."""
        rows = positions.reshape(-1, positions.shape[-1])
        parts = []
        for block in np.array_split(
            rows, min(ceil(len(rows) * self._cells() / _VALUES_AT_ONCE), len(rows))
        ):
            graph = DrawsGraph(self.priors, self.coords, block)
            parts.append(compute(graph, self.define(graph)))
        joined = {
            name: (dims, np.concatenate([part[name][1] for part in parts]))
            for name, (dims, _) in parts[0].items()
        }
        return draws_dataset(joined, self.coords, CHAINS)

    @_extremes_allowed
    def _prior(
        self, rng: np.random.Generator, draws: int, fixed: Mapping[str, Any] | None = None
    ) -> tuple[xr.Dataset, Values]:
        graph = PriorGraph(self.priors, self.coords, rng, draws, fixed)
        state = self.define(graph)
        return draws_dataset(self._reported(graph, state, rng), self.coords), state

    @_extremes_allowed
    def _predict(
        self, positions: np.ndarray, rng: np.random.Generator
    ) -> tuple[xr.Dataset, list[Check]]:
        draws = positions.shape[1]
        step = max(1, min(ceil(CHAINS * draws * self._cells() / _VALUES_AT_ONCE), draws // 50))
        rows = positions[:, ::step].reshape(-1, positions.shape[-1])
        state = self.define(DrawsGraph(self.priors, self.coords, rows))
        replicated = self.replicate(state, rng)
        return self._label_replicates(replicated, CHAINS, step), self.fit_checks(state, replicated)

    def _label_replicates(self, replicated: Values, chains: int = 1, step: int = 1) -> xr.Dataset:
        observed = self.observed()
        labelled: Any = {name: (observed[name].dims, value) for name, value in replicated.items()}
        return draws_dataset(labelled, self.coords, chains, step)
