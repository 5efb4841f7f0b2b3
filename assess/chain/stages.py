"""The analyses of one stock, each fed by those before it, and fitted again only if it changed."""

import hashlib
import sys
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ... import assess, core
from ...core import CatchAtAge, InputError, Result
from ...core.constants import M_LOG_SD
from ...core.equations.growth import fixed_curve
from ...core.files import files_in
from ...core.notes import Caution
from ...core.readers.cohorts import is_stock_folder
from ...core.readers.growth import read_growth
from ...core.tables.conditions import if_present
from ...core.units import length_factor
from ...models import Prior, natural_mortality_prior
from ...models.priors import lognormal
from ..analyses.cohorts import read_stock
from ..analyses.handover import curves_of, growth_groups
from ..analyses.lengths import landings_for
from ..grouping import each_group, read_samples
from .settings import READING, Settings

WEIGHTS_FROM_GROWTH = "weights_from_growth"  # an attribute of the catch in a cohorts result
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
        where = options.get("where")
        data = _read(read_growth, options, "age", "length", "age_unit")
        if "increments" in options:
            tags = options["increments"]
            options["increments"] = core.read_increments(tags, where=if_present(where))
        return assess.growth(data, **options)

    def _tagging(self, options: Settings) -> Result:
        reader = partial(read_samples, core.read_captures)
        return assess.tagging(_read(reader, options, "times", "period", "inp_groups"), **options)

    def _mortality(self, options: Settings) -> Result:
        reader = partial(read_samples, core.read_age_counts)
        data = _read(reader, options, "age", "catch", "age_unit")
        return assess.mortality(data, m=self.natural_mortality()[0], **options)

    def _lengths(self, options: Settings) -> Result:
        where = options.get("where")
        names = ("length", "count", "bins", "width", "sample_size")
        data = _read(core.read_length_frequency, options, *names)
        growth, weight = self.results.get("growth"), self.biology.get("weight")
        if "landings" in options:
            if not (growth and weight):
                raise InputError(
                    "landings need a [growth] section, and weight = [a, b] in [biology]."
                )
            _require_one_length_unit(growth, data)
            options["landings"] = landings_for(data, options["landings"], where)
        return assess.lengths(data, growth=growth, weight=weight, **options)

    def _cohorts(self, options: Settings) -> Result:
        options.setdefault("file", self.results.get("lengths"))
        names = ("effort", "plus_group", "plus_age", "surveys", "survey_timing")
        read = _read(read_stock, options, *names, "weights", "stock_weights", "maturity", "m")

        def analyse(label: str | None, catch: CatchAtAge) -> Result:
            data = self._with_biology(catch, label)
            m, prior = self.natural_mortality(None if data.m is None else float(data.m.mean()))
            if m is None:
                raise InputError(
                    "Cohort analysis needs natural mortality: m or max_age in [biology]."
                )
            own = dict(options)
            if prior is not None and self.bayes:
                own["priors"] = {"m": prior} | options.get("priors", {})
            by_age = m if data.m is None else m * data.m / data.m.mean()
            result = assess.cohorts(data, m=by_age, executor=self.executor, **own)
            if catch.catch_weight is None and data.catch_weight is not None:
                result.inputs["catch"].attrs[WEIGHTS_FROM_GROWTH] = 1
            return result

        return each_group(read, analyse)

    def _with_biology(self, data: CatchAtAge, label: str | None) -> CatchAtAge:
        """Spawning biomass from the growth curve, where the catch table has no weights."""
        if data.maturity is None and "age_mature" in self.biology:
            data = replace(data, maturity=1.0 * (data.ages >= self.biology["age_mature"]))
        growth = self.results.get("growth")
        if data.catch_weight is not None or growth is None or "weight" not in self.biology:
            return data
        labels = growth_groups(growth)
        if labels and label not in labels:
            note = Caution(
                "The growth curves are by group and this catch is not by the same groups, so it "
                "was given no weights."
            )
            return replace(data, notes=(*data.notes, note))
        curve, p = fixed_curve(curves_of(growth, label if labels else None)[0][0].point)
        a, b = self.biology["weight"]
        stock, catch = (
            a * np.maximum(curve.mean_length(data.ages + t, p), 0) ** b for t in (0, 0.5)
        )
        notes = (*data.notes, "Weights at age come from the growth curve.")
        return replace(data, stock_weight=stock, catch_weight=catch, notes=notes)


def _require_one_length_unit(growth: Result, lengths: Any) -> None:
    """The one length–weight curve is applied to both."""
    sample = next(iter(lengths.values())) if isinstance(lengths, core.Groups) else lengths
    unit = next(iter(growth.inputs.values())).attrs.get("unit", "")
    if length_factor(unit, sample.unit) != 1:
        raise InputError(
            f"The aged fish are in {unit} and the length samples in {sample.unit}, so weight in "
            "[biology] cannot fit both. Put the two files in one unit."
        )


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
            return _digest({path.name: _content_digest(path) for path in files_in(value)})
        if is_stock_folder(value):
            beside = [path for path in files_in(value.parent) if is_stock_folder(path)]
            return _digest([value.name, {path.name: _content_digest(path) for path in beside}])
        return _content_digest(value)
    if isinstance(value, dict):
        return _digest(sorted((key, _digest(part)) for key, part in value.items()))
    parts = list(map(_digest, value)) if isinstance(value, list | tuple) else value
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _content_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


@cache
def _our_code() -> str:
    """A corrected estimator must not be hidden by a kept result."""
    root = Path(__file__).parents[2]
    folders = (root / name for name in ("core", "classical", "models", "assess"))
    sources = (path for folder in folders for path in sorted(folder.rglob("*.py")))
    return _digest([version("yearclass"), *map(_content_digest, sources)])
