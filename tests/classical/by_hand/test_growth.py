"""Growth and yield from made-up fish whose answers are known.

Fish come in pairs, as far above a curve as below it, so that curve is the least-squares one.
"""

from math import erfc, exp, log, pi, sqrt

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from yearclass import classical
from yearclass.core import Increments, LengthAtAge, Schedule

CURVES = {
    "von_bertalanffy": lambda age, linf, k, t0: linf * (1 - np.exp(-k * (age - t0))),
    "gompertz": lambda age, linf, k, t0: linf * np.exp(-np.exp(-k * (age - t0))),
    "logistic": lambda age, linf, k, t0: linf / (1 + np.exp(-k * (age - t0))),
}


def in_pairs(values):
    return np.repeat(np.array(values, float), 2)


def either_side(means, distance):
    return means + np.resize([distance, -distance], len(means))


@pytest.mark.parametrize("curve", CURVES)
def test_a_curve_and_its_errors(curve):
    truth = {"linf": 60, "k": 0.4, "t0": 0.5}
    age = in_pairs(range(1, 9))
    length = either_side(CURVES[curve](age, **truth), 2)
    fit = getattr(classical, curve)(LengthAtAge(age, length))
    assert_allclose([fit[name] for name in truth], list(truth.values()), rtol=1e-6)

    # 16 fish are each 2 from the curve. There are 3 parameters, or 4 with the variance.
    log_likelihood = -8 * (log(2 * pi * 4) + 1)
    aicc = -2 * log_likelihood + 2 * 4 + 2 * 4 * 5 / (16 - 4 - 1)
    ours = [fit[name] for name in ("rss", "sigma", "log_likelihood", "aicc")]
    assert_allclose(ours, [64, sqrt(64 / 13), log_likelihood, aicc])

    _, covariance = optimize.curve_fit(CURVES[curve], age, length, list(truth.values()))
    errors = np.sqrt(np.diag(covariance))
    assert_allclose([fit[f"{name}_se"] for name in truth], errors, rtol=1e-5)
    assert_allclose(fit["linf_upper"], 60 + 2.1604 * errors[0], rtol=1e-5)  # t with 13 df


def test_biphasic():
    age = in_pairs(range(1, 11))
    growth = 0.4 * (np.minimum(age, 4.5) + 0.2) + 0.15 * np.maximum(age - 4.5, 0)
    fit = classical.biphasic(LengthAtAge(age, either_side(60 * (1 - np.exp(-growth)), 0.1)))
    ours = [fit[name] for name in ("linf", "k1", "k2", "t0", "tm", "mean_k")]
    assert_allclose(ours, [60, 0.4, 0.15, -0.2, 4.5, (0.4 * 4.5 + 0.15 * 5.5) / 10], rtol=1e-5)


def two_groups(shape):
    """Four ages, in groups whose L∞ are 48 and 64. Each fish is 5 from its own group's curve."""
    age = np.tile(in_pairs([1, 2, 3, 4]), 2)
    length = either_side(np.repeat([48, 64], 8) * shape(age), 5)
    return LengthAtAge(age, length, group=np.repeat(["F", "M"], 8))


def test_each_group_has_its_own_curve():
    fit = classical.von_bertalanffy(two_groups(lambda age: 1 - 0.5**age))
    assert_allclose(fit["linf"].sel(group=["F", "M"]), [48, 64], rtol=1e-6)
    assert_allclose(fit["k"], log(2), rtol=1e-6)


@pytest.mark.parametrize(
    ("curve", "shape", "between"),
    [
        # 8 × (1/2, 3/4, 7/8, 15/16) is 4, 6, 7 and 7.5, whose squares add up to 157.25.
        ("von_bertalanffy", lambda age: 1 - 0.5**age, 4 * 157.25),
        # 8 × (1/4, 1/2, 3/4, 9/10) is 2, 4, 6 and 7.2, whose squares add up to 107.84.
        ("logistic", lambda age: 1 / (1 + 3 ** (2 - age)), 4 * 107.84),
    ],
)
def test_the_test_between_groups(curve, shape, between):
    # Apart, the 16 fish leave 16 × 5² = 400, on 16 − 6 df. The pooled curve has L∞ = 56, so it
    # misses each group's mean by 8 × shape, for the 4 fish of each age.
    test = classical.growth_group_test(two_groups(shape), curve=curve)
    chi_square = 16 * log((400 + between) / 400)
    p = erfc(sqrt(chi_square / 2)) + sqrt(2 * chi_square / pi) * exp(-chi_square / 2)  # for 3 df
    f = (between / 3) / (400 / 10)
    ours = [test[name] for name in ("chi_square", "freedom", "p", "f", "f_p")]
    assert_allclose(ours, [chi_square, 3, p, f, stats.f.sf(f, 3, 10)], rtol=1e-6)


