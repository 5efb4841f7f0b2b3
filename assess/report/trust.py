"""Whether the answer can be trusted, why, and what to do next.

The word rests on three things about these data: their checks, how precise the answer is, and how
much of it is the priors'. An assumption that no such data could test does not count. It would count
only against a narrow interval, and so against the better study.

Nor does a rival curve that fits badly, or a warning from one classical method. Those are listed
with the other cautions.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from ...core import Result
from ...core.checks import READING, Check, stored_checks
from ...core.errors import listing
from ...core.estimates import stored_warnings
from ...core.groups import of_group
from ...core.spelling import option
from ...models.engine.diagnostics import SAMPLER_CHECKS, misfits
from ..analysis.run import REFUSED
from ..analysis.sensitivity import PRIOR
from ..verdicts.long_tables import doubt_about
from ..vocabulary import title_of
from ..wording import number
from .cautions import Sentences, cautions, shifts_that_matter
from .summary import KeyQuantity, Summary, named

# The most that the upper limit of a precise answer is, over its lower. It is a judgement, which a
# closed tagging study meets with a few dozen recaptures.
_WIDEST_SPAN = 3


class Trust(NamedTuple):
    level: Literal["Yes", "With care", "No"]
    reasons: list[str]  # the gravest first
    next_step: str


def trust_in(result: Result, summary: Summary) -> Trust:
    """The judgement on the summary's answer."""
    keys = summary.key_quantities
    trees = list({id(key.tree): key.tree for key in keys if key.tree is not None}.values())
    if not result.posteriors and not _was_sampled(result):
        return _in_classical(result, keys)

    refusal = _if_it_cannot_judge(result, trees)
    if refusal is not None and all(doubt_about(tree) for tree in trees):
        return refusal
    if refusal is not None:  # of some groups, and not of all
        next_step = "Quote nothing for the groups that are named here. The others stand."
        return Trust("With care", [*refusal.reasons, *_concerns(result, trees)], next_step)

    driven = [key for key in keys if key.is_prior_driven]
    concerns = [f"The priors, more than any data, decide {named(driven)}."] if driven else []
    concerns += [*summary.concerns, *_concerns(result, trees)]

    answers = summary.answers
    first_of_each = {id(key.tree): key for key in reversed(answers)}.values()
    if driven and all(key.is_prior_driven for key in first_of_each) and _was_sampled(result):
        return Trust(
            "No",
            concerns,
            "These data cannot settle it. It needs other data, or a prior that you can defend, "
            f"given with {option('priors')}.",
        )

    rough = [key for key in answers if key.span > _WIDEST_SPAN and not key.is_prior_driven]
    if rough:
        reservations = ", with these reservations" if concerns else ""
        next_step = f"Quote the whole interval{reservations}, and never one figure alone."
        return Trust("With care", [_imprecision(rough), *concerns], next_step)
    if concerns:
        next_step = "Quote the posterior with its interval, and with these reservations."
        return Trust("With care", concerns, next_step)

    names = dict.fromkeys(title_of(tree.attrs["model"]) for tree in trees if _is_fitted(tree))
    model, its = ("models", "their") if len(names) > 1 else ("model", "its")
    passed = f"The {listing(names)} {model} passed" if names else "The fit behind this passed"
    reasons = [f"{passed} every check, of the sampler and of {its} fit to these data."]
    return Trust("Yes", reasons + _precision(answers), "Quote the posterior with its interval.")


def _imprecision(rough: Sequence[KeyQuantity]) -> str:
    opening = f"These data give only a rough idea of {named(rough)}"
    if len(rough) > 1:
        return f"{opening}: each upper limit is over {_WIDEST_SPAN} times the lower."
    if np.isinf(rough[0].span):
        return f"{opening}: its 95% interval reaches zero, or has no upper limit."
    return f"{opening}: its upper limit is {number(rough[0].span, 2)} times the lower."


