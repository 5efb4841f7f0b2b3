"""Ages from made-up length frequencies whose answers are known."""

from math import sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import classical
from yearclass.core import LengthFrequency, YearclassWarning

EDGES = np.r_[-np.inf, np.arange(8.0, 50), np.inf]
PROPORTIONS = np.array([0.5, 0.3, 0.2])
MEANS = 60 * (1 - np.exp(-0.3 * np.arange(1, 4)))


def keyed(measured, aged):
    edges = 10.0 * np.arange(1, len(measured) + 2)
    return LengthFrequency(
        edges, np.array([measured], float), aged=np.array([aged], float), youngest_age=1
    )


def test_age_length_key():
    #   length  measured  aged 1  aged 2  so of age 1  and of age 2
    #   15      60        3       1       45           15
    #   25      40        1       4       8            32
    fit = classical.age_length_key(keyed([60, 40], [[3, 1], [1, 4]]))
    assert_allclose(fit["key"], [[0.75, 0.25], [0.2, 0.8]])
    assert_allclose(fit["number"], [53, 47])
    assert_allclose(fit["age_proportion"], [0.53, 0.47])
    assert_allclose(fit["mean_length"], [(45 * 15 + 8 * 25) / 53, (15 * 15 + 32 * 25) / 47])

    # For a and b fish that are 10 apart, the sum of squares is 10² ab/(a + b).
    variances = [100 * 45 * 8 / 53 / 52, 100 * 15 * 32 / 47 / 46]
    assert_allclose(fit["sd_length"], np.sqrt(variances))

    # Within classes, 0.6² × 0.75 × 0.25/3 + 0.4² × 0.2 × 0.8/4 = 0.0289.
    # Between them, (0.6 × 0.22² + 0.4 × 0.33²)/100 = 0.000726.
    assert_allclose(fit["age_proportion_se"], sqrt(0.0289 + 0.000726))


def test_the_key_leaves_out_a_class_with_no_ages():
    with pytest.warns(YearclassWarning, match="left out 7 fish of length 35"):
        fit = classical.age_length_key(keyed([60, 40, 7], [[3, 1], [1, 4], [0, 0]]))
    assert_allclose(fit["age_proportion"], [0.53, 0.47])


def expected_counts(proportions, distributions):
    """Just what 1,000 fish are expected to give, which only the truth fits exactly."""
    shares = np.array([np.diff(distribution.cdf(EDGES)) for distribution in distributions])
    return LengthFrequency(EDGES, 1000 * (proportions @ shares)[None])


def lognormal(mean, sd):
    ratio = 1 + (sd / mean) ** 2
    return stats.lognorm(np.sqrt(np.log(ratio)), scale=mean / np.sqrt(ratio))


@pytest.mark.parametrize(
    ("options", "sds", "parameters"),
    [
        ({}, 0.1 * MEANS, 6),
        ({"sd": "equal"}, np.full(3, 2.5), 6),
        ({"sd": "free"}, np.array([2, 1.5, 3]), 8),
        ({"means": "growth"}, 0.1 * MEANS, 6),
        ({"distribution": "lognormal"}, 0.1 * MEANS, 6),
    ],
    ids=["cv", "equal", "free", "growth", "lognormal"],
)
def test_a_mixture_gives_back_its_components(options, sds, parameters):
    family = lognormal if "distribution" in options else stats.norm
    data = expected_counts(PROPORTIONS, map(family, MEANS, sds))
    fit = classical.length_mixture(data, components=3, **options)

    assert_allclose(fit["proportion"], PROPORTIONS, rtol=1e-5)
    assert_allclose(fit["mean_length"], MEANS, rtol=1e-5)
    assert_allclose(fit["sd_length"], sds, rtol=1e-5)
    if "means" in options:
        assert_allclose([fit["linf"], fit["k"]], [60, 0.3], rtol=1e-5)

    # The deviance is zero, which leaves only the penalties. There are 43 classes.
    assert fit["freedom"] == 43 - 1 - parameters
    assert_allclose([fit["aic"], fit["bic"]], parameters * np.array([2, np.log(1000)]), atol=1e-5)


def test_components_far_apart_have_the_errors_of_separate_samples():
    """A binomial share, and SD/√n for a mean. Classes of width 1 add 1/12 to the variance."""
    data = expected_counts(np.array([0.6, 0.4]), [stats.norm(17, 2), stats.norm(39, 2)])
    fit = classical.length_mixture(data, components=2, sd="equal")
    assert_allclose(fit["proportion_se"], sqrt(0.6 * 0.4 / 1000), rtol=1e-4)
    assert_allclose(fit["mean_length_se"], np.sqrt((4 + 1 / 12) / np.array([600, 400])), rtol=1e-3)
