"""The report: one self-contained page; and its first screen alone, for a notebook."""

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
from ..verdicts.comparison import CAVEAT, VERDICTS
from ..verdicts.findings import by_chance, models_that_judged
from ..verdicts.long_tables import estimates
from ..verdicts.of_result import verdicts_of, verdicts_with_limits
from ..vocabulary import OPENING_FIGURES
from ..wording import capital, in_full, name_of
from .cautions import guesses, is_guess
from .figure_numbers import numbers_of
from .first_screen import FirstScreen, first_screen
from .gallery import prior_figures, subject_figures
from .methods import methods_text
from .tables import QuantityTable, ShiftRow, quantity_tables, shift_rows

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
    comparison = verdicts_of(result)
    priors = {capital(name_of(tree)): priors_of(tree) for tree in result.posteriors}
    return _Section(
        result=result,
        screen=screen,
        guesses=guesses(result),
        models=models_that_judged(result),
        assumptions=shift_rows(result, ASSUMPTION),
        prior_shifts=shift_rows(result, PRIOR),
        checks=[it for it in result.checks if it.check != READ and not is_guess(it)],
        figures=_images(subject_figures(result, verdicts_with_limits(result), screen.summary)),
        prior_figures=_images(prior_figures(result)),
        comparison=quantity_tables(comparison.drop(columns=["interval", "level"]), units),
        by_chance=by_chance(comparison),
        estimates=quantity_tables(estimates(result), units),
        priors={model: priors[model] for model in priors if priors[model]},
        seeds=list(dict.fromkeys(tree.attrs["seed"] for tree in result.posteriors)),
    )


def _images(figures: Mapping[str, style.Plot]) -> list[_Image]:
    images = []
    for caption, figure in figures.items():
        name = "-".join(re.findall(r"\w+", caption.lower()))[:_LONGEST_FILE_NAME]
        svg = b64encode(style.svg(figure)).decode()
        csv = quote(csv_bytes(numbers_of(figure), _DIGITS_OF_FIGURES), safe=",")
        images.append(_Image(caption, name, svg, csv))
    return images
