"""Back-calculation from made-up catches that were worked forwards from a known stock."""

from dataclasses import replace
from math import exp, log

import numpy as np
import pytest
from numpy.testing import assert_allclose

from yearclass import classical
from yearclass.core import CatchAtAge

YEARS = np.arange(2001, 2009)
AGES = np.arange(1, 5)
M = np.array([0.4, 0.3, 0.2, 0.2])
# As VPA assumes, the two oldest ages share an F, and the last year's is the mean of three before.
F = np.outer([0.2, 0.5, 0.9, 0.7, 0.4, 0.8, 0.6, 0.6], [0.3, 0.7, 1, 1])


def known_stock(equation, plus_group):
    stock = np.empty(F.shape)
    stock[0] = [1000, 600, 300, 200]
    stock[1:, 0] = [1500, 700, 1200, 900, 2000, 800, 1100]
    for year in range(1, len(YEARS)):
        survivors = stock[year - 1] * np.exp(-F[year - 1] - M)
        stock[year, 1:] = survivors[:-1]
        if plus_group:
            stock[year, -1] += survivors[-1]

    if equation == "baranov":  # fishing and natural deaths compete all year
        catch = stock * F / (F + M) * (1 - np.exp(-F - M))
    else:  # the whole catch is taken at mid-year
        catch = stock * np.exp(-M / 2) * (1 - np.exp(-F))
    return CatchAtAge(YEARS, AGES, catch, plus_group), stock


@pytest.mark.parametrize("terminal_f", [F[-1], None], ids=["given", "averaged"])
@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize("equation", ["baranov", "pope"])
def test_vpa_gives_back_the_stock(equation, plus_group, terminal_f):
    data, stock = known_stock(equation, plus_group)
    fit = classical.vpa(data, m=M, terminal_f=terminal_f, equation=equation, f_ages=(2, 3))
    assert_allclose(fit["abundance"], stock)
    assert_allclose(fit["fishing_mortality"], F)
    assert_allclose(fit["mean_f"], (F[:, 1] + F[:, 2]) / 2)
    assert_allclose(fit["total_abundance"], stock.sum(axis=1))


def test_the_terminal_f_is_the_mean_over_the_years_asked_for():
    # The last two years have the same F, so one year's mean is right too, and two years' is not.
    data, stock = known_stock("baranov", plus_group=True)
    one, two = (classical.vpa(data, m=M, equation="baranov", average_years=n) for n in (1, 2))
    assert_allclose(one["abundance"], stock)
    f = two["fishing_mortality"].values
    assert_allclose(f[-1], (f[-2] + f[-3]) / 2)


def test_spawning_biomass():
    data, stock = known_stock("baranov", plus_group=True)
    weight = np.array([1.0, 2, 3, 5])
    maturity = np.array([0, 0.5, 1, 1])
    data = replace(
        data, stock_weight=weight, maturity=maturity, f_before_spawning=0.25, m_before_spawning=0.5
    )
    fit = classical.vpa(data, m=M, terminal_f=F[-1], equation="baranov")
    assert_allclose(fit["ssb"], stock * np.exp(-F / 4 - M / 2) @ (weight * maturity))


@pytest.mark.parametrize("equation", ["baranov", "pope"])
def test_a_single_cohort_is_given_back(equation):
    data, stock = known_stock(equation, plus_group=False)
    fit = classical.single_cohort(data, m=M, terminal_f=F[3, 3], equation=equation)
    assert_allclose(np.diag(fit["abundance"]), np.diag(stock))
    assert_allclose(np.diag(fit["fishing_mortality"]), np.diag(F))


@pytest.mark.parametrize(
    ("terminal", "abundance"),
    [
        ("plus_group", 200),  # F/Z, or half, of them are caught in the end
        ("baranov", 800 / 3),  # half of the 3/4 that die in the year are caught
        ("pope", 200 * exp(log(2) / 2)),  # half of those alive at mid-year are caught
    ],
)
def test_the_first_step_back(terminal, abundance):
    """A catch of 100, with F = M = ln 2."""
    data = CatchAtAge(YEARS, AGES, np.full(F.shape, 100.0))
    fit = classical.single_cohort(data, m=log(2), terminal_f=log(2), terminal=terminal)
    assert_allclose(fit["abundance"].sel(age=4), abundance)


def test_the_terminal_f_follows_effort():
    effort = np.array([10.0, 20, 30, 25, 15, 5, 10, 40])
    data = CatchAtAge(YEARS, AGES, np.full(F.shape, 100.0), effort=effort)
    fit = classical.single_cohort(data, m=0.2, terminal_f=0.3, scale_by_effort=True)
    assert_allclose(fit["fishing_mortality"].sel(age=4), 0.3 * effort / 10)
