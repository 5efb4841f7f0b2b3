"""Lengths as people bring them: fine classes, no modes, and an L∞ that the fish contradict."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass import assess, classical, models
from yearclass.classical.length_based.moving_modes import has_moving_modes
from yearclass.core import InputError
from yearclass.core.equations import NUMPY
from yearclass.core.largest_fish import against_linf
from yearclass.models.length_based.cohorts import Curve, above_edges
from yearclass.models.simulators.length_based import Fishery

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.core.YearclassWarning")

MONTHS = (np.arange(12) + 0.5) / 12


@pytest.fixture
def faults(root):
    return root / "tests" / "files" / "faults"


def failed(result):
    return {check.check for check in result.checks if not check.passed}


def test_elefan_joins_fine_classes_unless_it_is_given_a_window(faults):
    file = faults / "fine-classes" / "l350_12.csv"
    assert_allclose(classical.elefan(file)["k"], 0.5, rtol=0.1)
    as_they_are = classical.elefan(file, moving_average=5, linf=60, k=0.5, t_anchor=0)
    assert_allclose(np.diff(as_they_are["length"]), 0.2)


@pytest.mark.parametrize("hauls", [0, 3])
@pytest.mark.parametrize("seed", range(3))
def test_modes_are_seen_to_move_only_if_fish_are_born_in_a_season(seed, hauls):
    rng = np.random.default_rng(seed)
    assert has_moving_modes(Fishery().samples(rng, MONTHS, 200, hauls))
    all_year = Fishery(birth_sd=2, recruit_sd=0)
    assert not has_moving_modes(all_year.samples(rng, MONTHS, 200, hauls))


def test_without_modes_elefans_k_is_flagged_and_gives_no_z(faults):
    result = assess.length_based(faults / "elefan-k-unflagged" / "lengths.csv", bayes=False)
    points = {point.attrs["method"]: point for point in result.classical}
    assert "not determined" in points["elefan"]["k_flag"].item()
    assert not any("z" in point for point in points.values())
    assert "modes_seen" in failed(result)


@pytest.mark.parametrize("m_over_k", [0.7, 1.5])
@pytest.mark.parametrize("seed", range(3))
def test_an_unfished_stock_allows_its_own_linf_and_not_a_far_lower_one(seed, m_over_k):
    fishery = Fishery(m_over_k=m_over_k, f_over_m=0)
    data = fishery.samples(np.random.default_rng(seed), MONTHS, 200, hauls=5)
    assert not against_linf(data, 60, m_over_k)
    assert "too low" in against_linf(data, 45, m_over_k)


def test_spr_does_not_come_from_an_linf_that_the_fish_contradict(faults):
    def spr_and_checks(**given):
        result = assess.length_based(file, methods="lbspr", bayes=False, **given)
        return result.classical[0]["spr"].item(), failed(result)

    file = faults / "linf-too-low" / "data.csv"
    spr, checks = spr_and_checks(linf=42)
    assert "linf_fits" in checks
    assert spr == spr_and_checks()[0]
    insisted, checks = spr_and_checks(linf=42, linf_sd=0)
    assert "linf_fits" not in checks
    assert insisted > 0.4

    model = models.LengthSPR(file, linf=42)
    assert "too low" in model.cautions[0]
    assert model.confounded()["spr"]


def test_a_maturity_in_another_unit_is_refused_before_any_fit(faults):
    with pytest.raises(InputError, match="in the unit of the samples"):
        assess.length_based(faults / "fine-classes" / "l35_12.csv", maturity=(360, 420))


def test_an_early_birth_takes_no_fish_past_its_asymptote():
    curve = Curve(*np.reshape([50, 2, 0.02, 0.4], (4, 1, 1)))
    beyond = above_edges(np.array([56.0]), np.zeros((1, 1)), 20.0, curve, NUMPY)
    assert beyond.item() < 1e-6


@pytest.mark.slow
def test_the_rabbitfish_give_no_k_and_an_linf_that_holds_their_sources(peers):
    file = peers / "whole" / "rabbitfish_lengths.csv"
    growth, fishing = assess.length_based(file, maturity=(25.7, 29), seed=1).posteriors
    assert growth["prior_driven"]["k"]
    assert growth["checks"]["passed"].all()
    lower, upper = growth["posterior"]["linf"].quantile([0.025, 0.975])
    assert 25.7 < lower < 37.1 < upper
    assert fishing["prior_driven"]["spr"].all()
