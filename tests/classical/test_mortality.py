import pandas as pd
import pytest
from numpy.testing import assert_allclose

from yearclass import classical

ESTIMATORS = {
    "HoenigO": "hoenig",
    "HoenigOF": "hoenig_fish",
    "HoenigNLS": "then_nls",
    "HoenigLM": "then_log_linear",
    "tmax1": "then_max_age",
    "HewittHoenig": "hewitt_hoenig",
    "PaulyL": "pauly",
    "PaulyLNoT": "then_growth",
    "JensenK1": "jensen_1.5",
    "JensenK2": "jensen_linear",
    "K1": "then_k",
    "HamelCope_by_formula": "hamel_cope",
}


@pytest.mark.parametrize("case", ["brook_trout", "rock_bass"])
def test_catch_curves_match_fsa(peers, expected, case):
    want, data = expected("catch_curve", case), peers / f"{case}_catch_age.csv"
    ages = want["ages_used"][0], want["ages_used"][-1]
    for name in ("regression", "regression_weighted"):
        fit, own = classical.catch_curve(data, ages=ages, weighted=name != "regression"), want[name]
        ours = [fit[part] for part in ("z", "z_se", "z_lower", "z_upper")]
        assert_allclose(ours, [own["Z"], own["se_Z"], *own["ci95_Z"]], rtol=1e-6)
    want = want["chapman_robson"]
    for ours, theirs in {"none": "original", "hoenig": "Hoenigetal", "smith": "Smithetal"}.items():
        fit, own = classical.chapman_robson(data, ages=ages, correction=ours), want[theirs]
        se = own.get("se_Z_when_only_used_ages_are_passed", own["se_Z"])
        found = [fit[part] for part in ("z", "z_se", "survival", "survival_se")]
        assert_allclose(found, [own["Z"], se, want["S"], want["se_S"]], rtol=1e-6)


def test_natural_mortality_matches_fsa(expected):
    want = expected("natural_mortality", "set_1")["M"]
    fit = classical.natural_mortality(max_age=12, k=0.25, linf_cm=60, temperature=14)
    assert_allclose(
        fit["m"].sel(estimator=[ESTIMATORS[name] for name in want]), list(want.values())
    )


def test_cohort_ratio():
    fit = classical.cohort_ratio(pd.DataFrame({"age": [1, 2, 3], "catch": [100, 40, 30]}))
    assert_allclose(fit["survival"], 70 / 140)
