"""Which catch-at-age model an analysis fits, and why."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import NamedTuple, get_args

from numpy.typing import ArrayLike

from .... import models
from ....core import CatchAtAge, InputError
from ....core.choices import (
    CatchError,
    CohortModel,
    Equation,
    Recruitment,
    Selectivity,
    SpawnerCurve,
    TuningObjective,
    Zeros,
)
from ....core.errors import listing
from ....core.index_series import index_series
from ....core.spelling import option
from ....models.priors import Prior
from ...advising.options import AdviceOptions
from ...refits.retrospective import peels_to_run
from .forecast import Plan


class Choices(NamedTuple):
    """The options of `assess.cohorts` that shape the analysis. None leaves the choice to us."""

    model: CohortModel
    use_effort: bool
    start: float | None
    terminal_f: ArrayLike | None
    last_age: int | None
    scale_by_effort: bool
    oldest: int | None
    ridge: float | None
    objective: TuningObjective
    equation: Equation | None
    f_ages: tuple[int, int] | None
    selectivity: Selectivity | None
    flexible_surveys: bool | None
    recruitment: Recruitment
    zeros: Zeros
    error: CatchError
    peels: int | None
    leave_out: bool
    forecast: Plan
    advice: AdviceOptions | None  # None for no advice
    executor: Executor | None


class ChosenModel(NamedTuple):
    model: models.Population
    reasons: str
    peels: int  # of its retrospective


def has_index(data: CatchAtAge) -> bool:
    """Whether any survey has values that can be fitted."""
    return bool(index_series(data).series)


def chosen_model(data: CatchAtAge, choices: Choices, priors: Mapping[str, Prior]) -> ChosenModel:
    """The model to fit. Whatever the user left open is left to the model's own defaults."""
    is_state_space, because = _is_state_space(data, choices)
    names = ["f_ages", "use_effort", "recruitment", "zeros", "equation"]
    names += ["flexible_surveys"] if is_state_space else ["selectivity", "error"]
    given = {name: getattr(choices, name) for name in names if getattr(choices, name) is not None}

    if is_state_space:
        reasons = (
            f"It was chosen {because}. F may move by age and year, survival may be poor or good "
            "for years, and all the ages of a survey may be high or low together, since a model "
            "without those gives intervals that are too narrow. For a fixed selectivity, give "
            f"{option('model', 'separable')}."
        )
        model = models.StateSpace(data, priors=priors, **given)
        if "survey_power" in model.priors:
            reasons += (
                " An index may also drift, follow a power of the stock, have errors that last, "
                "and be noisier at some ages. To hold it in proportion to the stock, as "
                f"tuned VPA does, give {option('flexible_surveys', False)}."
            )
        return ChosenModel(model, reasons, peels_to_run(model, choices.peels))

    reasons = (
        f"It is the separable model, chosen {because}. It follows every cohort at once, so that no "
        "terminal F has to be assumed."
    )
    separable = models.MultiCohort(data, priors=priors, **given)
    return ChosenModel(separable, reasons, peels_to_run(separable, choices.peels))


def _is_state_space(data: CatchAtAge, choices: Choices) -> tuple[bool, str]:
    """Whether the model is the state-space one, and the words for why."""
    for_separable = []
    if choices.selectivity is not None:
        for_separable.append(option("selectivity", choices.selectivity))
    if choices.error != "lognormal":
        for_separable.append(option("error", choices.error))
    for_state_space = []
    if choices.flexible_surveys:
        for_state_space.append(option("flexible_surveys", True))
    if choices.recruitment in get_args(SpawnerCurve):
        for_state_space.append(option("recruitment", choices.recruitment))

    if choices.model == "separable":
        for_separable.append(option("model", choices.model))
    if choices.model == "state-space":
        for_state_space.append(option("model", choices.model))
    if for_separable and for_state_space:
        raise InputError(
            f"Only the separable model has {listing(for_separable)}, and only the state-space "
            f"model has {listing(for_state_space)}. Leave one or the other out."
        )

    if for_separable or for_state_space:
        return bool(for_state_space), f"because you gave {listing(for_separable + for_state_space)}"
    if has_index(data):
        return True, "because there is an index of abundance"
    return False, "because there is no index of abundance"
