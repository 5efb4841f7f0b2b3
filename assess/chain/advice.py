"""The last stage: reference points, the chance of being above them, and the stock's summary."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...classical.growth.per_recruit import check_ages, reference_estimates
from ...core import Groups, InputError, Result, Schedule
from ...core.checks import READING
from ...core.equations.growth import fixed_curve
from ...core.errors import listing, require_positive
from ...core.notes import Caution
from ...models.engine.diagnostics import SAMPLER_CHECKS
from ...models.growth.consequences import DRAWS, Inputs, reference_tree, thinned
from ..analyses.analysis import Analysis, sampler_summary
from ..analyses.cohorts import last_caught, trend_findings, years_with_catch
from ..analyses.handover import Curve, curves_of
from ..comparison import compare
from ..grouping import each_group, group_labels, one_group, split
from ..wording import chance, classical_findings, failures, number, percent, spread
from .reference import Sources
from .stages import WEIGHTS_FROM_GROWTH, Stages

_RECENT_YEARS = 3


def advise(stages: Stages) -> Result:
    settings, results = stages.settings, stages.results
    run = Analysis("stock", settings["name"], seed=settings["seed"], bayes=stages.bayes)
    run.result = _advice_by_group(stages)
    _doubtful_estimates(run, [*results.values(), run.result])
    for label, own in (split(run.result).parts or {"": run.result}).items():
        if "uncertainty" in own.extras:
            _widths(run, own.extras["uncertainty"], f"Group {label}: " if label else "")
    run.say(
        "the stages were fitted in sequence, and not jointly: each takes the answers of those "
        "before it, with their uncertainty, and cannot correct them."
    )
    for name, result in results.items():
        run.result.checks += [
            c._replace(message=f"{result.title}: {c.message}")
            for c in result.checks
            if c.check == READING or (not c.passed and c.check not in SAMPLER_CHECKS)
        ]
        if not result.reliable:
            run.caution(
                f"{name}_reliable",
                f"The {name} stage failed the sampler's checks, so what rests on it is unreliable.",
            )
    if stages.reused:
        run.result.notes.append(f"Unchanged, and not refitted: {listing(stages.reused)}.")
    run.result.checks[:0] = sampler_summary([t for r in results.values() for t in r.posteriors])
    return run.result


def _advice_by_group(stages: Stages) -> Result:
    """Advice for each group that the stages share. A stage without groups serves them all."""
    feeding = ("growth", "cohorts" if "cohorts" in stages.results else "mortality")
    labels = {
        name: group_labels(stages.results[name]) for name in feeding if name in stages.results
    }
    grouped = [own for own in labels.values() if own]
    if not grouped:
        return _advice(stages, None)
    common = [label for label in grouped[0] if all(label in own for own in grouped)]
    if not common:
        sentence = f"There are no reference points: {listing(labels)} have no group in common."
        return Result("stock", stages.settings["name"], findings=[sentence])

    def advise_group(label: str, _: None) -> Result:
        own = {name: one_group(stages.results[name], label) for name in labels}
        result = _advice(replace(stages, results=own), label if labels.get("growth") else None)
        result.inputs["stages"] = xr.Dataset(attrs={"used": listing(own)})
        return result

    odd = sorted({label for own in grouped for label in own} - set(common))
    notes = [Caution(f"Group {listing(odd)} has no advice: a stage lacks it.")] if odd else []
    return each_group(Groups(dict.fromkeys(common), notes=tuple(notes)), advise_group)


def _advice(stages: Stages, growth_group: str | None) -> Result:
    settings, results = stages.settings, stages.results
    run = Analysis("stock", settings["name"], seed=settings["seed"], bayes=stages.bayes)
    for tree in results["cohorts"].posteriors if "cohorts" in results else []:
        run.say(trend_findings(tree)[0])
    spr, inputs = settings.get("yield", {}).get("spr", 0.3), Inputs(run.seed)
    point, draws = _gather(run, stages, inputs, growth_group) or (None, None)
    if point:
        run.result.classical.append(reference_estimates(point.model(), spr, None).dataset())
    if draws:
        run.result.posteriors.append(_posterior(stages, inputs, draws, spr))
        run.result.extras["uncertainty"] = draws.uncertainty(spr)
    if not (point or draws):
        run.say(
            "there are no reference points: they need M, and either growth from ages or catch at "
            "age with weights and an estimate of F at every age."
        )
    _status(run)
    return run.result


def _gather(
    run: Analysis, stages: Stages, inputs: Inputs, growth_group: str | None
) -> tuple[Sources | None, Sources | None] | None:
    """The sources as point estimates, and as draws."""
    results, biology, options = stages.results, stages.biology, stages.settings.get("yield", {})
    growth, stock = results.get("growth"), results.get("cohorts")
    has_curves = growth is not None and "ages" in growth.inputs
    curves, weights = curves_of(growth, growth_group) if growth and has_curves else ([], None)
    table = stock and stock.inputs["catch"]
    m, prior = stages.natural_mortality(
        float(table["m"].mean()) if table and "m" in table else None
    )
    if table and "catch_weight" in table and WEIGHTS_FROM_GROWTH not in table.attrs:
        curves = []  # measured weights come first
    elif not curves:
        return None
    if m is None:
        return None
    weight = biology.get("weight", (1.0, 3.0))
    require_positive(weight_coefficient=weight[0], f=options.get("f"))
    if "age_capture" in options and stock:
        raise InputError("age_capture in [yield] does not apply: [cohorts] estimates selectivity.")
    capture = options.get("age_capture", _first_age(results))
    _, capture, mature = check_ages(0, capture, biology.get("age_mature"), weight[1])
    point: Sources | None = Sources(np.array([m]), _point_curve(curves), weight, mature, capture)
    draws = None
    if stages.bayes and (stock is None or stock.posteriors):
        fitted: Any = stock.posteriors[0]["posterior"] if stock else {}
        natural = inputs.draw("m", fitted.get("m", prior or m))
        draws = Sources(
            natural,
            _drawn_curves(curves, weights if stock else None, inputs),
            weight,
            mature,
            capture,
        )
    if stock:
        point, draws = _with_selectivity(stock, stages, point, draws)
    else:
        run.result.notes.append(f"Yield per recruit takes fishing to start at age {capture:g}.")
        if draws and "mortality" in results:
            draws.current_f = (
                inputs.rng.permutation(
                    thinned(results["mortality"].posteriors[0]["posterior"]["z"])
                )
                - draws.m
            )
    if draws and "f" in options:
        draws.current_f = np.full(DRAWS, float(options["f"]))
    return point, draws


def _first_age(results: dict[str, Result]) -> float:
    """Where the catch curve begins, since its F applies from there."""
    points = results["mortality"].classical if "mortality" in results else []
    return float(points[0].attrs["first_age"]) if points else 0.0


def _point_curve(curves: list[Curve]) -> Any:
    fixed = [fixed_curve(curve.point) for curve in curves[:1]]
    return [(name, {n: np.array([v]) for n, v in p.items()}, np.array([0])) for name, p in fixed]


def _drawn_curves(curves: list[Curve], weights: xr.DataArray | None, inputs: Inputs) -> Any:
    """Each draw comes from one curve, chosen by the stacking weights."""
    if not curves:
        return []
    shares = np.ones(1) if weights is None else weights.sel(curve=[c.name for c in curves]).values
    picks = inputs.rng.choice(len(shares), DRAWS, p=shares / shares.sum())
    # Stages share a seed, so their draws are shuffled apart.
    order = inputs.rng.permutation(DRAWS)
    drawn = [Inputs(inputs.seed).growth(curve.draws) for curve in curves[: len(shares)]]
    inputs.source = curves[0].draws
    return [
        (name, {n: v[order] for n, v in p.items()}, picks == at)
        for at, (name, p) in enumerate(drawn)
    ]


def _with_selectivity(
    stock: Result, stages: Stages, point: Any, draws: Sources | None
) -> tuple[Sources | None, Sources | None]:
    table = stock.inputs["catch"]
    caught = years_with_catch(table["catch"])
    years, options = caught[-_RECENT_YEARS:], stages.settings["cohorts"]
    recent = table.sel(year=years).mean("year")
    column = {
        n: recent[n].values if n in recent else None
        for n in ("catch_weight", "stock_weight", "maturity")
    }
    ones = np.ones(table.sizes["age"])
    schedule = Schedule(
        table["age"].values,
        ones if column["catch_weight"] is None else np.nan_to_num(column["catch_weight"]),
        ones,
        column["maturity"],
        column["stock_weight"],
        recent["m"].values / float(table["m"].mean()) if "m" in recent else ones,
        bool(table.attrs["plus_group"]),
    )
    shared = {"schedule": schedule, "equation": options.get("equation", "pope")}

    def pattern(fit: Any) -> xr.DataArray:
        own = fit.sel(year=years)
        return own["fishing_mortality"].mean("year", skipna=False) / own["mean_f"].mean("year")

    usable = [p for p in map(pattern, stock.classical) if np.isfinite(p).all()]
    point = replace(point, selectivity=usable[0].values[None], **shared) if usable else None
    if draws:
        fit = stock.posteriors[0]["posterior"].to_dataset()
        now = thinned(fit["mean_f"].sel(year=last_caught(stock.posteriors[0])))
        draws = replace(draws, selectivity=thinned(pattern(fit)), current_f=now, **shared)
    return point, draws


def _posterior(stages: Stages, inputs: Inputs, draws: Sources, spr: float) -> xr.DataTree:
    inputs.from_data = True
    tree = reference_tree(inputs, draws.model(), spr)
    if draws.current_f is not None:
        fit = tree["posterior"]
        now = fit["f01"].copy(data=draws.current_f.reshape(fit["f01"].shape))
        fit["current_f"], fit["f_over_f01"] = now, now / fit["f01"]
    tree.attrs["reliable"] = int(all(result.reliable for result in stages.results.values()))
    return tree


def _status(run: Analysis) -> None:
    for tree in run.result.posteriors:
        fit = tree["posterior"]
        if "current_f" in fit:
            now = fit["current_f"]
            above = xr.Dataset({name: (now > fit[name]).mean() for name in ("f01", "fmax")})
            run.result.extras["probability_above"] = above
            run.say(
                f"the probability that F is above F0.1 is {chance(above['f01'])}, and that it is "
                f"above Fmax, {chance(above['fmax'])}. F is now {spread(now)}."
            )
        run.say(f"F0.1 is {spread(fit['f01'])}, and Fmax is {spread(fit['fmax'])}.")
    for point in run.result.classical:
        run.say(
            f"the classical F0.1 is {number(point['f01'])}, and Fmax is {number(point['fmax'])}."
        )


def _doubtful_estimates(run: Analysis, results: list[Result]) -> None:
    """The all-clear is given only for estimates that a posterior has judged."""
    verdicts: list[str] = []
    found = []
    for result in results:
        title = "Reference points" if result is run.result else result.title
        if not result.posteriors:
            found += [f"{title}: {sentence}" for sentence in classical_findings(result)]
            continue
        table = compare(result).to_frame()
        found += [f"{title}: {sentence}" for sentence in failures(table)]
        judged = [own for own in table["verdict"] if own in ("agrees", "disagrees", "impossible")]
        if not judged:
            found.append(f"{title}: no classical estimate could be judged against the posterior.")
        verdicts += judged
    if verdicts and not found:
        run.say(
            f"of the {len(verdicts):,} classical estimates that could be judged, none is "
            "impossible, or outside its posterior interval."
        )
    run.result.findings += found


def _widths(run: Analysis, budget: xr.Dataset, opening: str) -> None:
    width = (budget["upper"] - budget["lower"]).to_series()
    whole = width.pop("all together")
    shares = [
        f"{name} {percent(own / whole)}" for name, own in width.sort_values(ascending=False).items()
    ]
    run.say(
        f"{opening}the 95% interval of {budget.attrs['quantity']} is {number(whole)} wide. Each "
        f"source of uncertainty alone gives this share of that width: {listing(shares)}."
    )
