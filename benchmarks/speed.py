"""How long does it take? Run on an idle machine: python benchmarks/speed.py PIKE.csv

PIKE.csv is mixdist's pike65, as lower, upper and count. Each fit is timed in a new process.
"""

import json
import os
import signal
import subprocess
import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from tables import markdown

from yearclass import classical, models
from yearclass.assess.studies.designs import make_design
from yearclass.core import datasets
from yearclass.core.errors import quietly
from yearclass.models.engine.compat import import_quietly
from yearclass.models.engine.diagnostics import convergence
from yearclass.models.model import Model

PATIENCE = 90  # seconds
# The quantities whose smallest effective sample size is counted, on both sides.
JUDGED = {
    "growth": ("linf", "k", "t0", "sigma"),
    "iida_bay": ("survival", "capture_probability"),
    "pike": ("proportion", "mean_length"),
    "yellowfin": ("recruits", "mean_f"),
}


def time_fit(case: str, side: str, seed: int, pike: str) -> dict[str, float]:
    import plain

    import_quietly("nutpie")
    fish = make_design("growth", fish=3000).simulate(seed).data
    makers: dict[str, partial[Model]] = {
        "growth": partial(models.Growth, fish),
        "iida_bay": partial(models.JollySeber, datasets.iida_bay()),
        "pike": partial(models.LengthMixture, pike, components=5),
        "yellowfin": partial(models.MultiCohort, datasets.yellowfin(), m=0.4),
    }
    began, model = time.perf_counter(), makers[case]()
    if side == "plain":
        began = time.perf_counter()
        with plain.pm.Model():
            getattr(plain, case)(model)
            tree = plain.pm.sample(
                draws=1000 if seed else 5,  # seed 0 only warms the cache
                tune=1000 if seed else 5,
                chains=4,
                cores=2,
                random_seed=seed,
                progressbar=False,
                compute_convergence_checks=False,
            )
    else:
        tree = model.fit(seed, progress=False)
    seconds, draws = time.perf_counter() - began, tree["posterior"]
    values = [draws.get(f"each_{name}", draws.get(name)).values for name in JUDGED[case]]
    series = np.concatenate([v.reshape(*v.shape[:2], -1) for v in values], -1).transpose(2, 0, 1)
    size = convergence(series[np.isfinite(series).all(axis=(1, 2))])[1].min()
    return {
        "seconds": seconds,
        "rate": size / seconds,
        "divergences": int(tree["sample_stats"]["diverging"].sum()),
    }


def in_new_process(*arguments: object) -> dict[str, float]:
    """A run that is cut off is credited with a perfect sample, so its rate is an upper bound."""
    command = [sys.executable, "-W", "ignore", __file__, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, process_group=0) as process:
        try:
            return json.loads(process.communicate(timeout=PATIENCE)[0].splitlines()[-1])
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return {"seconds": np.inf, "rate": 4000 / PATIENCE, "divergences": np.nan}


def classical_times() -> pd.DataFrame:
    tags, catch = datasets.iida_bay(), datasets.yellowfin()
    curve = {"linf": 590, "k": 0.165, "t0": -0.42}
    names = (
        "jolly_seber",
        "petersen",
        "chapman",
        "schnabel",
        "schumacher_eschmeyer",
        "beverton_holt",
        "nose",
    )
    calls = {name: partial(getattr(classical, name), tags) for name in names}
    calls |= {
        n: partial(getattr(classical, n), catch, m=0.4)
        for n in ("single_cohort", "multi_cohort", "tanaka")
    }
    calls |= {
        "vpa": partial(classical.vpa, catch, m=0.4, terminal_f=0.4),
        "fabens": partial(classical.fabens, datasets.yellowfin_tags()),
        "inoko": partial(classical.inoko, curve, length=600, cv=0.15, survival=0.45),
        "yield_per_recruit": partial(classical.yield_per_recruit, curve, m=0.3),
    }
    times = {
        name: 1000 * np.median(timeit.repeat(call, number=1, repeat=5))
        for name, call in calls.items()
    }
    return pd.DataFrame(times.items(), columns=["estimator", "ms"])


def main(pike: str) -> None:
    help_ = partial(
        subprocess.run, [Path(sys.executable).with_name("yearclass"), "--help"], capture_output=True
    )
    print(f"yearclass --help: {np.median(timeit.repeat(help_, number=1, repeat=5)):.2f} s\n")
    print(markdown(classical_times()), end="\n\n")
    rows = []
    for case in JUDGED:
        # The first run of each side only warms its cache.
        ours = pd.DataFrame([in_new_process(pike, case, "ours", seed) for seed in range(4)][1:])
        theirs = [in_new_process(pike, case, "plain", seed) for seed in range(2)][1]
        print(case, ours.to_dict("list"), theirs, file=sys.stderr)
        rows.append(
            {
                "case": case,
                "fit, s": ours["seconds"].median(),
                "slowest, s": ours["seconds"].max(),
                "ESS/s": ours["rate"].median(),
                "plain, s": theirs["seconds"],
                "plain ESS/s": theirs["rate"],
                "plain divergences": theirs["divergences"],
                "ratio": ours["rate"].median() / theirs["rate"],
            }
        )
    print(markdown(pd.DataFrame(rows), "{:.1f}"))


if __name__ == "__main__":
    with quietly():
        if len(sys.argv) == 5:
            print(json.dumps(time_fit(sys.argv[2], sys.argv[3], int(sys.argv[4]), sys.argv[1])))
        elif len(sys.argv) == 2:
            main(sys.argv[1])
        else:
            sys.exit(__doc__)
