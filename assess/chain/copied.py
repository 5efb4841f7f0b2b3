"""What a stock's result takes whole from a stage: the advice on MSY, and SPR."""

from collections.abc import Mapping

import xarray as xr

from ...core import Result
from ...core.checks import checks_dataset
from ...models.engine.diagnostics import misfits
from ..advising import stored
from ..advising.giving import copy_advice
from ..advising.key_quantities import as_posterior
from ..advising.sentences import all_the_advice
from ..analysis.grouping import split
from ..analysis.run import Analysis
from ..report.summary import by_method, posterior_with
from ..subjects.length_based.findings import SPR_RISK
from ..subjects.whole_stock.summary import summary_of_spr

# In order of preference. Recruitment has advice only if it was fitted to the cohorts stage.
_SOURCES = ("recruitment", "cohorts", "production")

LENGTH_BASED = "length-based"
_COPIED = ["spr", "f_over_m"]


def source_of_advice(results: Mapping[str, Result]) -> str | None:
    """The name of the stage whose advice is the stock's, if any has some."""
    for name in _SOURCES:
        if name in results:
            parts = [results[name], *split(results[name]).values()]
            if any(stored.CATCH_OPTIONS.of(part) is not None for part in parts):
                return name
    return None


def add_msy(run: Analysis, stage: Result) -> None:
    """Give the stock's result this stage's advice, and its reference points both ways."""
    copy_advice(stage, run.result)
    run.say(*all_the_advice(stage))

    point = stored.MSY_POINT.of(stage)
    if point is not None:
        run.result.classical.append(point)
    tree = as_posterior(stage)
    if tree is not None:
        fit = stage.posteriors[-1]
        tree.attrs |= {"seed": fit.attrs["seed"], "reliable": fit.attrs["reliable"]}
        tree["checks"] = checks_dataset(misfits(fit))
        run.result.posteriors.append(tree)


def add_spr(run: Analysis, stage: Result) -> None:
    """Give the stock's result this stage's SPR and F/M, both ways."""
    point = by_method(stage.classical, "lbspr")
    if point is not None:
        run.result.classical.append(
            point[[name for name in point if str(name).startswith(tuple(_COPIED))]]
        )

    fit = posterior_with(stage, "spr")
    risk = SPR_RISK.of(stage)
    if fit is not None and risk is not None:
        SPR_RISK.store(run.result, risk)
        groups = {name: fit[name].to_dataset()[_COPIED] for name in ("posterior", "prior_driven")}
        attrs = {name: fit.attrs[name] for name in ("model", "seed", "reliable")}
        groups |= {"/": xr.Dataset(attrs=attrs), "checks": checks_dataset(misfits(fit))}
        run.result.posteriors.append(xr.DataTree.from_dict(groups))
    run.say(*summary_of_spr(run.result).answer)
