"""Hindcast skill: how well each peel of a retrospective predicts the indices that it lost."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ...core.checks import Check
from ...core.errors import listing
from ...models.refits import Prediction

_VALUES = ["index_observed", "index_predicted", "index_before"]


def skill(predictions: Sequence[Prediction]) -> xr.Dataset:
    """The mean absolute scaled error (MASE) of each survey, and the values behind it."""
    if not predictions:
        return xr.Dataset()

    table = pd.DataFrame(predictions)
    observed, of_model, of_no_change = (np.log(table[name]) for name in _VALUES)
    errors = pd.DataFrame({"model": of_model - observed, "naive": of_no_change - observed}).abs()
    means = errors.groupby(table["survey"], sort=False).mean()

    values = table.set_index(["peel", "series"])[_VALUES].to_xarray()
    values = values.assign_coords(series=values["series"].astype(str))
    values["mase"] = ("survey", (means["model"] / means["naive"]).to_numpy())
    values["predictions"] = ("survey", table.groupby("survey", sort=False).size().to_numpy())
    return values.assign_coords(survey=list(means.index))


def checks(peeled: xr.Dataset) -> list[Check]:
    """Whether the model predicts the indices better than their last values do."""
    if "mase" not in peeled:
        return []
    mase = peeled["mase"].to_series()
    counts = peeled["predictions"].to_series()
    scores = [f"{mase[name]:.2f} for {name} ({counts[name]} predicted)" for name in mase.index]
    message = (
        f"The hindcast's MASE is {listing(scores, len(scores))}. Below 1, the model predicts an "
        "index a year ahead better than its last value does. From a few predictions it is rough."
    )

    # One index that is hard to predict is usual. A model that predicts none has no skill.
    has_skill = bool((mase < 1).any())
    if not has_skill:
        message += " No index is predicted better, so put little weight on the forecast."
    return [Check("hindcast_skill", float(mase.min()), has_skill, message)]
