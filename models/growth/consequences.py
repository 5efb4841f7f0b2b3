"""Carries uncertainty in growth and mortality through to large fish and reference points.

Nothing is sampled here: each draw of the inputs gives one draw of the answer.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from ...classical.growth.per_recruit import check_ages, check_spr, schedule_m, schedule_model
from ...core import InputError, Schedule, Source, read_schedule
from ...core.checks import stored_checks
from ...core.draws import draws_of
from ...core.equations.growth import CURVES, CurveValues, curve_of, large_fish_per_recruit
from ...core.equations.per_recruit import ByCurve, PerRecruit
from ...core.errors import require_positive
from ...core.limits import within_limit
from ..engine import compat, trees
from ..engine.diagnostics import SAMPLER_CHECKS
from ..engine.graph import PriorGraph
from ..engine.sampler import CHAINS
from ..priors import Prior

Uncertain: TypeAlias = float | Prior | str | xr.DataArray
GrowthDraws: TypeAlias = xr.DataTree | Mapping[str, Uncertain]
DRAWS = 4000


class Inputs:
    """Draws of each input, from a number, a prior or another posterior."""

    def __init__(self, seed: int | None) -> None:
        self.seed = trees.choose_seed(seed)
        self.rng = np.random.default_rng(self.seed)
        self.values: dict[str, np.ndarray] = {}
        self.priors: dict[str, Prior] = {}
        self.source: xr.DataTree | None = None
        self.from_data = False

    def draw(self, name: str, given: Any, lower: float = 0, upper: float = np.inf) -> np.ndarray:
        if isinstance(given, xr.DataArray) and "draw" in given.dims:
            values, self.from_data = thinned(given), True
        elif isinstance(given, str | Prior):
            self.priors[name] = Prior(given)
            values = PriorGraph(self.priors, {}, self.rng, DRAWS).prior(
                name, lower=lower, upper=upper
            )
        elif lower < float(given) <= upper:
            values = np.full(DRAWS, float(given))
        else:
            raise InputError(
                f"{name} is {float(given):g}, outside its range of {lower:g} to {upper:g}."
            )
        self.values[name] = values
        return values

    def growth(self, growth: GrowthDraws) -> CurveValues:
        given: Any = growth
        if isinstance(growth, xr.DataTree):
            if growth.attrs.get("model") != "growth":
                raise InputError("This posterior is not of a growth curve fitted to ages.")
            self.source, given = growth, growth["posterior"].to_dataset()
            given.attrs = {"method": given["curve"].item()}
        curve, p = curve_of(given)
        return CurveValues(
            curve, {n: self.draw(n, v, -np.inf if n in ("t0", "tm") else 0) for n, v in p.items()}
        )

    def tree(
        self, model: str, answers: trees.Labelled, coords: dict[str, Any], **labels: str
    ) -> xr.DataTree:
        varied: trees.Labelled = {
            n: ((), v) for n, v in self.values.items() if v.ndim == 1 and np.ptp(v)
        }
        posterior = trees.draws_dataset(varied | answers, coords, CHAINS).assign_coords(labels)
        driven, checks, reliable = not self.from_data, [], 1
        if self.source is not None:
            flags = self.source["prior_driven"]
            driven = any(bool(flags[n].any()) for n in ("linf", "k", "k1") if n in flags)
            checks = [c for c in stored_checks(self.source) if c.check in SAMPLER_CHECKS]
            reliable = self.source.attrs["reliable"]
        groups = {
            "posterior": posterior,
            "prior_driven": xr.Dataset(dict.fromkeys(posterior, driven)),
        }
        return trees.posterior_tree(
            groups, checks, self.priors, [], model=model, seed=self.seed, reliable=reliable
        )


def thinned(variable: xr.DataArray) -> np.ndarray:
    """Evenly spaced draws, the same for every variable of one posterior."""
    draws = draws_of(variable)
    return draws[np.linspace(0, len(draws) - 1, DRAWS).round().astype(int)]


def compare_curves(posteriors: Sequence[xr.DataTree]) -> xr.Dataset:
    """LOO scores and stacking weights of `Growth` fits made with `log_likelihood=True`."""
    if len(posteriors) < 2 or not all("log_likelihood" in tree.children for tree in posteriors):
        raise InputError("Comparing curves needs two or more fits with log_likelihood=True.")
    named = {tree["posterior"]["curve"].item(): tree for tree in posteriors}
    if len(named) < len(posteriors):
        raise InputError("Each fit to be compared must be of a different curve.")
    return compat.leave_one_out(named, "length")


def large_fish(
    growth: GrowthDraws,
    *,
    length: float,
    survival: Uncertain,
    cv: Uncertain | None = None,
    recruits: Uncertain = 1.0,
    oldest: int = 30,
    exactly: bool = False,
    seed: int | None = None,
) -> xr.DataTree:
    """Inoko's number and age of fish above `length`, for every draw of the inputs.

    Each input is a number, a prior, or draws such as `fit["posterior"]["survival"]`. `cv` defaults
    to the growth posterior's scatter. The mean of `age_probability` is the fish's age distribution.
    """
    require_positive(length=length, oldest=oldest)
    within_limit(oldest, "ages", "The age range")
    inputs, ages = Inputs(seed), np.arange(1, oldest + 1)
    curve, p = inputs.growth(growth)
    mean = curve.mean_length(ages, {name: p[name][:, None] for name in curve.parameters})
    fitted: Any = {} if inputs.source is None else inputs.source["posterior"]
    if cv is None and "sigma" in fitted:
        sd = inputs.draw("sigma", fitted["sigma"])[:, None]
    elif cv is None and "cv" not in fitted:
        raise InputError("The age of a large fish needs the CV of length at age: give --cv.")
    else:
        sd = inputs.draw("cv", fitted["cv"] if cv is None else cv, upper=1)[:, None] * mean
    alive = inputs.draw("survival", survival, upper=1)[:, None]
    each = large_fish_per_recruit(length, ages, mean, sd, alive, exactly)
    with np.errstate(invalid="ignore"):
        shares = each / each.sum(axis=1, keepdims=True)
    expected = inputs.draw("recruits", recruits)[:, None] * each
    answers: trees.Labelled = {
        "expected_number": (("age",), expected),
        "age_probability": (("age",), shares),
    }
    return inputs.tree("large_fish", answers, {"age": ages}, curve=curve.name)


def yield_per_recruit(
    growth: GrowthDraws,
    *,
    m: Uncertain,
    winf: Uncertain = 1.0,
    age_recruit: float = 0.0,
    age_capture: float | None = None,
    exponent: float = 3.0,
    age_mature: float | None = None,
    spr: float = 0.3,
    seed: int | None = None,
) -> xr.DataTree:
    """Fmax, F0.1 and the rest of `classical.yield_per_recruit`, for every draw of the inputs.

    Fmax is infinite in a draw where yield never peaks. The chance that an F is above Fmax is
    `(tree["posterior"]["fmax"] < f).mean()`.
    """
    inputs = Inputs(seed)
    curve, p = inputs.growth(growth)
    ages = check_ages(age_recruit, age_capture, age_mature, exponent)
    model = ByCurve(curve, p, inputs.draw("m", m), inputs.draw("winf", winf), exponent, *ages)
    return reference_tree(inputs, model, spr, curve=curve.name)


def yield_by_age(
    data: Schedule | Source, *, m: Uncertain, spr: float = 0.3, seed: int | None = None
) -> xr.DataTree:
    """As `yield_per_recruit`, from a schedule. `m` is the mean of any M by age in the schedule."""
    schedule, inputs = read_schedule(data), Inputs(seed)
    pattern = schedule_m(schedule, 1.0 if schedule.m is None else None)
    natural = inputs.draw("m", m)[:, None] * pattern / pattern.mean()
    return reference_tree(inputs, schedule_model(schedule, natural), spr)


def reference_tree(inputs: Inputs, model: PerRecruit, spr: float, **labels: str) -> xr.DataTree:
    points = model.reference_points(check_spr(spr))
    reach = 3 * min(
        np.median(points["fmax"]), 2 * np.median(points["f01"]), 10 * model.scale.mean()
    )
    grid = np.linspace(0, reach, 31)
    answers: trees.Labelled = {name: ((), values) for name, values in points.items()}
    answers["yield_per_recruit"] = (
        ("f",),
        np.transpose([model.harvest(np.full(DRAWS, f)) for f in grid]),
    )
    return inputs.tree("yield_per_recruit", answers, {"f": grid}, **labels)


def stack(
    posteriors: Sequence[xr.DataTree], weights: xr.DataArray, seed: int | None = None
) -> xr.DataTree:
    """Mix several curves' `yield_per_recruit` or `large_fish` draws by their stacking weights."""
    parts = [tree["posterior"].to_dataset() for tree in posteriors]
    shares = weights.sel(curve=[part["curve"].item() for part in parts]).values
    names = [
        n for n in parts[0] if all(n in part for part in parts) and "f" not in parts[0][n].dims
    ]
    # These mean something different on each curve; yield is relative to the curve's own W∞.
    own = {"max_yield", *(name for curve in CURVES.values() for name in curve.parameters)}
    names = [name for name in names if name not in own]
    picks = np.random.default_rng(seed).choice(
        len(parts), (CHAINS, DRAWS // CHAINS), p=shares / shares.sum()
    )
    joined = xr.concat([part[names].drop_vars("curve") for part in parts], "part")
    mixed = joined.isel(part=xr.DataArray(picks, dims=("chain", "draw"))).assign_coords(
        curve="stacked"
    )
    tree = posteriors[int(shares.argmax())].copy()
    tree["posterior"] = xr.DataTree(mixed)
    tree.attrs["reliable"] = min(posterior.attrs["reliable"] for posterior in posteriors)
    return tree
