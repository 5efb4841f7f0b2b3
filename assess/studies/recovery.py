"""Simulates data, fits them both ways, and scores the answers against the truth."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from ...core import InputError
from ...core.checks import stored_checks
from ...core.draws import draws_of
from ...core.errors import warn
from ...core.spelling import option
from ...models.engine.diagnostics import SAMPLER_CHECKS, misfits
from ...models.engine.trees import choose_seed
from ..batch import run_many
from ..options import ranges
from ..subjects.design import Design, Elements
from ..verdicts.long_tables import POSTERIOR
from .designs import make_design

_MOST_REPLICATES = 100_000


class _Answer(NamedTuple):
    """One method's answer for each scored element of one quantity."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    rank: np.ndarray  # the share of a posterior's draws below the truth


_COLUMNS = ("method", "quantity", "element", "truth", *_Answer._fields)


class Replicate(TypedDict):
    """One simulated study. It is a plain dict, so that it can be kept as JSON."""

    rows: list[list[str | float]]  # in the order of `_COLUMNS`
    reliable: bool
    attempts: int
    failed: list[str]  # the sampler's checks that it failed
    misfit: bool  # whether it failed a check of its fit to the data


def design_study(
    kind: str,
    *,
    replicates: int = 100,
    seed: int | None = None,
    executor: Executor | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    **settings: float,
) -> pd.DataFrame:
    """Find how well a planned study would recover the truth, by each method.

    The study is simulated many times, and each data set is analysed both ways. The model is the one
    that an analysis would choose, with the option that matches any departure that you set.

    Parameters
    ----------
    kind : str
        The kind of study, such as "tagging" or "growth". `yearclass design --help` lists the
        kinds, with their settings and defaults.
    replicates : int, default 100
        The number of studies to simulate.
    seed : int, optional
        The same seed gives the same simulated studies.
    executor : concurrent.futures.Executor, optional
        Where to run the fits. By default, in a local process on each core.
    resume : str or Path, optional
        A folder that keeps each replicate, so that a run that was stopped can go on.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.
    **settings : float
        The size of the study and the true values, such as ``occasions=6, tags=500``.

    Returns
    -------
    DataFrame
        A row for each `quantity` and `method`. `bias`, `error` (root mean square), `typical_error`
        (median) and the `width` of the 95% interval are relative to the truth. `coverage` is the
        share of intervals that hold the truth. `usable` is the share of cases with an estimate,
        from a fit that passed its checks; failed fits still count in the other columns. `warned` is
        the share of fits that failed a check of their fit to the data.

    Examples
    --------
    >>> from yearclass import assess
    >>> scores = assess.design_study("mortality", fish=500, z=0.7, replicates=2, seed=1)
    >>> list(scores["method"])
    ['posterior', 'catch_curve', 'chapman_robson']
    """
    ranges.between(2, _MOST_REPLICATES).require(option("replicates"), replicates)
    ranges.SEED.require(option("seed"), seed or 0)

    fit = partial(fit_replicate, make_design(kind, **settings), False)
    name = f"{kind} {sorted(settings.items())}"
    answers = run_replicates(fit, name, replicates, choose_seed(seed), executor, resume, progress)
    return score(answers)


def run_replicates(
    fit: Callable[[int], Replicate],
    name: str,
    replicates: int,
    seed: int,
    executor: Executor | None,
    resume: str | os.PathLike[str] | None,
    progress: bool | None,
) -> pd.DataFrame:
    """A row for each replicate, method and true value.

    `attrs` has the number of `replicates` asked for, and the cause of each of the `failures`.
    """
    seeds = np.random.default_rng(seed).integers(2**62, size=replicates).tolist()
    # Kept replicates are used again only if they have the fields that are wanted now.
    study = f"{version('yearclass')} {list(Replicate.__annotations__)} {name}"
    tasks = {f"{study} {task_seed}": task_seed for task_seed in seeds}
    outcomes = run_many(fit, tasks, executor=executor, resume=resume, progress=progress).values()

    errors = [outcome.error for outcome in outcomes if outcome.error]
    if len(errors) == replicates:
        raise InputError(f"No replicate could be fitted. {errors[0]}")
    if errors:
        warn(f"{len(errors)} of {replicates} replicates could not be fitted. {errors[0]}")

    rows = []
    failures = {}
    for number, (replicate, error) in enumerate(outcomes):
        if error:
            failures[number] = error
            continue
        if replicate["failed"]:
            failures[number] = ", ".join(replicate["failed"])
        for method, *values in replicate["rows"]:
            is_reliable = replicate["reliable"] or method != POSTERIOR
            misfit = float(replicate["misfit"]) if method == POSTERIOR else np.nan
            rows.append([method, *values, number, is_reliable, replicate["attempts"], misfit])

    table = pd.DataFrame(rows, columns=[*_COLUMNS, "replicate", "reliable", "attempts", "misfit"])
    table.attrs["replicates"] = replicates
    table.attrs["failures"] = failures
    return table


