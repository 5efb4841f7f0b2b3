"""Simulated stocks, taken from raw catches to advice, and the advice tried on their truth.

    python benchmarks/advice.py [--stocks 100] [--seed 2] [--cache DIR]

The simulator uses nothing from yearclass. Half of the stocks recruit by a hockey stick, and half
by Beverton and Holt's curve. The true limit is where the curve's first slope meets its ceiling.
"""

import argparse
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from yearclass import assess, core

AGES = np.arange(1, 8)
F_AGES = (3, 5)
YEARS = np.arange(1996, 2021)
CEILING = 1e5  # of recruits
CATCH_SD, SURVEY_SD, SURVEY_YEAR_SD, F_SD = 0.15, 0.25, 0.15, 0.12
TRIAL_F = np.linspace(0.01, 1.5, 150)


@dataclass
class Species:
    m: float
    weight: np.ndarray
    maturity: np.ndarray
    selectivity: np.ndarray
    is_hockey_stick: bool
    recruit_sd: float
    rho: float
    limit: float = 1.0

    @classmethod
    def drawn(cls, rng: np.random.Generator, is_hockey_stick: bool) -> "Species":
        m = rng.uniform(0.15, 0.35)
        weight = 3 * (1 - np.exp(-rng.uniform(0.2, 0.4) * (AGES + 0.5))) ** 3
        maturity = 1 / (1 + np.exp(-2 * (AGES - rng.uniform(2.5, 4))))
        selectivity = 1 / (1 + np.exp(-1.5 * (AGES - rng.uniform(1.5, 3))))
        selectivity /= selectivity[F_AGES[0] - 1 : F_AGES[1]].mean()
        noise = (rng.uniform(0.3, 0.6), rng.uniform(0, 0.5))
        species = cls(m, weight, maturity, selectivity, is_hockey_stick, *noise)
        share = rng.uniform(0.12, 0.3) if is_hockey_stick else rng.uniform(0.04, 0.15)
        species.limit = share * species.ssb(species.steady(0))
        return species

    def steady(self, f: float) -> np.ndarray:
        z = self.m + f * self.selectivity
        n = CEILING * np.exp(z - np.cumsum(z))
        n[-1] /= 1 - np.exp(-z[-1])
        return n

    def ssb(self, n: np.ndarray) -> np.ndarray:
        return n @ (self.weight * self.maturity)

    def caught(self, n: np.ndarray, f: np.ndarray | float) -> np.ndarray:
        at_age = np.multiply.outer(f, self.selectivity)
        return n * at_age / (at_age + self.m) * (1 - np.exp(-at_age - self.m))

    def a_year_on(self, n: np.ndarray, f: np.ndarray | float, luck: float) -> np.ndarray:
        relative = self.ssb(n) / self.limit
        share = np.minimum(relative, 1) if self.is_hockey_stick else relative / (1 + relative)
        left = n * np.exp(-np.multiply.outer(f, self.selectivity) - self.m)
        older = np.roll(left, 1, axis=-1)
        older[..., -1] += left[..., -1]
        older[..., 0] = CEILING * share * np.exp(luck)
        return older

    def luck(self, rng: np.random.Generator, years: int) -> np.ndarray:
        luck = rng.normal(0, self.recruit_sd, years)
        for year in range(1, years):
            luck[year] = self.rho * luck[year - 1] + np.sqrt(1 - self.rho**2) * luck[year]
        return luck

    def long_term_yields(self, rng: np.random.Generator) -> np.ndarray:
        """The mean at each trial F, over the second century of ten runs."""
        yields = []
        for _ in range(10):
            n = np.array([self.steady(f) for f in TRIAL_F])
            for year, luck in enumerate(self.luck(rng, 200)):
                n = self.a_year_on(n, TRIAL_F, luck)
                if year >= 100:
                    yields.append(self.caught(n, TRIAL_F) @ self.weight)
        return np.mean(yields, axis=0)


