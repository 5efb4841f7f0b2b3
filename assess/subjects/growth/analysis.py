"""Growth, both ways."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .... import classical, models
from ....classical.growth.curves import fit_curve
from ....core import Increments, InputError, LengthAtAge, Result, Source, read_increments
from ....core.checks import Check
from ....core.equations.growth import (
    BIPHASIC,
    CURVES,
    GOMPERTZ,
    LOGISTIC,
    VON_BERTALANFFY,
    GrowthCurve,
)
from ....core.errors import listing
from ....core.notes import Guess
from ....core.spelling import option
from ....core.tables import Where, other_file
from ....core.tables.conditions import if_present
from ....core.units import length_factor
from ....models.fitting import drop_pointwise
from ...analysis.run import Analysis, ModelMaker
from ...options.given import Given
from ...options.request import Request
from ...options.uses import MODEL
from . import SUBJECT, findings, sensitivity
from .choice import Choices, model_options, reasons
from .fits import CURVE_WEIGHTS, FABENS, GROUP_TEST, classical_curves, curve_posteriors
from .options import AGE_MODEL, AGES, GROUPS, JOINT_FIT, SINGLE_FISH

# By default a rival of von Bertalanffy's curve is fitted only if every group has this many ages.
_FEWEST_AGES = {BIPHASIC: 8, GOMPERTZ: 5, LOGISTIC: 5}
_WORST_PARETO_K = 0.7  # beyond it, ArviZ too calls leave-one-out unreliable
_FABENS_REASONS = "It makes the same assumptions as least squares, since tags give no ages."


def with_uses(given: Given, data: object) -> Given:
    """Rule out whatever these data and methods leave nothing to do."""
    if not isinstance(data, LengthAtAge):
        for part in (AGES, AGE_MODEL, SINGLE_FISH, GROUPS):
            given = given.without(part, "These data are tag increments.")
        return given

    if given.methods == [FABENS]:
        for part in (SINGLE_FISH, GROUPS, AGE_MODEL):
            given = given.without(part, f"You gave {option('methods', FABENS)}.")
    if data.means:
        given = given.without(SINGLE_FISH, "These data are mean lengths.")
    if not data.labels:
        given = given.without(GROUPS, f"These fish are in one: see {option('group')}.")

    has_its_curve = not given.methods or VON_BERTALANFFY.name in given.methods
    if data.labels or MODEL in given.absent or not has_its_curve:
        given = given.without(JOINT_FIT, "That is not fitted here.")
    return given


def tags_beside(increments: Increments | Source | None, where: Where) -> Increments | None:
    """The tag increments that are to join the aged fish, if there are any."""
    if increments is None:
        return None
    if isinstance(increments, Increments):
        return increments
    with other_file():
        return read_increments(increments, where=if_present(where))


def analyse(
    data: LengthAtAge | Increments,
    request: Request,
    increments: Increments | None,
    choices: Choices,
) -> Result:
    """The analysis of one set of aged fish, of tags, or of both."""
    run = Analysis.of(SUBJECT, request)
    fish, tags = _take_data(run, data, increments, choices)
    methods = _estimate(run, fish, tags)

    has_rivals = sum(method in CURVES for method in methods) > 1
    options = {} if fish is None else model_options(fish, choices, run.priors)
    if run.bayes and options.get("stratified") and choices.stratified is None:
        run.note(
            Guess(
                "Took the sample as stratified, since some lengths were aged more often than "
                "others. So the model does use the lengths of the fish with no age. If they were "
                f"aged at random, give {option('stratified', False)}."
            )
        )
    for model in run.models(_model_makers(methods, fish, tags, options)):
        if fish is not None and isinstance(model, models.Growth):
            run.fit(model, log_likelihood=has_rivals, why=reasons(fish, options))
        else:
            run.fit(model, why=_FABENS_REASONS)
    if has_rivals and run.bayes:
        _weigh_curves(run)
    if fish is not None and len(fish.labels) > 1:
        _test_groups(run, fish)

    sensitivity.add(run, fish, tags, options)
    run.say(*findings.of_result(run.result, data.unit))
    return run.finish()


def _take_data(
    run: Analysis, data: LengthAtAge | Increments, increments: Increments | None, choices: Choices
) -> tuple[LengthAtAge | None, Increments | None]:
    """The aged fish and the tags, as they will be fitted."""
    if isinstance(data, Increments):
        run.take("tags", data)
        return None, data

    fish = _without_small_groups(run, _without_short_fish(run, data, choices.min_length))
    tags = None if increments is None else _in_unit(run, increments, fish.unit)
    run.take("ages", fish)
    if tags is not None:
        run.take("tags", tags)
    return fish, tags


def _estimate(run: Analysis, fish: LengthAtAge | None, tags: Increments | None) -> list[str]:
    """Run the classical methods, and give their names."""
    suitable: list[str] = []
    if fish is not None:
        suitable.append(VON_BERTALANFFY.name)
    if tags is not None:
        suitable.append(FABENS)
    methods = run.methods(suitable)

    for method in methods:
        if method == FABENS:
            if tags is None:
                raise InputError("Fabens needs tags: length_release, length_recapture and a time.")
            run.estimate(method, partial(classical.fabens, tags))
        elif fish is None:
            raise InputError(f"The {method} curve needs ages, and these data are tag increments.")
        else:
            run.estimate(method, partial(fit_curve, fish, CURVES[method]))

    if fish is not None and not run.asked:
        for curve in _rivals(fish, classical_curves(run.result).get(VON_BERTALANFFY)):
            run.estimate(curve.name, partial(fit_curve, fish, curve))
            methods.append(curve.name)
    return methods


def _model_makers(
    methods: list[str],
    fish: LengthAtAge | None,
    tags: Increments | None,
    options: dict[str, Any],
) -> list[ModelMaker]:
    """The model that judges each method."""
    makers: list[ModelMaker] = []
    for method in methods:
        if method == FABENS:
            makers.append(partial(models.Fabens, tags))
        elif fish is not None:
            curve = CURVES[method]
            # Only this curve says how a fish of unknown age grows, and tags have no groups.
            takes_tags = curve is VON_BERTALANFFY and not fish.labels
            growth = partial(
                models.Growth,
                fish,
                curve=curve.name,
                increments=tags if takes_tags else None,
                **options,
            )
            makers.append(growth)
    return makers


def _rivals(fish: LengthAtAge, first_fit: xr.Dataset | None) -> list[GrowthCurve]:
    """The other curves worth fitting. Data that cannot fix one cannot choose among several."""
    if first_fit is None:
        return []
    if (first_fit["linf_flag"] != "").any() or (first_fit["k_flag"] != "").any():
        return []
    ages = _ages_in_each_group(fish).min()
    return [curve for curve, fewest in _FEWEST_AGES.items() if ages >= fewest]


def _ages_in_each_group(fish: LengthAtAge) -> np.ndarray:
    return np.bincount(fish.sums().group)


def _without_short_fish(run: Analysis, fish: LengthAtAge, min_length: float | None) -> LengthAtAge:
    """A few fish often slip in below a legal size, and are no fair sample of their length."""
    if min_length is None:
        return fish

    if fish.unaged is not None:
        fish = replace(fish, unaged=fish.unaged.only(fish.unaged.length >= min_length))
    is_short = fish.length < min_length
    if is_short.all():
        raise InputError(
            f"No fish is as long as {option('min_length', min_length)}. Is it in the unit of the "
            "lengths?"
        )
    if is_short.any():
        run.caution(
            "min_length",
            f"Left out {fish.fish[is_short].sum():,.0f} of {fish.fish.sum():,.0f} aged fish, which "
            f"are shorter than {option('min_length', min_length)}.",
        )
    return fish._only_rows(~is_short)


def _without_small_groups(run: Analysis, fish: LengthAtAge) -> LengthAtAge:
    """A group with fewer ages than a curve has parameters must not cost the others their fit."""
    curves = [CURVES[name] for name in run.asked if name in CURVES] or [VON_BERTALANFFY]
    needed = max(len(curve.parameters) for curve in curves)
    ages = dict(zip(fish.labels, _ages_in_each_group(fish), strict=False))
    small = [label for label, count in ages.items() if count < needed]
    if not small or len(small) == len(ages):
        return fish

    kept = fish.only_groups([label for label in ages if label not in small])
    run.caution(
        "groups_fitted",
        f"Left out group {listing(small)}, with {fish.fish.sum() - kept.fish.sum():,.0f} fish in "
        f"all: a curve needs {needed} or more different ages.",
    )
    return kept


def _in_unit(run: Analysis, tags: Increments, unit: str) -> Increments:
    factor = length_factor(tags.unit, unit)
    if factor == 1:
        return tags

    run.note(Guess(f"Converted the tags' lengths from {tags.unit} to {unit}, to match the ages'."))
    return replace(
        tags,
        length_release=tags.length_release * factor,
        length_recapture=tags.length_recapture * factor,
        unit=unit,
    )


def _weigh_curves(run: Analysis) -> None:
    """Weigh the curves by how well each predicts fish that were left out."""
    trees = list(curve_posteriors(run.result).values())
    scores = models.compare_curves(trees)
    CURVE_WEIGHTS.store(run.result, scores)
    for tree in trees:
        drop_pointwise(tree, "length")  # it would be most of the result file

    worst = float(scores["pareto_k"].max())
    is_sound = worst <= _WORST_PARETO_K
    if is_sound:
        message = "No one observation sways the comparison of curves."
    else:
        message = "A few observations sway the fit, so the curves' weights are rough."
    run.result.checks.append(Check("pareto_k", worst, is_sound, message))


def _test_groups(run: Analysis, fish: LengthAtAge) -> None:
    """Test whether the groups differ, on the first curve that could be fitted."""
    curve = next(iter(classical_curves(run.result)), None)
    if curve is not None:
        GROUP_TEST.store(run.result, classical.growth_group_test(fish, curve=curve.name))
