"""Shares the replicates out as tasks, and gathers what became of each rule."""

import hashlib
import os
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from ....core import InputError, Result
from ....core.draws import MEDIAN_AND_95, quantiles
from ....core.fitted_stock import TUNED_VPA
from ....core.spelling import option
from ....models.population.future_surveys import series_in
from ...advising import sentences
from ...advising.catch_options import through_intermediate_year
from ...advising.harvest_rule import error_sd_of
from ...advising.options import AgreedPoints, Intermediate
from ...advising.reference_points import reference_points, require_unit_of_stock
from ...advising.stock import Stock
from ...batch import IN_THIS_PROCESS, run_many
from ...options.given import Given
from ...options.shared import Request
from ...report.summary import by_method
from ...vocabulary import title_of
from ...wording import percent
from ..advice.analysis import resumed
from ..production import studies
from ..production.stock import leading_point
from . import RECORD
from .estimators import Anchor, Setting
from .loop import Task, follow
from .options import Estimator, strategies
from .rules import Rule
from .scores import Yearly, scores_with_errors
from .summary import PATHS, SCORES

_BLOCK = 100  # replicates in a task. It is fixed, so that no answer depends on where tasks run.
_MANY_FAILURES = 0.1  # a judgement
_IN_WORDS = {
    "index": "the index alone",
    "shortcut": "the short cut",
    "perfect": "perfect knowledge",
}


class Plan(NamedTuple):
    """The options of `assess.strategies` that are not those of the advice."""

    rules: tuple[Rule, ...]
    estimator: Estimator | None
    years: int
    replicates: int
    executor: Executor | None
    resume: str | os.PathLike[str] | None
    progress: bool | None


def demo(request: Request) -> Result:
    """The stock of the production demo."""
    assessed = studies.demo(request, peels=0)
    return strategies(assessed, progress=request.progress)


def analyse(assessment: Result, given: Given, plan: Plan) -> Result:
    """The test of every rule on one stock."""
    run, posterior, point, options = resumed(assessment, given, RECORD.name, "Harvest rules")
    stock = posterior or point
    if stock is None or not stock.is_size_known:
        raise InputError(
            "No rule can be tested, since these data do not show how large the stock is."
        )
    for rule in plan.rules:
        require_unit_of_stock(AgreedPoints(trigger=rule.trigger), np.median(stock.size, axis=0))
    first_year = (
        through_intermediate_year(stock, options.in_between() or Intermediate()).years[0] + 1
    )
    estimator, classical = _chosen_estimator(assessment, plan.estimator)
    points = reference_points(stock, options)

    rows = stock.evenly_spaced(plan.replicates)
    blocks = [
        (block, replace(stock.of_draws(block), seed=_seed_of_block(run.seed, number)))
        for number, block in enumerate(np.split(rows, range(_BLOCK, len(rows), _BLOCK)))
    ]
    error_sd = error_sd_of(stock)
    tasks = {}
    for rule in plan.rules:
        whole = Setting(stock, rule, points.fmsy, points.trigger)
        anchor = Anchor.of(whole) if estimator == "index" else None
        for name in dict.fromkeys((estimator, "perfect")):
            for block, some in blocks:
                setting = Setting(some, rule, points.fmsy[block], points.trigger[block])
                task = Task(setting, name, plan.years, options, error_sd, anchor, classical)
                tasks[_name_of(task)] = task
    paths = _followed(tasks, plan)

    limit = points.limit[rows]
    in_words = _IN_WORDS.get(estimator) or _classical_in_words(classical)
    attrs = {
        **stock.names._asdict(),
        **points.medians(),
        "estimator": in_words,
        "accepted_risk": options.risk,
        "replicates": plan.replicates,
        "has_draws": int(stock.draws > 1),
        "first_year": first_year,
        "last_year": first_year + plan.years - 1,
        "doubt": sentences.doubt_about_stock(stock, points),
        "points": sentences.of_points(stock, points),
    }
    scores = _scores(plan.rules, paths, estimator, limit).assign_attrs(attrs)
    largest = float(scores["last_size"].max())
    past = np.median(stock.size, axis=0)
    scores.attrs["beyond"] = sentences.beyond_the_data(largest, past, stock.names.size_unit)
    SCORES.store(run.result, scores)
    of_estimator = {rule.label: paths[rule, estimator] for rule in plan.rules}
    PATHS.store(run.result, _by_year(of_estimator, limit, stock, first_year).assign_attrs(attrs))

    if (failed := float(scores["failed"].max())) > _MANY_FAILURES:
        message = (
            f"In up to {percent(failed)} of the years {in_words} failed, and the catch was kept."
        )
        run.caution("estimator_failed", message, failed)
    return run.result


