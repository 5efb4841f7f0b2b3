"""Whether to trust an answer, and how near its point estimate is. The data here are made up."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import norm

from yearclass import assess
from yearclass.assess.analysis.grouping import each_group
from yearclass.assess.analysis.sensitivity import (
    ASSUMPTION,
    PRIOR,
    SENSITIVITY,
    Headline,
    Sensitivity,
)
from yearclass.assess.report.console import summary_lines
from yearclass.assess.report.first_screen import first_screen
from yearclass.assess.subjects.whole_stock import STOCK
from yearclass.core import Groups, Result
from yearclass.core.checks import Check, checks_dataset
from yearclass.core.estimates import Estimates

NORMAL = norm.ppf((np.arange(4000) + 0.5) / 4000).reshape(4, 1000)
SAMPLED = Check("r_hat", 1, True, "The chains agree.")
WORST_FIRST = ["No", "With care", "Yes"]


def catch_curve(log_sd, se=0.1, driven=(), checks=()):
    """Z is lognormal about 0.5, where its point estimate is too. The model has a side parameter."""
    z = 0.5 * np.exp(log_sd * NORMAL)
    draws = xr.Dataset({"z": (("chain", "draw"), z), "spread": (("chain", "draw"), 9**NORMAL)})
    groups = {
        "/": xr.Dataset(attrs={"model": "catch_curve"}),
        "posterior": draws,
        "prior_driven": xr.Dataset({name: name in driven for name in draws}),
        "checks": checks_dataset([SAMPLED, *checks]),
        "sample_stats": xr.Dataset({"depth": 1}),
    }
    point = Estimates("chapman_robson")
    point.add("z", 0.5, se=se)
    return Result(
        "mortality",
        classical=[point.dataset()],
        posteriors=[xr.DataTree.from_dict(groups)],
        inputs={"catch": xr.Dataset()},
        checks=[SAMPLED, *checks],
    )


def with_a_shift(result, kind):
    sensitivity = Sensitivity()
    sensitivity.add("it snowed", Headline.of("Z", result.posteriors[0]["posterior"]["z"]), 1, kind)
    SENSITIVITY.store(result, sensitivity.to_dataset())
    return result


def test_a_wide_interval_calls_for_care_and_says_how_wide():
    trust = first_screen(catch_curve(log_sd=np.log(8) / 3.92)).trust
    assert trust.level == "With care"
    assert trust.reasons == [
        "These data give only a rough idea of Z: its upper limit is 8 times the lower."
    ]


def test_an_untestable_assumption_is_told_but_costs_no_word():
    screen = first_screen(with_a_shift(catch_curve(log_sd=0.05), ASSUMPTION))
    assert screen.trust.level == "Yes"
    assert screen.remarks[-1].startswith("If it snowed, which these data can hardly test")


def test_a_prior_that_could_move_the_answer_out_of_its_interval_costs_one():
    trust = first_screen(with_a_shift(catch_curve(log_sd=0.05), PRIOR)).trust
    assert trust.level == "With care"
    assert trust.reasons[0].startswith("If it snowed, Z would be about 1")


def test_a_side_parameter_may_be_left_to_its_prior():
    assert first_screen(catch_curve(log_sd=0.05, driven=["spread"])).trust.level == "Yes"


def test_only_the_rough_groups_are_named():
    screen = first_screen(each_group(Groups({"A": 0.1, "B": 0.6, "C": 0.7}), catch_curve))
    assert screen.trust.level == "With care"
    assert "rough idea of Z (groups B and C)" in screen.trust.reasons[0]
    # Φ(ln 1.2 / σ) − Φ(ln 0.8 / σ), for σ of 0.7 and 0.1
    assert "runs from 23% to 95% for Z (groups A, B and C)" in screen.nearness


def test_the_chance_is_on_the_console_and_in_the_report(undrawn):
    result = catch_curve(log_sd=0.1)
    result.tolerance = 0.1
    sentence = "within 10% of the Chapman–Robson estimate is 68% for Z."  # Φ(0.953) − Φ(−1.054)
    assert sentence in " ".join(" ".join(summary_lines(result)).split())
    assert sentence in result._repr_html_()


@pytest.mark.parametrize(("se", "is_said"), [(0.008, True), (0.04, False)])
def test_an_interval_that_is_far_too_narrow_is_named(se, is_said):
    """The posterior's is 0.197 wide, and 0.5 ± 0.0157 holds 25% of it."""
    nearness = first_screen(catch_curve(log_sd=0.1, se=se)).nearness
    assert ("far too narrow" in nearness) == is_said
    assert ("16% as wide" in nearness and "holds the truth is 25%" in nearness) == is_said


def test_a_model_that_misfits_gives_no_chance():
    screen = first_screen(catch_curve(0.1, se=0.01, checks=[Check("catch_fit", 0, False, "Bad.")]))
    assert (screen.nearness, screen.rows[0].within) == ("", "")


def petersen(marked, caught, recaptured):
    table = pd.DataFrame({"marked": [marked], "caught": [caught], "recaptured": [recaptured]})
    return assess.tagging(table, seed=1)


def removal(*catches):
    passes = pd.DataFrame({"pass": range(1, len(catches) + 1), "catch": catches})
    return assess.depletion(passes, seed=1)


def ages(youngest):
    age = np.arange(2, 10)
    catch = np.round(youngest * np.exp(-0.5 * (age - 2)))
    return assess.mortality(pd.DataFrame({"age": age, "catch": catch}), seed=1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::yearclass.core.YearclassWarning")
@pytest.mark.parametrize(
    ("analyse", "studies"),
    [
        (petersen, [(30, 25, 2), (100, 100, 10), (400, 400, 50), (2000, 2000, 400)]),
        (removal, [(12, 10, 9), (30, 21, 15), (100, 50, 25, 12), (8000, 4000, 2000, 1000)]),
        (ages, [(4,), (30,), (300,), (30_000,)]),
    ],
)
def test_a_better_study_never_gets_a_worse_word(analyse, studies):
    words = [first_screen(analyse(*study)).trust.level for study in studies]
    assert words == sorted(words, key=WORST_FIRST.index)
    assert words[0] != "Yes"
    assert words[-1] == "Yes"


def test_a_stocks_present_f_is_held_to_the_same_precision():
    f = xr.DataArray(0.5 * np.exp(0.6 * NORMAL), dims=("chain", "draw"))
    draws = xr.Dataset({"current_f": f, "f01": 0.3 + 0 * f, "fmax": 0.6 + 0 * f})
    tree = xr.DataTree.from_dict({"posterior": draws})
    trust = first_screen(Result(STOCK, posteriors=[tree], checks=[SAMPLED])).trust
    assert "rough idea of F now" in trust.reasons[0]