def fit_replicate(design: Design, same_priors: bool, seed: int) -> Replicate:
    """Simulate one study, and answer it by every method."""
    data, truth = design.simulate(seed)
    tree = design.model.with_data(data, same_priors=same_priors).fit(seed + 1, progress=False)
    points = []
    for estimator in design.classical:
        with suppress(InputError):  # counted in `usable`
            points.append(estimator(data))

    rng = np.random.default_rng(seed + 2)
    rows: list[list[str | float]] = []
    for name, scored in design.quantities.items():
        true_values = np.ravel(truth[name].values[scored])
        draws = np.array([np.ravel(draw[scored]) for draw in draws_of(tree["posterior"][name])])
        answers = {POSTERIOR: _posterior_answer(draws, true_values, rng)}
        for point in points:
            if name in point:
                answers[point.attrs["method"]] = _classical_answer(point, name, scored)

        for method, answer in answers.items():
            by_element = np.transpose([true_values, *answer]).tolist()
            rows += [[method, name, element, *values] for element, values in enumerate(by_element)]

    failed = [
        f"{check.check} {check.value:.4g}"
        for check in stored_checks(tree)
        if check.check in SAMPLER_CHECKS and not check.passed
    ]
    return Replicate(
        rows=rows,
        reliable=bool(tree.attrs["reliable"]),
        attempts=tree.attrs["attempts"],
        failed=failed,
        misfit=bool(misfits(tree)),
    )


def score(answers: pd.DataFrame) -> pd.DataFrame:
    """The table that `design_study` describes, from the rows of `run_replicates`."""
    scores = []
    for (quantity, method), rows in answers.groupby(["quantity", "method"], sort=False):
        # A true value of zero has no relative error, so the scale is then the unit.
        scale = rows["truth"].abs().where(rows["truth"] != 0, 1)
        miss = (rows["estimate"] - rows["truth"]) / scale
        width = (rows["upper"] - rows["lower"]) / scale

        has_interval = rows["upper"].notna()
        is_covered = rows["truth"].between(rows["lower"], rows["upper"])
        is_usable = rows["estimate"].notna() & rows["reliable"]
        cases = rows["element"].nunique() * answers.attrs["replicates"]

        scores.append(
            {
                "quantity": quantity,
                "method": method,
                "bias": miss.mean(),
                "error": (miss**2).mean() ** 0.5,
                "typical_error": miss.abs().dropna().median(),
                "coverage": is_covered[has_interval].mean(),
                "width": width.dropna().median(),
                "usable": is_usable.sum() / cases,
                "warned": rows["misfit"].mean(),
            }
        )
    return pd.DataFrame(scores)


def _posterior_answer(draws: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> _Answer:
    median, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975], axis=0)
    # Counts of fish tie with the truth, and ties are broken at random.
    rank = (draws < truth).mean(0) + rng.random(len(truth)) * (draws == truth).mean(0)
    return _Answer(median, lower, upper, rank)


def _classical_answer(point: xr.Dataset, name: str, scored: Elements) -> _Answer:
    """The interval is the method's own, or else the normal one from its standard error."""
    estimate = point[name]
    unknown = estimate * np.nan
    half_width = ndtri(0.975) * point.get(f"{name}_se", unknown)
    lower = point.get(f"{name}_lower", estimate - half_width)
    upper = point.get(f"{name}_upper", estimate + half_width)
    return _Answer(*(np.ravel(part.values[scored]) for part in (estimate, lower, upper, unknown)))
