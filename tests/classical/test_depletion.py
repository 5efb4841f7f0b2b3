import json
from fractions import Fraction
from itertools import count, product
from math import log, sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from yearclass import classical, core
from yearclass.core import InputError, Removals, YearclassWarning
from yearclass.core.estimates import stored_warnings


@pytest.fixture(scope="module")
def further(peers):
    return json.loads((peers / "further" / "expected.json").read_text())


@pytest.mark.parametrize("ricker", [False, True])
@pytest.mark.parametrize("method", ["leslie", "delury"])
def test_regressions_match_fsa(peers, further, method, ricker):
    case = further["depletion"]["smallmouth_bass"]
    theirs = case["runs"][f"{method}_ricker" if ricker else method]["expected"]
    ours = getattr(classical, method)(peers / "further" / case["file"], ricker=ricker)
    for name, symbol in (("abundance", "N0"), ("catchability", "q")):
        values = [ours[name + suffix] for suffix in ("", "_se", "_lower", "_upper")]
        assert_allclose(
            values, [theirs[symbol], theirs[f"se_{symbol}"], *theirs[f"ci_{symbol}"]], 1e-9
        )
    assert not stored_warnings(ours)


@pytest.mark.parametrize(
    ("run", "method", "options"),
    [
        ("zippin", "zippin", {}),
        ("carle_strub", "carle_strub", {}),
        ("carle_strub_alternative_se", "carle_strub", {"se": "alternative"}),
        ("carle_strub_prior_2_3", "carle_strub", {"alpha": 2, "beta": 3}),
    ],
)
def test_removal_estimates_match_fsa(peers, further, run, method, options):
    case = further["removal"]["trout"]
    trout = core.read_removals(peers / "further" / case["file"], group="species,site,age0")
    results = [getattr(classical, method)(removals, **options) for removals in trout.values()]
    for name, symbol in (
        ("abundance", "N0"),
        ("abundance_se", "se_N0"),
        ("capture_probability", "p"),
        ("capture_probability_se", "se_p"),
    ):
        theirs = np.array(case["runs"][run]["expected"][symbol], float)
        assert_allclose([result[name] for result in results], theirs, rtol=1e-9, err_msg=name)


def test_leslie_worked_by_hand():
    # K = 0, 50, 80 and C = 50, 30, 20: Sxx = 9800/3, Sxy = -3700/3 and the residual SS is 50/49.
    result = classical.leslie(Removals([50, 30, 20]))
    q = 37 / 98
    abundance = 130 / 3 + 100 / 3 / q
    se = sqrt(50 / 49) / q * sqrt(1 / 3 + (abundance - 130 / 3) ** 2 / (9800 / 3))
    assert_allclose([result["catchability"], result["abundance"]], [q, abundance])
    assert_allclose(result["catchability_se"], sqrt(50 / 49 / (9800 / 3)))
    assert_allclose(result["abundance_se"], se)
    assert_allclose(result["abundance_upper"], abundance + 12.7062047 * se)
    assert_allclose(result["slope_p_value"], stats.linregress([0, 50, 80], [50, 30, 20]).pvalue)


def test_leslie_recovers_an_exact_series_with_unequal_effort():
    # A hundredth of 1000 fish for each unit of effort: 200 of 1000, 80 of 800, 216 of 720.
    result = classical.leslie(Removals([200, 80, 216], [20, 10, 30]))
    assert_allclose([result["abundance"], result["catchability"]], [1000, 0.01])


def test_rickers_modification_on_catches_that_halve():
    halving = Removals([80, 40, 20, 10], [2, 2, 2, 2])
    q = log(2) / 2
    assert_allclose(classical.delury(halving)["catchability"], q)
    assert_allclose(classical.delury(halving)["abundance"], 40 / q)
    assert_allclose(classical.delury(halving, ricker=True)["abundance"], 40 * sqrt(2) / q)
    # Each catch is two thirds of the fish present halfway through its period.
    leslie = classical.leslie(halving, ricker=True)
    assert_allclose([leslie["abundance"], leslie["catchability"]], [160, 1 / 3])


def test_delurys_standard_error_worked_by_hand():
    # ln C = 5, 3.5, 3 at E = 0, 1, 2: the line is 29/6 - E, and s² = 1/6.
    result = classical.delury(Removals(np.exp([5, 3.5, 3])))
    assert_allclose(result["abundance"], np.exp(29 / 6))
    assert_allclose(result["abundance_se"], np.exp(29 / 6) * sqrt(1 / 6 / 3))


@pytest.mark.parametrize("method", [classical.leslie, classical.delury])
@pytest.mark.parametrize("factor", [1e-6, 1e10])
def test_regressions_follow_the_units(method, factor):
    catch = np.array([90, 71, 40, 38, 22])
    effort = np.array([5, 6, 4, 5, 4])
    plain = method(Removals(catch, effort))
    scaled = method(Removals(catch * factor, effort * 3600))
    assert_allclose(scaled["abundance_upper"], plain["abundance_upper"] * factor, rtol=1e-9)
    assert_allclose(scaled["catchability"], plain["catchability"] / 3600, rtol=1e-9)


