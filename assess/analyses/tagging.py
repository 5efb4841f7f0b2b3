"""Mark–recapture, both ways."""

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr

from ... import classical, models
from ...core import Captures, Groups, Result, Source, read_captures
from ...core.draws import draws_of
from ...core.tables import Columns, Where
from ..grouping import each_group, read_samples
from ..tables import labels_of, prior_driven
from ..wording import number, spread, title_of
from .analysis import Analysis, Maker, Shared

_OPEN = ("jolly_seber", "jolly_seber_corrected")
_CLOSED = ("petersen", "chapman", "schnabel", "schumacher_eschmeyer")
_DECAY = ("beverton_holt", "nose")


def tagging(
    data: Captures | Groups[Captures] | Source,
    *,
    survival: str = "pooled",
    capture: str = "pooled",
    recruits: str = "pooled",
    overdispersed: bool = False,
    releases: int = 1,
    lags: int = 0,
    group: Columns | None = None,
    where: Where = None,
    **shared: Unpack[Shared],
) -> Result:
    """Abundance, survival and recruits, for each group if the data have groups.

    The options are those of `models.JollySeber` and `models.TagDecay`; `group` and `where` are
    those of `read_captures`. Closed-population estimates are judged by the Jolly–Seber posterior
    if there is one, and otherwise by the closed model's.
    """
    estimators: dict[str, Callable[..., xr.Dataset]] = {
        "jolly_seber": classical.jolly_seber,
        "jolly_seber_corrected": partial(classical.jolly_seber, corrected=True),
        **{name: getattr(classical, name) for name in _CLOSED},
        **{n: partial(getattr(classical, n), releases=releases, lags=lags) for n in _DECAY},
    }
    forms: dict[str, Any] = {"survival": survival, "capture": capture, "recruits": recruits}

    def analyse(_: str | None, captures: Captures) -> Result:
        run = Analysis("tagging", "Mark–recapture", **shared)
        run.take("captures", captures)
        methods = run.methods(estimators, _suitable(captures, releases > 1 or lags > 0))
        kinds: list[Maker] = []
        if set(methods) & set(_OPEN):
            kinds.append(partial(models.JollySeber, overdispersed=overdispersed, **forms))
        elif set(methods) & set(_CLOSED):
            kinds.append(models.ClosedPopulation)
        if set(methods) & set(_DECAY):
            kinds.append(partial(models.TagDecay, releases=releases, lags=lags))

        points = [run.estimate(name, partial(estimators[name], captures)) for name in methods]
        for model in run.models([partial(kind, captures) for kind in kinds]):
            for sentence in _posterior_findings(run.fit(model)):
                run.say(sentence)
        for point in points:
            if point is not None and (sentence := _classical_finding(point, run.bayes)):
                run.say(sentence)
        return run.finish()

    read: Any = read_samples(read_captures, data, group=group, where=where)
    if not (isinstance(read, Captures) and read.groups):
        studies: Captures | Groups[Captures] = read
        return each_group(studies, analyse)
    result = each_group(Groups(read.groups, notes=read.notes), analyse)
    result.inputs["captures"] = read.to_dataset()
    return result


def _suitable(captures: Captures, decay: bool) -> list[str]:
    if len(captures.caught) == 2:
        return ["petersen", "chapman"]
    if captures.m_array is None:
        return ["schnabel", "schumacher_eschmeyer"]
    return [*_OPEN, "petersen", "schnabel", *_DECAY * decay]


def _posterior_findings(tree: xr.DataTree) -> list[str]:
    draws = tree["posterior"]
    if tree.attrs["model"] == "closed_population":
        return [f"if the population is closed, it had {spread(draws['abundance'])} fish."]
    if tree.attrs["model"] == "tag_decay":
        return [
            f"recaptures fall by Z = {spread(draws['z'])} an interval, of which fishing is "
            f"{spread(draws['f'])} and tag loss {spread(draws['tag_loss'])}."
        ]
    known = draws["occasion"].values[~prior_driven(tree, "abundance")]
    ends = [
        f"{spread(draws['abundance'].sel(occasion=at))} on occasion {at}"
        for at in dict.fromkeys([*known[:1], *known[-1:]])
    ]
    survival, capture = (
        spread(np.nanmean(draws_of(draws[name]), axis=1))
        for name in ("survival", "capture_probability")
    )
    return [
        f"abundance was {', and '.join(ends)}." if ends else "these data do not fix abundance.",
        f"mean survival between occasions was {survival}, and mean capture probability {capture}.",
    ]


def _classical_finding(point: xr.Dataset, brief: bool) -> str:
    method = point.attrs["method"]
    if "z" in point:
        return f"Beverton–Holt gives Z = {number(point['z'])} and F = {number(point['f'])}."
    if "tag_loss" in point:
        return (
            f"Nose's method gives a tag loss of {number(point['tag_loss'])}, and "
            f"{number(point['initial_abundance'])} fish at release."
        )
    values = point["abundance"].drop_vars(labels_of(point)).dropna("occasion")
    if not len(values) or (brief and method in ("jolly_seber_corrected", "petersen")):
        return ""
    if method in _OPEN and len(values) > 1:
        return (
            f"the {title_of(method)} estimate of abundance ranges from {number(values.min())} to "
            f"{number(values.max())}."
        )
    last = int(values["occasion"][-1])
    return f"the {title_of(method)} estimate is {number(values[-1])} fish, on occasion {last}."
