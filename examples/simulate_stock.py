"""Writes the simulated stock in examples/stock. Run: python examples/simulate_stock.py

It uses nothing from yearclass, so the tests can hold the chain to its truth.
"""

from pathlib import Path

import numpy as np
import pandas as pd

LINF, K, T0, CV = 80.0, 0.25, -0.3, 0.07
WEIGHT = (1e-5, 3.0)  # kg from cm
M = 0.3
YEARS, AGES = np.arange(2011, 2025), np.arange(1, 21)
SELECTIVITY = np.r_[0.2, 0.6, np.ones(len(AGES) - 2)]


def mean_length(age: np.ndarray) -> np.ndarray:
    return LINF * (1 - np.exp(-K * (age - T0)))


def simulate(folder: Path, seed: int = 0) -> pd.DataFrame:
    """Write the stock's files, and return its true F and numbers by year."""
    rng = np.random.default_rng(seed)
    f = np.linspace(0.25, 0.6, len(YEARS)) * rng.lognormal(0, 0.1, len(YEARS))
    first = M + f[0] * SELECTIVITY
    alive = 1e6 * np.exp(first - np.cumsum(first)) * rng.lognormal(0, 0.3, len(AGES))
    samples, landings, survey, truth = [], [], [], []
    for year, level in zip(YEARS, f, strict=True):
        z = M + level * SELECTIVITY
        catch = alive * np.exp(-M / 2) * (1 - np.exp(-level * SELECTIVITY))
        age = rng.choice(AGES, 20_000, p=catch / catch.sum()) + 0.5
        length = mean_length(age) * rng.normal(1, CV, len(age))
        landings.append((year, round(catch.sum() * np.mean(WEIGHT[0] * length ** WEIGHT[1]))))
        counts = np.histogram(length[:1500], np.arange(14, 104, 2))[0]
        samples.append(
            pd.DataFrame({"year": year, "lower": np.arange(14, 102, 2), "count": counts})
        )
        index = 1e-3 * (alive * np.exp(-z / 2))[:4] * rng.lognormal(0, 0.2, 4)
        survey.append((year, *index.round(1)))
        truth.append((year, level, alive.sum(), alive[0]))
        alive = np.r_[1e6 * rng.lognormal(0, 0.35), (alive * np.exp(-z))[:-1]]
    age = rng.integers(1, 11, 400) + 0.5
    tables = {
        "ages": pd.DataFrame(
            {"age": age, "length_cm": (mean_length(age) * rng.normal(1, CV, 400)).round(1)}
        ),
        "lengths": pd.concat(samples).query("count > 0"),
        "landings": pd.DataFrame(landings, columns=["year", "landings_kg"]),
        "survey": pd.DataFrame(survey, columns=["year", *(f"age_{a}" for a in AGES[:4])]),
    }
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text(f"# Simulated data\n{table.to_csv(index=False)}")
    return pd.DataFrame(truth, columns=["year", "f", "abundance", "recruits"]).set_index("year")


if __name__ == "__main__":
    print(simulate(Path(__file__).parent / "stock"))
