"""The report: one self-contained page."""

from base64 import b64encode
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from ..core import Result
from ..core.checks import READING, Check
from ..core.quantities import describe
from ..models.engine.trees import priors_of
from .comparison import CAVEAT, VERDICTS, compare
from .plots import style
from .plots.cohorts import trend_figure
from .plots.gallery import prior_figures, subject_figures
from .tables import estimates
from .wording import capital, name_of, readable, title_of

_MOST_ROWS = 150
_DPI = 140


def report(result: Result, stages: Sequence[Result] = ()) -> str:
    """`stages` are the analyses that `result` rests on. Each gets a section."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(
        files(__package__).joinpath("report.html.j2").read_text("utf-8")
    )
    trends = dict(trend_figure(stage) for stage in stages if "forecast" in stage.extras)
    main = _section(result)
    main["figures"] = _images(trends) | main["figures"]
    return template.render(
        main=main, stages=[_section(stage) for stage in stages], verdicts=VERDICTS, caveat=CAVEAT
    )


def cautions(result: Result) -> list[str]:
    """Failed checks and warnings, each once, and none that is already a finding."""

    def same(warning: str, message: str) -> bool:
        """A check may put the name of its model before the same words, or omit the group."""
        return warning in message or warning.endswith(message)

    failed = [check.message for check in result.checks if not check.passed]
    others = [text for text in result.warnings if not any(same(text, own) for own in failed)]
    return [text for text in dict.fromkeys(failed + others) if text not in result.findings]


def guesses(result: Result) -> list[str]:
    """What was assumed in reading the data, and bears on the answer."""
    return list(dict.fromkeys(check.message for check in result.checks if _is_guess(check)))


def _is_guess(check: Check) -> bool:
    return check.check == READING and check.passed


def _section(result: Result) -> dict[str, Any]:
    comparison = compare(result).to_frame()
    priors = {capital(name_of(tree)): priors_of(tree) for tree in result.posteriors}
    return {
        "result": result,
        "cautions": cautions(result),
        "guesses": guesses(result),
        "checks": [check for check in result.checks if not _is_guess(check)],
        "figures": _images(subject_figures(result, comparison)),
        "prior_figures": _images(prior_figures(result)),
        "comparison": _tables(comparison.drop(columns=["interval", "level"])),
        "estimates": _tables(estimates(result)),
        "priors": {model: own for model, own in priors.items() if own},
        "seeds": list(dict.fromkeys(tree.attrs["seed"] for tree in result.posteriors)),
    }


def _images(figures: dict[str, Any]) -> dict[str, str]:
    return {
        caption: b64encode(style.png(figure, _DPI)).decode() for caption, figure in figures.items()
    }


def _tables(table: pd.DataFrame) -> list[dict[str, Any]]:
    parts = []
    for name, rows in table.groupby("quantity", sort=False):
        text = readable(rows.drop(columns="quantity").head(_MOST_ROWS))
        text["method"] = text["method"].map(title_of)
        if "verdict" in text:  # beside the method, so that a phone shows it without scrolling
            text.insert(text.columns.get_loc("method") + 1, "verdict", text.pop("verdict"))
        parts.append(
            {
                "label": capital(describe(str(name)).label),
                "columns": [column.replace("_", " ") for column in text.columns],
                "rows": text.to_numpy().tolist(),
                "hidden": len(rows) - len(text),
                "counts": rows["verdict"].value_counts().to_dict() if "verdict" in rows else {},
            }
        )
    return parts
