"""Simulates data, fits them both ways, and scores the answers against the truth."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from ...core import InputError
from ...core.checks import stored_checks
from ...core.draws import draws_of
from ...core.errors import warn
from ...models.engine.diagnostics import SAMPLER_CHECKS
from ...models.engine.trees import choose_seed
from .batch import run_many
from .designs import Design, make_design

_FIELDS = ["method", "quantity", "element", "truth", "estimate", "lower", "upper", "rank"]
_MOST_REPLICATES = 100_000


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
    """How well a planned study would recover the truth, by each method.

    `kind` is 'tagging', 'growth', 'biphasic', 'mortality', 'lengths' or 'cohorts', and `settings`
    are its size and true values, such as `occasions=6, tags=500`. Bias, error (root mean square)
    and the 95% interval's width are relative to the truth. `usable` is the share of cases with an
    estimate, from a fit that passed its checks; failed fits still count in the other columns.
    """
    if not 2 <= replicates <= _MOST_REPLICATES:
        raise InputError(f"replicates must be from 2 to {_MOST_REPLICATES:,}, not {replicates}.")
    design, name = make_design(kind, **settings), f"{kind} {sorted(settings.items())}"
    fit = partial(fit_replicate, design, False)
    return score(
        run_replicates(fit, name, replicates, choose_seed(seed), executor, resume, progress)
    )


def run_replicates(
    fit: Callable[[int], dict[str, Any]],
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
    tasks = {f"{version('yearclass')} {name} {own}": own for own in seeds}
    outcomes = list(
        run_many(fit, tasks, executor=executor, resume=resume, progress=progress).values()
    )
    errors = [outcome.error for outcome in outcomes if outcome.error]
    if len(errors) == replicates:
        raise InputError(f"No replicate could be fitted. {errors[0]}")
    if errors:
        warn(f"{len(errors)} of {replicates} replicates could not be fitted. {errors[0]}")
    rows = [
        [*row, number, value["reliable"] or row[0] != "posterior", value["attempts"]]
        for number, (value, error) in enumerate(outcomes)
        if not error
        for row in value["rows"]
    ]
    table = pd.DataFrame(rows, columns=[*_FIELDS, "replicate", "reliable", "attempts"])
    table.attrs["replicates"] = replicates
    table.attrs["failures"] = {
        number: error or ", ".join(value["failed"])
        for number, (value, error) in enumerate(outcomes)
        if error or value["failed"]
    }
    return table


def fit_replicate(design: Design, same_priors: bool, seed: int) -> dict[str, Any]:
    data, truth = design.simulate(seed)
    tree = design.model.with_data(data, same_priors=same_priors).fit(seed + 1, progress=False)
    points = []
    for estimator in design.classical:
        with suppress(InputError):  # counted in `usable`
            points.append(estimator(data))
    rng, rows = np.random.default_rng(seed + 2), []
    for name, judged in design.quantities.items():
        true = np.ravel(truth[name].values[judged])
        draws = draws_of(tree["posterior"][name])[:, judged].reshape(-1, len(true))
        # Counts of fish tie with the truth, and ties are broken at random.
        rank = (draws < true).mean(0) + rng.random(len(true)) * (draws == true).mean(0)
        answers = {"posterior": [*np.quantile(draws, [0.5, 0.025, 0.975], axis=0), rank]}
        answers |= {p.attrs["method"]: _point(p, name, judged) for p in points if name in p}
        for method, columns in answers.items():
            rows += [
                [method, name, i, *row]
                for i, row in enumerate(np.transpose([true, *columns]).tolist())
            ]
    return {
        "rows": rows,
        "reliable": bool(tree.attrs["reliable"]),
        "attempts": tree.attrs["attempts"],
        "failed": [
            f"{c.check} {c.value:.4g}"
            for c in stored_checks(tree)
            if c.check in SAMPLER_CHECKS and not c.passed
        ],
    }


def _point(point: xr.Dataset, name: str, judged: Any) -> list[np.ndarray]:
    value = point[name]
    half = ndtri(0.975) * point.get(f"{name}_se", value * np.nan)
    limits = point.get(f"{name}_lower", value - half), point.get(f"{name}_upper", value + half)
    return [np.ravel(part.values[judged]) for part in (value, *limits, value * np.nan)]


def score(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (quantity, method), own in table.groupby(["quantity", "method"], sort=False):
        # A true value of zero has no relative error, so the scale is then the unit.
        scale = own["truth"].abs().where(own["truth"] != 0, 1)
        miss, bounded = (own["estimate"] - own["truth"]) / scale, own["upper"].notna()
        inside = own["truth"].between(own["lower"], own["upper"])
        cases = own["element"].nunique() * table.attrs["replicates"]
        rows.append(
            {
                "quantity": quantity,
                "method": method,
                "bias": miss.mean(),
                "error": (miss**2).mean() ** 0.5,
                "typical_error": miss.abs().dropna().median(),
                "coverage": inside[bounded].mean(),
                "width": ((own["upper"] - own["lower"]) / scale).dropna().median(),
                "usable": (own["estimate"].notna() & own["reliable"]).sum() / cases,
            }
        )
    return pd.DataFrame(rows)
