"""What advice needs of the curves of a stock with ages, kept so that it need not fit them again."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ....core import Result
from ....core.draws import draws_of
from ....core.fitted_stock import TUNED_VPA
from ....core.result import Extra
from ....models.recruitment.mixture import CurveDraws
from ...advising.options import AdviceOptions
from ...advising.sentences import doubt_about_fit
from ...vocabulary import title_of
from .analysis import Pairs
from .findings import best_point
from .limit import limit_of_draws, limit_of_point

# Each has the fields of `CurveDraws`, `_MSY_POINTS`, `limit` and `largest_ssb`, by `row`.
OF_DRAWS = Extra("recruitment_draws")
OF_POINT = Extra("recruitment_point")

_MSY_POINTS = ("msy", "fmsy", "ssb_msy")
_RATIO_TO = {"fmsy": "f_over_fmsy", "ssb_msy": "b_over_bmsy"}
_UNTUNED = (
    "No index fixes the last years of this assessment, so these catches follow from what it "
    "assumes of them."
)


def keep_point(
    curves: Result, pairs: Pairs, method: str, recruit_age: int, options: AdviceOptions
) -> None:
    """Those of the best classical curve. `method` gave the stock that it was fitted to."""
    best = best_point(curves.classical)
    assert best is not None
    limit, basis = limit_of_point(pairs.of_classical)
    values = {name: np.array([float(best[name])]) for name in _MSY_POINTS}
    values |= {"limit": limit, "largest_ssb": pairs.of_classical.ssb.max(keepdims=True)}

    name = best.attrs["method"]
    attrs = {
        "recruit_age": recruit_age,
        "limit_basis": basis,
        "undetermined": _with_ratios([it for it in _MSY_POINTS if best[f"{it}_flag"].item()]),
        "method": name,
        "source": f"{in_words(method)}, and the {title_of(name)} curve",
        "doubt": "" if method in ("", TUNED_VPA) else _UNTUNED,
        "options": _of_curves(options),
    }
    OF_POINT.store(curves, _by_row(CurveDraws.of_point(best), values).assign_attrs(attrs))


def keep_draws(
    curves: Result, pairs: Pairs, assessment: xr.DataTree, recruit_age: int, seed: int
) -> None:
    """Those of the last posterior, whose draws are in the order of the assessment's."""
    assert pairs.assessed is not None
    ssb, recruits, _ = pairs.assessed
    tree = curves.posteriors[-1]
    drawn = CurveDraws.of(tree)
    rng = np.random.default_rng([seed, 4])
    limit, basis = limit_of_draws(pairs.of_model, ssb, recruits, drawn.rho, rng)
    values = {name: draws_of(tree["posterior"][name]) for name in _MSY_POINTS}
    values |= {"limit": limit, "largest_ssb": ssb.max(axis=1)}

    doubt = doubt_about_fit(assessment, "assessment")
    attrs = {
        "recruit_age": recruit_age,
        "limit_basis": basis,
        "undetermined": _with_ratios([it for it in _MSY_POINTS if tree["prior_driven"][it]]),
        "method": "",
        "source": "",
        "doubt": doubt or doubt_about_fit(tree, "stock–recruit curve"),
        "seed": seed,
    }
    OF_DRAWS.store(curves, _by_row(drawn, values).assign_attrs(attrs))


def serves(result: Result, options: AdviceOptions) -> bool:
    """Whether the result has kept the curves that these options would give."""
    point = OF_POINT.of(result)
    return point is not None and point.attrs["options"] == _of_curves(options)


def in_words(method: str) -> str:
    return f"the {title_of(method)} estimates" if method else "the posterior's medians"


def _of_curves(options: AdviceOptions) -> str:
    """Those options that bear on the curves, or on their reference points."""
    return AdviceOptions(
        average_years=options.average_years,
        recruit_years=options.recruit_years,
        recruit_age=options.recruit_age,
    ).to_text()


def _by_row(curves: CurveDraws, values: dict[str, np.ndarray]) -> xr.Dataset:
    return xr.Dataset({name: ("row", it) for name, it in (curves._asdict() | values).items()})


def _with_ratios(names: Sequence[str]) -> str:
    return " ".join([*names, *(_RATIO_TO[name] for name in names if name in _RATIO_TO)])
