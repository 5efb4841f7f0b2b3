"""The kinds of value that an option can take, on the command line and in a stock file.

A plain `bool`, `int`, `float`, `str` or `Literal` argument needs nothing more. Any other names its
kind in its annotation, as in `Annotated[tuple[float, float] | None, AGE_RANGE]`. The annotation
also holds the option's `ranges` and `uses`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import msgspec

from . import text


@dataclass(frozen=True, eq=False, repr=False)
class Kind:
    """How one kind of value is written.

    Attributes
    ----------
    wanted
        What a stock file must have, in words for an error.
    stored_as
        The type that a value in a stock file must have.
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
    stored_as: Any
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

    def accepts(self, value: object) -> bool:
        """Whether a value in a stock file is of this kind."""
        try:
            msgspec.convert(value, self.stored_as)
        except msgspec.ValidationError:
            return False
        return True


_NumberList = Annotated[list[float], msgspec.Meta(min_length=1)]
_TextList = Annotated[list[str], msgspec.Meta(min_length=1)]

FLAG = Kind("true or false", bool, bool)
SWITCH = Kind("true or false", bool, bool)  # a flag with no "--no-" form
WHOLE = Kind("a whole number", int, int)
NUMBER = Kind("a number", float, float)
TEXT = Kind("text in quotes", str)
ADDRESS = Kind("text in quotes", str, metavar="ADDRESS")

NUMBERS = Kind("a number or a list of them", float | _NumberList, str, "X[,X...]", text.numbers)
SERIES = Kind("a list of numbers", _NumberList, str, "X[,X...]", text.numbers)
PAIR = Kind("two numbers, like [0.01, 3]", tuple[float, float], str, "A,B", text.two_numbers)
LENGTH_PAIR = Kind(
    "two lengths, like [30, 36]", tuple[float, float], str, "L50,L95", text.two_numbers
)
AGE_RANGE = Kind("two ages, like [2, 7]", tuple[float, float], str, "2-7", text.age_range)
WHOLE_AGE_RANGE = Kind("two ages, like [2, 7]", tuple[int, int], str, "2-7", text.age_range)

FILE = Kind("a file name in quotes", str, Path, "FILE", names_files=True)
RESULT_FILE = Kind("a file name in quotes", str, Path, "RESULT.nc", names_files=True)
FOLDER = Kind("a folder name in quotes", str, Path, "DIR", names_files=True)
FILES = Kind("a list of file names", _TextList, list[Path], "FILE", names_files=True)
FILE_OR_FILES = Kind(
    "a file name, or a list of them", str | _TextList, list[Path], "FILE", names_files=True
)
NUMBERS_OR_FILE = Kind(
    "a number, a list of them, or a file name",
    float | _NumberList | str,
    metavar="X[,X...]|FILE",
    from_text=text.numbers_or_file,
    names_files=True,
)
NUMBER_OR_RESULT = Kind("a number, or a result", float, names_files=True)

COLUMN = Kind("a column's name in quotes", str, metavar="COLUMN")
COLUMNS = Kind("a column's name in quotes, or a list of them", str | _TextList, metavar="COLUMN")
REPEATED_COLUMNS = Kind(COLUMNS.wanted, str | _TextList, list[str], "COLUMN")
CONDITIONS = Kind(
    'like "lake=North" or {lake = "North"}',
    dict | str | _TextList,
    typed_as=list[str],
    metavar="COLUMN=VALUE",
)
ROLES = Kind(
    'a table like {released = "retmarks"}',
    dict[str, str],
    typed_as=list[str],
    metavar="ROLE=COLUMN",
    from_text=partial(text.pairs, example="released=retmarks"),
)

WORDS = Kind("text in quotes, or a list of such", str | _TextList, metavar="A[,B...]")
METHODS = Kind("a list of names in quotes", _TextList, str, "A,B", text.method_names)
PRIORS = Kind(
    'a table like {k = "Normal(0.3, 0.1)"}',
    dict,
    typed_as=list[str],
    metavar="NAME=SPEC",
    from_text=partial(text.pairs, example="linf=Normal(400, 50)"),
)
EXECUTOR = Kind("given from Python", None, typed_form="--scheduler")
