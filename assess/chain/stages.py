"""The analyses of one stock, each fed by those before it, and fitted again only if it changed."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ...core import InputError, Result
from ...core.spelling import Interface, speaking
from ..analysis.later_steps import keeping_early_results
from ..options.given import allowing_options_of_the_model, checked
from ..report.outputs import FILES, write
from .feeds import feed_of, sections_to_run, supplied
from .fingerprints import fingerprint, stamp, stamp_of
from .settings import KNIFE_EDGE, PER_RECRUIT, STAGES, Biology, Fishery, Section, StockFile


@dataclass
class Stages:
    """One run of a stock. `run` fills `results`, and notes in `reused` what it did not refit."""

    stock: StockFile
    out: Path
    bayes: bool
    progress: bool
    executor: Executor | None
    results: dict[str, Result] = field(default_factory=dict)
    reused: list[str] = field(default_factory=list)

    def run(self) -> None:
        """Run each stage, and write its results into a folder of its own."""
        sections = sections_to_run(self.stock)
        self._check(sections)
        for name, section in sections.items():
            digest = self._fingerprint(name, section)
            tolerance = section.get("tolerance", self.stock.tolerance)
            result = self._kept(name, digest)
            if result is None:
                # An early result has no stamp, so a run that stops there fits the stage again.
                with keeping_early_results(partial(write, out=self.out / name)):
                    result = self._analyse(name, section)
                stamp(result, digest)
                result.tolerance = tolerance
                write(result, self.out / name)
            else:
                self.reused.append(name)
                if self.progress:
                    print(f"The {name} stage is unchanged, and was not refitted.", file=sys.stderr)
                has_tables = all((self.out / name / it).is_file() for it in STAGES[name].tables)
                if result.tolerance != tolerance or not has_tables:
                    result.tolerance = tolerance
                    write(result, self.out / name)
            self.results[name] = result

    def _check(self, sections: dict[str, Section]) -> None:
        """Refuse a mistake in any section before the first is fitted."""
        stock = self.stock
        with _in_section("biology"):
            checked(Biology, stock.biology._asdict())
        with _in_section("yield"):
            given = checked(Fishery, stock.fishery._asdict())
            if "cohorts" in sections:
                given.without(KNIFE_EDGE, "Here [cohorts] estimates selectivity.")
            elif "growth" not in sections:
                given.without(PER_RECRUIT, "That needs [growth] or [cohorts].")

        for name, section in sections.items():
            others = supplied(name, section, stock.biology, growth=sections.get("growth"))
            with _in_section(name):
                checked(STAGES[name].analyse, section | others)

    def _fingerprint(self, name: str, section: Section) -> str:
        inputs: list[object] = [self.stock.seed, self.bayes, section]
        feed = feed_of(name, section)
        if feed is not None:
            inputs += [getattr(self.stock.biology, key) for key in feed.biology]
            inputs += [
                stamp_of(self.results[stage]) for stage in feed.stages if stage in self.results
            ]
        return fingerprint(*inputs)

    def _kept(self, name: str, digest: str) -> Result | None:
        """The stage's result from an earlier run, if it is whole and nothing has changed."""
        folder = self.out / name
        if not all((folder / file).is_file() for file in FILES):
            return None
        try:
            result = Result.load(folder / "result.nc")
        except InputError:  # a damaged result is simply made again
            return None
        return result if stamp_of(result) == digest else None

    def _analyse(self, name: str, section: Section) -> Result:
        subject = STAGES[name]
        options = section | {
            "seed": self.stock.seed,
            "bayes": self.bayes,
            "progress": self.progress,
        }
        if subject.takes_executor:
            options["executor"] = self.executor

        feed = feed_of(name, section)
        with _in_section(name):
            if feed is None:
                return subject.analyse(options.pop("file"), **options)
            return feed.analyse(options, self.stock.biology, self.results)


@contextmanager
def _in_section(name: str) -> Iterator[None]:
    """Options are meanwhile the keys of this section, and an error says so."""
    with speaking(Interface.STOCK_FILE), allowing_options_of_the_model():
        try:
            yield
        except InputError as error:
            raise InputError(f"In [{name}]: {error}") from error
