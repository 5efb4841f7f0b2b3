"""Are the intervals honest? Run: python benchmarks/calibration.py [--only growth,tagging]

Prints two Markdown tables: simulation-based calibration under each model's default priors, and
the classical and Bayesian answers at fixed truths. An interrupted run resumes.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import kstest
from tables import markdown

from yearclass.assess.studies.batch import dask_executor
from yearclass.assess.studies.designs import make_design
from yearclass.assess.studies.plans import DESIGNS
from yearclass.assess.studies.recovery import design_study, fit_replicate, run_replicates
from yearclass.core import LengthAtAge
from yearclass.models.model import Model, Simulated


def from_the_prior(model: Model, seed: int) -> Simulated:
    """A data set with a length below zero is drawn again.

    That choice looks at the data alone, so it leaves the posterior and the ranks as they are.
    """
    rng = np.random.default_rng(seed)
    while True:
        simulated = model.simulate(int(rng.integers(2**62)))
        data = simulated.data
        if not isinstance(data, LengthAtAge) or len(data.age) == model.data.fish.sum():
            return simulated


def calibration_row(kind: str, table: pd.DataFrame) -> dict[str, object]:
    series = table.groupby(["quantity", "element"])["rank"]
    smallest_p = series.apply(lambda ranks: kstest(ranks, "uniform").pvalue).min()
    inside = table["rank"].between(0.025, 0.975)
    by_quantity, fits = inside.groupby(table["quantity"]).mean(), table.groupby("replicate").first()
    asked = table.attrs["replicates"]
    return {
        "model": kind,
        "values ranked": series.ngroups,
        "uniformity p": f"{min(smallest_p * series.ngroups, 1):.2f}",  # Bonferroni
        "coverage": f"{inside.mean():.1%}",
        "by quantity": f"{by_quantity.min():.1%} to {by_quantity.max():.1%}",
        "passed checks": f"{fits['reliable'].sum()} of {asked}",
        "at first attempt": int((fits["reliable"] & (fits["attempts"] == 1)).sum()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--fixed-replicates", type=int, default=50)
    parser.add_argument("--only", default=",".join(DESIGNS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--resume", type=Path, default=Path("build/calibration"))
    parser.add_argument("--scheduler")
    options = parser.parse_args()
    seed, ranks, scores = options.seed, [], []
    with dask_executor(options.scheduler) as executor:
        for kind in options.only.split(","):
            design, folder = make_design(kind), options.resume / kind
            design = design._replace(simulate=partial(from_the_prior, design.model), classical=[])
            fit = partial(fit_replicate, design, True)
            table = run_replicates(fit, "prior", options.replicates, seed, executor, folder, None)
            ranks.append(calibration_row(kind, table))
            for number, cause in table.attrs["failures"].items():
                print(f"{kind} replicate {number} failed: {cause}", file=sys.stderr)
            shared = {
                "replicates": options.fixed_replicates,
                "executor": executor,
                "resume": folder,
            }
            scores.append(design_study(kind, seed=seed + 1, **shared).assign(design=kind))
    print(markdown(pd.DataFrame(ranks)), end="\n\n")
    print(markdown(pd.concat(scores).set_index("design").reset_index(), "{:.1%}"))


if __name__ == "__main__":
    main()
