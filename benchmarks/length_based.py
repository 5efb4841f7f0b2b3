"""K, Z and SPR from lengths alone, both ways. Run: python benchmarks/length_based.py

Prints a Markdown table of coverage and error on simulated fish. An interrupted run resumes.
With `--elefan`, it measures ELEFAN on clear modes instead; and with `--peers FOLDER`, it times the
fits of the peers' files.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from calibration import Runner, interval_score
from tables import markdown
from untidy.study import DEFAULT

from yearclass import classical, models
from yearclass.assess.studies.designs import make_design
from yearclass.assess.studies.recovery import score
from yearclass.models.simulators.length_based import Fishery

CASES = (
    ("length-based", "K = 0.5, F = M", {}),
    ("length-based", "K = 1.2, F = 2M, seasonal", {"k": 1.2, "f_over_m": 2, "amplitude": 0.6}),
    ("length-based", "K = 0.2, F = 0.4M", {"k": 0.2, "f_over_m": 0.4}),
    ("length-spr", "K = 0.2, F = 2.5M", {"k": 0.2, "f_over_m": 2.5}),
    ("length-spr", "K = 0.5, F = M, dome of 0.7", {"dome": 0.7}),
)


def rows_of(runner: Runner, kind: str, case: str, settings: dict) -> list[dict[str, object]]:
    answers = runner.at_fixed_truth(make_design(kind, **settings), kind, settings, DEFAULT)
    scores = score(answers)
    rows = []
    for quantity, both in scores.query("quantity in ('k', 'z', 'spr')").groupby(
        "quantity", sort=False
    ):
        posterior, chained = (row for _, row in both.iterrows())
        own = answers[(answers["quantity"] == quantity) & (answers["method"] == "posterior")]
        rows.append(
            {
                "design": kind,
                "case": case,
                "quantity": quantity,
                "coverage": posterior["coverage"],
                "bias": posterior["bias"],
                "typical error": posterior["typical_error"],
                "width": posterior["width"],
                "score": f"{interval_score(own):.2f}",
                "passed": posterior["usable"],
                "classical coverage": chained["coverage"],
                "classical bias": chained["bias"],
                "classical typical error": chained["typical_error"],
            }
        )
    return rows


def single_lengths(k: float, rng: np.random.Generator) -> pd.DataFrame:
    """A year of 300 fish a month, from cohorts that stand well apart, measured to the mm."""
    fishery = Fishery(k=k, cv=0.06, birth_sd=0.05, selectivity=(0.15, 0.25))
    data = fishery.samples(rng, (np.arange(12) + 0.5) / 12, fish=300, hauls=0)
    sample, length_class = np.indices(data.counts.shape).reshape(2, -1)
    fish = data.counts.ravel().astype(int)
    lengths = rng.uniform(*(data.edges[np.repeat(length_class + end, fish)] for end in (0, 1)))
    dates = [f"{data.samples[it]}-15" for it in np.repeat(sample, fish)]
    return pd.DataFrame({"date": dates, "length": np.ceil(10 * lengths) / 10})


def elefan_row(k: float, replicates: int, seed: int) -> dict[str, object]:
    rng = np.random.default_rng(seed)
    fits = [classical.elefan(single_lengths(k, rng)) for _ in range(replicates)]
    errors = np.array([float(fit["k"]) / k - 1 for fit in fits])
    return {
        "K": str(k),
        "bias": errors.mean(),
        "typical error": np.median(np.abs(errors)),
        "flagged": np.mean([bool(fit["k_flag"].item()) for fit in fits]),
    }


def times(folder: Path) -> pd.DataFrame:
    """Seconds for each of three seeds, with the constructor's search, after one fit to warm up."""
    clams = folder / "alba_length_by_date.csv"
    spr = {
        "goatfish_lbspr": {"linf": 23.1, "m_over_k": 2.2, "maturity": (13, 15.7)},
        "goatfish_catch_at_length": {"linf": 23.1, "k": 0.59, "m": 1.3, "maturity": (13, 15.7)},
        "hake_catch_at_length": {"linf": 130, "k": 0.1, "m": 0.28, "maturity": (40, 53.4)},
        "example_lbspr": {"linf": 100, "m_over_k": 1.5, "maturity": (66, 70)},
    }
    growth = models.LengthGrowth(clams).fit(0)
    makers: dict[str, Callable[[], models.Model]] = {
        "clams, growth": partial(models.LengthGrowth, clams),
        "clams, SPR": partial(models.LengthSPR, clams, growth=growth),
        **{
            name: partial(models.LengthSPR, folder / f"{name}.csv", **it)
            for name, it in spr.items()
        },
    }

    rows = []
    for name, make in makers.items():
        for seed in (1, 2, 3):
            began = time.perf_counter()
            attrs = make().fit(seed, progress=False).attrs
            outcome = f"reliable {attrs['reliable']}, attempts {attrs['attempts']}"
            rows.append((name, time.perf_counter() - began, outcome))
    for seasonal in (False, True):
        began = time.perf_counter()
        rn = float(classical.elefan(clams, seasonal=seasonal)["rn"])
        rows.append((f"ELEFAN, {seasonal=}", time.perf_counter() - began, f"Rn {rn:.4f}"))
    return pd.DataFrame(rows, columns=["case", "seconds", "outcome"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--resume", type=Path, default=Path("build/calibration"))
    parser.add_argument("--peers", type=Path)
    parser.add_argument("--elefan", action="store_true")
    parser.add_argument("--only", choices=sorted({kind for kind, _, _ in CASES}))
    options = parser.parse_args()
    if options.elefan:
        rows = [elefan_row(k, options.replicates, options.seed) for k in (0.25, 0.5, 1.0)]
        print(markdown(pd.DataFrame(rows), "{:.0%}"))
        return
    if options.peers:
        print(markdown(times(options.peers / "further"), "{:.1f}"))
        return

    runner = Runner(options.replicates, options.seed, None, options.resume)
    cases = [case for case in CASES if options.only in (None, case[0])]
    rows = [row for case in cases for row in rows_of(runner, *case)]
    print(markdown(pd.DataFrame(rows), "{:.0%}"))


if __name__ == "__main__":
    main()
