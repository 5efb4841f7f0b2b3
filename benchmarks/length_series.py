"""Both length methods on a simulated series of the paper's size.

Run on an idle machine: python benchmarks/length_series.py
"""

import time

import numpy as np
import pandas as pd
from tables import markdown

from yearclass import classical, models
from yearclass.models.simulators.lengths import yellowfin_series

CURVE = {"linf": 212.4, "k": 0.292, "t0": -0.04}
SD_CURVE = (17.185, 0.3172)


def main() -> None:
    data, shares = yellowfin_series(np.random.default_rng(1))
    truth, rows = shares.reshape(len(shares), -1, 4).sum(-1), []
    for name, options in {
        "Wang–Tanaka, SDs from the modes": {},
        "Wang–Tanaka, true SDs": {"sd_curve": SD_CURVE},
        "NNLS, true SDs": {"sd_curve": SD_CURVE, "reweight": "nnls"},
    }.items():
        began = time.perf_counter()
        error = np.abs(
            classical.wang_tanaka(data, growth=CURVE, **options)["age_proportion"] - truth
        )
        rows.append(
            {
                "method": name,
                "seconds": time.perf_counter() - began,
                "mean error": float(error.mean()),
            }
        )
    began = time.perf_counter()
    tree = models.LengthMixture(
        data, components=32, cohorts_per_year=4, growth=CURVE, sd_curve=SD_CURVE
    ).fit(1)
    seconds, draws = time.perf_counter() - began, tree["posterior"]["age_proportion"]
    low, middle, high = draws.quantile([0.025, 0.5, 0.975], ("chain", "draw")).values
    rows.append(
        {
            "method": "Posterior, true SDs" + " (failed its checks)" * (not tree.attrs["reliable"]),
            "seconds": seconds,
            "mean error": np.abs(middle - truth).mean(),
            "coverage": ((low <= truth) & (truth <= high)).mean(),
        }
    )
    print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
