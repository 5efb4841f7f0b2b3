"""What every analysis does alike: choose methods, fit models, and gather a `Result`."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypedDict, Unpack

import numpy as np
import xarray as xr

from ...core import InputError, Result
from ...core.checks import Check, reading_checks, stored_checks
from ...core.errors import choose, warn
from ...models.engine.diagnostics import SAMPLER_CHECKS, worst_of
from ...models.engine.trees import choose_seed
from ...models.model import Model, Priors
from ...models.priors import Prior
from ..comparison import compare
from ..wording import capital, classical_findings, name_of, title_of, verdict_findings

Maker = Callable[..., Model]


class Shared(TypedDict, total=False):
    """Arguments of every analysis. By default it runs the methods that suit the data, and Bayes."""

    methods: Sequence[str] | str | None
    bayes: bool
    seed: int | None
    priors: Priors
    progress: bool | None


class Analysis:
    def __init__(self, subject: str, title: str, **shared: Unpack[Shared]) -> None:
        for name in shared:
            choose(name, Shared.__annotations__, "option")
        self.result, self.bayes = Result(subject, title), shared.get("bayes", True)
        self.seed = choose_seed(shared.get("seed"))
        self.priors = {name: Prior(text) for name, text in (shared.get("priors") or {}).items()}
        asked, progress = shared.get("methods") or (), shared.get("progress")
        self.asked = [asked] if isinstance(asked, str) else list(dict.fromkeys(asked))
        self.progress = sys.stderr.isatty() if progress is None else progress
        self._refusals: list[InputError] = []
        if self.priors and not self.bayes:
            self.caution("priors_used", "The priors were not used, as no model was fitted.")

    def take(self, name: str, data: Any) -> None:
        self.result.inputs[name] = data.to_dataset()
        self.note(*data.notes)

    def note(self, *notes: str) -> None:
        """Keep notes on the reading for the report, and its guesses and cautions as checks."""
        self.result.notes += map(str, notes)
        self.result.checks += reading_checks(notes)

    def methods(self, valid: Iterable[str], suitable: Iterable[str]) -> list[str]:
        return [choose(name, valid, "method") for name in self.asked] or list(suitable)

    def estimate(
        self, method: str, estimator: Callable[[], xr.Dataset], **labels: str
    ) -> xr.Dataset | None:
        """A method that was asked for must run. A default one may refuse, and says why."""
        try:
            point = estimator().assign_coords(labels)
        except InputError as error:
            if self.asked:
                raise
            self._refusals.append(error)
            self.result.checks.append(
                Check(f"{method}_ran", np.nan, False, f"Left out {title_of(method)}. {error}")
            )
            return None
        self.result.classical.append(point)
        return point

    def models(self, makers: Sequence[Maker]) -> list[Model]:
        """Each model, with those of the user's priors that it has. None if Bayes is off."""
        if not self.bayes:
            return []
        if len(makers) == 1 or not self.priors:
            return [make(priors=self.priors) for make in makers]
        names = [make().priors for make in makers]
        for name in self.priors:
            choose(name, dict.fromkeys(n for own in names for n in own), "prior")
        return [
            make(priors={name: prior for name, prior in self.priors.items() if name in own})
            for make, own in zip(makers, names, strict=True)
        ]

    def fit(self, model: Model, log_likelihood: bool = False) -> xr.DataTree:
        labels = "".join(f", {title_of(label)}" for label in model.labels.values())
        self.announce(f"Sampling the {title_of(model.name)} model{labels}")
        bars = self.progress and sys.stderr.isatty()
        tree = model.fit(self.seed, log_likelihood=log_likelihood, progress=bars)
        self.result.posteriors.append(tree)
        return tree

    def uncertain(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Inputs that are not fitted here, with the user's priors in place of any of them."""
        return {**given, **{choose(name, given, "prior"): p for name, p in self.priors.items()}}

    def announce(self, step: str) -> None:
        if self.progress:
            print(f"{step}...", file=sys.stderr)

    def say(self, sentence: str) -> None:
        self.result.findings.append(capital(sentence))

    def caution(self, name: str, message: str, value: float = np.nan) -> None:
        self.result.checks.append(Check(name, value, False, message))
        warn(message)

    def finish(self) -> Result:
        result = self.result
        if not result.classical and not result.posteriors:
            # What was noticed in the data is often the reason why no method would run.
            noticed = [
                check.message
                for check in result.checks
                if not check.passed and not check.check.endswith("_ran")
            ]
            raise InputError(" ".join([str(self._refusals[0]), *noticed]))
        of_fit = [c for c in _named_checks(result.posteriors) if c.check not in SAMPLER_CHECKS]
        result.checks = [*sampler_summary(result.posteriors), *of_fit, *result.checks]
        if result.posteriors:
            result.findings += verdict_findings(compare(result).to_frame())
        else:
            result.findings += classical_findings(result)
        return result


def sampler_summary(trees: Sequence[xr.DataTree]) -> list[Check]:
    """The worst of each sampler check over all the fits."""
    return worst_of(_named_checks(trees))


def _named_checks(trees: Sequence[xr.DataTree]) -> list[Check]:
    return [
        check._replace(message=f"{capital(name_of(tree))}: " * (len(trees) > 1) + check.message)
        for tree in trees
        for check in stored_checks(tree)
    ]
