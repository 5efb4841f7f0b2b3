"""Sampling designs: a model of data of the planned size, the truth, and the classical rivals."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ... import classical, models
from ...core import (
    AgeCounts,
    Captures,
    CatchAtAge,
    InputError,
    LengthAtAge,
    LengthFrequency,
    Survey,
)
from ...core.equations.growth import CURVES
from ...core.errors import choose, require_positive
from ...core.limits import within_limit
from ...models.model import Model, Simulated
from ...models.simulators import refuse_too_many
from ...models.simulators.lengths import measured_fish
from .settings import SETTINGS, WHOLE


class Design(NamedTuple):
    model: Model
    simulate: Callable[[int], Simulated]
    classical: list[Callable[[Any], xr.Dataset]]
    quantities: Mapping[str, Any]  # each with the elements that are judged


def make_design(kind: str, **given: float) -> Design:
    defaults = SETTINGS[choose(kind, SETTINGS, "design")]
    settings: dict[str, Any] = defaults | {
        choose(n, defaults, "setting"): v for n, v in given.items()
    }
    require_positive(**{name: value for name, value in settings.items() if name != "t0"})
    for name in set(settings) & set(WHOLE):
        if settings[name] % 1:
            raise InputError(f"{name} must be a whole number, and not {settings[name]:g}.")
        settings[name] = int(settings[name])
        if name in ("tags", "fish"):
            refuse_too_many(settings[name])
        else:
            within_limit(settings[name], "ages" if name == "oldest" else name, "The design")
    makers: dict[str, Callable[..., Design]] = {
        "tagging": _tagging,
        "growth": partial(_growth, "von_bertalanffy"),
        "biphasic": partial(_growth, "biphasic"),
        "mortality": _mortality,
        "lengths": _lengths,
        "cohorts": _cohorts,
    }
    return makers[kind](**settings)


def _tagging(
    occasions: int, tags: int, abundance: float, survival: float, variation: float
) -> Design:
    """`tags` is the number of fish handled in all, and `variation` the SD of the rates' logits."""
    capture = tags / occasions / abundance
    if not (capture < 1 and survival < 1):
        raise InputError("Survival must be below 1, and each occasion's catch below the abundance.")
    caught = np.full(occasions, np.ceil(tags / occasions))
    model = models.JollySeber(
        Captures(caught, caught, 0 * caught, np.zeros((occasions, occasions)))
    )
    rates = {
        "survival": survival,
        "capture_probability": capture,
        "recruits": abundance * (1 - survival),
    }
    truth = rates | {f"{name}_sd": variation for name in rates} | {"first_abundance": abundance}
    rivals = [classical.jolly_seber, partial(classical.jolly_seber, corrected=True)]
    judged = {"abundance": slice(1, -1), "survival": slice(0, -2), "recruits": slice(1, -2)}
    return Design(model, partial(model.simulate, **truth), rivals, judged)  # type: ignore[arg-type]


def _growth(curve: str, fish: int, oldest: int, **truth: Any) -> Design:
    """Old fish are rarer: the oldest age has a fifth as many as the first."""
    ages = np.arange(1.0, oldest + 1)
    share = 0.2 ** (ages / oldest)
    counts = np.maximum(np.diff(np.rint(fish * np.cumsum(share) / share.sum()), prepend=0), 1)
    typical = LengthAtAge(ages, CURVES[curve].mean_length(ages, truth), counts)
    model, judged = models.Growth(typical, curve=curve), dict.fromkeys(truth, ...)
    if CURVES[curve].k_changes:
        truth["k_ratio"] = truth.pop("k2") / truth["k1"]
    return Design(model, partial(model.simulate, **truth), [getattr(classical, curve)], judged)


def _mortality(fish: int, ages: int, z: float, cv: float) -> Design:
    """`cv` is the variation in year-class strength."""
    share, span = np.exp(-z * np.arange(ages)), (1, ages)
    expected = fish * share / share.sum()
    model = models.CatchCurve(AgeCounts(np.arange(1, ages + 1), np.ceil(expected)), ages=span)
    rivals = [
        partial(method, ages=span) for method in (classical.catch_curve, classical.chapman_robson)
    ]
    simulate = partial(model.simulate, z=z, first_catch=expected[0], catch_cv=cv)
    return Design(model, simulate, rivals, {"z": ...})  # type: ignore[arg-type]


def _lengths(fish: int, components: int, linf: float, k: float, z: float, cv: float) -> Design:
    ages = np.arange(1, components + 1)
    mean, share = linf * -np.expm1(-k * ages), np.exp(-z * ages) / np.exp(-z * ages).sum()
    cuts = np.linspace(mean[0] * max(1 - 4 * cv, 0.1), mean[-1] * (1 + 4 * cv), 35)
    empty = LengthFrequency(np.r_[-np.inf, cuts, np.inf], np.array([[fish, *0 * cuts]]))
    values = {"proportion": share, "mean_length": mean, "sd_length": cv * mean}
    truth = xr.Dataset({name: ("component", value) for name, value in values.items()})
    simulate = partial(_measure, empty, truth)
    model = models.LengthMixture(simulate(0).data, components=components)
    rival = partial(classical.length_mixture, components=components)
    return Design(model, simulate, [rival], dict.fromkeys(values, ...))


def _measure(design: LengthFrequency, truth: xr.Dataset, seed: int) -> Simulated:
    share, mean, sd = (variable.values[None] for variable in truth.data_vars.values())
    return Simulated(measured_fish(np.random.default_rng(seed), design, share, mean, sd), truth)


def _cohorts(
    years: int, ages: int, f: float, m: float, catch_sd: float, survey_sd: float
) -> Design:
    """A million recruits a year, a plus group, and one survey of all but the oldest age."""
    when, age = np.arange(2001, 2001 + years), np.arange(1, ages + 1)
    alive = 1e6 * np.exp(-(f + m) * (age - 1)) * np.ones((years, 1))
    survey = Survey("survey", when, age[:-1], 1e-3 * alive[:, :-1])
    data = CatchAtAge(when, age, alive * f * np.where(age > 1, 1, 0.3), True, surveys=(survey,))
    # The default ages of mean F follow the catches, and so would differ from the truth's.
    fixed: dict[str, Any] = {"m": m, "f_ages": (2, max(ages - 1, 2))}
    model = models.MultiCohort(data, **fixed)
    truth: dict[str, Any] = {
        "fishing_mortality": f,
        "selectivity_step": np.r_[1.0, np.zeros(max(ages - 3, 0))],
    }
    truth |= {"recruits": 1e6, "recruit_sd": 0.5, "recruit_correlation": 0.3, "effort_sd": 0.15}
    truth |= {"catch_sd": catch_sd, "survey_catchability": 1e-3, "survey_sd": survey_sd}
    judged = {"recruits": slice(ages - 1, None), "mean_f": ..., "total_abundance": ...}
    return Design(
        model, partial(model.simulate, **truth), [partial(classical.vpa, **fixed)], judged
    )
