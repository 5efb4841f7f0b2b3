"""The record that tells the shared machinery all that it needs to know of a subject.

This file, and each subject's `__init__.py` and `options.py`, are imported by `yearclass --help`.
So they import nothing heavy, and point to heavy code with `Later`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple

from ..core.quantities import Quantity
from .options.declared import CommandForm, Option, options_of
from .options.shared import Request

if TYPE_CHECKING:
    from ..core import Result


@dataclass(frozen=True)
class Later:
    """A function in one of a subject's modules, which is imported only when it is called."""

    package: str
    module: str
    function: str

    def __post_init__(self) -> None:
        if find_spec(f"{self.package}.{self.module}") is None:
            raise TypeError(f"{self.package} has no {self.module}.py, for {self.function}().")

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        return self.load()(*arguments, **keywords)

    def load(self) -> Callable[..., Any]:
        """The function itself."""
        return getattr(import_module(f"{self.package}.{self.module}"), self.function)


class Role(Enum):
    """What a dimension of a subject's quantities stands for."""

    SERIES = auto()  # such as years or ages
    OCCASIONS = auto()  # a series, for all of which one value of the posterior may stand
    SAMPLES = auto()  # as OCCASIONS, but labelled by the user's own text
    VARIANTS = auto()  # rival forms of one method, such as curves
    GRID = auto()  # the axis of a curve that is drawn, and is no estimate


class Dimension(NamedTuple):
    """A dimension of a subject's quantities.

    An estimate by one of `methods` is judged only by the posterior that has the method's name
    as its label on this dimension.
    """

    name: str
    role: Role = Role.SERIES
    methods: Sequence[str] = ()


class Reference(NamedTuple):
    """A source, as a sentence cites it and as a list of references gives it."""

    short: str
    full: str


class Method(NamedTuple):
    """A classical method or a model, in the words of a paper's methods."""

    phrase: str
    references: tuple[Reference, ...] = ()


class Citations(NamedTuple):
    """Each classical method by its name in a result, and each model likewise."""

    methods: Mapping[str, Method]
    models: Mapping[str, Method]


class Demo(NamedTuple):
    """A worked example. `run(request)` gives its `Result`."""

    title: str
    run: Later


class Setting(NamedTuple):
    """A size or true value of a planned study.

    A setting that `counts` something must be a whole number. That is "fish", or else a name in
    `core.limits.LIMITS`.
    """

    default: float
    help: str
    counts: str | None = None
    may_be_negative: bool = False
    may_be_zero: bool = False


class StudyDesign(NamedTuple):
    """A kind of study for `yearclass design`. `make(**settings)` gives its `Design`."""

    name: str
    settings: Mapping[str, Setting]
    make: Later

    @property
    def defaults(self) -> dict[str, float]:
        return {name: setting.default for name, setting in self.settings.items()}


class Derived(NamedTuple):
    """A result that is drawn from other results. Its fields are as those of a `Subject`.

    `summary` is given only the result. If there is a function to `analyse`, it is a command too.
    """

    name: str
    summary: Later
    figures: Later
    tables: Mapping[str, Later]
    analyse: Callable[..., "Result"] | None = None
    demo: Demo | None = None


@dataclass(frozen=True, kw_only=True)
class Subject:
    """One kind of analysis.

    Attributes
    ----------
    command
        The name of the command, and of the section in a stock file.
    title
        The heading of the report.
    analyse
        The function that `assess` exports. Its signature and docstring declare every option, for
        Python, the command line and stock files alike. Its name is the `subject` of its results.
    quantities
        The label and possible range of each quantity that is estimated.
    units
        The units of those quantities whose units are the same for all data.
    drawn
        The quantities that get a figure of point estimates over the posterior.
    summary
        `summary(result, comparison)` gives the `Summary` that opens the report: the answer, the few
        quantities that decisions rest on, and the usual causes of any disagreement.
    figures
        `figures(result)` yields the subject's own figures, each after its caption.
    citations
        What the report's paragraph on methods calls each method and model, and what it cites.
    demo
        The worked example.
    designs
        The kinds of study that can be simulated. Empty if the subject has no data of its own.
    published
        Functions that each give a `Ledger` of a source paper's values beside ours.
    dimensions
        The dimensions of the quantities, other than `group`.
    tables
        The further CSV files of its results, by path. Each function gives one group's DataFrame,
        or None if it has no such table.
    titles
        How to write those methods and models whose names do not read well as they are.
    estimates_lead
        Whether the report shows the `drawn` quantities before the subject's own figures. The
        first of all is the main figure.
    command_forms
        Where the command's options differ from the function's.
    is_stage
        Whether a stock file may have a section for it. Its first argument must then be a file.
    """

    command: str
    title: str
    analyse: Callable[..., "Result"]
    quantities: Mapping[str, Quantity]
    units: Mapping[str, str]
    drawn: tuple[str, ...]
    summary: Later
    figures: Later
    citations: Citations
    demo: Demo
    designs: tuple[StudyDesign, ...]
    published: tuple[Later, ...]
    dimensions: tuple[Dimension, ...] = ()
    tables: Mapping[str, Later] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    estimates_lead: bool = False
    command_forms: tuple[CommandForm, ...] = ()
    is_stage: bool = True

    def __post_init__(self) -> None:
        if self.is_stage and not self.designs:
            raise TypeError(f"The subject {self.command} reads data, and so needs a study design.")

        replaced = [name for form in self.command_forms for name in form.replaces]
        self._require([*self.drawn, *self.units], self.quantities, "its quantities")
        self._require([*Request().arguments, *replaced], self.options, "its function's arguments")

    @property
    def name(self) -> str:
        """The `subject` of its results."""
        return self.analyse.__name__

    @property
    def options(self) -> Mapping[str, Option]:
        """The arguments of its function, by name."""
        return options_of(self.analyse)

    @property
    def takes_executor(self) -> bool:
        """Whether it runs many fits, and so can use a cluster."""
        return "executor" in self.options

    def _require(self, names: Sequence[str], present: Mapping[str, object], where: str) -> None:
        missing = [name for name in names if name not in present]
        if missing:
            raise TypeError(f"The subject {self.command} lacks {', '.join(missing)} in {where}.")
