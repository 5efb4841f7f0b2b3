"""What a model must say about itself, and the building, fitting and simulating that it gets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from math import prod
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Self, get_args

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..core.checks import Check
from ..core.equations import NUMPY, Array, ArrayLibrary
from ..core.errors import InputError, choose, listing, require_positive
from ..core.spelling import option
from .engine import trees
from .engine.graph import Graph, Values
from .engine.laws import Law
from .engine.numpy_graphs import LayoutGraph, PriorGraph, extremes_allowed
from .engine.progress import Progress
from .engine.sampler import Settings
from .engine.trees import Labelled, draws_dataset
from .fitting import Fitting, Sampler
from .priors import Prior, PriorLike

if TYPE_CHECKING:
    import pymc as pm

    from .engine.tensor_graph import LogDensity

Priors = Mapping[str, PriorLike] | None

# Both are judgements.
_FEWEST_DRAWS = 10  # that may be asked for, in each chain
_MOST_DRAWS = 100_000


class Simulated(NamedTuple):
    """Simulated data, and the true values behind them, as `Model.simulate` returns them.

    Parameters
    ----------
    data : object
        The data, in the form that the model's constructor takes.
    truth : xarray.Dataset
        The true parameters and quantities, under the names and dimensions that they have in the
        posterior, but without `chain` and `draw`.

    Examples
    --------
    >>> from yearclass import core, models
    >>> model = models.Fabens(core.datasets.yellowfin_tags())
    >>> data, truth = model.simulate(seed=1, k=0.4)
    >>> type(data).__name__
    'Increments'
    >>> float(truth["k"])
    0.4
    """

    data: Any  # each model has its own class of data
    truth: xr.Dataset


class _RemembersArguments:
    """Keeps a constructor's keyword arguments, so that it can be called again with other data."""

    _arguments: dict[str, Any]

    def __new__(cls, data: object = None, **arguments: object) -> Self:
        instance = super().__new__(cls)
        instance._arguments = arguments
        return instance


