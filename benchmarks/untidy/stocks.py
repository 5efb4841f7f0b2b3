"""Whole stocks: catch at age, recruitment and surplus production."""

from functools import partial

import xarray as xr

from yearclass import assess, models
from yearclass.assess.subjects.recruitment.studies import SCHEDULE
from yearclass.core import RecruitSeries

from .study import DEFAULT, PLAIN, Case, Study

PROPORTIONAL = "proportional"  # the state-space model, with surveys that are not flexible
GIVEN_CATCHES = "given catches"  # the production model, without gradual fishing
STACKED = "stacked"  # the mixture of all three stock–recruit curves, which the analysis reports

# The default priors allow stocks that are fished out within a year, which nobody would assess.
PRIORS_FOR_RANKS = {
    "fishing_mortality": "LogNormal(median=0.3, sigma=0.4)",
    "selectivity_step": "Normal(0.3, 0.3)",
    "f_step_sd": "LogNormal(median=0.15, sigma=0.3)",
}


class Stacked:
    """Stands in for a model, and is fitted by the whole analysis of recruitment."""

    def __init__(self, data: RecruitSeries) -> None:
        self.data = data

    def with_data(self, data: RecruitSeries, *, same_priors: bool) -> "Stacked":
        return Stacked(data)

    def fit(self, seed: int, *, progress: bool) -> xr.DataTree:
        result = assess.recruitment(self.data, schedule=SCHEDULE, seed=seed, progress=progress)
        *curves, mixed = result.posteriors
        mixed.attrs["attempts"] = max(tree.attrs["attempts"] for tree in curves)
        return mixed


STUDIES = (
    Study(
        "state-space",
        "years",
        (20,),
        ("ssb", "mean_f"),
        "tuned_vpa",
        {
            PROPORTIONAL: partial(models.StateSpace, f_ages=(2, 5), flexible_surveys=False),
            PLAIN: partial(models.MultiCohort, f_ages=(2, 5), equation="baranov"),
        },
        (
            Case("drift and year effects", {}, (DEFAULT, PLAIN)),
            Case(
                "a biased survey too", {"power": 1.3, "persistence": 0.5}, (DEFAULT, PROPORTIONAL)
            ),
        ),
    ),
    Study(
        "state-space",
        "years",
        (20,),
        ("ssb", "fleet_f"),
        "tuned_vpa",
        {},
        (
            Case(
                "two fleets, freaks, drift", {"second_f": 0.2, "freaks": 0.02, "survey_drift": 0.07}
            ),
        ),
    ),
    Study(
        "recruitment",
        "years",
        (40,),
        ("fmsy", "ssb_msy"),
        "beverton_holt_recruitment",
        {STACKED: Stacked},
        (
            Case("Beverton–Holt", {}, (DEFAULT, STACKED)),
            Case("steep Beverton–Holt", {"steepness": 0.85}, (STACKED,)),
            Case("Ricker", {"ricker": 1, "steepness": 0.9}, (DEFAULT, STACKED)),
            Case("little contrast", {"peak_f": 0.25}, (DEFAULT, STACKED)),
        ),
    ),
    Study(
        "production",
        "years",
        (30,),
        ("b_over_bmsy", "fmsy", "msy"),
        "schaefer",
        {GIVEN_CATCHES: partial(models.SurplusProduction, gradual_fishing=False)},
        (
            Case("fished down and rebuilt", {}),
            Case("slow, Fox, already fished", {"r": 0.12, "shape": 1, "initial_depletion": 0.6}),
            Case("fast and variable", {"r": 0.9, "process_sd": 0.2}),
            Case("lightly fished", {"peak_f": 0.8, "last_f": 0.5}),
            Case("errors in runs", {"persistence": 0.5}),
            Case("only falls", {"last_f": 2.4, "peak_f": 1.6}, (DEFAULT, GIVEN_CATCHES)),
            Case("commercial, no creep", {"commercial": 1}),
            Case("creep of 1%", {"creep": 0.01}),
            Case("creep of 2%", {"creep": 0.02}),
        ),
    ),
)