def one_stock(number: int, seed: int) -> dict[str, float]:
    """A stock is fished up to 1.2 to 2.5 times its Fmsy, and ends at 0.6 to 1.5 times it."""
    rng = np.random.default_rng([seed, number])
    species = Species.drawn(rng, is_hockey_stick=number % 2 == 0)
    yields = species.long_term_yields(rng)
    fmsy = TRIAL_F[yields.argmax()]

    turns = fmsy * np.array([0.7, *[rng.uniform(1.2, 2.5)] * 2, *[rng.uniform(0.6, 1.5)] * 2])
    f = np.interp(np.linspace(0, 1, len(YEARS) + 1), (0, 0.3, 0.55, 0.8, 1), turns)
    f *= rng.lognormal(0, F_SD, len(f))
    luck = iter(species.luck(rng, 20 + len(f) + 1))
    n = species.steady(f[0])
    for _ in range(20):
        n = species.a_year_on(n, f[0], next(luck))
    stock = []
    for own_f in f:  # the last is that of the intermediate year
        stock.append(n)
        n = species.a_year_on(n, own_f, next(luck))
    catches = species.caught(np.array(stock), f)

    seen = np.array(stock)[:-1, :-1] * rng.lognormal(0, SURVEY_SD, (len(YEARS), len(AGES) - 1))
    index = seen * rng.lognormal(0, SURVEY_YEAR_SD, (len(YEARS), 1)) / 1000
    data = core.CatchAtAge(
        YEARS,
        AGES,
        catches[:-1] * rng.lognormal(0, CATCH_SD, catches[:-1].shape),
        plus_group=True,
        m=species.m,
        catch_weight=species.weight,
        stock_weight=species.weight,
        maturity=species.maturity,
        surveys=(core.Survey("survey", YEARS, AGES[:-1], index, timing=0),),
    )
    intermediate = f"catch={catches[-1] @ species.weight}"
    result = assess.cohorts(data, f_ages=F_AGES, intermediate=intermediate, peels=0, seed=seed)
    table = result.extras["catch_options"]

    def is_left_below(option: str) -> float:
        if option not in table["option"]:
            return np.nan
        trials = np.linspace(0, 5, 2000)
        catch = float(table["catch"].sel(option=option))
        needed = np.interp(catch, species.caught(n, trials) @ species.weight, trials)
        return float(species.ssb(species.a_year_on(n, needed, 0)) < species.limit)

    own_fmsy = float(result.extras["msy_draws"]["fmsy"].median())
    return {
        "is_hockey_stick": species.is_hockey_stick,
        "is_reliable": result.reliable,
        "below_at_5%": is_left_below("the largest within the risk"),
        "below_at_advice": is_left_below(table.attrs["advised"]),
        "risk_of_advice": float(table["probability_below"].sel(option=table.attrs["advised"])),
        "limit_over_true": table.attrs["limit"] / species.limit,
        "fmsy_over_true": table.attrs["fmsy"] / fmsy,
        "yield_over_msy": np.interp(table.attrs["fmsy"], TRIAL_F, yields) / yields.max(),
        "yield_at_median_own_fmsy": np.interp(own_fmsy, TRIAL_F, yields) / yields.max(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=100)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--cache", help="A folder from which a stopped run goes on.")
    given = parser.parse_args()

    tasks = {f"stock {number} of seed {given.seed}": number for number in range(given.stocks)}
    outcomes = assess.run_many(partial(one_stock, seed=given.seed), tasks, resume=given.cache)
    for name, outcome in outcomes.items():
        if outcome.error:
            print(f"{name} failed: {outcome.error}")

    rows = pd.DataFrame([outcome.value for outcome in outcomes.values() if not outcome.error])
    counted = ["is_reliable", "below_at_5%", "below_at_advice", "risk_of_advice"]
    print(rows[counted].astype(float).agg(["count", "sum"]).T, "\n")
    ratios = rows.drop(columns=counted)
    print(ratios.drop(columns="is_hockey_stick").quantile([0.1, 0.5, 0.9]).T.round(2), "\n")
    print(ratios.groupby("is_hockey_stick").median().T.round(2))


if __name__ == "__main__":
    main()
