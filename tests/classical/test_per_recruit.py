import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass import classical
from yearclass.core import LengthAtAge


@pytest.mark.parametrize(
    ("curve", "by_quadrature"),
    [
        ({"k": 0.2, "t0": 0}, [0.1848504, 5.409781, 0.1295889]),
        ({"k": 0.2, "t0": -0.5}, [0.2127473, 4.700412, 0.1446101]),
        ({"k1": 0.25, "k2": 0.1, "tm": 4, "t0": -0.5}, [0.2602329, 3.842711, 0.1735974]),
    ],
)
def test_reference_points(curve, by_quadrature):
    fit = classical.yield_per_recruit({"linf": 1, **curve}, m=0.32)
    assert_allclose([fit["fmax"], fit["centroid_age"], fit["f01"]], by_quadrature, rtol=1e-6)


def assert_matches(fit, want):
    assert_allclose(fit["yield_per_recruit"], want["yield_per_recruit"], rtol=1e-5)
    ours = [fit["fmax"], fit["f01"], fit["max_yield"]]
    assert_allclose(ours, [want["Fmax"], want["F01"], want["yield_at_Fmax"]], rtol=1e-5)


@pytest.mark.parametrize("case", ["threadfin_tc_0.6", "threadfin_tc_1"])
def test_yield_matches_tropfishr(expected, case):
    want = expected("yield_per_recruit", case)
    given = want["inputs"]
    curve = {"linf": 1, "k": given["K"], "t0": given["t0"]}
    ages = {"age_recruit": given["tr"], "age_capture": given["tc"]}
    assert_matches(
        classical.yield_per_recruit(curve, m=given["M"], winf=given["Winf"], f=want["F"], **ages),
        want,
    )


def test_yield_by_age_matches_fishmethods(peers, expected):
    want = expected("yield_per_recruit", "haddock_by_age")
    assert_matches(
        classical.yield_by_age(peers / "haddock_per_recruit.csv", m=0.2, f=want["F"]), want
    )


def test_f_spr_when_every_spawner_is_fished_from_birth():
    """With no growth, spawning per recruit is 1/(F + M), so a share s is left at M(1/s − 1)."""
    curve = {"linf": 1, "k": 50, "t0": -10}
    fit = classical.yield_per_recruit(curve, m=0.3, age_recruit=1, age_mature=1, spr=0.4)
    assert_allclose(fit["f_spr"], 0.45, rtol=1e-6)


def test_one_phase_fitted_to_two_overstates_fmax():
    """Ohnishi's finding, on simulated fish with no young ones and M = 1.6 K for both curves."""
    rng, age = np.random.default_rng(0), np.repeat(np.arange(2.0, 15), 30)
    truth = {"linf": 60, "k1": 0.35, "k2": 0.12, "tm": 3.5, "t0": -0.2}
    mean = 60 * (1 - np.exp(-0.35 * (np.minimum(age, 3.5) + 0.2) - 0.12 * np.maximum(age - 3.5, 0)))
    ratios = []
    for _ in range(20):
        single = classical.von_bertalanffy(LengthAtAge(age, rng.normal(mean, 2)))
        fmax = [
            classical.yield_per_recruit(c, m=1.6 * float(single["k"]))["fmax"]
            for c in (single, truth)
        ]
        ratios.append(float(fmax[0]) / float(fmax[1]))
    assert min(ratios) > 1
