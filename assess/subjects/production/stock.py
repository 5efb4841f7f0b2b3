"""A fit of surplus production, as the advice needs it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ....core import Result
from ....core.draws import draws_in_rows, draws_of
from ....core.equations.production import f01
from ....core.estimates import estimated_names
from ....models.engine.trees import priors_of
from ....models.production.projection import BiomassProjection
from ....models.production.scale import follows_its_prior
from ...advising.reference_points import LIMIT_OVER_BMSY
from ...advising.sentences import doubt_about_fit
from ...advising.stock import Names, Stock
from ...vocabulary import title_of
from ...wording import percent

OWN_CAPACITY = "has_prior_on_capacity"  # marks the posterior of a user who gave one


@dataclass(frozen=True)
class BiomassDynamics:
    """The `Dynamics` of a production model. `data` are those that it was fitted to."""

    draws: xr.Dataset
    data: xr.Dataset
    timing: np.ndarray  # of each index

    def project(self, rng: np.random.Generator) -> BiomassProjection:
        return BiomassProjection(self.draws, rng)

    def of_draws(self, rows: np.ndarray) -> "BiomassDynamics":
        return replace(self, draws=draws_in_rows(self.draws, rows))


def leading_point(points: Sequence[xr.Dataset]) -> xr.Dataset | None:
    """The first classical result whose MSY is not flagged; or else the first."""
    return min(points, key=lambda point: bool(point["msy_flag"].item()), default=None)


def stocks_in(result: Result) -> tuple[Stock | None, Stock | None]:
    """The posterior and the leading point estimates, as far as the result has them."""
    data = result.inputs["stock"]
    point = leading_point(result.classical)
    return (
        _of_posterior(result.posteriors[0], data) if result.posteriors else None,
        None if point is None else _of_point(point, data),
    )


def size_follows_prior(tree: xr.DataTree) -> bool:
    return follows_its_prior(tree["posterior"].to_dataset(), priors_of(tree)["carrying_capacity"])


def _of_posterior(tree: xr.DataTree, data: xr.Dataset) -> Stock:
    flags = tree["prior_driven"].to_dataset().isel(year=-2)
    return replace(
        _stock(tree["posterior"].to_dataset(), data, tree["constant_data"].attrs["index_timing"]),
        seed=tree.attrs["seed"],
        undetermined=tuple(str(name) for name, flag in flags.items() if flag.all()),
        is_size_known=bool(tree.attrs.get(OWN_CAPACITY)) or not size_follows_prior(tree),
        doubt=doubt_about_fit(tree, "production model"),
    )


def _of_point(point: xr.Dataset, data: xr.Dataset) -> Stock:
    names = estimated_names(point)
    latest = point.isel(year=-2)
    one_draw = point[names].assign(shape=point.attrs["shape"], process_sd=0.0)
    method = point.attrs["method"]
    return replace(
        _stock(one_draw.expand_dims(("chain", "draw")), data, point.attrs["index_timing"]),
        undetermined=tuple(name for name in names if (latest[f"{name}_flag"] != "").any()),
        method=method,
        source=f"the {title_of(method)} model",
    )


def _stock(draws: xr.Dataset, data: xr.Dataset, timing: ArrayLike) -> Stock:
    fmsy = draws_of(draws["fmsy"])
    bmsy = draws_of(draws["bmsy"])
    unit = data.attrs["catch_unit"]
    return Stock(
        names=Names("biomass", "bmsy", unit, unit),
        years=data["year"].values[:-1],
        size=draws_of(draws["biomass"])[:, :-1],
        f=draws_of(draws["f_over_fmsy"])[:, :-1] * fmsy[:, None],
        last_catch=float(data["catch"][-2].fillna(0)),
        msy=draws_of(draws["msy"]),
        fmsy=fmsy,
        bmsy=bmsy,
        f01=f01(draws_of(draws["r"]), draws_of(draws["shape"])),
        limit=LIMIT_OVER_BMSY * bmsy,
        limit_basis=f"{percent(LIMIT_OVER_BMSY)} of Bmsy",
        dynamics=BiomassDynamics(draws, data, np.resize(timing, data.sizes["survey"])),
    )
