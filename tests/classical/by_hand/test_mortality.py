"""Mortality from made-up catches, with the working shown."""

from math import exp, log, pi, sqrt, tan

import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass import classical
from yearclass.core import AgeCounts

LN2 = log(2)


def counts(*catch, step=1, plus_group=False):
    return AgeCounts(3 + step * np.arange(len(catch)), np.array(catch, float), plus_group)


def test_catch_curve():
    # In units of ln 2, the log catches are 6, 6 and 4, and the line is 19/3 − x. Its residuals
    # are −1/3, 2/3 and −1/3, so the slope's variance is (2/3)/2. With 1 df, t is Cauchy's.
    fit = classical.catch_curve(counts(64, 64, 16), m=0.2)
    se = LN2 / sqrt(3)
    half = tan(0.475 * pi) * se
    ours = [fit[name] for name in ("z", "z_se", "z_lower", "z_upper")]
    assert_allclose(ours, [LN2, se, LN2 - half, LN2 + half])
    assert_allclose([fit["survival"], fit["survival_se"]], [0.5, se / 2])
    assert_allclose([fit["f"], fit["f_upper"]], [LN2 - 0.2, LN2 - 0.2 + half])


def test_weighted_catch_curve():
    # The line above gives weights of 19, 16 and 13. Then Σw = 48, Σwx = 42 and Σwy = 262, so
    # Sxx = 68 − 42²/48 = 31.25, Sxy = 200 − 42 × 262/48 = −29.25, and Syy = 1468 − 262²/48.
    fit = classical.catch_curve(counts(64, 64, 16), weighted=True)
    residual = 1468 - 262**2 / 48 - 29.25**2 / 31.25
    assert_allclose([fit["z"], fit["z_se"]], [LN2 * 29.25 / 31.25, LN2 * sqrt(residual / 31.25)])


def test_the_catch_curve_leaves_out_young_fish_zeros_and_the_plus_group():
    fit = classical.catch_curve(counts(5, 160, 80, 0, 20, 50, plus_group=True))
    assert_allclose(fit["z"], LN2)


@pytest.mark.parametrize("correction", ["none", "hoenig", "smith"])
def test_chapman_robson(correction):
    # n = 100, and T = 26 + 2 × 10 + 3 × 5 = 61.
    s = 61 / 160
    s_se = sqrt(s * (s - 60 / 159))
    unbiased = -log(s) - 99 * 98 / (100 * 62 * 160)
    hoenig_se = (1 - exp(-unbiased)) / sqrt(100 * exp(-unbiased))
    # From 59 fish, the later ages expect 22.49375, 8.57574 and 3.26950, and so
    # χ² = 0.54654 + 0.23654 + 0.91593 on 3 df.
    z, z_se = {
        "none": (-log(s), s_se / s),
        "hoenig": (unbiased, hoenig_se),
        "smith": (unbiased, hoenig_se * sqrt(1.69901 / 3)),
    }[correction]

    fit = classical.chapman_robson(counts(59, 26, 10, 5), correction=correction)
    assert_allclose([fit["survival"], fit["survival_se"], fit["z"]], [s, s_se, z])
    assert_allclose([fit["z_se"], fit["z_upper"]], [z_se, z + 1.96 * z_se], rtol=1e-5)


@pytest.mark.parametrize(("step", "survival"), [(1, 0.5), (0.5, 0.25)])
def test_chapman_robson_with_a_plus_group(step, survival):
    # These fish survived 40 + 2 × 20 + 3 × 20 = 140 classes, and 140 of them died: half of 280
    # binomial trials. Over two half years survival is S², whose slope at S = 1/2 is 1.
    data = counts(80, 40, 20, 20, step=step, plus_group=True)
    fit = classical.chapman_robson(data, correction="hoenig")
    se = sqrt(0.25 / 280)
    assert_allclose([fit["survival"], fit["survival_se"]], [survival, se])
    assert_allclose([fit["z"], fit["z_se"]], [LN2 / step, 2 * se / step])
    # The counts are just as expected, the plus group being 10 + 5 + 2.5 + …: no scatter.
    assert classical.chapman_robson(data)["z_se"] == pytest.approx(0, abs=1e-12)


def test_the_cohort_ratio_leaves_out_the_plus_group():
    fit = classical.cohort_ratio(counts(100, 40, 30, 90, step=0.5, plus_group=True))
    assert_allclose(fit["survival"], (70 / 140) ** 2)


def test_natural_mortality():
    # The published equations, for a longevity of 10, K = 0.2, L∞ = 100 cm and 10 °C.
    want = {
        "tauchi_tanaka": 0.25,
        "akamine": 0.3,
        "hewitt_hoenig": 0.422,
        "then_max_age": 0.5109,
        "hamel_cope": 0.54,
        "hoenig": 0.43993,  # ln M = 1.44 − 0.982 × 2.302585
        "hoenig_fish": 0.42079,  # ln M = 1.46 − 1.01 × 2.302585
        "then_log_linear": 0.54411,  # ln M = 1.717 − 1.01 × 2.302585
        "then_nls": 0.59444,  # 4.899 × 0.121339
        "jensen_1.5": 0.3,
        "jensen_1.6": 0.32,
        "jensen_linear": 0.504,
        "then_k": 0.3384,
        "then_growth": 0.27825,  # 4.118 × 0.308853 × 0.218776
        "pauly": 0.27635,  # log₁₀ M = −0.0066 − 0.279 × 2 − 0.6543 × 0.69897 + 0.4634
    }
    fit = classical.natural_mortality(max_age=10, k=0.2, linf_cm=100, temperature=10)
    assert fit["m"].to_series().to_dict() == pytest.approx(want, abs=1e-5)
