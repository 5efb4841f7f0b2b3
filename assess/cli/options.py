"""Options that several commands share, and the parsing of their text."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

RESULTS = Path("results")
File = Annotated[Path, Argument(help="A CSV, TSV or xlsx file.", show_default=False)]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
Method = Annotated[str | None, Option(metavar="A,B", help="Default: those that suit the data.")]
NoBayes = Annotated[bool, Option("--no-bayes", help="Classical estimates only.")]
Seed = Annotated[int, Option(help="The same seed gives the same draws.")]
Priors = Annotated[
    list[str] | None, Option(metavar="NAME=SPEC", help='Replace a prior: "linf=Normal(400, 50)".')
]
Quiet = Annotated[bool, Option("--quiet", help="Print only errors.")]
Sheet = Annotated[str | None, Option(help="The sheet of an xlsx file, by name or number.")]
Encoding = Annotated[str | None, Option(help="Such as cp932, if it is not detected.")]
Decimal = Annotated[str | None, Option(metavar="point|comma", help="If it is ambiguous.")]
DateOrder = Annotated[str | None, Option(metavar="dmy|mdy|ymd|ydm", help="If it is ambiguous.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run many fits on Dask.")]
Column = Annotated[str | None, Option(metavar="COLUMN", help="If its header is unusual.")]
GroupColumn = Annotated[
    str | None,
    Option(metavar="COLUMN", help="Fit each group of this column, or of several: lake,year."),
]
Where = Annotated[
    list[str] | None,
    Option(
        metavar="COLUMN=VALUE",
        help='Use only these rows: lake=North, lake=A,B, "sex!=U" or "year>=2000". Repeatable.',
    ),
]
Roles = Annotated[
    list[str] | None,
    Option(metavar="ROLE=COLUMN", help="Say what a column is: released=retmarks. Repeatable."),
]
Ignore = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="Set a column aside, pooling rows that differ only in it."),
]
Header = Annotated[
    bool | None,
    Option("--header/--no-header", help="Whether the first row is a header. Default: detected."),
]
AgeUnit = Annotated[
    str | None,
    Option(
        metavar="years|months|weeks|days",
        help="The unit of the file's ages or times at large. Results are in years.",
    ),
]
Growth = Annotated[Path | None, Option(metavar="RESULT.nc", help="A growth analysis.")]
Group = Annotated[str | None, Option(help="Which group of the growth analysis.")]
Curve = Annotated[str | None, Option(help="Which curve of the growth analysis.")]
Linf = Annotated[float | None, Option(help="Von Bertalanffy L∞, in place of --growth.")]
K = Annotated[float | None, Option(help="Von Bertalanffy K, in place of --growth.")]
T0 = Annotated[float | None, Option(help="Von Bertalanffy t0, in place of --growth.")]
MaxAge = Annotated[float | None, Option(help="Longevity, for an empirical M.")]


def words(text: str | None) -> list[str]:
    return [word.strip() for word in (text or "").split(",") if word.strip()]


def numbers(text: str | None, option: str, count: int | None = None) -> Any:
    if text is None:
        return None
    try:
        values = tuple(float(word) for word in text.split(","))
    except ValueError:
        values = ()
    if not values or len(values) != (count or len(values)):
        raise BadParameter(f"{text!r} is not {count or 'a list of'} numbers.", param_hint=option)
    return values


def numbers_or_file(text: str | None, option: str) -> Any:
    if text is None or re.fullmatch(r"[\d\s.,eE+-]*", text):
        return numbers(text, option)
    return Path(text)


def pairs(texts: list[str] | None, option: str, example: str) -> dict[str, str]:
    """{'a': 'b'} for each 'a=b'."""
    found = {}
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not equals or "(" in name:
            raise BadParameter(f'write {text!r} like "{example}".', param_hint=option)
        found[name.strip()] = value
    return found


def span(text: str | None, option: str) -> Any:
    if text is None:
        return None
    age = r"\s*(\d{1,6}(?:\.\d+)?)\s*"
    if not (found := re.fullmatch(rf"{age}[-–:]{age}\+?\s*", text)):
        raise BadParameter(f"{text!r} is not a range of ages, such as 2-7.", param_hint=option)
    return tuple(float(end) if "." in end else int(end) for end in found.groups())


def growth_of(file: Path | None, **given: float | None) -> Any:
    """A growth result's path, or the curve's numbers, or None if neither was given."""
    missing = [f"--{name}" for name, value in given.items() if value is None]
    if len(missing) == len(given):
        return file
    if file is not None:
        raise BadParameter(
            "give a growth result or the curve's numbers, not both.", param_hint="--growth"
        )
    if missing:
        raise BadParameter(f"the growth curve also needs {' and '.join(missing)}.")
    return given
