"""A simulated stock, whose known numbers at age are written as ASAP's totals and proportions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass import core
from yearclass.core import InputError

YEARS = np.arange(2001, 2007)
SHAPE = (6, 3)
RNG = np.random.default_rng(1)
TRAWL, NETS, THROWN_BACK, SEEN = RNG.uniform(10, 90, (4, *SHAPE)) * [9, 3, 1]
# Four tables of weights, in turn those of the catch, the discards, the spawners and the indices.
WEIGHTS = RNG.uniform(0.9, 1.1, (4, *SHAPE)) * [1, 2, 4] * np.reshape([1, 0.5, 2, 3], (4, 1, 1))
LOG_SD_OF_CV = {0.1: 0.099751, 0.3: 0.293560}


def catch_rows(numbers, weights=WEIGHTS[0]):
    proportions = numbers / np.maximum(numbers.sum(axis=1, keepdims=True), 1)
    return np.column_stack([proportions, (numbers * weights).sum(axis=1)])


def index(total=None, composition=SEEN, sample=40, selectivity=(1, 1, 1), **settings):
    total = SEEN.sum(axis=1) if total is None else total
    defaults = {"units": 2, "composition_units": 2, "weights": 4, "month": 4, "link": -1}
    defaults |= {"option": 1, "first": 1, "last": 3, "aged": 1, "use": 1}
    columns = [YEARS, total, np.full(6, 0.3), composition, np.broadcast_to(sample, 6)]
    parameters = [[guess, -1, 0, 1] for guess in (*selectivity, 0, 0, 0, 0, 0, 0)]
    return list((defaults | settings).values()), parameters, np.column_stack(columns)


def asap(catches=None, discards=None, indices=None, release=0.5, fecundity=0, names=()):
    """The text of a file. Every block has the same comment, so only their order can tell."""
    catches = catches or [catch_rows(TRAWL)]
    discards = discards or [np.zeros((6, 4))] * len(catches)
    indices = indices or [index()]
    settings, selectivities, values = zip(*indices, strict=True)
    fleets, surveys = np.ones(len(catches)), np.ones(len(indices))
    by_fleet = np.ones((6, len(catches)))

    blocks = [6, 2001, 3, len(catches), 1, len(indices)]
    blocks += [np.tile([0.4, 0.3, 0.2], (6, 1)), fecundity, 0.25, np.tile([0, 0.5, 1], (6, 1))]
    blocks += [4, *WEIGHTS, *[1, 2] * len(catches), 1, 2, 3, 4]
    blocks += [by_fleet.T, 2, np.ones((9, 4)), fleets, 3 * fleets, [2, 3], 1, 0, release * fleets]
    blocks += [*catches, *discards, *[np.full(SHAPE, 0.2)] * len(catches)]
    blocks += [*np.transpose(settings), *selectivities, *values]
    blocks += [*[1] * 8, np.ones((6, 1)), surveys, fleets, fleets]
    blocks += [0.1 * by_fleet, 0.3 * by_fleet, 50 * by_fleet, 50 * by_fleet]
    blocks += [*[fleets] * 4, 0, 1, 1, *[surveys] * 4, 0, 1, 0, 1]
    blocks += [1, [9, 9, 9], fleets, surveys, 1, 1e7, 1, 5, 0]
    blocks += [0, fleets, 2007, [2007, -1, 3, -99, 1], *[0] * 9, -23456]

    lines = ["# ASAP VERSION 3.0", "# Simulated"]
    for block in blocks:
        lines.append("# Next")
        lines += ["  ".join(f"{it:.12g}" for it in row) for row in np.atleast_2d(block)]
    return "\n".join([*lines, "###### FINIS ######", *(f"#${name}" for name in names), "#"])


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "stock.dat").write_text(text)
        return core.read_catch_at_age(tmp_path / "stock.dat", **options)

    return read_text


def said(data):
    return " ".join(data.notes)


def test_one_fleet_and_its_biology(read):
    data = read(asap())
    assert (data.years[0], data.ages.tolist(), data.plus_group) == (2001, [1, 2, 3], True)
    assert_allclose(data.catch, TRAWL)
    assert_allclose([data.catch_weight, data.stock_weight], WEIGHTS[[0, 2]])
    assert_allclose([data.m[3], data.maturity[3]], [[0.4, 0.3, 0.2], [0, 0.5, 1]])
    assert_allclose([data.f_before_spawning, data.m_before_spawning], 0.25)
    assert_allclose(data.catch_sd, LOG_SD_OF_CV[0.1], rtol=1e-5)
    assert (data.f_ages, data.fleet_shares) == ((2, 3), {})
    assert_allclose(read(asap(), m=0.7).m, 0.7)


def test_fleets_and_their_dead_discards(read):
    discards = [catch_rows(THROWN_BACK, WEIGHTS[1]), np.zeros((6, 4))]
    catches = [catch_rows(TRAWL), catch_rows(NETS)]
    data = read(asap(catches, discards, names=["Trawl", "Set nets", "Spring"]))
    assert list(data.fleet_shares) == ["Trawl", "Trawl discards", "Set nets"]
    assert data.surveys[0].name == "Spring"
    assert_allclose(data.catch * list(data.fleet_shares.values()), [TRAWL, THROWN_BACK, NETS])
    assert_allclose(data.fleet_weights["Trawl discards"], WEIGHTS[1])
    variance = (TRAWL**2 + NETS**2) * np.log(1.01) + THROWN_BACK**2 * np.log(1.09)
    assert_allclose(data.catch_sd * data.catch, np.sqrt(variance))

    assert list(read(asap(discards=discards[:1])).fleet_shares) == ["landings", "discards"]
    all_survive = read(asap(discards=discards[:1], release=0))
    assert_allclose(all_survive.catch, TRAWL)
    assert "Left out the discards" in said(all_survive)


def test_a_catch_without_ages_keeps_its_total(read):
    rows = catch_rows(TRAWL)
    rows[0, :3] = 0
    data = read(asap([rows]))
    assert_allclose((data.catch * WEIGHTS[0]).sum(axis=1), rows[:, 3])
    assert_allclose(data.catch[0] / data.catch[0].sum(), rows[1:, :3].mean(axis=0))
    assert (data.catch_sd[0] > 0.5).all()
    assert "no ages in 2001" in said(data)

    rows[:, :3] = 0
    data = read(asap([catch_rows(NETS), rows]))
    assert_allclose(
        (data.catch * data.fleet_shares["fleet 2"] * WEIGHTS[0]).sum(axis=1), rows[:, 3]
    )
    with pytest.raises(InputError, match="no proportions at age"):
        read(asap([rows]))


@pytest.mark.parametrize("units", [1, 2])
@pytest.mark.parametrize("composition_units", [1, 2])
def test_an_index_is_in_numbers_whatever_its_units(read, units, composition_units):
    in_unit = {1: SEEN * WEIGHTS[3], 2: SEEN}
    total = in_unit[units][:, 1:].sum(axis=1)
    total[2] = -999
    settings = {"units": units, "composition_units": composition_units, "first": 2}
    (survey,) = read(asap(indices=[index(total, in_unit[composition_units], **settings)])).surveys
    assert (survey.ages.tolist(), survey.plus_group, survey.timing) == ([2, 3], True, 0.25)
    assert_allclose(survey.index, np.where(YEARS[:, None] == 2003, np.nan, SEEN[:, 1:]))
    assert_allclose(survey.sd, LOG_SD_OF_CV[0.3], rtol=1e-5)


def test_indices_without_ages(read):
    indices = [
        index(use=0),
        index(aged=0, units=1, month=-1, first=2),
        index(SEEN[:, 0], aged=0, selectivity=(1, 0, 0)),
        index(sample=[0, 0, 0, 9, 9, 9]),
        index(sample=[0, 9, 9, 9, 9, 9]),
    ]
    data = read(asap(indices=indices))
    biomass, recruits, late, early, nearly_all = data.surveys
    assert (biomass.measures, biomass.summed_ages, biomass.timing) == ("biomass", (2, 3), 0.5)
    assert (recruits.ages.tolist(), recruits.plus_group) == ([1], False)
    assert_allclose(recruits.index, SEEN[:, :1])
    assert (early.name, early.measures) == ("index 4 total", "numbers")
    assert_allclose(early.index[:, 0], [*SEEN[:3].sum(axis=1), np.nan, np.nan, np.nan])
    assert np.isnan(late.index[:3]).all()
    assert_allclose(nearly_all.index[1:], SEEN[1:])
    assert "Left out index 1" in said(data)
    assert "index 5 has no ages in 2001, so" in said(data)


def test_fecundity_keeps_ssb_in_proportion(read):
    data = read(asap(fecundity=1))
    per_fish = data.maturity * data.stock_weight
    assert_allclose(per_fish / per_fish[0, 2], np.tile([0, 0.5, 1], (6, 1)))


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("0.4  0.3  0.2\n", "0.4  0.3\n", "too many or too few"),
        ("0.4  0.3  0.2\n", "", "too many or too few"),
        ("0.4  0.3  0.2\n", "0.4  O.3  0.2\n", "line 16: 'O.3', in M, is not"),
        ("\n2004  ", "\n2040  ", "that of 2004 begins with 2040"),
        ("\n50\n", "\n", "too many or too few"),
        ("-23456", "", "without its test value"),
    ],
)
def test_a_damaged_file(read, old, new, problem):
    with pytest.raises(InputError, match=problem):
        read(asap().replace(old, new, 1))


def test_no_line_of_numbers_can_be_lost_unnoticed(read):
    lines = asap().split("\n")
    last_needed = lines.index("2007")
    for number in range(6, last_needed):
        if not lines[number].startswith("#"):
            with pytest.raises(InputError, match=r"stock\.dat"):
                read("\n".join(lines[:number] + lines[number + 1 :]))
    with pytest.raises(InputError, match="the file ends before"):
        read("\n".join(lines[:100]))


def test_the_yellowtail(peers):
    data = core.read_catch_at_age(peers / "whole" / "yellowtail_asap.dat")
    spring, fall = data.surveys
    assert (data.years[0], data.years[-1], data.f_ages) == (1973, 2016, (5, 6))
    assert (spring.name, spring.timing, fall.timing) == ("NEFSC_Spring", 0.25, 0.75)
    # These are copied from the file's rows for 1973.
    assert data.catch[0] @ data.catch_weight[0] == pytest.approx(14549)
    assert data.catch[0, 2] / data.catch[0, 0] == pytest.approx(12827.1 / 218.218)
    assert_allclose(fall.index[0, :2], [2069.431, 2610.771], rtol=1e-5)
    assert_allclose(data.stock_weight[0, :2], [0.197, 0.288])
