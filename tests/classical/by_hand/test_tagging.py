"""Mark–recapture estimates from made-up counts, with the working shown."""

from math import log, sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import classical
from yearclass.core import Captures

LN2 = log(2)
T_WITH_2_DF = 0.95 * sqrt(2 / (1 - 0.95**2))  # 4.303: this quantile has a closed form


def study(caught, recaptured):
    """Every fish caught is marked and put back."""
    caught = np.array(caught, float)
    return Captures(caught, caught, np.array(recaptured, float))


def last(fit, *suffixes):
    return [float(fit[f"abundance{suffix}"][-1]) for suffix in suffixes]


def test_bailey():
    # M = 100, n = 59, m = 14. N = 100 × 60/15, and its variance is 100² × 60 × 45/(15² × 16).
    fit = classical.petersen(study([100, 59], [0, 14]), bailey=True)
    assert_allclose(last(fit, "", "_se"), [400, sqrt(7500)])


@pytest.mark.parametrize(
    ("interval", "limits"),
    [
        # Wilson's limits of 10/50 are the roots of (0.2 − p)² = 1.96² p(1 − p)/50. N = 100/p − 1.
        ("binomial", [100 / 0.33037 - 1, 100 / 0.11244 - 1]),
        # Tables give 4.115 and 17.085 as the Poisson limits of 9. N = 5000/(m + 1) − 1.
        ("poisson", [5000 / 18.085 - 1, 5000 / 5.115 - 1]),
        ("normal", [499 - 1.96 * 127.92, 499 + 1.96 * 127.92]),
    ],
)
def test_chapman(interval, limits):
    # M = 99, n = 49, m = 9. N = 100 × 50/10 − 1, and its variance is
    # 100 × 50 × 90 × 40/(10² × 11) = 127.92².
    fit = classical.chapman(study([99, 49], [0, 9]), interval=interval)
    assert_allclose(last(fit, "", "_se"), [499, sqrt(180_000 / 11)])
    assert_allclose(last(fit, "_lower", "_upper"), limits, rtol=1e-4)


def test_chapman_is_unbiased_when_the_samples_must_overlap():
    """Chapman's theorem, for M + n ≥ N. Here 7 of 12 fish are marked, and 6 are caught."""
    recaptures = np.arange(1, 7)
    estimates = [last(classical.chapman(study([7, 6], [0, m])), "")[0] for m in recaptures]
    assert_allclose(stats.hypergeom.pmf(recaptures, 12, 7, 6) @ estimates, 12)


@pytest.mark.parametrize("corrected", [False, True])
def test_schnabel(corrected):
    # M = 0, 50 and 85, so Σ nM = 2000 + 5100 = 7100, and Σ m = 20.
    # Tables give 12.217 and 30.888 as the Poisson limits of 20.
    data = study([50, 40, 60], [0, 5, 15])
    added = 1 if corrected else 0
    m = 20 + added

    fit = classical.schnabel(data, corrected=corrected)
    assert_allclose(last(fit, "", "_se"), [7100 / m, 7100 / m / sqrt(m)])
    poisson = [7100 / (30.888 + added), 7100 / (12.217 + added)]
    assert_allclose(last(fit, "_lower", "_upper"), poisson, rtol=1e-4)

    fit = classical.schnabel(data, corrected=corrected, interval="normal")
    half = T_WITH_2_DF * sqrt(m)
    assert_allclose(last(fit, "_lower", "_upper"), [7100 / (m + half), 7100 / (m - half)])


def test_schumacher_eschmeyer():
    #   n     m    M     nM²         mM      m²/n
    #   50    5    100   500,000     500     0.5
    #   100   15   145   2,102,500   2,175   2.25
    #   200   40   230   10,580,000  9,200   8
    #                    13,182,500  11,875  10.75
    fit = classical.schumacher_eschmeyer(study([100, 50, 100, 200], [0, 5, 15, 40]))
    assert_allclose(fit["abundance"][1:], [1000, 2_602_500 / 2675, 13_182_500 / 11_875])

    slope = 11_875 / 13_182_500
    se = sqrt((10.75 - 11_875 * slope) / 2 / 13_182_500)
    half = T_WITH_2_DF * se
    want = [se / slope**2, 1 / (slope + half), 1 / (slope - half)]
    assert_allclose(last(fit, "_se", "_lower", "_upper"), want)