def test_zippin_worked_by_hand():
    result = classical.zippin(Removals([6, 2]))
    # T = 8 and X = 6. N = 8 passes at once, since 8.5 × 2² < 0.5 × 10². So p = 8/10.
    assert result["abundance"] == 8
    assert_allclose(result["capture_probability"], 0.8)
    se = sqrt(8 * 0.96 * 0.04 / (0.96**2 - 1.6**2 * 0.2))
    assert_allclose(result["abundance_se"], se)
    assert_allclose(result["abundance_lower"], 8 - 1.959964 * se)  # below the catch: not clipped
    assert_allclose(result["capture_probability_se"], sqrt(0.0256 * 0.96 / (8 * 0.08192)))


@pytest.mark.parametrize("method", [classical.zippin, classical.carle_strub])
def test_huge_two_pass_catches_give_the_closed_form(method):
    first, second = 6e13, 2e13
    result = method(Removals([first, second]))
    assert_allclose(result["abundance"], first**2 / (first - second), rtol=1e-9)
    se = first * second * sqrt(first + second) / (first - second) ** 2
    assert_allclose(result["abundance_se"], se, rtol=1e-9)


def test_huge_catches_that_barely_fall_end_the_search():
    assert classical.zippin(Removals([1e15, 1e15, 1e15 - 1]))["abundance"] > 1e29
    # Here Zippin's inequality is never met, though the usual test for an estimate is passed.
    assert np.isnan(classical.zippin(Removals([49, 51]))["abundance"])


def small_catches():
    return [*product(range(0, 13, 2), repeat=2), *product((0, 1, 3, 8), repeat=3)]


def test_zippins_search_finds_what_counting_upwards_finds():
    half = Fraction(1, 2)
    for catch in small_catches():
        k, total = len(catch), sum(catch)
        x = sum(np.cumsum(catch)[:-1].tolist())
        estimate = float(classical.zippin(Removals(catch))["abundance"])
        if total and x >= (total - 1) * (k - 1) / 2:
            assert estimate == next(
                n
                for n in count(total)
                if (n + half) * (k * n - x - total) ** k < (n - total + half) * (k * n - x) ** k
            )


@pytest.mark.parametrize(("alpha", "beta"), [(1, 1), (2.5, 0.7)])
def test_carle_strub_is_the_posterior_mode(alpha, beta):
    for catch in small_catches():
        total = sum(catch)
        n = np.arange(total, 3000)
        escapes = (n[:, None] - np.cumsum(catch)).sum(axis=1)
        height = special.gammaln(n + 1) - special.gammaln(n - total + 1)
        height += special.betaln(total + alpha, escapes + beta)
        estimate = int(classical.carle_strub(Removals(catch), alpha=alpha, beta=beta)["abundance"])
        assert height[estimate - total] == pytest.approx(height.max(), abs=1e-9)


def test_the_alternative_standard_error_worked_by_hand():
    result = classical.carle_strub(Removals([60, 30, 15]), se="alternative")
    p = 105 / (3 * 118 - 150)
    variance = 118 * 13 * 105 / (105**2 - 118 * 13 * (3 * p) ** 2 / (1 - p))
    assert_allclose([result["abundance"], result["abundance_se"]], [118, sqrt(variance)])


@pytest.mark.parametrize(
    ("method", "catch", "flag", "warning"),
    [
        ("leslie", [10, 20, 30], "impossible", "rises"),
        ("delury", [10, 20, 30], "impossible", "rises"),
        ("leslie", [7, 7, 7], "undefined", "does not fall"),
        ("delury", [4, 3, 4], "undefined", "does not fall"),
        ("leslie", [0, 0, 2], "undefined", "before the last period"),
        ("leslie", [30, 12, 25, 14], "not significant", "not significant"),
        ("delury", [80, 40, 20, 10], "below the total", "below the 150"),
        ("zippin", [10, 20, 30], "undefined", "do not fall"),
        ("zippin", [4, 3, 4], "do not fall", "means little"),
        ("zippin", [0, 0, 0], "undefined", "Nothing was caught"),
        ("carle_strub", [10, 20, 30], "from the prior", "comes from its prior"),
        ("carle_strub", [0, 0], "from the prior", "Nothing was caught"),
    ],
)
def test_doubtful_estimates_are_flagged_with_a_warning(method, catch, flag, warning):
    with pytest.warns(YearclassWarning, match=warning):
        result = getattr(classical, method)(Removals(catch))
    assert flag in result["abundance_flag"].item()
    assert result.attrs["method"] == method


@pytest.mark.parametrize(
    ("method", "removals", "message"),
    [
        ("zippin", Removals([9, 4], [1, 2]), "same effort"),
        ("carle_strub", Removals([9, 4], [1, 2]), "same effort"),
        ("zippin", Removals([9.5, 4]), "not whole numbers"),
        ("carle_strub", Removals([9, 4], catch_unit="kg"), "in kg"),
        ("leslie", Removals([9, 4]), "three or more"),
        ("delury", Removals([9, 4, 0]), "period 3 caught nothing"),
    ],
)
def test_unsuitable_data_are_refused(method, removals, message):
    with pytest.raises(InputError, match=message):
        getattr(classical, method)(removals)
