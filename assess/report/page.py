"""The report: one self-contained page; and its first screen alone, for a notebook."""

import math
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ...core import Result
from ...core.checks import READ, Check
from ...models import Prior
from ...models.engine.trees import priors_of
from .. import style
from ..analysis.sensitivity import ASSUMPTION, PRIOR
from ..csv_files import csv_bytes
from ..verdicts.comparison import CAVEAT, CLASSICAL_LIMITS, VERDICTS
from ..verdicts.findings import by_chance, models_that_judged
from ..verdicts.long_tables import estimates
from ..verdicts.of_result import verdicts_with_limits
from ..vocabulary import OPENING_FIGURES
from ..wording import capital, in_full, name_of
from .cautions import by_kind, group_labels, guesses, is_guess
from .figure_numbers import numbers_of
from .first_screen import FirstScreen, first_screen
from .gallery import prior_figures, subject_figures
from .groups.table import contrasts
from .methods import methods_text
from .tables import QuantityTable, ShiftRow, contrast_tables, quantity_tables, shift_rows

_MOST_GROUPS_IN_FULL = 6  # what is said of more is counted by kind, and only so many list priors
_LONGEST_FILE_NAME = 60
_DIGITS_OF_FIGURES = "%.8g"  # more than any figure shows, and half the size of full precision


class _Image(NamedTuple):
    """A figure, ready for the page."""

    caption: str
    file_name: str  # without its ending
    svg: str  # in base 64
    csv: str  # quoted, as in an address


@dataclass
class _Section:
    """What the template shows of one result."""

    result: Result
    screen: FirstScreen
    guesses: list[str]
    findings: list[str]
    notes: list[str]
    contrasts: list[QuantityTable]
    models: list[str]
    assumptions: list[ShiftRow]
    prior_shifts: list[ShiftRow]
    checks: list[Check]
    figures: list[_Image]  # the main one first
    prior_figures: list[_Image]
    comparison: list[QuantityTable]
    by_chance: str
    estimates: list[QuantityTable]
    priors: Mapping[str, Mapping[str, Prior]]
    priors_left_out: int  # the fits whose priors are not listed
    seeds: list[int]


def report(result: Result, stages: Sequence[Result] = ()) -> str:
    """The page as HTML. `stages` are the analyses that `result` rests on; each gets a section."""
    main = _section(result)
    main.figures = _images(OPENING_FIGURES(stages)) + main.figures
    return _render(
        "page.html.j2",
        main=main,
        advice=[(it, _as_csv(it.numbers)) for it in main.screen.summary.advice],
        stages=[_section(stage) for stage in stages],
        methods=methods_text([*stages, result]),
        verdicts=VERDICTS,
        caveat=CAVEAT,
    )


def notebook_html(result: Result) -> str:
    """The first screen, with styles that touch nothing else in a notebook."""
    screen = first_screen(result)
    drawn = subject_figures(result, verdicts_with_limits(result), screen.summary)
    main_figure = dict(list(drawn.items())[:1])
    return _render("notebook.html.j2", result=result, screen=screen, figures=_images(main_figure))


def _as_csv(table: pd.DataFrame | None) -> str:
    return "" if table is None else quote(csv_bytes(table), safe=",")


def _render(template: str, **values: object) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["in_full"] = in_full
    return environment.get_template(template).render(values)


def _section(result: Result) -> _Section:
    screen = first_screen(result)
    units = screen.summary.units
    with_limits = verdicts_with_limits(result)
    comparison = with_limits.drop(columns=list(CLASSICAL_LIMITS))
    groups = group_labels(result)
    many = groups if len(groups) > _MOST_GROUPS_IN_FULL else []
    listed = result.posteriors[: _MOST_GROUPS_IN_FULL if many else None]
    priors = {capital(name_of(tree)): priors_of(tree) for tree in listed}
    return _Section(
        result=result,
        screen=screen,
        guesses=by_kind(guesses(result), groups),
        findings=by_kind(result.findings, many),
        notes=by_kind(result.notes, many),
        contrasts=contrast_tables(contrasts(result)),
        models=models_that_judged(result),
        assumptions=shift_rows(result, ASSUMPTION),
        prior_shifts=shift_rows(result, PRIOR),
        checks=_checks(result, many),
        figures=_images(subject_figures(result, with_limits, screen.summary)),
        prior_figures=_images(prior_figures(result)),
        comparison=quantity_tables(comparison.drop(columns=["interval", "level"]), units),
        by_chance=by_chance(comparison),
        estimates=quantity_tables(estimates(result), units),
        priors={model: priors[model] for model in priors if priors[model]},
        priors_left_out=len(result.posteriors) - len(listed),
        seeds=list(dict.fromkeys(tree.attrs["seed"] for tree in result.posteriors)),
    )


def _checks(result: Result, groups: Sequence[str]) -> list[Check]:
    """Those of the fits and the data. Any of these groups that have a check alike share a line."""
    checks = [it for it in result.checks if it.check != READ and not is_guess(it)]
    if not groups:
        return checks

    alike: dict[tuple[str, bool], list[str]] = {}
    for check in checks:
        alike.setdefault((check.check, check.passed), []).append(check.message)
    return [
        Check(name, math.nan, passed, message)
        for (name, passed), messages in alike.items()
        for message in by_kind(messages, groups)
    ]


def _images(figures: Mapping[str, style.Plot]) -> list[_Image]:
    images = []
    for caption, figure in figures.items():
        name = "-".join(re.findall(r"\w+", caption.lower()))[:_LONGEST_FILE_NAME]
        svg = b64encode(style.svg(figure)).decode()
        csv = quote(csv_bytes(numbers_of(figure), _DIGITS_OF_FIGURES), safe=",")
        images.append(_Image(caption, name, svg, csv))
    return images