@pytest.fixture
def expected_captures():
    """10,000 fish, of which a fifth are caught, and half survive, on each of four occasions.

    Of 2,000 releases, 200 are next caught one occasion later, 80 two later, and 32 three later.
    """
    m_array = np.array([[0.0, 200, 80, 32], [0, 0, 200, 80], [0, 0, 0, 200], [0, 0, 0, 0]])
    caught = np.full(4, 2000.0)
    return Captures(caught, caught, m_array.sum(axis=0), m_array)


def test_jolly_seber_gives_back_the_population(expected_captures):
    fit = classical.jolly_seber(expected_captures)
    assert_allclose(fit["abundance"][1:3], 10_000)
    assert_allclose(fit["survival"][:2], 0.5)
    assert_allclose(fit["recruits"][1], 5000)
    assert_allclose(fit["capture_probability"][1:3], 0.2)

    # On occasion 2, M = 1000, m = 200, s = 2000 and r = 280.
    # V(M) = (M − m)(M − m + s)(1/r − 1/s) = 6880, and V(p) = p² (V(M)/M² + (1 − p)/m).
    assert_allclose(fit["marked_se"][1], sqrt(6880))
    assert_allclose(fit["capture_probability_se"][1], 0.2 * sqrt(0.00688 + 0.004))


def test_jolly_seber_corrected(expected_captures):
    # On occasions 2 and 3: m = 200 and 280, r = 280 and 200, and z = 80 + 32 on both.
    marked = np.array([200 + 2001 * 112 / 281, 280 + 2001 * 112 / 201])
    abundance = 2001 * marked / [201, 281]
    survival = marked / [2000, marked[0] - 200 + 2000]

    fit = classical.jolly_seber(expected_captures, corrected=True)
    assert_allclose(fit["marked"][1:3], marked)
    assert_allclose(fit["abundance"][1:3], abundance)
    assert_allclose(fit["survival"][:2], survival)
    assert_allclose(fit["recruits"][1], abundance[1] - survival[1] * abundance[0])


@pytest.fixture
def one_release():
    """1,000 tags, of which 2⁶, 2⁶ and 2⁴ come back in three catches of 2¹⁰ fish.

    In units of ln 2, both regressions have the residuals ±(1/3, −2/3, 1/3), and so a residual
    variance of 2/3. With x = 0, 1 and 2, the intercept's variance is 5/6 of that, the slope's 1/2,
    and their covariance −1/2.
    """
    m_array = np.zeros((4, 4))
    m_array[0] = [0, 64, 64, 16]
    caught = np.array([1000.0, 1024, 1024, 1024])
    return Captures(caught, np.array([1000.0, 0, 0, 0]), m_array[0], m_array)


def relative_se(by_slope):
    """Of exp(intercept) times a function of the slope, whose logarithm has this derivative."""
    return LN2 * sqrt(2 / 3 * (5 / 6 - by_slope + by_slope**2 / 2))


def test_beverton_holt(one_release):
    # The line through 6, 6 and 4 is 19/3 − x. So Z = ln 2, and 2^(19/3) = 1000 (F/Z)(1 − 1/2).
    # d ln F/dZ = 1/Z − 1/(exp(Z) − 1) = 1/ln 2 − 1, and the slope is −Z.
    fit = classical.beverton_holt(one_release)
    f = 2 ** (19 / 3) * LN2 / 500
    assert_allclose([fit["z"], fit["z_se"]], [LN2, LN2 / sqrt(3)])
    assert_allclose([fit["f"], fit["f_se"]], [f, f * relative_se(1 - 1 / LN2)])


def test_nose(one_release):
    # n/m is 2⁴, 2⁴ and 2⁶, and the line is 11/3 + x. So T = ln 2.
    fit = classical.nose(one_release)
    abundance = 1000 * 2 ** (11 / 3) / (1 + LN2 / 2)
    assert_allclose([fit["tag_loss"], fit["tag_loss_se"]], [LN2, LN2 / sqrt(3)])
    assert_allclose(fit["initial_abundance"], abundance)
    assert_allclose(fit["initial_abundance_se"], abundance * relative_se(-1 / (2 + LN2)))
