"""Kimura's tests, against a general optimiser that moves all the parameters at once."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import least_squares

from yearclass import classical
from yearclass.core import InputError, LengthAtAge, YearclassWarning

NAMES = ["linf", "k", "t0"]
SHARED = {"linf": ["linf"], "k": ["k"], "t0": ["t0"], "all": NAMES}

# Mean lengths of Pacific hake, in cm, from Kimura (1980).
AGES = [1, 2, 3.3, 4.3, 5.3, 6.3, 7.3, 8.3, 9.3, 10.3, 11.3, 12.3, 13.3]
FEMALES = [15.4, 28.03, 41.18, 46.2, 48.23, 50.26, 51.82, 54.27, 56.98, 58.93, 59, 60.91, 61.83]
MALES = [15.4, 26.93, 42.23, 44.59, 47.63, 49.67, 50.87, 52.3, 54.77, 56.43, 55.88]
HAKE = pd.DataFrame(
    {"age": AGES + AGES[:11], "length": FEMALES + MALES, "sex": ["F"] * 13 + ["M"] * 11}
)


def curve(age, linf, k, t0):
    return linf * (1 - np.exp(-k * (age - t0)))


def as_read(fish):
    """For lengths so odd that the reader would ask about them."""
    return LengthAtAge(fish["age"].values, fish["length"].values, group=fish["sex"].to_numpy())


def fitted_together(fish, shared, weight=1):
    """The least sum of squares, and the first value of each parameter."""
    codes, labels = pd.factorize(fish["sex"])
    sizes = [1 if name in shared else len(labels) for name in NAMES]
    edges = np.cumsum(sizes)[:-1]
    age = fish["age"].to_numpy()
    length = fish["length"].to_numpy()

    def residuals(values):
        of_fish = [it if len(it) == 1 else it[codes] for it in np.split(values, edges)]
        return np.sqrt(weight) * (length - curve(age, *of_fish))

    start = np.repeat([length.max(), 0.3, -0.5], sizes)
    fit = least_squares(residuals, start, x_scale="jac", ftol=1e-14, xtol=1e-14, gtol=1e-14)
    return 2 * fit.cost, dict(zip(NAMES, fit.x[[0, *edges]], strict=True))


def assert_matches_the_optimiser(tests, fish, weight=1):
    n = len(fish)
    groups = fish["sex"].nunique()
    separate, _ = fitted_together(fish, [], weight)
    for common, shared in SHARED.items():
        rss, values = fitted_together(fish, shared, weight)
        freedom = len(shared) * (groups - 1)
        chi_square = n * np.log(rss / separate)
        f = (rss - separate) / freedom / (separate / (n - 3 * groups))

        ours = tests.sel(common=common)
        assert ours["freedom"] == freedom
        assert_allclose([ours["rss"], ours["rss_separate"]], [rss, separate], rtol=1e-8)
        assert_allclose([ours["chi_square"], ours["f"]], [chi_square, f], rtol=1e-5)
        assert_allclose(ours["p"], stats.chi2.sf(chi_square, freedom), rtol=1e-5)
        assert_allclose(ours["f_p"], stats.f.sf(f, freedom, n - 3 * groups), rtol=1e-5)
        assert_allclose(ours["estimate"], values.get(common, np.nan), rtol=1e-4)


def test_kimuras_hake():
    # The separate curves, as FSA's tests quote them from Haddon's textbook (2nd edition, p. 237).
    fit = classical.von_bertalanffy(HAKE, group="sex")
    assert_allclose(fit["linf"], [61.23, 55.98], atol=0.005)
    assert_allclose(fit["k"], [0.2963, 0.3856], atol=0.00005)
    assert_allclose(fit["t0"], [-0.0573, 0.1713], atol=0.00005)

    tests = classical.kimura_tests(HAKE, group="sex")
    assert_matches_the_optimiser(tests, HAKE)
    assert tests["flag"] == ""

    # That book's example (Table 9.3), as the help of the R function AoRSS.test gives it.
    assert_allclose(tests["rss_separate"], 28.8003779 + 19.4233877, rtol=1e-8)
    assert_allclose(tests["rss"].sel(common="all"), 79.7645156, rtol=1e-8)


def test_croaker(peers, expected):
    fish = pd.read_csv(peers / "croaker_length_age.csv")
    tests = classical.kimura_tests(fish, group="sex")
    assert_matches_the_optimiser(tests, fish)
    in_r = expected("growth", "croaker")["separate_vs_pooled"]
    assert_allclose(tests["chi_square"].sel(common="all"), in_r["lr_chisq"], rtol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_unlike_groups_with_ages_of_their_own(seed):
    rng = np.random.default_rng(seed)
    parts = []
    for label in "ABCDE":
        age = rng.uniform(rng.uniform(0.5, 2), rng.uniform(9, 20), rng.integers(30, 90))
        mean = curve(age, rng.uniform(40, 80), rng.uniform(0.2, 0.6), rng.uniform(-1.5, 0))
        parts.append(pd.DataFrame({"age": age, "length": rng.normal(mean, 2), "sex": label}))
    fish = pd.concat(parts)
    assert_matches_the_optimiser(classical.kimura_tests(fish, group="sex"), fish)


def test_a_common_linf_below_all_the_fish_of_a_group():
    # The few giants' best curve is then flat at L∞, which t0 reaches only at minus infinity.
    rng = np.random.default_rng(1)
    age = np.tile(np.arange(1.0, 13), 2000)
    dwarfs = pd.DataFrame({"age": age, "length": rng.normal(curve(age, 20, 0.5, 0), 0.5)})
    giants = pd.DataFrame({"age": age[:6], "length": [60.0, 76, 84, 93, 95, 97]})
    fish = as_read(pd.concat([dwarfs.assign(sex="M"), giants.assign(sex="F")]))

    def residuals(values):
        return np.r_[dwarfs["length"] - curve(age, *values), giants["length"] - values[0]]

    flat = least_squares(residuals, [20, 0.5, 0], ftol=1e-14, xtol=1e-14)
    ours = classical.kimura_tests(fish).sel(common="linf")
    assert_allclose([ours["rss"], ours["estimate"]], [2 * flat.cost, flat.x[0]], rtol=1e-5)


def test_means_are_weighted_by_their_numbers():
    numbers = np.random.default_rng(1).integers(3, 90, len(HAKE))
    means = HAKE.rename(columns={"length": "mean_length"}).assign(n=numbers)
    assert_matches_the_optimiser(classical.kimura_tests(means, group="sex"), HAKE, numbers)


def test_means_with_their_sds_stand_for_the_fish():
    fish = pd.concat([HAKE.assign(length=HAKE["length"] + gap) for gap in (-2, 0, 2)])
    means = HAKE.rename(columns={"length": "mean_length"}).assign(n=3, sd=2)
    assert_matches_the_optimiser(classical.kimura_tests(means, group="sex"), fish)


def test_the_unit_of_length_does_not_matter():
    microns = HAKE.assign(length=HAKE["length"] * 1e4)
    assert_matches_the_optimiser(classical.kimura_tests(as_read(microns)), microns)


def test_groups_that_are_the_same_do_not_differ():
    females = HAKE[HAKE["sex"] == "F"]
    tests = classical.kimura_tests(pd.concat([females, females.assign(sex="M")]), group="sex")
    assert_allclose(tests["p"], 1, atol=1e-4)


UNDETERMINED = {
    "no asymptote": ([1, 2, 3, 4, 5, 6], [10, 20.5, 29.5, 40.5, 49.5, 60]),
    "no growth": ([4, 5, 6, 7, 8, 9], [51, 49, 52, 48, 51, 49]),
    "two ages": ([1, 1, 2, 2], [14, 16, 27, 29]),
    "no fish to spare": ([1, 3, 8], [15, 38, 54]),
}


@pytest.mark.parametrize("case", UNDETERMINED)
def test_a_group_with_no_curve_takes_no_part(case):
    age, length = UNDETERMINED[case]
    fish = pd.concat([HAKE, pd.DataFrame({"age": age, "length": length, "sex": "J"})])
    with pytest.warns(YearclassWarning, match="left out group J"):
        tests = classical.kimura_tests(fish, group="sex")
    assert tests["tested"].to_series().to_dict() == {"F": True, "J": False, "M": True}
    assert_matches_the_optimiser(tests, HAKE)

    with pytest.warns(YearclassWarning, match="group J is not determined"):
        tests = classical.kimura_tests(fish, group="sex", where="sex!=M")
    assert tests["p"].isnull().all() and tests["f_p"].isnull().all()
    assert tests["flag"].item().startswith("undefined")


def test_lengths_read_from_a_curve_are_not_tested():
    linf = np.where(HAKE["sex"] == "F", 60, 50)
    exact = HAKE.assign(length=curve(HAKE["age"], linf, 0.3, 0))
    tests = classical.kimura_tests(exact, group="sex")
    assert tests["p"].isnull().all()
    assert "no scatter" in tests["flag"].item()


def test_one_group_is_refused():
    with pytest.raises(InputError, match="two or more groups: see `group`"):
        classical.kimura_tests(HAKE)
