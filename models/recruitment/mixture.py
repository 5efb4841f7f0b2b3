"""Weighs rival stock–recruit curves by how well they predict, and mixes their draws."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from ...core.checks import checks_dataset, stored_checks
from ...core.draws import LATENT, draws_of
from ...core.equations.recruitment import RECRUIT_CURVES
from ..engine import compat
from ..engine.diagnostics import misfits
from ..engine.sampler import CHAINS
from ..engine.trees import Labelled, draws_dataset
from ..growth.inputs import DRAWS, thinned

STACKED = "stacked"

# Each curve is credited with this share of a year before any is seen. A lead of 2 in elpd then
# gives one of three curves about 60% of the weight, and a lead of 20 about 95%. A judgement.
_YEARS_OF_CREDIT = 0.5
_ROUNDS = 2000  # of the search for the weights, which has settled long before
_OWN_TO_A_CURVE = ("a", "b")  # these mean something else in each
_MUCH_OF_THE_MIXTURE = 0.5


def weigh(fits: Mapping[str, xr.DataTree]) -> xr.Dataset:
    """Each curve's `elpd` and stacking `weight`, from fits that have their log-likelihood.

    Curves that predict almost alike can differ greatly in MSY, and plain stacking would give one of
    them all the weight on the slightest lead. So the weights have a weak Dirichlet prior. A curve
    that failed a check gets none, unless they all did.
    """
    densities = compat.densities_left_out(fits, "recruits")
    is_sound = np.array(
        [tree.attrs["reliable"] and not misfits(tree) for tree in fits.values()], bool
    )
    weights = stacking_weights(densities, is_sound | ~is_sound.any())
    variables = {"elpd": ("curve", densities.sum(axis=1)), "weight": ("curve", weights)}
    return xr.Dataset(variables, {"curve": list(fits)})


def stacking_weights(log_densities: np.ndarray, is_allowed: np.ndarray) -> np.ndarray:
    """From each curve's log-density of each year when that year is left out."""
    densities = np.exp(log_densities - log_densities[is_allowed].max(axis=0))

    # The EM algorithm for the shares of a mixture.
    weights = is_allowed / is_allowed.sum()
    for _ in range(_ROUNDS):
        years_won = weights * (densities / (weights @ densities)).sum(axis=1)
        weights = years_won + _YEARS_OF_CREDIT * is_allowed
        weights /= weights.sum()
    return weights


def stacked(
    fits: Mapping[str, xr.DataTree], weights: xr.DataArray, rng: np.random.Generator
) -> xr.DataTree:
    """A posterior whose nth draw is the nth of one curve, chosen by the weights."""
    shares = weights.sel(curve=list(fits)).values
    picks = rng.choice(len(fits), DRAWS, p=shares / shares.sum())
    trees = list(fits.values())

    mixed: Labelled = {}
    flags = {}
    for name in map(str, trees[0]["posterior"].data_vars):
        by_curve = np.array([thinned(tree["posterior"][name]) for tree in trees])
        known_as = f"{name}_of_curve" if name in _OWN_TO_A_CURVE else name
        mixed[known_as] = ((), by_curve[picks, np.arange(DRAWS)])
        is_driven = [bool(tree["prior_driven"][name]) for tree in trees]
        flags[known_as] = shares @ is_driven > _MUCH_OF_THE_MIXTURE
    mixed["place_of_curve"] = ((), np.array([list(RECRUIT_CURVES).index(it) for it in fits])[picks])

    posterior = draws_dataset(mixed, {}, CHAINS).assign_coords(curve=STACKED)
    for name in mixed:
        if name.endswith("_of_curve"):
            posterior[name].attrs[LATENT] = 1

    heaviest = trees[int(shares.argmax())]
    failed = [check for check in stored_checks(heaviest) if not check.passed]
    attrs = {name: heaviest.attrs[name] for name in ("seed", "reliable")}
    groups = {
        "/": xr.Dataset(attrs={"model": "stacked_recruitment", **attrs}),
        "posterior": posterior,
        "prior_driven": xr.Dataset(flags),
        "checks": checks_dataset(failed),
    }
    return xr.DataTree.from_dict(groups)


class CurveDraws(NamedTuple):
    """A curve, and the scatter about it, for each draw."""

    place: np.ndarray  # in `RECRUIT_CURVES`
    a: np.ndarray
    b: np.ndarray
    sigma: np.ndarray
    rho: np.ndarray

    @classmethod
    def of(cls, tree: xr.DataTree) -> Self:
        """Those of one curve's fit, or of a stacked one."""
        posterior = tree["posterior"].to_dataset()
        draws = {name: draws_of(variable) for name, variable in posterior.items()}
        rho = draws.get("autocorrelation", 0 * draws["sigma"])
        curve = posterior["curve"].item()
        if curve == STACKED:
            place, a, b = (draws[f"{name}_of_curve"] for name in ("place", "a", "b"))
            return cls(place, a, b, draws["sigma"], rho)
        place = np.full(len(rho), list(RECRUIT_CURVES).index(curve))
        return cls(place, draws["a"], draws["b"], draws["sigma"], rho)

    @classmethod
    def of_point(cls, point: xr.Dataset) -> Self:
        """A classical curve, as one draw with no scatter."""
        place = list(RECRUIT_CURVES).index(point.attrs["method"])
        values = (place, float(point["a"]), float(point["b"]), 0.0, 0.0)
        return cls(*(np.array([value]) for value in values))

    def median_recruits(self, ssb: np.ndarray | float) -> np.ndarray:
        """Each draw's, at one SSB for each draw or for all."""
        by_curve = [it.recruits(np.asarray(ssb), self.a, self.b) for it in RECRUIT_CURVES.values()]
        return np.choose(self.place, by_curve)
