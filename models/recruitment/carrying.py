"""Carries an assessment's uncertainty in SSB and recruits into a curve that was fitted to medians.

Each draw of the assessment is a whole series of both, with errors that are shared between years
and with M. So each gets one draw of the curve, from the posterior given that series alone. The
curve does not feed back into the assessment.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from ...core.draws import draws_of, evenly_thinned
from ...core.equations import NUMPY
from ...core.equations.per_recruit import ByAge
from ...core.equations.recruitment import HOCKEY_STICK, RECRUIT_CURVES, Equilibrium
from ...core.equations.runs import carried_shares, links_of, shocks
from ..engine import runs
from ..engine.graph import Values
from ..engine.numpy_graphs import extremes_allowed
from ..engine.sampler import CHAINS
from ..engine.trees import Labelled, draws_dataset
from .curve import StockRecruit

# Each draw starts from the fit to the medians, and takes so many Metropolis steps. In four
# dimensions a chain forgets where it was in about 15.
_STEPS = 120
# Times the difference of two draws. The larger is about the best in four dimensions, and the
# smaller suits a series whose own posterior is narrower.
_STEP_SIZES = (0.8, 0.4)


class AssessedDraws(NamedTuple):
    """What an assessment says of a stock, with a row for each draw."""

    ssb: np.ndarray  # by year of spawning
    recruits: np.ndarray  # likewise
    per_recruit: ByAge


def carried(
    model: StockRecruit, tree: xr.DataTree, assessed: AssessedDraws, rng: np.random.Generator
) -> xr.DataTree:
    """The fit, with a draw for each of the assessment's in their order, and with MSY."""
    tree = _with_draws(tree, len(assessed.ssb) // CHAINS)
    target = _Target(model, assessed)
    fitted = target.coordinates_of(tree["posterior"].to_dataset())

    points = target.starts_near(fitted[rng.permutation(len(fitted))])
    log_density = target.log_density(points)
    for step_size in np.resize(_STEP_SIZES, _STEPS):
        one, another = rng.integers(len(fitted), size=(2, len(fitted)))
        proposed = points + step_size * (fitted[one] - fitted[another])
        of_proposed = target.log_density(proposed)
        with np.errstate(invalid="ignore"):  # both may be outside a prior's hard limits
            is_accepted = of_proposed - log_density > -rng.exponential(size=len(points))
        points[is_accepted] = proposed[is_accepted]
        log_density[is_accepted] = of_proposed[is_accepted]

    draws = target.parameters_at(points)
    if "autocorrelation" in draws:
        draws["innovation_sd"] = draws["sigma"] * np.sqrt(1 - draws["autocorrelation"] ** 2)
    steady = Equilibrium(target.curve, draws["a"], draws["b"], assessed.per_recruit)
    reference_points = steady.reference_points()

    labelled: Labelled = {name: ((), it) for name, it in (draws | reference_points).items()}
    tree["posterior"] = draws_dataset(labelled, {}, CHAINS).assign_coords(model.labels)
    undetermined = model.confounded()
    flags = {name: name in undetermined for name in reference_points}
    tree["prior_driven"] = tree["prior_driven"].to_dataset().assign(flags)
    return tree


def _with_draws(tree: xr.DataTree, count: int) -> xr.DataTree:
    """The tree with so many draws in each chain, since a retry may have kept more."""
    tree = tree.copy()
    for group in ("posterior", "sample_stats", "posterior_predictive"):
        tree[group] = evenly_thinned(tree[group].to_dataset(), count)
    return tree


class _Target:
    """The posterior of each draw's own series.

    Its coordinates are the mean log height of the curve, log b, the log SD of the innovations, and
    any logit of the autocorrelation.
    """

    def __init__(self, model: StockRecruit, assessed: AssessedDraws) -> None:
        self.curve = RECRUIT_CURVES[model.labels["curve"]]
        self._priors = model.priors
        self._medians = model.data
        self._links = links_of(model.data.years)
        self._ssb = assessed.ssb
        self._log_recruits = np.log(assessed.recruits)

    def coordinates_of(self, posterior: xr.Dataset) -> np.ndarray:
        """Those of draws that were fitted to the medians."""
        draws = {name: draws_of(variable) for name, variable in posterior.items()}
        log_shape = self.curve.log_shape(self._medians.ssb, draws["b"][:, None])
        height = np.log(draws["a"]) + log_shape.mean(1)
        columns = [height, np.log(draws["b"]), np.log(draws.get("innovation_sd", draws["sigma"]))]
        if "autocorrelation" in draws:
            columns.append(logit(draws["autocorrelation"]))
        return np.column_stack(columns)

    def starts_near(self, fitted: np.ndarray) -> np.ndarray:
        """Each point, moved by how far its series differs from the medians in scale and noise."""
        points = fitted.copy()
        log_medians = np.log(self._medians.recruits)
        points[:, 0] += (self._log_recruits - log_medians).mean(1)
        larger = np.log(self._ssb / self._medians.ssb).mean(1)
        points[:, 1] += larger if self.curve is HOCKEY_STICK else -larger

        def scatter(at: np.ndarray, ssb: np.ndarray, log_recruits: np.ndarray) -> np.ndarray:
            _, errors = self._unpacked(at, ssb)
            return shocks(log_recruits - errors["mu"], errors["carried"], self._links.previous).std(
                1
            )

        of_own = scatter(points, self._ssb, self._log_recruits)
        points[:, 2] += np.log(of_own / scatter(fitted, self._medians.ssb, log_medians))
        return points

    def parameters_at(self, points: np.ndarray) -> Values:
        return self._unpacked(points, self._ssb)[0]

    @extremes_allowed
    def log_density(self, points: np.ndarray) -> np.ndarray:
        parameters, errors = self._unpacked(points, self._ssb)
        total = runs.log_density(self._log_recruits, self._links.previous, NUMPY, **errors).sum(1)
        for name, values in parameters.items():
            total += self._priors[name].distribution.scipy("logpdf", values)

        rho = parameters.get("autocorrelation", 0)
        log_jacobian = np.log(list(parameters.values())).sum(0) + np.log1p(-rho)
        return np.nan_to_num(total + log_jacobian, nan=-np.inf, neginf=-np.inf)

    def _unpacked(self, points: np.ndarray, ssb: np.ndarray) -> tuple[Values, Values]:
        """The parameters; and the `mu`, `sigma` and `carried` share of each year's log recruits."""
        b = np.exp(points[:, 1])
        log_shape = self.curve.log_shape(ssb, b[:, None])
        log_a = points[:, 0] - log_shape.mean(1)
        parameters = {"a": np.exp(log_a), "b": b}

        rho = np.zeros(len(points))
        if "autocorrelation" in self._priors:
            rho = parameters["autocorrelation"] = expit(points[:, 3])
        parameters["sigma"] = np.exp(points[:, 2]) / np.sqrt(1 - rho**2)
        return parameters, {
            "mu": log_a[:, None] + log_shape,
            "sigma": parameters["sigma"][:, None],
            "carried": carried_shares(rho[:, None], self._links),
        }
