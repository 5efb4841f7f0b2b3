"""Are the intervals honest? Run: python benchmarks/calibration.py [--only growth,tagging]

Prints three kinds of Markdown table: coverage and interval score on tidy and untidy data, the
classical and Bayesian answers at fixed truths, and simulation-based calibration under each model's
priors. An interrupted run resumes.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import kstest
from tables import markdown
from untidy import STUDIES, mortality, stocks, tagging
from untidy.study import DEFAULT, Case, Study

from yearclass import models
from yearclass.assess.batch import dask_executor
from yearclass.assess.studies.designs import DESIGNS, make_design, settings_for
from yearclass.assess.studies.recovery import fit_replicate, run_replicates, score
from yearclass.assess.subjects.design import Design
from yearclass.core import CatchAndIndex, LengthAtAge
from yearclass.models.model import Model, Simulated

TABLES = ("untidy", "classical", "ranks")
KINDS = [kind for kind in DESIGNS if not kind.startswith("length-")]  # see length_based.py
COLLAPSED = 0.03  # of an index's highest value: the catches have emptied the stock
PENALTY = 2 / 0.05  # for each unit by which a 95% interval misses
FURTHEST = 10  # a limit counts as at most this many times from the truth, as a negative one must


@dataclass
class Runner:
    """Runs replicates, and keeps them. Every model of one case is fitted to the same data sets."""

    replicates: int
    seed: int
    executor: Executor | None
    folder: Path

    def at_fixed_truth(self, design: Design, kind: str, settings: dict, model: str) -> pd.DataFrame:
        name = f"{model} {settings_for(kind, settings)}"
        return self._run(partial(fit_replicate, design, False), kind, name, self.seed + 1)

    def from_the_prior(self, design: Design, kind: str, form: str) -> pd.DataFrame:
        design = design._replace(simulate=partial(simulate_from_prior, design.model), classical=[])
        return self._run(partial(fit_replicate, design, True), kind, f"prior {form}", self.seed)

    def _run(self, fit: partial, kind: str, name: str, seed: int) -> pd.DataFrame:
        folder = self.folder / kind
        table = run_replicates(fit, name, self.replicates, seed, self.executor, folder, None)
        for number, cause in table.attrs["failures"].items():
            print(f"{kind} {name}: replicate {number} failed: {cause}", file=sys.stderr)
        return table


def interval_score(answers: pd.DataFrame) -> float:
    """The mean of Gneiting and Raftery's score, on the log scale. Lower is better.

    It is the interval's width, and a penalty in proportion to any distance by which it misses.
    """
    limits = answers[["lower", "upper"]].div(answers["truth"], axis=0).dropna()
    lower, upper = np.log(limits.clip(1 / FURTHEST, FURTHEST)).to_numpy().T
    miss = np.maximum(lower, 0) + np.maximum(-upper, 0)
    return float(np.mean(upper - lower + PENALTY * miss)) if len(limits) else np.nan


def untidy_rows(runner: Runner, study: Study, case: Case) -> Iterator[dict[str, object]]:
    """A row for each size and model, and one for the classical method on the same data."""
    for size in case.sizes or study.sizes:
        settings = {study.size_setting: size, **case.departures}
        design = make_design(study.kind, **settings)
        if case.kept is not None:
            design = design._replace(simulate=partial(simulate_part, design.simulate, case.kept))

        row = {"case": case.name, "size": size}
        for model in case.fitted_by:
            fitted = design
            if model in study.models:
                fitted = design._replace(model=study.models[model](design.model.data))
            answers = runner.at_fixed_truth(fitted, study.kind, settings, f"{case.name} {model}")
            yield row | {"model": model} | scores_of(answers, "posterior", study.scored)
        if study.classical in answers["method"].values:
            yield row | {"model": "classical"} | scores_of(answers, study.classical, study.scored)


def simulate_part(
    simulate: Callable[[int], Simulated], kept: Callable[[Any], Any], seed: int
) -> Simulated:
    data, truth = simulate(seed)
    return Simulated(kept(data), truth)


def scores_of(answers: pd.DataFrame, method: str, scored: tuple[str, ...]) -> dict[str, object]:
    answers = answers[answers["method"] == method]
    scores = score(answers).set_index("quantity").loc[list(scored)]
    scores["score"] = [interval_score(answers[answers["quantity"] == name]) for name in scored]

    forms = {"coverage": "{:.0%}", "bias": "{:.1%}", "width": "{:.1%}", "score": "{:.2f}"}
    cells = {column: ", ".join(map(form.format, scores[column])) for column, form in forms.items()}
    return cells | {"warned": scores["warned"].iloc[0], "passed": scores["usable"].iloc[0]}


def classical_rows(runner: Runner, kind: str) -> pd.DataFrame:
    scores = score(runner.at_fixed_truth(make_design(kind), kind, {}, DEFAULT))
    return scores.drop(columns="warned").assign(design=kind).set_index("design").reset_index()


def simulate_from_prior(model: Model, seed: int) -> Simulated:
    """A data set with a length below zero, or an index that has collapsed, is drawn again.

    That choice looks at the data alone, so it leaves the posterior and the ranks as they are.
    """
    rng = np.random.default_rng(seed)
    while True:
        truth = {}
        if isinstance(model, models.ClosedPopulation):  # not cut off at what the example caught
            truth["abundance"] = model.priors["abundance"].quantile(rng.random())
        simulated = model.simulate(int(rng.integers(2**62)), **truth)
        data = simulated.data
        if isinstance(data, CatchAndIndex):
            if all(np.nanmin(it) > COLLAPSED * np.nanmax(it) for it in data.index.values()):
                return simulated
        elif not isinstance(data, LengthAtAge) or len(data.age) == model.data.fish.sum():
            return simulated


def ranks_row(runner: Runner, kind: str, form: str) -> dict[str, object]:
    """`form` names a lesser form of the design's data, if it is not empty."""
    design = make_design(kind)
    if form:
        lesser = tagging.LESSER_FORMS[kind][form](design.model.data)
        design = design._replace(model=design.model.with_data(lesser))
    if kind == "mortality":
        design = design._replace(model=mortality.for_ranks(design.model.data))
    if kind == "production":  # a stock from the prior meets the same catches, whatever its size
        model = models.SurplusProduction(design.model.data, gradual_fishing=False)
        design = design._replace(model=model)
    if kind == "tagging":
        model = models.JollySeber(design.model.data, priors=tagging.PRIORS_FOR_RANKS)
        design = design._replace(model=model)
    if kind == "state-space":
        model = models.StateSpace(design.model.data, f_ages=(2, 5), priors=stocks.PRIORS_FOR_RANKS)
        design = design._replace(model=model)
    table = runner.from_the_prior(design, kind, form)

    series = table.groupby(["quantity", "element"])["rank"]
    smallest_p = series.apply(lambda ranks: kstest(ranks, "uniform").pvalue).min()
    inside = table["rank"].between(0.025, 0.975)
    by_quantity = inside.groupby(table["quantity"]).mean()
    fits = table.groupby("replicate").first()
    return {
        "model": f"{kind}, {form}" if form else kind,
        "values ranked": series.ngroups,
        "uniformity p": f"{min(smallest_p * series.ngroups, 1):.2f}",  # Bonferroni
        "coverage": f"{inside.mean():.1%}",
        "by quantity": f"{by_quantity.min():.1%} to {by_quantity.max():.1%}",
        "passed checks": f"{fits['reliable'].sum()} of {runner.replicates}",
        "at first attempt": int((fits["reliable"] & (fits["attempts"] == 1)).sum()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--only", default=",".join(KINDS))
    parser.add_argument("--tables", default=",".join(TABLES))
    parser.add_argument("--case", help="the name of the one untidy case to run")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--resume", type=Path, default=Path("build/calibration"))
    parser.add_argument("--scheduler")
    options = parser.parse_args()
    kinds = options.only.split(",")
    tables = options.tables.split(",")

    with dask_executor(options.scheduler) as executor:
        runner = Runner(options.replicates, options.seed, executor, options.resume)
        for study in STUDIES:
            if "untidy" in tables and study.kind in kinds:
                cases = [case for case in study.cases if options.case in (None, case.name)]
                rows = [row for case in cases for row in untidy_rows(runner, study, case)]
                if rows:
                    table = markdown(pd.DataFrame(rows), "{:.0%}")
                    print(f"{study.kind}\n\n{table}\n", flush=True)
        if "classical" in tables:
            scores = pd.concat([classical_rows(runner, kind) for kind in kinds])
            print(markdown(scores, "{:.1%}"), end="\n\n", flush=True)
        if "ranks" in tables:
            rows = [
                ranks_row(runner, kind, form)
                for kind in kinds
                for form in ("", *tagging.LESSER_FORMS.get(kind, ()))
            ]
            print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
