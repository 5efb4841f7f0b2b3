"""The length-based estimators, against TropFishR and LBSPR, and against stocks with no noise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from yearclass import classical
from yearclass.classical.length_based.equilibria import Fishing, Species
from yearclass.classical.length_based.lbspr import Problem
from yearclass.classical.length_based.scores import restructured
from yearclass.core import InputError, LengthFrequency, read_length_frequency
from yearclass.core.length_series import by_year

STOCKS = ["hake", "goatfish"]
EDGES = np.arange(10, 50.1, 0.5)


@pytest.fixture
def case(further, peers):
    def read(topic, name):
        found = further[topic][name]
        return found, read_length_frequency(peers / "further" / found["file"])

    return read


def numbers(values):
    return np.array(values, float)


def limb_of(data, run):
    return tuple(data.mids[np.array(run["classes_from_1"]) - 1])


def steady_catch(z=0.9, edges=EDGES):
    """L∞ is 60 and K is 0.3. All fish grow alike, so those that die in a class are its catch."""
    dying = -np.diff((1 - edges / 60) ** (z / 0.3))
    return LengthFrequency(edges, 1e6 * dying[None])


def sharp_cohorts(k=0.6, amplitude=0.0):
    """Bimonthly samples of cohorts that are born in April, and grow fastest in July, to 60 cm."""
    times = 2021 + (np.arange(6) + 0.5) / 6
    born = 2021.25 - np.arange(5)
    edges = np.arange(6.0, 61)

    def seasons(time):
        return amplitude * np.sin(2 * np.pi * (time - 0.5)) / (2 * np.pi)

    ages = times[:, None] - born
    means = 60 * (1 - np.exp(-k * (ages + seasons(times)[:, None] - seasons(born))))
    bells = np.exp(-0.5 * (edges[:-1] + 0.5 - means[..., None]) ** 2 - 0.5 * ages[..., None])
    counts = np.rint(1 + 300 * bells.sum(axis=1))
    return LengthFrequency(edges, counts, tuple("abcdef"), times)


@pytest.mark.parametrize("name", ["MA5", "MA7"])
def test_the_restructured_clams_are_tropfishrs(case, name):
    clams, data = case("elefan", "alba")
    run = clams["restructured"][name]
    fit = classical.elefan(data, linf=14, k=1, t_anchor=0, moving_average=run["MA"])
    assert_allclose(fit["score"].T, run["scores"], rtol=1e-9, atol=1e-12)
    assert_allclose(fit.attrs["asp"], run["ASP"], rtol=1e-9)


def test_damped_scores_are_tropfishrs_where_it_takes_the_right_counts(case):
    clams, data = case("elefan", "alba")
    theirs = numbers(clams["restructured"]["MA5_sqrt"]["scores"]).T
    fit = classical.elefan(data, linf=14, k=1, t_anchor=0, damp_small_counts=True)
    begins_filled = data.counts[:, 0] > 0
    assert begins_filled.sum() == 2
    assert_allclose(fit["score"][begins_filled], theirs[begins_filled], rtol=1e-9, atol=1e-12)

    # Its misplaced counts give all the other samples too.
    for counts, scores in zip(data.counts, theirs, strict=True):
        plain = restructured(counts, 5)
        misplaced = np.roll(counts, np.flatnonzero(counts)[0])
        damped = np.where(plain > 0, plain * np.sqrt(misplaced / (misplaced + 2)), plain)
        assert_allclose(damped, scores, rtol=1e-9, atol=1e-12)


def test_the_score_of_each_curve_is_tropfishrs(case):
    clams, data = case("elefan", "alba")
    for run in [*clams["scores"], *clams["best_found"].values()]:
        curve = dict(
            zip(("linf", "k", "t_anchor", "amplitude", "ts"), run["par"].values(), strict=True)
        )
        fit = classical.elefan(
            data,
            **curve,
            moving_average=run["MA"],
            count_peaks_once=run["flagging_out"],
            max_age=run["agemax"] if run["agemax_given"] else None,
        )
        assert_allclose(fit["rn"], run["Rn"], rtol=1e-9)


@pytest.mark.parametrize("form", ["plain", "seasonal"])
def test_the_search_needs_no_bounds_to_reach_the_best_known_score(case, form):
    clams, data = case("elefan", "alba")
    fit = classical.elefan(data, seasonal=form == "seasonal")
    assert fit["rn"] >= clams["best_found"][form]["Rn"] - 1e-12

    again = classical.elefan(data, **fit["curve"].to_series().to_dict())
    assert again["rn"] == fit["rn"]


@pytest.mark.slow
@pytest.mark.parametrize("amplitude", [0, 0.8])
def test_elefan_finds_the_curve_of_sharp_cohorts_in_their_own_classes(amplitude):
    data = sharp_cohorts(amplitude=amplitude)
    fit = classical.elefan(data, seasonal=amplitude > 0, moving_average=5)
    curve = fit["curve"].to_series()
    assert_allclose(curve[["linf", "k"]], [60, 0.6], rtol=0.1)
    assert_allclose(curve[["t_anchor", "amplitude"]], [0.25, amplitude], atol=0.2)
    assert fit["surface"].max() > 0.8 * fit["rn"]
    assert fit["rival_rn"] < fit["rn"]


def test_scores_worked_by_hand():
    """The ratios to a moving average of 3 are 0.6, 2, 0.5, 1.5 and 0.6, with a mean of 1.04."""
    scores = restructured(np.array([0, 1, 4, 1, 1, 1, 0.0]), 3)
    ratios = np.array([1 / (5 / 3), 4 / 2, 1 / 2, 1, 1 / (2 / 3)])
    raw = ratios / ratios.mean() - 1
    raw[-1] /= 2  # it has a zero beside it
    raw[-2] /= 2  # the last but one is negative
    raw[raw < 0] *= raw[raw > 0].sum() / -raw[raw < 0].sum()
    assert_allclose(scores, [0, *raw, 0])


def test_elefan_refuses_one_sample_and_an_even_window():
    with pytest.raises(InputError, match="two or more dated samples"):
        classical.elefan(steady_catch())
    with pytest.raises(InputError, match="odd"):
        classical.elefan(sharp_cohorts(), moving_average=4)


@pytest.mark.parametrize("stock", STOCKS)
def test_catch_curves_and_ogives_are_tropfishrs(case, stock):
    found, data = case("catch_at_length", stock)
    for run in found["catch_curve"]:
        fit = classical.length_catch_curve(
            data, linf=found["Linf"], k=found["K"], limb=limb_of(data, run)
        )
        wanted = run["expected"]
        ours = [fit[it] for it in ("z", "z_se", "z_lower", "z_upper", "intercept")]
        assert_allclose(
            ours, [wanted["Z"], wanted["se"], *wanted["ci"], wanted["intercept"]], rtol=1e-9
        )
        ogive = [fit[f"selectivity_l{it}"] for it in (50, 75, 95)]
        assert_allclose(ogive, numbers([wanted[f"L{it}"] for it in (50, 75, 95)]), rtol=1e-9)
        assert_allclose(fit["age"], numbers(wanted["age"]), rtol=1e-9)
        assert_allclose(
            fit["log_catch_rate"][:-1], numbers(wanted["log_catch_per_time"])[:-1], rtol=1e-9
        )
        assert_allclose(
            fit["observed_selection"].dropna("length"), wanted["observed_selection"], rtol=1e-9
        )


def test_the_goatfishs_own_points_are_those_that_the_peers_case_chose_by_eye(case):
    found, data = case("catch_at_length", "goatfish")
    fit = classical.length_catch_curve(data, linf=found["Linf"], k=found["K"])
    assert_allclose(fit["z"], found["catch_curve"][0]["expected"]["Z"], rtol=1e-9)


@pytest.mark.parametrize("stock", STOCKS)
def test_the_mean_length_methods_are_tropfishrs(case, stock):
    found, data = case("catch_at_length", stock)
    for run in found["beverton_holt"]:
        wanted = run["expected"]
        fit = classical.mean_length(data, linf=found["Linf"], k=found["K"], cutoff=wanted["Lprime"])
        assert_allclose([fit["z"], fit.attrs["mean"]], [wanted["Z"], wanted["Lmean"]], rtol=1e-9)

    run = found["powell_wetherall"]
    fit = classical.powell_wetherall(data, limb=limb_of(data, run))
    assert_allclose(
        [fit["linf"], fit["z_over_k"]], [run["expected"][it] for it in ("Linf", "ZK")], rtol=1e-9
    )


def cohort_options(found, data):
    inputs = found["cohort_inputs"]
    return {
        "linf": found["Linf"],
        "k": found["K"],
        "m": inputs["M"],
        "weight": (inputs["a"], inputs["b"]),
        "last_length": data.mids[inputs["classes_kept"] - 1],
        "terminal_exploitation": inputs["terminal_E"],
    }


@pytest.mark.parametrize("stock", STOCKS)
@pytest.mark.parametrize("last", ["plus", "closed"])
def test_cohort_analysis_is_tropfishrs(case, stock, last):
    found, data = case("catch_at_length", stock)
    options = cohort_options(found, data) | {"plus_group": last == "plus"}
    fit = classical.jones(data, **options)
    wanted = found["cohort_analysis"][f"jones_{last}"]["expected"]
    for ours, theirs in {
        "abundance": "N",
        "fishing_mortality": "F",
        "weight": "weight",
        "yield": "yield",
    }.items():
        assert_allclose(fit[ours], wanted[theirs], rtol=1e-9)

    alike = slice(None if last == "plus" else -1)
    assert_allclose(fit["mean_abundance"][alike], wanted["mean_N"][alike], rtol=1e-9)
    assert_allclose(fit["mean_biomass"][alike], wanted["mean_biomass"][alike], rtol=1e-9)
    assert_allclose(fit["mean_abundance"] * fit["fishing_mortality"] * fit["weight"], fit["yield"])

    fit = classical.jones(data, **options, equation="baranov")
    exact = found["cohort_analysis"][f"baranov_{last}"]["exact"]
    assert_allclose(
        [fit["abundance"], fit["fishing_mortality"]], [exact["N"], exact["F"]], rtol=1e-9
    )


@pytest.mark.parametrize("stock", STOCKS)
def test_thompson_and_bells_predictions_are_tropfishrs(case, stock):
    found, data = case("catch_at_length", stock)
    run = found["thompson_bell"]
    maturity = (run["Lmat"], run["Lmat"] + run["wmat"] * np.log(19) / np.log(9))
    fit = classical.thompson_bell(
        data, **cohort_options(found, data), maturity=maturity, multipliers=run["multiplier"]
    )
    names = {
        "catch": "catch",
        "yield": "yield",
        "biomass": "mean_biomass",
        "ssb": "mean_ssb",
        "spr": "SPR",
    }
    for ours, theirs in names.items():
        assert_allclose(fit[f"predicted_{ours}"], run["expected"][theirs], rtol=1e-9, atol=1e-9)

    for name, exact in run["exact_multipliers"].items():
        ours = float(fit[f"{name.lower()}_multiplier"])
        if exact is None:
            assert not ours < max(run["multiplier"])
        else:
            assert_allclose(ours, exact, rtol=1e-6)


def test_popes_form_gives_no_prediction_where_it_would_catch_more_than_there_are():
    coarse = steady_catch(edges=np.arange(10, 55, 10.0))
    options = {"linf": 60, "k": 0.3, "m": 0.45, "multipliers": [1, 15]}
    assert classical.thompson_bell(coarse, **options)[
        "predicted_yield"
    ].isnull().values.tolist() == [False, True]
    assert (
        classical.thompson_bell(coarse, **options, equation="baranov")["predicted_yield"] > 0
    ).all()


@settings(max_examples=15)
@given(z=st.floats(0.9, 2.5))
def test_every_method_finds_the_z_of_a_steady_stock(z):
    catch = steady_catch(z, edges=np.arange(10, 60, 0.25))
    curve = {"linf": 60, "k": 0.3}
    assert_allclose(classical.length_catch_curve(catch, **curve)["z"], z, rtol=2e-3)
    assert_allclose(classical.mean_length(catch, **curve)["z"], z, rtol=2e-3)
    plot = classical.powell_wetherall(catch, k=0.3, limb=(10, 45))
    assert_allclose([plot["linf"], plot["z"]], [60, z], rtol=5e-3)

    every_fish = steady_catch(z, edges=np.arange(10, 60.1, 0.25))
    cohort = classical.jones(
        every_fish, **curve, m=0.45, terminal_exploitation=1 - 0.45 / z, equation="baranov"
    )
    assert_allclose(cohort["fishing_mortality"], z - 0.45, rtol=1e-6)


def test_the_ogive_finds_the_length_at_which_half_are_caught():
    """Selection is logistic in age, as the method assumes, and is whole from 22 cm."""
    catch = steady_catch()
    age, at_50, at_95 = (-np.log(1 - it / 60) / 0.3 for it in (catch.mids, 18, 21))
    selected = np.where(catch.mids > 22, 1, 1 / (1 + 19 ** ((at_50 - age) / (at_95 - at_50))))
    partial = LengthFrequency(catch.edges, catch.counts * selected)
    fit = classical.length_catch_curve(partial, linf=60, k=0.3, limb=(22, 48))
    assert_allclose([fit["selectivity_l50"], fit["selectivity_l95"]], [18, 21], rtol=0.01)


def test_a_catch_curve_that_rises_is_flagged_and_not_turned_over():
    rising = LengthFrequency(np.arange(10.0, 16), np.array([[10, 20, 40, 80, 160]]))
    fit = classical.length_catch_curve(rising, linf=30, k=0.3, limb=(10, 15))
    assert fit["z"] < 0
    assert "impossible" in fit["z_flag"].item()


def test_powell_and_wetheralls_interval_is_as_wide_as_its_estimates_vary():
    rng = np.random.default_rng(1)
    edges = np.arange(10, 60.1, 2)
    shares = steady_catch(edges=edges).counts[0]
    samples = [
        LengthFrequency(edges, rng.multinomial(3000, shares / shares.sum(), 1)) for _ in range(60)
    ]
    fits = [classical.powell_wetherall(sample, limb=(10, 42)) for sample in samples]
    widths = [float(fit["linf_upper"] - fit["linf_lower"]) for fit in fits]
    assert_allclose(np.mean(widths), 3.92 * np.std([fit["linf"] for fit in fits]), rtol=0.25)


def species_of(found):
    given = found["inputs"]
    return Species(
        given["Linf"], given["MK"], (given["L50"], given["L95"]), given["CVLinf"], given["FecB"]
    )


@pytest.mark.parametrize("stock", ["example", "goatfish"])
@pytest.mark.parametrize("form", ["GTG", "absel"])
def test_the_steady_stocks_are_lbsprs(case, stock, form):
    found, data = case("lbspr", stock)
    run = found["at_given_parameters"][form]
    problem = Problem(data, species_of(found), form.lower())
    fishing = Fishing(run["SL50"], run["SL95"], run["FM"])
    assert_allclose(
        problem.shares(fishing), run["expected"]["catch_proportions"], rtol=1e-9, atol=1e-15
    )
    assert_allclose(problem.stock.spr(fishing), run["expected"]["SPR"], rtol=1e-9)


@pytest.mark.parametrize("stock", ["example", "goatfish"])
@pytest.mark.parametrize("form", ["GTG", "absel", "GTG_compiled"])
def test_the_fits_are_lbsprs(case, stock, form):
    found, data = case("lbspr", stock)
    species = species_of(found)
    fit = classical.lbspr(
        data,
        linf=species.linf,
        m_over_k=species.m_over_k,
        maturity=species.maturity,
        form=form.lower(),
    )
    ours = (
        fit[["selectivity_l50", "selectivity_l95", "f_over_m", "spr", "objective"]].to_dataarray().T
    )
    for values, runs in zip(ours, found["fits"].values(), strict=True):
        assert_allclose(values, list(runs[form]["expected"].values()), rtol=2e-3)
        assert_allclose(values, list(runs[form]["exact"].values()), rtol=2e-5)


def test_lbspr_adds_the_empty_classes_that_large_spawners_need(case):
    _, padded = case("lbspr", "goatfish")
    _, as_caught = case("catch_at_length", "goatfish")
    options = {"linf": 23.1, "m_over_k": 2.2, "maturity": (13, 15.7)}
    fits = [classical.lbspr(data, **options) for data in (padded, as_caught)]
    assert_allclose(fits[0]["spr"], fits[1]["spr"], rtol=0.1)


def test_lbspr_finds_the_closed_form_when_all_fish_grow_alike():
    """With knife edges at 20 and 40 cm, each spawner is thinned by (room left)^(F/K)."""
    edges = np.arange(0, 60.1, 0.25)
    counts = -np.diff((1 - edges / 60) ** 3) * (edges[:-1] >= 20)
    fit = classical.lbspr(
        LengthFrequency(edges, 1e5 * counts[None]), linf=60, maturity=(40, 40.01), cv=1e-4
    )

    length = np.linspace(40, 60, 20_001)
    unfished = length**3 * (60 - length) ** 0.5
    spr = (unfished * ((60 - length) / 40) ** 1.5).sum() / unfished.sum()
    assert_allclose([fit["f_over_m"][0], fit["spr"][0]], [1, spr], rtol=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"linf": 600}, "same unit"),
        ({"linf": 6}, "same unit"),
        ({"linf": 60, "maturity": (300, 350)}, "unit of the samples"),
        ({"linf": 60, "maturity": (35, 30)}, "second greater"),
    ],
)
def test_life_history_in_another_unit_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        classical.lbspr(steady_catch(), **options)


@pytest.mark.parametrize(
    ("months", "labels", "fish"),
    [
        (range(24), ["2021", "2022"], [12, 12]),
        (range(3, 18), ["3 to 17"], [15]),
        (range(6, 30), ["6 to 17", "18 to 29"], [12, 12]),
        ([5, 17, 29], ["5", "17", "29"], [1, 1, 1]),
    ],
)
def test_samples_are_added_up_over_whole_years(months, labels, fish):
    counts = np.tile([1, 0, 0], (len(months), 1))
    times = 2021 + (np.array(months) + 0.5) / 12
    years = by_year(LengthFrequency(np.arange(4.0), counts, tuple(map(str, months)), times))
    assert list(years.samples) == labels
    assert years.fish.tolist() == fish


def test_raised_samples_are_added_up_in_proportion_to_their_catch():
    counts = np.array([[10, 0, 0], [0, 0, 10.0]])
    times = np.array([2021.2, 2021.7])
    raised = np.array([3000, 1000])
    year = by_year(LengthFrequency(np.arange(4.0), counts, ("a", "b"), times, raised_totals=raised))
    assert_allclose(year.counts, [[15, 0, 5]])