def test_fabens():
    # With L∞ = 60 and K = ln 2, the length still to be grown halves each year.
    start = in_pairs([20, 20, 36, 44])
    years = in_pairs([1, 2, 3, 1])
    end = either_side(in_pairs([40, 50, 57, 52]), 1)
    fit = classical.fabens(Increments(start, end, years))
    assert_allclose([fit["linf"], fit["k"], fit["sigma"]], [60, log(2), sqrt(8 / 6)], rtol=1e-6)
    assert_allclose(fit["mean_increment"], (20 + 15 + 7 + 8) / 4)

    def recaptured_at(_, linf, k):
        return linf - (linf - start) * np.exp(-k * years)

    _, covariance = optimize.curve_fit(recaptured_at, years, end, [60, log(2)])
    assert_allclose([fit["linf_se"], fit["k_se"]], np.sqrt(np.diag(covariance)), rtol=1e-5)


def test_length_weight_and_its_errors():
    # In units of ln 2, x is 3, 4 and 5, and y is 3, 7 and 9. The line is 3x − 17/3, and its
    # residuals are −1/3, 2/3 and −1/3: a variance of 2/3, on 1 df.
    fit = classical.length_weight(pd.DataFrame({"length": [8, 16, 32], "weight": [8, 128, 512]}))
    assert_allclose([fit["weight_coefficient"], fit["weight_exponent"]], [2 ** (-17 / 3), 3])
    assert_allclose(fit["weight_exponent_se"], sqrt(2 / 3 / 2))
    assert_allclose(fit["mean_correction"], exp(log(2) ** 2 / 3))


def test_the_age_of_a_fish_of_exactly_one_length():
    # The means are 40 and 60, with SDs of 8 and 12, so 48 is one SD from each. The densities there
    # are as 1/8 to 1/12, and the older fish are half as many: odds of 3 to 1.
    curve = {"linf": 80, "k": log(2), "t0": 0}
    fit = classical.inoko(curve, length=48, cv=0.2, survival=0.5, oldest=2, exactly=True)
    assert_allclose(fit["age_probability"], [0.75, 0.25])


@pytest.mark.parametrize(("exponent", "terms"), [(3, [1, -3, 3, -1]), (2, [1, -2, 1])])
def test_yield_is_beverton_and_holts_sum(exponent, terms):
    """Y/R = F W∞ exp(−M(tc − tr)) Σ Uₙ exp(−nK(tc − t0))/(F + M + nK), with binomial Uₙ."""
    f = np.array([0.1, 0.5, 2])
    total = sum(u * exp(-n * 0.25 * 2.5) / (f + 0.3 + n * 0.25) for n, u in enumerate(terms))
    curve = {"linf": 60, "k": 0.25, "t0": -0.5}
    fit = classical.yield_per_recruit(
        curve, m=0.3, winf=900, age_recruit=0.5, age_capture=2, exponent=exponent, f=f
    )
    assert_allclose(fit["yield_per_recruit"], f * 900 * exp(-0.3 * 1.5) * total, rtol=1e-6)


@pytest.mark.parametrize("plus_group", [False, True])
def test_yield_by_age(plus_group):
    """Two ages weigh 1 and 8, with M = 0.2. The first is half selected; the second spawns."""

    def older_fish(f):
        """For each recruit. A plus group holds the survivors of every earlier year too."""
        arrivals = exp(-f / 2 - 0.2)
        return arrivals / (1 - exp(-f - 0.2)) if plus_group else arrivals

    def harvest(f):
        young = (f / 2) / (f / 2 + 0.2) * (1 - exp(-f / 2 - 0.2))
        return young + 8 * older_fish(f) * f / (f + 0.2) * (1 - exp(-f - 0.2))

    def slope(f):
        return (harvest(f + 1e-6) - harvest(f - 1e-6)) / 2e-6

    schedule = Schedule(
        ages=np.array([1, 2]),
        weight=np.array([1.0, 8]),
        selectivity=np.array([0.5, 1]),
        maturity=np.array([0.0, 1]),
        plus_group=plus_group,
    )
    fit = classical.yield_by_age(schedule, m=0.2, spr=0.4, f=[0.4])
    assert_allclose(fit["yield_per_recruit"], harvest(0.4))
    assert_allclose(fit["spawning_per_recruit"], 8 * older_fish(0.4))

    # Each reference point meets its definition.
    assert slope(float(fit["fmax"])) == pytest.approx(0, abs=1e-5)
    assert_allclose(fit["max_yield"], harvest(float(fit["fmax"])))
    assert_allclose(slope(float(fit["f01"])), 0.1 * slope(0), rtol=1e-5)
    assert_allclose(older_fish(float(fit["f_spr"])), 0.4 * older_fish(0), rtol=1e-6)
