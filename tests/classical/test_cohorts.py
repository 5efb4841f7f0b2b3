from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass import classical
from yearclass.core import CatchAtAge, InputError, datasets, read_catch_at_age
from yearclass.core.readers.lowestoft import read_grid


@pytest.mark.parametrize("equation", ["pope", "baranov"])
@pytest.mark.parametrize(
    ("case", "name", "m"),
    [("frasyr_example", "example_catch_at_age.csv", 0.4), ("north_sea_cod", "north_sea_cod", None)],
)
def test_vpa_matches_frasyr(peers, expected, case, name, m, equation):
    want, data = expected("vpa", case)[equation], read_catch_at_age(peers / name, plus_group=True)
    for terminal_f in (None, want["terminal_year_F"]):
        fit = classical.vpa(data, m=m, equation=equation, terminal_f=terminal_f)
        assert_allclose(fit["abundance"].T, want["N"], rtol=1e-5)
        assert_allclose(fit["fishing_mortality"].T, want["F"], rtol=1e-5)


@pytest.mark.parametrize("equation", ["pope", "baranov"])
@pytest.mark.parametrize("last", ["true_age", "plus_group"])
def test_one_cohort_matches_tropfishr(peers, expected, equation, last):
    want = expected("vpa", "whiting_1974_cohort")[f"{equation}_last_age_{last}"]
    start = {
        "terminal_f": 0.5,
        "last_age": 6,
        "terminal": "baranov" if last == "true_age" else last,
    }
    fit = classical.single_cohort(
        peers / "whiting_catch_at_age.csv", m=0.2, equation=equation, **start
    )
    for ours, theirs in (("abundance", "N"), ("fishing_mortality", "F")):
        cohort = [fit[ours].sel(year=1974 + age, age=age) for age in range(7)]
        assert_allclose(cohort, want.get(f"{theirs}_exact_root", want[theirs]), rtol=1e-5)


def test_lowestoft_files_match_sam(peers, expected):
    want = dict(expected("ices_files", "north_sea_cod"))
    surveys = read_catch_at_age(peers / "north_sea_cod").surveys
    pairs = [
        (s.years, s.ages, s.index, own)
        for s, own in zip(surveys, want.pop("survey.dat"), strict=True)
    ]
    for name, own in want.items():
        grid = read_grid(peers / "north_sea_cod" / name)
        pairs.append((grid.years, grid.ages, grid.values, own))
    for years, ages, values, own in pairs:
        assert [*years[[0, -1]], *ages[[0, -1]]] == own["years"] + own["ages"]
        assert_allclose(np.nansum(values), own["sum"], rtol=1e-9)
        assert_allclose(values[[0, -1]], np.array([own["first_row"], own["last_row"]], float))


def exact_stock(seed):
    """Catches with no error, from known recruits and separable harvest rates."""
    rng = np.random.default_rng(seed)
    effort, q = rng.uniform(0.5, 2, 12), np.array([0.05, 0.15, 0.25, 0.25])
    stock = np.zeros((12, 4))
    stock[0], stock[:, 0] = 1e6 * np.exp(-0.3 * np.arange(4)), rng.lognormal(14, 0.4, 12)
    for year in range(11):
        stock[year + 1, 1:] = (stock[year] * np.exp(-0.3) * (1 - q * effort[year]))[:-1]
    harvest = q * effort[:, None]
    data = CatchAtAge(
        np.arange(2000, 2012), np.arange(1, 5), stock * np.exp(-0.15) * harvest, effort=effort
    )
    return data, stock, -np.log1p(-harvest)


@pytest.mark.parametrize("seed", range(3))
def test_exact_catches_give_back_the_stock(seed):
    data, stock, f = exact_stock(seed)
    assert_allclose(classical.vpa(data, m=0.3, terminal_f=f[-1])["abundance"], stock, rtol=1e-9)
    assert_allclose(classical.tanaka(data, m=0.3)["abundance"], stock, rtol=1e-3)


def test_tanaka_reaches_the_direct_minimum_of_ssc():
    assert classical.tanaka(datasets.yellowfin(), m=0.4)["ssc"] == pytest.approx(0.677e12, abs=5e8)


def test_estimated_effort_has_mean_one_and_fits_better():
    data = datasets.yellowfin()
    fit = classical.multi_cohort(replace(data, effort=None), m=0.4)
    assert_allclose(fit["effort"].mean(), 1)
    assert fit["ssc"] < 0.823398e12


def test_too_small_a_start_names_the_cell():
    with pytest.raises(InputError, match=r"at age \d in 19\d\d .*at least 5,476,482"):
        classical.multi_cohort(datasets.yellowfin(), m=0.4, start=5_476_481)


def test_a_baranov_terminal_f_that_runs_off_is_refused_with_its_remedy(peers):
    with pytest.raises(InputError, match=r"do not settle it.*terminal_f"):
        classical.vpa(peers / "further" / "chub_mackerel", equation="baranov", average_years=1)
