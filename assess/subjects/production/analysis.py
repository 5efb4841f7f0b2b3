"""Surplus production, both ways."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import median_abs_deviation

from .... import classical, models
from ....classical.production.contrast import lack_of_contrast
from ....classical.production.forms import check_options
from ....core import CatchAndIndex, InputError, Result
from ....core.errors import listing, quietly
from ....core.notes import Caution, Guess
from ....core.spelling import option
from ...advising.giving import give_advice, say_why_none
from ...advising.options import AdviceOptions
from ...advising.reference_points import require_unit_of_stock, sound_sizes
from ...analysis.later_steps import Step
from ...analysis.run import Analysis
from ...analysis.sensitivity import Headline
from ...options.shared import Request
from ...refits.retrospective import add_retrospective, peels_to_run
from ...vocabulary import title_of
from ...wording import number, percent, spread
from . import SUBJECT
from .stock import OWN_CAPACITY, size_follows_prior, stocks_in

_WELL_FISHED = 0.5  # of the largest catch: a first year with more is no fishery's beginning

# All are judgements. A slipped decimal point is a factor of 10.
_LEAST_FACTOR = 4
_LEAST_SDS = 4.5
_NEIGHBOURHOOD = 5  # values, with the one that is judged in the middle


class Choices(NamedTuple):
    """The options of `assess.production` that shape the analysis. None leaves the choice to us."""

    shape: float | None
    free_start: bool | None
    autocorrelated: bool
    gradual_fishing: bool
    creep: bool
    index_timing: float | Sequence[float] | None
    peels: int | None
    executor: Executor | None
    advice: AdviceOptions


def analyse(data: CatchAndIndex, request: Request, choices: Choices, later: list[Step]) -> Result:
    """The analysis of one stock. Its retrospective is added to `later`."""
    data = data.with_timing(choices.index_timing)
    check_options(data, choices.shape)
    run = Analysis.of(SUBJECT, request)
    run.take("stock", data)
    _note_on_timing(run, data)
    _inspect(run, data)

    estimators: dict[str, Callable[..., xr.Dataset]] = {
        "schaefer": classical.schaefer,
        "fox": classical.fox,
        "pella_tomlinson": partial(classical.pella_tomlinson, shape=choices.shape),
    }
    methods = run.methods(estimators)
    if choices.free_start is None:
        first = partial(estimators[methods[0]], data)
        if _needs_a_free_start(first):
            choices = choices._replace(free_start=True)
            run.note(
                Guess(
                    "The classical methods estimate the first biomass, since they find no MSY for "
                    "a stock that starts unfished. To hold it so, give "
                    f"{option('free_start', False)}."
                )
            )
    shared = {"free_start": bool(choices.free_start)}
    for method in methods:
        run.estimate(method, partial(estimators[method], data, **shared))
    require_unit_of_stock(choices.advice, sound_sizes(run.result.classical, "biomass"))

    if run.bayes:
        _fit_model(run, data, choices, later)
    _of_classical(run, data, choices)

    run.require_an_answer()
    try:
        give_advice(run.result, *stocks_in(run.result), choices.advice)
    except InputError as error:
        say_why_none(run, error, is_missed=True)
    return run.finish()


def _needs_a_free_start(estimator: Callable[..., xr.Dataset]) -> bool:
    """Whether MSY is determined for a stock that was already fished, and not for one at K."""
    try:
        with quietly():
            if not estimator(free_start=False)["msy_flag"].item():
                return False
            free = estimator(free_start=True)
    except InputError:  # the analysis will say why
        return False
    return not free["msy_flag"].item() and float(free["initial_depletion"]) < 1


def _fit_model(run: Analysis, data: CatchAndIndex, choices: Choices, later: list[Step]) -> None:
    model = models.SurplusProduction(
        data,
        shape=choices.shape,
        free_start=choices.free_start is not False,
        autocorrelated=choices.autocorrelated,
        gradual_fishing=choices.gradual_fishing,
        creep=choices.creep,
        priors=run.priors,
    )
    peels = peels_to_run(model, choices.peels)
    tree = run.fit(model, why=_allowances(model))
    tree.attrs[OWN_CAPACITY] = int("carrying_capacity" in run.priors)

    if "creep" in model.priors:
        _note_on_creep(run, data, tree["posterior"]["creep"])

    lacking = lack_of_contrast(data)
    if size_follows_prior(tree):
        run.caution(
            "contrast",
            "The index does not answer clearly to the catches, so a far larger stock would explain "
            "it as well, and MSY comes from the priors. An index that falls as the catch rises "
            "would settle it, and so would a prior on carrying_capacity.",
        )
    elif lacking:
        run.caution(
            "contrast",
            f"{lacking} So MSY comes from the priors. Years in which the stock recovers would "
            "settle it, and so would a prior on r from the species' life history.",
        )
    draws = tree["posterior"]
    run.say(
        f"MSY is {spread(draws['msy'], unit=data.catch_unit)}, at a biomass of "
        f"{spread(draws['bmsy'])} and a harvest rate of {spread(draws['fmsy'], percent)} a year."
    )
    latest = draws["b_over_bmsy"].isel(year=-2)
    run.sensitivity.add_priors(
        tree,
        Headline.of("MSY", draws["msy"]),
        Headline.of(f"B/Bmsy in {int(latest['year'])}", latest),
    )
    if peels:
        add = partial(add_retrospective, run, model, tree, peels, choices.executor)
        later.append(Step("the retrospective", add))


def _note_on_creep(run: Analysis, data: CatchAndIndex, creep: xr.DataArray) -> None:
    commercial = listing(name for name in data.index if name not in data.surveys)
    run.note(
        Guess(
            f"Took {commercial} to come from the fishery, whose catchability may creep upwards. "
            f"Name any survey with {option('survey_index')}."
        )
    )
    if data.surveys:  # without one, the draws only repeat the prior
        run.say(f"catchability has risen by {spread(creep, percent)} a year.")


def _allowances(model: models.SurplusProduction) -> str:
    phrases = {
        "shape": "the shape of the production curve is unknown",
        "initial_depletion": "the stock may have been fished before the first year",
        "index_persistence": "the errors of an index may last",
        "creep": "the fishery's catchability may rise",
        "f_step_sd": "catches follow the stock, as F changes gradually",
    }
    allowed = [phrase for name, phrase in phrases.items() if name in model.priors]
    return (
        f"It allows that {listing(['production varies from year to year', *allowed])}. The "
        "classical methods allow only for independent errors in the index."
    )


def _note_on_timing(run: Analysis, data: CatchAndIndex) -> None:
    timed = {name: share for name, share in data.timing.items() if share > 0}
    for name, share in timed.items():
        run.note(f"Took {name} to be of the time when {share:.0%} of the year has passed.")
    if any(np.isfinite(data.index[name][-1]) for name in timed):
        run.note(Caution(f"Left out the indices of {data.years[-1]}, whose catch is not known."))


def _of_classical(run: Analysis, data: CatchAndIndex, choices: Choices) -> None:
    points = run.result.classical
    if not points:
        return
    values = [f"{number(it['msy'])} ({title_of(it.attrs['method'])})" for it in points]
    run.say(f"by maximum likelihood, MSY is {listing(values)}.")
    if choices.free_start is None and data.catch[0] > _WELL_FISHED * data.catch.max():
        run.say(
            "the classical methods take the stock to be unfished at the start, though the first "
            f"catch is already large. To estimate the start, give {option('free_start', True)}."
        )


def _inspect(run: Analysis, data: CatchAndIndex) -> None:
    """Name any such catch or index."""
    series = {"The catch": pd.Series(data.catch, data.years[:-1])}
    series |= {f"The index {name!r}": pd.Series(it, data.years) for name, it in data.index.items()}
    for name, values in series.items():
        years = _spikes(np.log(values[values > 0]))
        if years:
            run.caution(
                "odd_values",
                f"{name} of {listing(years)} is far from that of the years around it. Check it: "
                "one mistyped value can move MSY a long way.",
            )


def _spikes(logs: pd.Series) -> list[int]:
    if len(logs) < _NEIGHBOURHOOD:
        return []
    usual = logs.rolling(_NEIGHBOURHOOD, center=True, min_periods=3).median()
    sd = median_abs_deviation(np.diff(logs), scale="normal") / np.sqrt(2)
    is_far = (logs - usual).abs() > max(np.log(_LEAST_FACTOR), _LEAST_SDS * sd)
    is_far.iloc[0] &= logs.iloc[0] > usual.iloc[0]  # a fishery may well begin with very little
    return list(logs.index[is_far])