class Model(_RemembersArguments, ABC):
    """The base class of every Bayesian model. Subclass it to write your own.

    Every model can `fit`, `simulate`, give its `prior_predictive`, `build` itself in PyMC, and be
    remade `with_data`. The sampling, its retries and its checks all come from this class.

    Parameters
    ----------
    defaults : mapping of str to Prior
        The default prior of each parameter. A subclass passes these from its own constructor.
    priors : mapping of str to Prior or str, or None
        The user's priors, which replace the defaults of the same names.

    Attributes
    ----------
    name : str
        The model's name, which is stored with its results. A subclass must set it.
    coords : dict of str to sequence
        The labels along each dimension. A subclass must set it, if only to `{}`.
    options : tuple
        Every choice that changes the equations. Fits of one class with the same options share
        their equations, so a subclass that has such choices must list them here. A
        `Population` works this out from its parts.
    cautions : tuple of str
        Warnings that every fit of this model should give. There are none by default.
    labels : mapping of str to str
        Coordinates that tell this posterior from others of its class, such as the name of a
        growth curve. There are none by default.
    priors : dict of str to Prior
        The priors in use.

    See Also
    --------
    Graph : What `define` is given.
    Prior : The families of priors.

    Notes
    -----
    A subclass's constructor takes the data first, and all else by keyword, `priors` among them.
    It checks the data, sets `coords`, and calls `super().__init__`. It never samples.

    A subclass must write four methods:

    - `define` declares the data, parameters and likelihood.
    - `observed` gives the observations.
    - `replicate` imitates them, for many draws at once.
    - `generate` simulates a whole data set, from one draw.

    It may also write these:

    - `quantities` reports more than the parameters.
    - `fit_checks` tests whether the model describes the data.
    - `confounded` marks what the data cannot determine.
    - `constants` stores inputs beside the posterior.
    - `pointwise` gives a log-likelihood for each observation, where `define` does not.

    Examples
    --------
    The share of females in a stock, from the numbers of females and of fish in each haul:

    >>> import numpy as np
    >>> import xarray as xr
    >>> from yearclass import models
    >>> class SexRatio(models.Model):
    ...     name = "sex_ratio"
    ...
    ...     def __init__(self, data, *, priors=None):
    ...         self.females, self.fish = np.array(data)
    ...         self.coords = {"haul": np.arange(len(self.fish))}
    ...         super().__init__({"share": models.Prior("Beta(1, 1)")}, priors)
    ...
    ...     def define(self, graph):
    ...         females = graph.data("female_counts", self.females)
    ...         males = graph.data("male_counts", self.fish - self.females)
    ...         share = graph.prior("share", upper=1)[..., None]
    ...
    ...         def binomial():
    ...             return females * graph.xp.log(share) + males * graph.xp.log(1 - share)
    ...
    ...         graph.observe("females", ("haul",), binomial)
    ...         return {"share": share}
    ...
    ...     def observed(self):
    ...         return xr.Dataset({"females": ("haul", self.females)})
    ...
    ...     def replicate(self, state, rng):
    ...         return {"females": rng.binomial(self.fish, state["share"])}
    ...
    ...     def generate(self, state, rng):
    ...         females = [(rng.random(fish) < state["share"]).sum() for fish in self.fish]
    ...         return (females, self.fish), {}

    In these made-up hauls, 12 of 20 fish and 30 of 40 are female. The exact posterior is
    Beta(43, 19), whose mean is 0.69.

    >>> model = SexRatio(([12, 30], [20, 40]))
    >>> model
    SexRatio with priors
      share ~ Beta(alpha=1, beta=1)
    >>> tree = model.fit(seed=1)
    >>> round(float(tree["posterior"]["share"].mean()), 1)
    0.7
    >>> sorted(tree.children)
    ['checks', 'observed_data', 'posterior', 'posterior_predictive', 'prior', 'prior_driven',
     'sample_stats']
    """

    name: str
    coords: dict[str, Any]  # the labels may be arrays, lists or ranges
    options: tuple[object, ...] = ()
    cautions: tuple[str, ...] = ()
    labels: Mapping[str, str] = MappingProxyType({})
    settings = Settings()
    # Each parameter that allows for untidy data, with the value at which it allows for nothing.
    _vanishing: Mapping[str, float] = MappingProxyType({})
    # Each prior that the model has only with some options, and those options' values.
    _options_of_priors: Mapping[str, Mapping[str, object]] = MappingProxyType({})
    # Each prior that an option takes the place of, and that option.
    _displaced_by: Mapping[str, str] = MappingProxyType({})
    # Each parameter, and the quantities that are prior-driven whenever it is.
    _resting_on: Mapping[str, tuple[str, ...]] = MappingProxyType({})

    def __init__(self, defaults: Mapping[str, Prior], priors: Priors) -> None:
        self._defaults = defaults
        self.priors = dict(defaults)
        for name, prior in (priors or {}).items():
            if name not in defaults:
                self._refuse_prior_of_another_form(name)
            choose(name, defaults, "prior")
            self.priors[name] = Prior(prior)

    def _refuse_prior_of_another_form(self, name: str) -> None:
        """Name the option that would give the model this prior, if any would."""
        lacking = f"This model has no prior {name}."
        rival = self._displaced_by.get(name)
        if rival is not None and self._arguments.get(rival) is not None:
            raise InputError(f"{lacking} It has one only without {option(rival)}.")
        if name in self._options_of_priors:
            needed = [option(*it) for it in self._options_of_priors[name].items()]
            raise InputError(f"{lacking} That needs {listing(needed)}.")

    def __repr__(self) -> str:
        lines = [f"  {name} ~ {prior}" for name, prior in self.priors.items()]
        return "\n".join([f"{type(self).__name__} with priors", *lines])

    # What a subclass must write.

    @abstractmethod
    def define(self, graph: Graph) -> Values:
        """Declare the model's data, parameters and likelihood.

        This is run many times, on tensors and on arrays, and must declare the same parameters in
        the same order each time. Every prior of the model must be on a parameter that is reported.

        Parameters
        ----------
        graph : Graph
            What to declare them with.

        Returns
        -------
        dict of str to array or tensor
            The *state*: whatever `replicate`, `generate`, `quantities` and `fit_checks` need.
            Under NumPy, each value must have a first axis of draws, as the parameters do.
        """

    @abstractmethod
    def observed(self) -> xr.Dataset:
        """The observations that `replicate` imitates.

        Returns
        -------
        xarray.Dataset
            A variable for each set of observations, on dimensions from `coords`. It is stored as
            the group `observed_data`.
        """

    @abstractmethod
    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        """New observations for each draw, as the likelihood describes them.

        Parameters
        ----------
        state : dict of str to ndarray
            What `define` returned, with a first axis of draws.
        rng : numpy.random.Generator
            The source of all random numbers.

        Returns
        -------
        dict of str to ndarray
            Arrays named and shaped as in `observed`, with a first axis of draws.
        """

    @abstractmethod
    def generate(self, state: Values, rng: np.random.Generator) -> tuple[object, Labelled]:
        """A whole data set from one draw, for `simulate`.

        It should share no code with the likelihood, so that each tests the other.

        Parameters
        ----------
        state : dict of str to ndarray
            What `define` returned, for one draw and without the axis of draws.
        rng : numpy.random.Generator
            The source of all random numbers.

        Returns
        -------
        data : object
            The data, in the form that the constructor takes.
        realised : dict of str to (tuple of str, ndarray)
            The dimensions and values of any true quantities that the simulation itself settles,
            such as the number of fish that happened to survive. It is often empty.
        """

    # What a subclass may write.

    def quantities(self, state: Values, rng: np.random.Generator) -> Labelled:
        """What is reported besides the parameters, under the classical estimators' names.

        A quantity replaces a parameter of the same name. If their dimensions differ, the parameter
        is reported too, with `_typical` after its name.

        Parameters
        ----------
        state : dict of str to ndarray
            What `define` returned, with a first axis of draws.
        rng : numpy.random.Generator
            The source of any random numbers.

        Returns
        -------
        dict of str to (tuple of str, ndarray)
            The dimensions and values of each quantity. The values have a first axis of draws,
            which the dimensions leave out. `Model` itself reports none.
        """
        return self._derived_quantities(state, NUMPY)

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        """Test whether the model describes the data, by comparing them with replicates.

        Parameters
        ----------
        state : dict of str to ndarray
            What `define` returned, with a first axis of posterior draws.
        replicated : dict of str to ndarray
            What `replicate` made of the same draws.

        Returns
        -------
        list of Check
            The checks, which `fit` stores. It warns of any that fail. `Model` itself makes none.
        """
        return []

    def confounded(self) -> Mapping[str, ArrayLike]:
        """Mark the quantities that these data cannot determine, whatever the draws suggest.

        Returns
        -------
        dict of str to bool or ndarray of bool
            For each such quantity, true, or a mask on its dimensions. They are flagged in the
            group `prior_driven`. `Model` itself marks none.
        """
        return {}

    def _led_by_priors(self, posterior: xr.Dataset) -> tuple[str, ...]:
        """Further quantities that rest on the priors, where only the draws can show that."""
        return ()

    def constants(self) -> xr.Dataset:
        """Inputs that later steps need beside the posterior, such as weights at age.

        Returns
        -------
        xarray.Dataset
            The inputs, which are stored as the group `constant_data`. `Model` itself has none.
        """
        return xr.Dataset()

    def pointwise(self, graph: Graph, state: Values) -> Labelled:
        """The log-likelihood of each observation, for `fit(log_likelihood=True)`.

        `Model` itself gives what `define` passed to `graph.observe`. A model that is fitted to
        summaries of its observations, such as their means, writes its own.

        Parameters
        ----------
        graph : Graph
            The graph with which `define` has just been run.
        state : dict of str to ndarray
            What `define` returned, with a first axis of posterior draws.

        Returns
        -------
        dict of str to (tuple of str, ndarray)
            The dimensions and log-likelihoods of each set of observations. The values have a first
            axis of draws, which the dimensions leave out.
        """
        pointwise = {}
        for name, (dims, log_likelihood) in graph.likelihoods.items():
            if name not in graph.laws:
                pointwise[name] = (dims, log_likelihood())
        for name, law in self._pointwise_laws(graph, state).items():
            pointwise[name] = (law.pointwise_dims, law.pointwise())
        return pointwise

    # What every model can do.

    def fit(
        self,
        seed: int | None = None,
        *,
        draws: int | None = None,
        log_likelihood: bool = False,
        progress: bool | None = None,
        sampler: Sampler = "auto",
        extended: "pm.Model | None" = None,
    ) -> xr.DataTree:
        """Sample the posterior, retrying with stricter settings until the checks pass.

        Parameters
        ----------
        seed : int, optional
            The same seed gives the same draws. By default one is chosen, and stored on the tree.
        draws : int, optional
            The draws to keep from each of the four chains, from 10 to 100,000. The default is the
            model's own, about 1,000. A retry may keep more.
        log_likelihood : bool, default False
            Whether to store the pointwise log-likelihood, which `az.loo`, `az.loo_pit` and
            `az.compare` need. See `to_arviz`.
        progress : bool, optional
            Whether to show progress, and say why an attempt is repeated. A terminal gets bars, and
            a file or a pipe gets a line every ten seconds. By default it is shown in a terminal,
            and elsewhere once the fit has taken ten seconds. The lines also go to the logger
            "yearclass", whatever this is.
        sampler : {"auto", "nutpie", "pymc"}, default "auto"
            "nutpie" is the quick route. "pymc" has PyMC compile and sample the model, which takes
            many times longer. "auto" takes the first, and turns to the second with a warning if
            the first cannot be used.
        extended : pymc.Model, optional
            What `build` returned, with your own variables or data added, to fit in place of the
            plain model. What you added joins the tree and its checks.

        Returns
        -------
        xarray.DataTree
            A tree in ArviZ's layout, with these groups.

            `posterior`
                The parameters and quantities, by `chain`, `draw` and their own dimensions. Any
                further variable of `build`, such as a random effect, has the attribute `latent`.
            `prior`
                The parameters and quantities, in one chain of 1,000 draws from the priors.
            `prior_driven`
                For each element of each variable, whether it owes much to the priors: its central
                90% holds over 70% of the prior draws, or the model marks it as `confounded`.
            `observed_data`
                The observations.
            `posterior_predictive`
                Replicates of them. For large data, these come from only some of the draws.
            `sample_stats`
                `diverging` and `lp` (the log-density) for each draw. Draws that come straight from
                NUTS also have `energy` and `n_steps`.
            `checks`
                `value`, `passed` and `message`, by `check`: "divergences", "r_hat", "ess_bulk",
                "ess_tail", the model's own checks of fit, and "prior_conflict".
            `constant_data`
                The model's `constants`, if it has any.
            `log_likelihood`
                The log-density of each observation as it was given, if it was asked for. A sample
                of lengths is one observation, and so is a row of an m-array.
            `log_likelihood_by_cell`
                The same for each cell of such a table, or of one with gaps. `to_arviz` uses it.

            Its attributes are `model`, `seed`, `reliable` (1 if the sampler's checks passed, and
            otherwise 0), `attempts`, `sampler`, `compiled_from`, and `priors`, `retries` and
            `warnings` as JSON.

        Warns
        -----
        YearclassWarning
            For each of the model's cautions, and if any check fails. The tree is still returned.

        Notes
        -----
        The sampler's checks pass if no draw diverged, and every reported value has an R-hat of at
        most 1.01 and at least 400 effective draws, in its centre and in its tails. There are up to
        four attempts, with shorter steps after divergences and longer chains after poor mixing.

        The attempts share a budget of work, which is about three minutes on two cores, and more in
        proportion if you ask for more `draws`. Only a model so large that 31 gradients for each
        draw would cost more than that goes over it, and that gets one attempt.
        """
        if draws is not None and not _FEWEST_DRAWS <= draws <= _MOST_DRAWS:
            raise InputError(f"draws must be from {_FEWEST_DRAWS} to {_MOST_DRAWS:,}, not {draws}.")
        choose(sampler, get_args(Sampler), "sampler")
        seed = trees.choose_seed(seed)

        if extended is None:
            fitting = self._fitting(seed)
        else:
            from .in_pymc.extended import ExtendedFitting

            fitting = ExtendedFitting(self, seed, extended)
        return fitting.tree(sampler, draws, log_likelihood, Progress(self.name, progress))

    @extremes_allowed
    def prior_predictive(self, seed: int | None = None, *, draws: int = 500) -> xr.DataTree:
        """Parameters and data drawn from the priors alone, to see whether those are sensible.

        Parameters
        ----------
        seed : int, optional
            The same seed gives the same draws. By default they differ each time.
        draws : int, default 500
            The number of draws.

        Returns
        -------
        xarray.DataTree
            The groups `prior` (parameters and quantities) and `prior_predictive` (observations
            made from them), each as one chain, and the real observations in `observed_data`.
        """
        require_positive(draws=draws)
        rng = np.random.default_rng(seed)
        prior, state = self._prior(rng, draws)
        predicted = draws_dataset(self._label_replicates(self.replicate(state, rng)), self.coords)
        return xr.DataTree.from_dict(
            {"prior": prior, "prior_predictive": predicted, "observed_data": self.observed()}
        )

    def simulate(self, seed: int | None = None, **truth: ArrayLike) -> Simulated:
        """Simulated data of the same design, from code that shares nothing with the likelihood.

        Parameters
        ----------
        seed : int, optional
            The same seed gives the same data. By default they differ each time.
        **truth : float or array_like
            True values of parameters, under the names of their priors. The others are drawn from
            their priors.

        Returns
        -------
        Simulated
            The `data`, and the `truth` behind them.
        """
        for name in truth:
            choose(name, self.priors, "parameter")
        rng = np.random.default_rng(seed)

        drawn, state = self._prior(rng, draws=1, fixed=truth)
        only_draw = {name: value[0] for name, value in state.items()}
        data, realised = self.generate(only_draw, rng)

        true_values = drawn.isel(chain=0, draw=0, drop=True)
        return Simulated(data, true_values.assign(realised))

    def with_data(self, data: object, *, same_priors: bool = False) -> Self:
        """The same model, with the same options, of other data.

        Parameters
        ----------
        data : object
            The other data, in any form that the constructor takes.
        same_priors : bool, default False
            Whether to keep the default priors as they are here. Otherwise they are worked out
            afresh from the other data. Priors that you gave are kept either way.

        Returns
        -------
        Model
            A new model of the same class.
        """
        constructor: Callable[..., Self] = type(self)
        model = constructor(data, **self._arguments)
        if not same_priors:
            return model

        # Other data may lack a part, such as a survey, and so have no use for its priors.
        shared = {name: prior for name, prior in self.priors.items() if name in model.priors}
        arguments = self._arguments | {"priors": shared}
        return constructor(data, **arguments)

    def build(
        self,
        into: "pm.Model | None" = None,
        *,
        name: str | None = None,
        share: Mapping[str, Array] | None = None,
    ) -> "pm.Model":
        """The model in PyMC, to inspect, draw, extend or sample in your own way.

        Parameters
        ----------
        into : pymc.Model, optional
            A model of your own to add this one to. If you declared a variable in it with the name
            of one that has a prior here, yours is used in its place, unless you give `name`. That
            is how to add a covariate.
        name : str, optional
            Goes before each of this model's variables and dimensions, as in ``tags::k``. By default
            there is none, unless `into` holds another yearclass model: then it is this one's own
            `name`. So two models never share a parameter by chance.
        share : dict of str to tensor, optional
            Variables of `into` to use in place of this model's own, as in ``{"k": into["k"]}``.
            They keep the priors that they have there.

        Returns
        -------
        pymc.Model
            A model with the posterior that `fit` samples. It has observed variables, and all that
            `fit` reports under the same names and dimensions.

        See Also
        --------
        fit : Samples and checks the model once you have added to it, as `extended`.

        Examples
        --------
        >>> from yearclass import core, models
        >>> built = models.Fabens(core.datasets.yellowfin_tags()).build()
        >>> [variable.name for variable in built.basic_RVs]
        ['linf', 'k', 'sigma', 'increment']
        """
        from .in_pymc.build import build

        return build(self, into, name, share or {})

    # What the package's own models write, so that PyMC and ArviZ get more from them.

    def _derived_quantities(self, state: Values, xp: ArrayLibrary) -> Labelled:
        """The `quantities` that need no random numbers, written so that PyMC has their gradient."""
        return {}

    def _pointwise_laws(self, graph: Graph, state: Values) -> dict[str, Law]:
        """The laws of the observations that get a pointwise log-likelihood."""
        return {name: law() for name, law in graph.laws.items()}

    # What fitting and simulating are made from.

    def _fitting(self, seed: int) -> Fitting:
        """How the model is fitted, as it stands."""
        return Fitting(self, seed)

    def _layout(self) -> LayoutGraph:
        """The model's inputs, coordinates and starting point."""
        layout = LayoutGraph(self.priors, self.coords)
        self.define(layout)
        return layout

    def _log_density(self) -> "LogDensity":
        """The log-density in the sampler's coordinates."""
        from .engine.tensor_graph import ModelKind, graph_of

        layout = self._layout()
        kind = ModelKind(type(self), repr(self.options))
        return graph_of(layout, kind, self.define).bound_to(layout)

    def _cells(self) -> int:
        """Roughly how many values one draw needs, by which the memory in use is judged."""
        return sum(prod(variable.shape) for variable in self.observed().data_vars.values())

    def _reported(self, graph: Graph, state: Values, rng: np.random.Generator) -> Labelled:
        """The parameters and the quantities, under the names that they have in the posterior."""
        quantities = self.quantities(state, rng)

        parameters = {}
        for name, (dims, values) in graph.parameters.items():
            if name in quantities and quantities[name][0] != dims:
                parameters[f"{name}_typical"] = (dims, values)
            else:
                parameters[name] = (dims, values)
        return parameters | quantities

    @extremes_allowed
    def _prior(
        self, rng: np.random.Generator, draws: int, fixed: Mapping[str, ArrayLike] | None = None
    ) -> tuple[xr.Dataset, Values]:
        """All that is reported, for draws from the priors, and the state of the same draws."""
        graph = PriorGraph(self.priors, self.coords, rng, draws, fixed)
        state = self.define(graph)
        return draws_dataset(self._reported(graph, state, rng), self.coords), state

    def _label_replicates(self, replicated: Values) -> Labelled:
        """Replicates, with the dimensions of the observations that they imitate."""
        observed = self.observed()
        return {name: (observed[name].dims, values) for name, values in replicated.items()}
