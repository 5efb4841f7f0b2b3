"""The analysis of a stock with surveys: its choice of model and method, and its refits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from yearclass import assess, models
from yearclass.assess.analysis.run import Analysis
from yearclass.assess.options.shared import Request
from yearclass.assess.refits import hindcast, running
from yearclass.assess.studies.designs import make_design
from yearclass.assess.subjects.cohorts import analysis, findings, old_fish
from yearclass.assess.subjects.cohorts.analysis import round_if_large
from yearclass.core import InputError, Result, read_catch_at_age
from yearclass.models.cohorts.refits import predictions


@pytest.fixture(scope="module")
def stock():
    return make_design("state-space", years=12, ages=4).simulate(1).data


class Chosen(Exception):
    pass


@pytest.fixture
def model_for(monkeypatch):
    """The model that an analysis would fit, without fitting it."""

    def stop(run, model, **_):
        raise Chosen(model)

    def chosen(data, **options):
        monkeypatch.setattr(analysis.Analysis, "fit", stop)
        with pytest.raises(Chosen) as stopped:
            assess.cohorts(data, methods="vpa", terminal_f=0.4, **options)
        return stopped.value.args[0]

    return chosen


@pytest.mark.parametrize(
    ("has_survey", "options", "expected"),
    [
        (True, {}, models.StateSpace),
        (True, {"priors": {"catch_sd": "Gamma(2, 10)"}}, models.StateSpace),
        (True, {"model": "separable"}, models.MultiCohort),
        (True, {"selectivity": "fixed"}, models.MultiCohort),
        (True, {"error": "normal"}, models.MultiCohort),
        (False, {}, models.MultiCohort),
        (False, {"model": "state-space"}, models.StateSpace),
        (True, {"priors": {"survey_power": "Gamma(20, 20)"}}, models.StateSpace),
    ],
)
def test_the_model_follows_the_data_unless_it_is_chosen(
    stock, model_for, has_survey, options, expected
):
    model = model_for(stock if has_survey else replace(stock, surveys=()), **options)
    assert type(model) is expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "state-space", "selectivity": "drifting"}, "Only the separable model has"),
        ({"model": "separable", "flexible_surveys": True}, "only the state-space model has"),
        ({"leave_out": True}, "two or more surveys"),
        ({"peels": 9}, "allow 1 to 8 peels"),
    ],
)
def test_options_that_cannot_be_met_are_refused_before_sampling(stock, model_for, options, message):
    with pytest.raises(InputError, match=message):
        model_for(stock, **options)


@pytest.mark.parametrize(
    ("prior", "has_survey", "given", "needed"),
    [
        ("effort_sd", True, {}, {"model": "separable"}),
        ("drift_sd", True, {}, {"selectivity": "drifting"}),
        ("drift_sd", False, {}, {"selectivity": "drifting"}),
        ("survival_sd", False, {}, {"model": "state-space"}),
        ("survey_year_sd", True, {"model": "separable"}, {"model": "state-space"}),
        ("survey_power", True, {"flexible_surveys": False}, {"flexible_surveys": True}),
        ("recruit_correlation", True, {"recruitment": "random_walk"}, {"recruitment": "ar1"}),
    ],
)
def test_a_prior_that_the_model_lacks_names_the_option_that_gives_it(
    stock, model_for, prior, has_survey, given, needed
):
    data = stock if has_survey else replace(stock, surveys=())
    priors = {prior: "Beta(2, 10)"}
    ((name, value),) = needed.items()
    with pytest.raises(InputError, match=f"no prior {prior}. That needs .*`{name}={value!r}`"):
        model_for(data, priors=priors, **given)
    assert repr(model_for(data, priors=priors, **needed).priors[prior]) == "Beta(alpha=2, beta=10)"


def test_a_prior_of_surveys_asks_for_one(stock, model_for):
    with pytest.raises(InputError, match=r"no prior survey_sd. That needs `surveys`"):
        model_for(replace(stock, surveys=()), priors={"survey_sd": "Gamma(2, 10)"})


def assert_same_model(one, other):
    """The same equations of the same numbers, from the same start, give the same draws."""
    assert (type(one), one.options, one.settings) == (type(other), other.options, other.settings)
    ours, theirs = one._layout(), other._layout()
    assert ours.structure == theirs.structure
    np.testing.assert_equal((ours.inputs, ours.starts), (theirs.inputs, theirs.starts))


@pytest.mark.parametrize("has_survey", [True, False])
@pytest.mark.parametrize("last_catch", ["known", "zero"])
def test_every_way_in_fits_the_same_model(
    stock, model_for, command, monkeypatch, tmp_path, has_survey, last_catch
):
    def write(name, table, ages):
        columns = [f"age_{age}" for age in ages]
        pd.DataFrame(table, stock.years, columns).to_csv(tmp_path / name, index_label="year")
        return tmp_path / name

    caught = stock.catch.copy()
    if last_catch == "zero":
        caught[-1] = 0
    catch = write("catch.csv", caught, stock.ages)
    (survey,) = stock.surveys
    surveys = [write("survey.csv", survey.index, survey.ages)] if has_survey else []
    section = "surveys = ['survey.csv']" if has_survey else ""
    (tmp_path / "stock.toml").write_text(
        f"[biology]\nm = 0.3\n[cohorts]\nfile = 'catch.csv'\n{section}"
    )

    data = read_catch_at_age(catch, surveys=surveys)
    by_itself = (models.StateSpace if has_survey else models.MultiCohort)(data, m=0.3)
    assert_same_model(model_for(catch, m=0.3, surveys=surveys), by_itself)

    fitted = []

    def note(run, model, **_):
        fitted.append(model)
        raise InputError("Far enough.")

    monkeypatch.setattr(analysis.Analysis, "fit", note)
    flags = ["--survey", *surveys] if has_survey else []
    command("cohorts", catch, "--m", 0.3, *flags, "--out", tmp_path / "a")
    command("run", tmp_path / "stock.toml", "--out", tmp_path / "b")
    by_command, by_run = fitted
    assert_same_model(by_command, by_itself)
    assert_same_model(by_run, by_itself)


def test_an_m_that_has_only_a_prior_is_the_same_either_way(stock, model_for):
    data = replace(stock, m=None)
    priors = {"m": "LogNormal(median=0.6, sigma=0.2)"}
    assert_same_model(model_for(data, priors=priors), models.StateSpace(data, priors=priors))


@pytest.mark.parametrize(
    ("biology", "sigma"), [("m = 0.3\nm_sd = 0.2", 0.2), ("max_age = 18", 0.31)]
)
def test_a_stock_file_can_put_m_in_doubt(stock, model_for, tmp_path, biology, sigma):
    model_for(stock)  # from here on, an analysis stops at its model
    columns = [f"age_{age}" for age in stock.ages]
    pd.DataFrame(stock.catch, stock.years, columns).to_csv(tmp_path / "c.csv", index_label="year")
    (tmp_path / "stock.toml").write_text(f"[biology]\n{biology}\n[cohorts]\nfile = 'c.csv'")
    with pytest.raises(Chosen) as stopped:
        assess.run_stock(tmp_path / "stock.toml", tmp_path / "out")
    assert repr(stopped.value.args[0].priors["m"]) == f"LogNormal(median=0.3, sigma={sigma})"


M_BY_AGE = [0.5, 0.3, 0.2, 0.2]  # whose mean is 0.3


def test_m_in_doubt_keeps_its_pattern_about_its_mean(stock, model_for):
    model = model_for(stock, m=M_BY_AGE, m_sd=0.2)
    assert repr(model.priors["m"]) == "LogNormal(median=0.3, sigma=0.2)"
    assert model.data.m[0].tolist() == M_BY_AGE
    assert "m" not in model_for(stock, m=M_BY_AGE, m_sd=0).priors


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": {"m": "Gamma(3, 10)"}}, "or a prior named m, and not both"),
        ({"m": 0}, "needs an M above zero"),
        ({"bayes": False}, "applies only to the Bayesian model"),
    ],
)
def test_an_sd_of_m_that_can_have_no_effect_is_refused(stock, model_for, options, message):
    with pytest.raises(InputError, match=message):
        model_for(stock, m_sd=0.2, **options)


@pytest.mark.parametrize(
    ("has_own_m", "biology", "section", "options"),
    [
        (True, "", "", {}),
        (True, "m = 0.4", "", {"m": 0.4}),
        (True, "m_sd = 0.2", "", {"m_sd": 0.2}),
        (False, "m = 0.4\nm_sd = 0.1", "m_sd = 0.2", {"m": 0.4, "m_sd": 0.2}),
        (False, "", "priors = {m = 'Gamma(3, 10)'}", {"priors": {"m": "Gamma(3, 10)"}}),
        (
            True,
            "",
            "f_ages = [1, 2]\nsurvey_timing = 0.1\nplus_group = false",
            {"f_ages": (1, 2), "survey_timing": 0.1, "plus_group": False},
        ),
    ],
)
def test_a_stock_file_builds_the_model_that_the_same_options_do(
    stock, model_for, tmp_path, has_own_m, biology, section, options
):
    table = stock.to_dataset()[["catch"]].assign(m=("age", M_BY_AGE)).to_dataframe()
    table[["catch", "m"] if has_own_m else ["catch"]].to_csv(tmp_path / "catch.csv")
    (survey,) = stock.surveys
    indices = pd.DataFrame(survey.index, survey.years, [f"age_{age}" for age in survey.ages])
    indices.to_csv(tmp_path / "survey.csv", index_label="year")
    (tmp_path / "stock.toml").write_text(
        f"[biology]\n{biology}\n[cohorts]\nfile = 'catch.csv'\nsurveys = ['survey.csv']\n{section}"
    )

    direct = model_for(tmp_path / "catch.csv", surveys=[tmp_path / "survey.csv"], **options)
    with pytest.raises(Chosen) as stopped:
        assess.run_stock(tmp_path / "stock.toml", tmp_path / "out")
    (by_run,) = stopped.value.args
    assert_same_model(by_run, direct)
    assert repr(by_run.priors) == repr(direct.priors)
    xr.testing.assert_identical(by_run.constants(), direct.constants())


def test_known_errors_reach_the_model_by_the_command_and_by_run(
    stock, command, file, monkeypatch, tmp_path
):
    (survey,) = stock.surveys
    stock.to_dataset()["catch"].to_dataframe().to_csv(tmp_path / "catch.csv")
    index = pd.DataFrame(survey.index, survey.years, [f"age_{age}" for age in survey.ages])
    index.to_csv(tmp_path / "survey.csv", index_label="year")
    (0 * index + 0.25).to_csv(tmp_path / "errors.csv", index_label="year")
    keys = "file = 'catch.csv'|m = 0.3|surveys = ['survey.csv']|index_sd = 'errors.csv'"
    file(f"[cohorts]|{keys}", "stock.toml")
    errors = []

    def note(run, model, **_):
        errors.append(model.data.to_dataset()["survey_1_sd"].dropna("age").values)
        raise InputError("Far enough.")

    monkeypatch.setattr(analysis.Analysis, "fit", note)
    monkeypatch.chdir(tmp_path)
    flags = ["--survey", "survey.csv", "--index-sd", "errors.csv"]
    command("cohorts", "catch.csv", "--m", 0.3, *flags)
    command("run", "stock.toml")
    assert_allclose(errors, np.full((2, *survey.index.shape), 0.25))


def test_flexible_surveys_need_a_survey(stock, model_for):
    with pytest.raises(InputError, match="only to a stock with a survey"):
        model_for(replace(stock, surveys=()), flexible_surveys=True)


@pytest.mark.parametrize(("given", "is_flexible"), [(None, True), (True, True), (False, False)])
def test_surveys_are_flexible_unless_the_user_says_not(stock, model_for, given, is_flexible):
    model = model_for(stock, flexible_surveys=given)
    assert ("survey_power" in model.priors) == is_flexible


@pytest.mark.parametrize(
    ("oldest_f", "oldest_fish", "share"), [(0.05, 300, 0.6), (0.4, 300, None), (0.05, 30, None)]
)
def test_old_fish_that_nothing_counts_are_pointed_out(stock, oldest_f, oldest_fish, share):
    """The survey has ages 1 to 3. Every fish weighs the same, and ages 2 to 4 are mature."""
    data = replace(stock, stock_weight=1.0, maturity=np.array([0, 1, 1, 1]))
    dims = ("chain", "draw", "year", "age")
    every_year = np.ones((1, 1, len(data.years), 1))
    posterior = {
        "abundance": (dims, every_year * [500, 120, 80, oldest_fish]),
        "fishing_mortality": (dims, every_year * [0.1, 0.5, 0.4, oldest_f]),
    }
    groups = {"posterior": xr.Dataset(posterior, {"year": data.years})}
    tree = xr.DataTree.from_dict(
        groups | dict.fromkeys(("observed_data", "constant_data"), data.to_dataset())
    )

    run = Analysis("cohorts", "A stock", Request(None, True, 1, None, False))
    old_fish.judge_old_fish(run, tree, data)
    assert [check.value for check in run.result.checks] == ([pytest.approx(share)] if share else [])
    if share:
        assert "plus_age=3" in run.result.checks[0].message


def test_tuned_vpa_leads_wherever_there_is_an_index(stock):
    result = assess.cohorts(stock, bayes=False, seed=1)
    assert [point.attrs["method"] for point in result.classical] == ["vpa", "tuned_vpa"]
    assert result.findings[0].startswith("The tuned VPA")
    last = assess.estimates(result).query("method == 'tuned_vpa' and quantity == 'ssb'").iloc[-1]
    assert last["lower"] < last["estimate"] < last["upper"]
    assert not any("Did not use" in note for note in result.notes)


def test_a_degenerate_tuning_is_held_by_a_penalty_unless_none_is_wanted(peers):
    folder = peers / "further" / "chub_mackerel"
    options = {"index_of": "numbers:0,numbers:0,ssb,ssb", "methods": "tuned_vpa", "bayes": False}
    held = assess.cohorts(folder, seed=1, **options)
    assert any("degenerate" in check.message and not check.passed for check in held.checks)
    assert held.classical[0]["fishing_mortality"].sel(year=2018).max() < 5
    assert assess.cohorts(folder, ridge=0, **options).classical[0].attrs["degenerate"]


def test_mase_is_the_error_of_the_peels_over_that_of_no_change(stock):
    index = stock.surveys[0].index
    labels = [f"survey, age {age}" for age in (1, 2, 3)]
    peeled = {
        peel: xr.Dataset(
            {"predicted_index": ("predicted", index[-peel] * factor)}, {"predicted": labels}
        )
        for peel, factor in ((1, np.exp(0.1)), (2, np.exp(-0.3)))
    }
    of_no_change = np.abs(np.diff(np.log(index[-3:]), axis=0)).mean()
    skill = hindcast.skill(predictions(stock, peeled))
    assert skill["mase"].sel(survey="survey") == pytest.approx(0.2 / of_no_change)
    assert not hindcast.checks(skill.assign(mase=1.2 + 0 * skill["mase"]))[0].passed


@pytest.fixture
def files(stock, tmp_path):
    """The arguments of a command, for a catch by two fleets, a survey and an index of numbers."""

    def long(values, ages):
        cells = pd.MultiIndex.from_product([stock.years, ages], names=["year", "age"])
        return pd.DataFrame({"catch": values.ravel()}, cells).reset_index()

    shares = {"trawl": 0.75, "line": 0.25}
    fleets = [long(stock.catch * it, stock.ages).assign(fleet=name) for name, it in shares.items()]
    pd.concat(fleets).to_csv(tmp_path / "catch.csv", index=False)
    survey = stock.surveys[0]
    long(survey.index, survey.ages).to_csv(tmp_path / "survey.csv", index=False)
    total = pd.DataFrame({"year": stock.years, "sonar": survey.index[:, 1:].sum(axis=1)})
    total.to_csv(tmp_path / "total.csv", index=False)
    return [
        *("cohorts", tmp_path / "catch.csv", "--m", "0.2", "--plus-group"),
        *("--survey", tmp_path / "survey.csv", "--index", tmp_path / "total.csv"),
        *("--index-of", "numbers:2-3", "--index-timing", "0.5", "--out", tmp_path / "out"),
    ]


@pytest.mark.slow
def test_the_command_runs_every_check_of_a_working_group(command, files, tmp_path):
    status, _ = command(*files, "--peels", "2", "--leave-out")
    assert status == 0
    assert "75% for trawl and 25% for line" in (tmp_path / "out" / "report.html").read_text("utf-8")

    result = Result.load(tmp_path / "out" / "result.nc")
    names = {check.check for check in result.checks}
    assert {"mohns_rho", "hindcast_skill", "leave_one_out"} <= names
    assert "complete" not in names
    assert list(result.extras["retrospective"]["survey"].values) == ["survey", "sonar"]
    assert list(result.extras["without_survey"]["left_out"].values) == ["survey", "sonar"]

    posterior = result.posteriors[0]["posterior"]
    assert list(posterior["survey_power"]["survey"].values) == ["survey", "sonar"]
    share = posterior["fleet_f"].sel(fleet="trawl") / posterior["mean_f"]
    assert_allclose(share.median(("chain", "draw")), 0.75, atol=0.005)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Residuals of survey by age and year" in report
    assert "without each survey in turn" in report


@pytest.mark.slow
def test_ctrl_c_in_the_retrospective_leaves_the_main_results(
    command, files, tmp_path, monkeypatch, undrawn
):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "run_many", interrupt)
    assert command(*files)[0] == 130
    result = Result.load(tmp_path / "out" / "result.nc")
    assert result.reliable
    assert "forecast" in result.extras
    assert any("before the retrospective had been run" in it.message for it in result.checks)
    assert "state-space" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_peel_that_fails_costs_only_itself():
    def refit(peel):
        if peel == 2:
            raise InputError("Too few years.")
        return xr.Dataset(attrs={"peel": peel})

    tasks = {f"Peel {peel}": peel for peel in (1, 2, 3)}
    with pytest.warns(UserWarning, match="Peel 2 could not be fitted. .*Too few years"):
        assert list(running.run_refits(refit, tasks, running.IN_THIS_PROCESS, False)) == [1, 3]


def test_a_large_fit_is_stored_in_half_the_space_and_loads_as_it_was(tmp_path):
    draws = np.random.default_rng(0).lognormal(size=(4, 500, 500))
    groups = ("posterior", "prior", "posterior_predictive")
    tree = xr.DataTree.from_dict(
        {it: xr.Dataset({"abundance": (("chain", "draw", "year"), draws.copy())}) for it in groups}
    )
    round_if_large(tree)
    Result("cohorts", "A stock", posteriors=[tree]).save(tmp_path / "result.nc")

    assert (tmp_path / "result.nc").stat().st_size < 0.51 * tree.nbytes
    loaded = Result.load(tmp_path / "result.nc").posteriors[0]["posterior"]["abundance"]
    assert loaded.dtype == float
    assert loaded.equals(tree["posterior"]["abundance"])
    assert_allclose(loaded, draws, rtol=1e-7)


@pytest.mark.parametrize(("step", "is_told"), [(0.5, True), (0.05, False)])
def test_a_clear_drift_in_a_survey_is_a_finding(step, is_told):
    years = np.arange(2001, 2011)
    noise = np.random.default_rng(0).normal(0, 0.1, (1, 1000, 10, 1))
    drift = (("chain", "draw", "year", "survey"), noise + step * (years[:, None] > 2005))
    labels = {"index_year": ("value", years), "index_survey": ("value", ["trawl"] * 10)}
    groups = {
        "posterior": xr.Dataset({"survey_drift": drift}, {"year": years, "survey": ["trawl"]}),
        "observed_data": xr.Dataset(coords=labels),
    }
    said = " ".join(findings._drifts(xr.DataTree.from_dict(groups)))
    assert ("trawl has drifted" in said) == is_told
    assert ("times as high from 2006" in said) == is_told
