import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from yearclass import classical
from yearclass.core import InputError, datasets, read_captures

OPEN = {
    "cutthroat_histories.csv": "cutthroat",
    "dipper_histories.csv": "dipper",
    "dipper.inp": "dipper",
    "capsid_m_array.csv": "capsid",
    "capsid.inp": "capsid_inp",
}
NAMES = {"M": "marked", "N": "abundance", "phi": "survival", "B": "recruits"}


def limits(fit):
    return [fit["abundance_lower"][-1], fit["abundance_upper"][-1]]


@pytest.mark.parametrize("name", OPEN)
@pytest.mark.parametrize("form", ["bias_corrected", "uncorrected_computed"])
def test_jolly_seber_matches_fsa(peers, expected, name, form):
    want = expected("open_mark_recapture", OPEN[name])[form]
    fit = classical.jolly_seber(peers / name, corrected=form == "bias_corrected")
    for theirs, ours in NAMES.items():
        assert_allclose(fit[ours], np.array(want[theirs], float), rtol=1e-6)
        if theirs != "B":  # FSA and JOLLY disagree on it
            assert_allclose(fit[f"{ours}_se"], np.array(want[f"se_{theirs}"], float), rtol=1e-6)


def test_two_samples_match_fsa(peers, expected):
    want, data = expected("closed_mark_recapture", "bluegill"), peers / "bluegill_histories.csv"
    fits = {
        "petersen": classical.petersen(data),
        "bailey": classical.petersen(data, bailey=True),
        "chapman": classical.chapman(data),
    }
    for name, fit in fits.items():
        ours = [fit["abundance"][-1], fit["abundance_se"][-1]]
        assert_allclose(ours, [want[name]["N"], want[name]["se"]], rtol=1e-6)
    for kind in ("binomial", "normal"):
        ours = limits(classical.chapman(data, interval=kind))
        assert_allclose(ours, want["chapman"][f"ci95_{kind}"], rtol=1e-6)


def test_chapmans_poisson_interval_is_the_exact_one(peers, expected):
    """FSA finds these limits with R's `uniroot`, which stops within 1.2e-4 of the root."""
    ours = limits(classical.chapman(peers / "bluegill_histories.csv", interval="poisson"))
    fsa = expected("closed_mark_recapture", "bluegill")["chapman"]["ci95_poisson"]
    (many, few), theirs = 197 * 91 / (np.array([ours, fsa]) + 1) - 1
    assert_allclose([stats.poisson.cdf(9, many), stats.poisson.sf(8, few)], 0.025, rtol=1e-10)
    assert_allclose([many, few], theirs, rtol=0, atol=1.2e-4)


@pytest.mark.parametrize("case", ["pike", "sunfish"])
def test_many_samples_match_fsa(peers, expected, case):
    want, data = expected("closed_mark_recapture", case), peers / f"{case}_schnabel.csv"
    for name in ("schnabel", "schnabel_chapman_mod"):
        for kind in ("poisson", "normal"):
            fit = classical.schnabel(data, corrected=name != "schnabel", interval=kind)
            ours = [fit["abundance"][-1], *limits(fit)]
            assert_allclose(ours, [want[name]["N"], *want[name][f"ci95_{kind}"]], rtol=1e-6)
    fit, want = classical.schumacher_eschmeyer(data), want["schumacher_eschmeyer"]
    assert_allclose([fit["abundance"][-1], *limits(fit)], [want["N"], *want["ci95"]], rtol=1e-6)


def test_mark_groups_are_the_count_columns(peers, expected):
    groups = read_captures(peers / "dipper.inp", group="sex").groups
    birds = [(part.caught - part.recaptured).sum() for part in groups.values()]
    assert birds == expected("open_mark_recapture", "dipper")["animals_by_group"]


def test_impossible_values_are_kept_and_flagged():
    fit = classical.jolly_seber(datasets.iida_bay())
    assert fit["survival"][0] == pytest.approx(1.94, abs=0.005)
    assert fit["survival_flag"][0] == "impossible: above 1"
    assert fit["recruits_flag"].sel(occasion=8) == "impossible: below 0"
    assert "chain" not in fit.dims


def test_a_log_of_tags_gives_the_same_counts_as_histories():
    seen = np.random.default_rng(1).random((80, 5)) < 0.4
    seen = seen[seen.any(axis=1)]
    fish, occasion = np.nonzero(seen)
    log = pd.DataFrame({"tag": fish, "date": [f"2024-05-{7 * i + 1:02}" for i in occasion]})
    histories = pd.DataFrame(seen.astype(int), columns=[f"t{i}" for i in range(1, 6)])
    assert_allclose(read_captures(log).m_array, read_captures(histories).m_array)
    assert_allclose(read_captures(log).caught, seen.sum(axis=0))


def test_jolly_seber_refuses_a_schnabel_table(file):
    with pytest.raises(InputError, match="when each recaptured fish was released"):
        classical.jolly_seber(file("caught,recaptured|10,0|12,3|9,4"))