def _precision(answers: Sequence[KeyQuantity]) -> list[str]:
    measured = [key for key in answers if not np.isnan(key.span)]
    if not measured:
        return []
    widest = max(measured, key=lambda key: key.span)
    digits = 3 if widest.span < 1.1 else 2  # or a total over many sites would be "1 times"
    return [
        f"The answer is precise enough to use: the upper limit of {named([widest])} is "
        f"{number(widest.span, digits)} times the lower."
    ]


def _if_it_cannot_judge(result: Result, trees: Sequence[xr.DataTree]) -> Trust | None:
    """The refusal, if any of these posteriors failed the sampler's checks or one of its fit."""
    failed = _failed(result, trees)
    unsampled = [check.message for check in failed if check.check in SAMPLER_CHECKS]
    if unsampled or any(doubt_about(tree) == "unreliable" for tree in trees):
        return Trust(
            "No",
            ["The sampler failed its checks.", *_as_reported(result, unsampled)],
            "Do not quote the posterior. Try a simpler model, or firmer priors with "
            f"{option('priors')}.",
        )

    misfitting = [check.message for tree in trees for check in misfits(tree)]
    if not trees:  # a stock whose stages have answers, though they add up to no advice
        misfitting = [check.message for check in failed if check.check.endswith("_fit")]
    if misfitting:
        return Trust(
            "No",
            _as_reported(result, misfitting),
            "Quote neither side's numbers until the model fits.",
        )
    return None


def _in_classical(result: Result, keys: Sequence[KeyQuantity]) -> Trust:
    flagged = _of_flags(keys)
    sound = {key.of_group for key in keys} - {key.of_group for key in keys if key.flag}
    unchecked = "No model was fitted, so nothing has checked these point estimates."
    return Trust(
        "No" if flagged and not sound else "With care",
        [*flagged, unchecked, *cautions(result)],
        "Run it with the Bayesian model, which gives intervals and checks of fit.",
    )


def _of_flags(keys: Sequence[KeyQuantity]) -> list[str]:
    """One sentence for all of a group's estimates that have the same flag."""
    labels: dict[tuple[str, str], list[str]] = {}
    for key in keys:
        if key.flag:
            labels.setdefault((key.group, key.flag), []).append(key.label)

    sentences = []
    for (group, flag), alike in labels.items():
        estimates, are = ("estimates", "are") if len(alike) > 1 else ("estimate", "is")
        sentence = f"The {estimates} of {listing(alike)} {are} flagged ({flag})."
        sentences.append(of_group(group, sentence) if group else sentence)
    return sentences


def _is_fitted(tree: xr.DataTree) -> bool:
    return "sample_stats" in tree.children


def _was_sampled(result: Result) -> bool:
    """Whether any data were fitted, here or in an analysis that this one builds on."""
    return any(check.check in SAMPLER_CHECKS for check in result.checks)


def _failed(result: Result, trees: Sequence[xr.DataTree]) -> list[Check]:
    """The failed checks of these posteriors; or, if there are none, those of the whole result."""
    checks = [it for tree in trees for it in stored_checks(tree)] if trees else result.checks
    return [check for check in checks if not check.passed]


def _as_reported(result: Result, messages: Sequence[str]) -> list[str]:
    """These messages as the result has them, with the name of any group or model."""
    reported = Sentences(cautions(result))
    found = []
    for message in dict.fromkeys(messages):
        found += reported.like(message) or [message]
    return list(dict.fromkeys(found))


def _concerns(result: Result, trees: Sequence[xr.DataTree]) -> list[str]:
    """What should make a reader careful, though the model may still judge. The gravest lead."""
    of_models = Sentences(it.message for tree in result.posteriors for it in stored_checks(tree))
    of_analysis = [
        check
        for check in result.checks
        if not check.passed and not check.check.endswith(REFUSED) and check.message not in of_models
    ]
    failed = [*_failed(result, trees), *of_analysis] if trees else of_analysis
    failed.sort(key=lambda check: check.check == READING)

    warnings = [text for tree in trees for text in stored_warnings(tree)]
    concerns = [
        *_as_reported(result, [check.message for check in failed]),
        *shifts_that_matter(result, PRIOR),
        *_as_reported(result, warnings),
    ]
    return list(dict.fromkeys(concerns))
