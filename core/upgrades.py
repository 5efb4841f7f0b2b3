"""Adds to a result from an earlier release whatever today's code expects, as it is loaded.

Nothing that the file has is changed.
"""

import json
from typing import TYPE_CHECKING

import xarray as xr

if TYPE_CHECKING:
    from .result import Result


def upgrade(result: "Result") -> None:
    """Each step leaves alone a result that needs none."""
    for tree in result.posteriors:
        model = tree.attrs.get("model")
        if model in ("multi_cohort", "state_space") and "constant_data" in tree.children:
            tree["constant_data"].attrs.setdefault("steps", _steps_of_preset(tree))
            _name_surveys(tree)
        if model == "state_space" and "constant_data" in tree.children:
            _describe_survival(tree["constant_data"])
        if model == "growth" and "constant_data" in tree.children:
            tree["constant_data"].attrs.setdefault("sampling", "by age")

    for name, extra in result.extras.items():
        if name.startswith("forecast"):  # each group's has a number too
            _add_size_after(extra)
        if name.startswith("catch_options"):
            _describe_advice(result, name.removeprefix("catch_options"))


def _steps_of_preset(tree: xr.DataTree) -> str:
    """0.1 and 0.2 had two models of catch at age, and did not record their parts."""
    kinds = dict.fromkeys(("m", "survivors", "fishing_mortality"), "Part")
    kinds["recruits"] = "Recruitment"
    if "m" in tree["posterior"]:
        kinds["m"] = "UncertainM"
    if tree.attrs["model"] == "state_space":
        kinds |= {"survivors": "NoisySurvival", "fishing_mortality": "MovingF"}
    return json.dumps({quantity: (kind, "") for quantity, kind in kinds.items()})


def _describe_survival(constants: xr.DataTree) -> None:
    """In 0.2, the noise in survival was independent from cell to cell."""
    as_it_was = {
        "survival_persistence": 0,
        "survival_age_correlation": 0,
        "least_survival_sd": 0.05,
    }
    for name, value in as_it_was.items():
        if name not in constants:
            constants[name] = xr.DataArray(value)


def _name_surveys(tree: xr.DataTree) -> None:
    """0.1 had the survey and the age of an index only in one label, such as "Trawl, age 2"."""
    observed = tree["observed_data"].to_dataset()
    if "index" not in observed or "index_survey" in observed:
        return
    parts = [label.rpartition(", age ") for label in observed["index_series"].values]
    dims = observed["index"].dims
    tree["observed_data"] = observed.assign_coords(
        index_survey=(dims, [survey for survey, _, _ in parts]),
        index_age=(dims, [float(age) for _, _, age in parts]),
        index_year=observed["index_year"],
    )


def _describe_advice(result: "Result", suffix: str) -> None:
    """0.2 advised Fmsy for the year after the last catch, and knew nothing of landings."""
    table = result.extras[f"catch_options{suffix}"]
    if "advised" in table.attrs:
        return
    rule = result.extras.get(f"harvest_rule{suffix}", xr.Dataset()).attrs
    rule["assessments"] = "This assumes a perfect assessment in every year."
    attrs = rule | table.attrs
    marks = {
        "limit": "is_limit_given",
        "trigger": "is_trigger_given",
        "target_f": "is_target_given",
    }
    given = {name: attrs[name] for name, mark in marks.items() if attrs.get(mark)}

    table["landings"] = table["catch"]
    table.attrs |= dict.fromkeys(("points", "assumed", "assumptions"), "")
    table.attrs["year_after"] = table.attrs["year"] + 1
    table.attrs["advised"] = "Fmsy" if "Fmsy" in table["option"] else ""
    table.attrs["options"] = json.dumps(given, default=float)

    own = result.extras.get(f"msy_draws{suffix}") or result.extras[f"msy_point{suffix}"]
    points = {"fmsy": float(own["fmsy"].median()), "trigger": rule.get("trigger", float("nan"))}
    for name in ("catch_options", "kobe", "harvest_rule"):
        attrs = result.extras.get(f"{name}{suffix}", xr.Dataset()).attrs
        attrs |= points | {"is_fmsy_given": 0, "is_trigger_given": 0} | attrs


def _add_size_after(forecast: xr.Dataset) -> None:
    """0.1 stopped before the stock that the last catch leaves."""
    size = "ssb" if "ssb" in forecast else "total_abundance"
    if f"{size}_after" not in forecast:
        forecast[f"{size}_after"] = forecast[size].shift(year=-1)
