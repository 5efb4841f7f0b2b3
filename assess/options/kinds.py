"""The kinds of value that an option can take, on the command line and in a stock file.

A plain `bool`, `int`, `float`, `str` or `Literal` argument needs nothing more. Any other names its
kind in its annotation, as in `Annotated[tuple[float, float] | None, AGE_RANGE]`. The annotation
also holds the option's `ranges` and `uses`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from . import text

Test = Callable[[object], bool]


@dataclass(frozen=True, eq=False, repr=False)
class Kind:
    """How one kind of value is written.

    Attributes
    ----------
    wanted
        What a stock file must have, in words for an error.
    accepts
        Whether a value in a stock file is of this kind.
    typed_as
        The type that the command line's parser gives.
    metavar
        What `--help` shows in place of the value.
    from_text
        `from_text(typed, flag)` turns what the parser gives into the argument.
    names_files
        Whether text is a file's name, which in a stock file is relative to that file.
    choices
        The only words that it may be, if there is such a list.
    typed_form
        How it is typed, with its `{name}` and `{value}`, if the command has no flag of its name.
    """

    wanted: str
    accepts: Test
    typed_as: Any = str
    metavar: str | None = None
    from_text: Callable[..., object] | None = None
    names_files: bool = False
    choices: tuple[str, ...] = ()
    typed_form: str = ""

    def __repr__(self) -> str:
        return "..."  # it would only clutter the signatures in help()

    def among(self, *choices: str) -> "Kind":
        """The same kind, with only these words allowed."""
        return replace(self, choices=choices)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_whole(value: object) -> bool:
    return _is_number(value) and isinstance(value, int)


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_flag(value: object) -> bool:
    return isinstance(value, bool)


def _is_table(value: object) -> bool:
    return isinstance(value, dict)


def _is_table_of_text(value: object) -> bool:
    return isinstance(value, dict) and all(map(_is_text, value.values()))


def _list_of(test: Test) -> Test:
    return lambda value: isinstance(value, list) and len(value) > 0 and all(map(test, value))


def _pair_of(test: Test) -> Test:
    return lambda value: isinstance(value, list) and len(value) == 2 and all(map(test, value))


def _any_of(*tests: Test) -> Test:
    return lambda value: any(test(value) for test in tests)


_is_numbers = _any_of(_is_number, _list_of(_is_number))
_is_texts = _any_of(_is_text, _list_of(_is_text))

FLAG = Kind("true or false", _is_flag, bool)
SWITCH = Kind("true or false", _is_flag, bool)  # a flag with no "--no-" form
WHOLE = Kind("a whole number", _is_whole, int)
NUMBER = Kind("a number", _is_number, float)
TEXT = Kind("text in quotes", _is_text)
ADDRESS = Kind("text in quotes", _is_text, metavar="ADDRESS")

NUMBERS = Kind("a number or a list of them", _is_numbers, str, "X[,X...]", text.numbers)
SERIES = Kind("a list of numbers", _list_of(_is_number), str, "X[,X...]", text.numbers)
PAIR = Kind("two numbers, like [0.01, 3]", _pair_of(_is_number), str, "A,B", text.two_numbers)
LENGTH_PAIR = Kind(
    "two lengths, like [30, 36]", _pair_of(_is_number), str, "L50,L95", text.two_numbers
)
AGE_RANGE = Kind("two ages, like [2, 7]", _pair_of(_is_number), str, "2-7", text.age_range)
WHOLE_AGE_RANGE = Kind("two ages, like [2, 7]", _pair_of(_is_whole), str, "2-7", text.age_range)

FILE = Kind("a file name in quotes", _is_text, Path, "FILE", names_files=True)
RESULT_FILE = Kind("a file name in quotes", _is_text, Path, "RESULT.nc", names_files=True)
FOLDER = Kind("a folder name in quotes", _is_text, Path, "DIR", names_files=True)
FILES = Kind("a list of file names", _list_of(_is_text), list[Path], "FILE", names_files=True)
NUMBERS_OR_FILE = Kind(
    "a number, a list of them, or a file name",
    _any_of(_is_numbers, _is_text),
    metavar="X[,X...]|FILE",
    from_text=text.numbers_or_file,
    names_files=True,
)
NUMBER_OR_RESULT = Kind("a number, or a result", _is_number, names_files=True)

COLUMN = Kind("a column's name in quotes", _is_text, metavar="COLUMN")
COLUMNS = Kind("a column's name in quotes, or a list of them", _is_texts, metavar="COLUMN")
REPEATED_COLUMNS = Kind(COLUMNS.wanted, _is_texts, list[str], "COLUMN")
CONDITIONS = Kind(
    'like "lake=North" or {lake = "North"}',
    _any_of(_is_table, _is_texts),
    typed_as=list[str],
    metavar="COLUMN=VALUE",
)
ROLES = Kind(
    'a table like {released = "retmarks"}',
    _is_table_of_text,
    typed_as=list[str],
    metavar="ROLE=COLUMN",
    from_text=partial(text.pairs, example="released=retmarks"),
)

WORDS = Kind("text in quotes, or a list of such", _is_texts, metavar="A[,B...]")
METHODS = Kind("a list of names in quotes", _list_of(_is_text), str, "A,B", text.method_names)
PRIORS = Kind(
    'a table like {k = "Normal(0.3, 0.1)"}',
    _is_table,
    typed_as=list[str],
    metavar="NAME=SPEC",
    from_text=partial(text.pairs, example="linf=Normal(400, 50)"),
)
EXECUTOR = Kind("given from Python", lambda _: False, typed_form="--scheduler")
