"""The analyses of one stock, each fed by those before it, and fitted again only if it changed."""

import hashlib
import sys
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ... import assess, core
from ...core import CatchAtAge, InputError, Result
from ...core.equations.growth import fixed_curve, mean_length
from ...core.readers.growth import read_growth
from ...models import Prior, natural_mortality_prior
from ...models.mortality import M_LOG_SD
from ...models.priors import lognormal
from ..analyses.handover import catch_from_lengths, curves_of
from .settings import READING, Settings

FROM_GROWTH = "Weights at age come from the growth curve."
_FILES = ("estimates.csv", "comparison.csv", "checks.csv", "result.nc", "report.html")


@dataclass
class Stages:
    settings: Settings
    out: Path
    bayes: bool
    progress: bool
    executor: Executor | None
    results: dict[str, Result] = field(default_factory=dict)
    reused: list[str] = field(default_factory=list)

    @property
    def biology(self) -> Settings:
        return self.settings.get("biology", {})

    def natural_mortality(
        self, otherwise: float | None = None
    ) -> tuple[float | None, Prior | None]:
        """M for the classical answers, and its prior unless `m_sd` is zero."""
        m, sd = self.biology.get("m", otherwise), self.biology.get("m_sd", M_LOG_SD)
        if "m" not in self.biology and "max_age" in self.biology:
            m = natural_mortality_prior(self.biology["max_age"]).quantile(0.5)
        core.errors.require_positive(m=m, m_sd=sd or None)
        return m, lognormal(m, sd) if m and sd else None

    def run(self) -> None:
        if "landings" in self.settings.get("lengths", {}):
            self.settings.setdefault("cohorts", {})
        own_catch = "file" in self.settings.get("cohorts", {})
        if "cohorts" in self.settings and not own_catch:
            if "landings" not in self.settings.get("lengths", {}):
                raise InputError("[cohorts] needs a file, or else [lengths] with landings.")
            if self.natural_mortality()[0] is None:
                raise InputError(
                    "Cohort analysis needs natural mortality: m or max_age in [biology]."
                )
        m = ("m", "m_sd", "max_age")
        self._stage("growth", self._growth, (), ())
        self._stage("tagging", self._tagging, (), ())
        self._stage("mortality", self._mortality, (), m)
        self._stage("lengths", self._lengths, ("growth",), ("weight",))
        sources = ("growth", *["lengths"] * (not own_catch))
        self._stage("cohorts", self._cohorts, sources, (*m, "weight", "age_mature"))

    def _stage(
        self,
        name: str,
        analyse: Callable[[Settings], Result],
        after: tuple[str, ...],
        biology: tuple[str, ...],
    ) -> None:
        if name not in self.settings:
            return
        shared = {"seed": self.settings["seed"], "bayes": self.bayes}
        earlier = [fingerprint_of(self.results[n]) for n in after if n in self.results]
        used = {key: self.biology.get(key) for key in biology}
        fingerprint = _digest([_our_code(), shared, self.settings[name], used, earlier])
        folder = self.out / name
        with suppress(InputError):  # a missing or damaged result is simply made again
            kept = Result.load(folder / "result.nc")
            if fingerprint_of(kept) == fingerprint and all((folder / f).is_file() for f in _FILES):
                self.results[name] = kept
                self.reused.append(name)
                if self.progress:
                    print(f"The {name} stage is unchanged, and was not refitted.", file=sys.stderr)
                return
        try:
            result = analyse(self.settings[name] | shared | {"progress": self.progress})
        except InputError as error:
            raise InputError(f"In [{name}]: {error}") from error
        result.extras["stage"] = xr.Dataset(attrs={"fingerprint": fingerprint})
        assess.write(result, folder)
        self.results[name] = result

    def _growth(self, options: Settings) -> Result:
        return assess.growth(_read(read_growth, options, "age", "length"), **options)

    def _tagging(self, options: Settings) -> Result:
        data = _read(core.read_captures, options, "group", "times", "period", "inp_groups")
        return assess.tagging(data, **options)

    def _mortality(self, options: Settings) -> Result:
        data = _read(core.read_age_counts, options, "age", "catch")
        return assess.mortality(data, m=self.natural_mortality()[0], **options)

    def _lengths(self, options: Settings) -> Result:
        data = _read(core.read_length_frequency, options, "length", "count", "bins", "width")
        growth, weight = self.results.get("growth"), self.biology.get("weight")
        if "landings" in options and not (growth and weight):
            raise InputError("landings need a [growth] section, and weight = [a, b] in [biology].")
        return assess.lengths(data, growth=growth, weight=weight, **options)

    def _cohorts(self, options: Settings) -> Result:
        timing = options.pop("survey_timing", 0.5)
        options["surveys"] = [
            core.read_survey(p, timing=timing) for p in options.get("surveys", ())
        ]
        if "file" not in options:
            options["file"] = catch_from_lengths(
                self.results["lengths"], options.pop("plus_age", None)
            )
        elif "plus_age" in options:
            raise InputError("plus_age applies only to a catch at age that comes from [lengths].")
        names = ("effort", "plus_group", "weights", "maturity", "surveys")
        data = self._with_biology(_read(core.read_catch_at_age, options, *names))
        m, prior = self.natural_mortality(None if data.m is None else float(data.m.mean()))
        if m is None:
            raise InputError("Cohort analysis needs natural mortality: m or max_age in [biology].")
        if prior is not None and self.bayes:
            options["priors"] = {"m": prior} | options.get("priors", {})
        by_age = m if data.m is None else m * data.m / data.m.mean()
        return assess.cohorts(data, m=by_age, executor=self.executor, **options)

    def _with_biology(self, data: CatchAtAge) -> CatchAtAge:
        """Spawning biomass from the growth curve, where the catch table has no weights."""
        if data.maturity is None and "age_mature" in self.biology:
            data = replace(data, maturity=1.0 * (data.ages >= self.biology["age_mature"]))
        if (
            data.catch_weight is not None
            or "growth" not in self.results
            or "weight" not in self.biology
        ):
            return data
        curve, p = fixed_curve(curves_of(self.results["growth"], None)[0][0].point)
        a, b = self.biology["weight"]
        stock, catch = (
            a * np.maximum(mean_length(curve, data.ages + t, p), 0) ** b for t in (0, 0.5)
        )
        notes = (*data.notes, FROM_GROWTH)
        return replace(data, stock_weight=stock, catch_weight=catch, notes=notes)


def fingerprint_of(result: Result) -> str:
    return result.extras.get("stage", xr.Dataset()).attrs.get("fingerprint", "")


def _read(reader: Callable[..., Any], options: Settings, *names: str) -> Any:
    """Takes the reader's own options out of `options`."""
    given = {name: options.pop(name) for name in (*names, *READING) if name in options}
    return reader(options.pop("file"), **given)


def _digest(value: Any) -> str:
    """Files count by their content, so that moving a project refits nothing."""
    if isinstance(value, Path):
        if value.is_dir():
            return _digest({path.name: path for path in value.iterdir() if path.is_file()})
        with value.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    if isinstance(value, dict):
        return _digest(sorted((key, _digest(part)) for key, part in value.items()))
    parts = list(map(_digest, value)) if isinstance(value, list | tuple) else value
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def _our_code() -> str:
    """A corrected estimator must not be hidden by a kept result."""
    root = Path(__file__).parents[2]
    folders = (root / name for name in ("core", "classical", "models", "assess"))
    return _digest([version("yearclass"), *(sorted(folder.rglob("*.py")) for folder in folders)])