def _chosen_estimator(
    assessment: Result, asked: Estimator | None
) -> tuple[Estimator, xr.Dataset | None]:
    """With the classical result whose method is to be run again."""
    if assessment.subject == "production":
        has_indices = bool(assessment.posteriors)
        point = leading_point(assessment.classical)
    else:
        has_indices = bool(assessment.posteriors and series_in(assessment.posteriors[0]))
        point = by_method(assessment.classical, TUNED_VPA)

    estimator = asked or ("classical" if has_indices and point is not None else "shortcut")
    if estimator in ("classical", "index") and not has_indices:
        raise InputError(
            f"{option('estimator', estimator)} needs a posterior that was fitted to an index, by "
            f"this release. Make the assessment so, or give {option('estimator', 'shortcut')}."
        )
    if estimator == "classical" and point is None:
        raise InputError(
            "This assessment has no tuned VPA or classical production model to run again. Make it "
            f"with that method, or give {option('estimator', 'shortcut')}."
        )
    return estimator, point if estimator == "classical" else None


def _classical_in_words(point: xr.Dataset | None) -> str:
    assert point is not None
    method = point.attrs["method"]
    return title_of(method) if method == TUNED_VPA else f"the {title_of(method)} model"


def _seed_of_block(seed: int, number: int) -> int:
    return int(np.random.default_rng([seed, number]).integers(2**63))


def _name_of(task: Task) -> str:
    """It changes with all that would change the task's answer, so no stale one is used."""
    stock, rule, fmsy, trigger = task.setting
    numbers = np.hstack([stock.size.ravel(), stock.limit, fmsy, trigger])
    biology = getattr(stock.dynamics, "catch", xr.Dataset()).to_dict()
    settings = (rule, task.years, task.options, stock.seed, biology, Result("").versions)
    digest = hashlib.sha256(numbers.tobytes() + repr(settings).encode()).hexdigest()
    return f"{rule.label}, by {task.estimator} ({digest[:16]})"


def _followed(tasks: dict[str, Task], plan: Plan) -> dict[tuple[Rule, str], Yearly]:
    """Each rule's years under each estimator, with the blocks joined."""
    is_quick = all(task.estimator != "classical" for task in tasks.values())
    executor = plan.executor or (IN_THIS_PROCESS if is_quick else None)
    outcomes = run_many(
        follow, tasks, executor=executor, resume=plan.resume, progress=plan.progress
    )

    blocks: dict[tuple[Rule, str], list[dict[str, list[list[float]]]]] = {}
    for name, (value, error) in outcomes.items():
        if error:
            raise InputError(f"The rule {name} could not be followed. {error}")
        blocks.setdefault((tasks[name].setting.rule, tasks[name].estimator), []).append(value)
    return {
        key: {name: np.vstack([block[name] for block in own]) for name in own[0]}
        for key, own in blocks.items()
    }


def _scores(
    rules: tuple[Rule, ...],
    paths: dict[tuple[Rule, str], Yearly],
    estimator: str,
    limit: np.ndarray,
) -> xr.Dataset:
    rows = []
    for rule in rules:
        own, perfect = (scores_with_errors(paths[rule, it], limit) for it in (estimator, "perfect"))
        yardsticks = ("catch", "risk", "late_risk", "catch_change")
        rows.append(own | {f"perfect_{name}": perfect[name] for name in yardsticks})
    variables = {name: ("rule", [row[name] for row in rows]) for name in rows[0]}
    return xr.Dataset(variables, {"rule": [rule.label for rule in rules]})


def _by_year(
    paths: dict[str, Yearly], limit: np.ndarray, stock: Stock, first_year: int
) -> xr.Dataset:
    """The quantiles of each year's catch, and of the size that it leaves, with that size's risk."""
    dims = ("rule", "quantile", "year")
    variables = {
        name: (dims, [quantiles(yearly[name], MEDIAN_AND_95) for yearly in paths.values()])
        for name in ("catch", "size")
    }
    risks = [(yearly["size"] < limit[:, None]).mean(axis=0) for yearly in paths.values()]
    years = first_year + np.arange(len(risks[0]))
    coords = {"rule": list(paths), "quantile": list(MEDIAN_AND_95), "year": years}
    by_year = xr.Dataset(variables | {"probability_below": (("rule", "year"), risks)}, coords)
    return by_year.assign_coords(year_after=("year", years + (not stock.is_late_spawner)))
