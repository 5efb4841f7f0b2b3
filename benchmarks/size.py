"""Time and memory of whole commands as the data grow. Run: python benchmarks/size.py"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from tables import markdown

RNG = np.random.default_rng(0)


def aged_fish(fish: int) -> pd.DataFrame:
    age = RNG.integers(1, 21, fish)
    return pd.DataFrame(
        {"age": age, "length": RNG.normal(60 * -np.expm1(-0.2 * (age + 1)), 2).round(1)}
    )


def histories(fish: int) -> pd.DataFrame:
    return pd.DataFrame((RNG.random((fish, 10)) < 0.3).astype(int)).add_prefix("t")


def measured_fish(fish: int) -> pd.DataFrame:
    return pd.DataFrame(
        {"length": (RNG.choice([20, 33, 45], fish) * RNG.normal(1, 0.08, fish)).round(1)}
    )


def catch(years: int) -> pd.DataFrame:
    table = pd.DataFrame(
        RNG.lognormal(10 - 0.6 * np.arange(10), 0.2, (years, 10)).round()
    ).add_prefix("age_")
    return table.assign(year=2025 - years + np.arange(years))


def removals(sites: int) -> pd.DataFrame:
    table = pd.DataFrame(RNG.poisson([70, 30, 14], (sites, 3)), columns=[1, 2, 3])
    return table.add_prefix("pass_").assign(site=[f"S{number}" for number in range(sites)])


CASES = [
    ("growth --method von_bertalanffy", aged_fish, "fish", (1000, 1_000_000)),
    ("growth", aged_fish, "fish", (1000, 1_000_000)),
    ("tagging --no-bayes", histories, "fish", (10_000, 100_000)),
    ("lengths --components 3 --no-bayes", measured_fish, "fish", (100_000, 1_000_000)),
    ("cohorts --m 0.2 --terminal-f 0.4 --no-bayes", catch, "years", (50, 500)),
    ("depletion --group site --no-bayes", removals, "sites", (300, 3000)),
    ("depletion --group site", removals, "sites", (100, 300)),
]


def main() -> None:
    rows = []
    for command, make, unit, sizes in CASES:
        for size in sizes:
            with tempfile.TemporaryDirectory() as folder:
                make(size).to_csv(Path(folder, "simulated.csv"), index=False)
                words = [
                    Path(sys.executable).with_name("yearclass"),
                    *command.split(),
                    "simulated.csv",
                    "--quiet",
                ]
                began = time.perf_counter()
                _, status, usage = os.wait4(subprocess.Popen(words, cwd=folder).pid, 0)
                row = {
                    "command": f"`{command}`",
                    "size": f"{size:,} {unit}",
                    "seconds": time.perf_counter() - began,
                }
                rows.append(
                    row | {"MB": usage.ru_maxrss // 1024, "exit": os.waitstatus_to_exitcode(status)}
                )
    print(markdown(pd.DataFrame(rows), "{:.1f}"))


if __name__ == "__main__":
    main()
