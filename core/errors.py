"""The errors and warnings that yearclass raises on purpose."""

import difflib
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from .spelling import option


class InputError(ValueError):
    """Data or options cannot be used. The message names the cause and what to try.

    It is a `ValueError`. Where one cell of a file is at fault, the message gives its row, as an
    editor numbers it, and its column.

    Examples
    --------
    >>> from pathlib import Path
    >>> from yearclass import core
    >>> _ = Path("catch.csv").write_text("age,catch\\n1,90\\n2,3O\\n3,10\\n")
    >>> try:
    ...     core.read_age_counts("catch.csv")
    ... except core.InputError as error:
    ...     print(error)
    catch.csv, row 3, column 'catch': '3O' is not a number.
    """


class MixedSamples(InputError):
    """The table holds several samples, which `columns` tell apart.

    `cause` is the sentence that says so. `can_pool` is whether the reader could add them together.
    """

    def __init__(self, cause: str, columns: Sequence[str], can_pool: bool = False) -> None:
        super().__init__(cause, tuple(columns), can_pool)  # all of them, so that it can be pickled
        self.cause = cause
        self.columns = tuple(columns)
        self.can_pool = can_pool

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"

    @property
    def remedy(self) -> str:
        """The options that would settle it, as the user would type them."""
        names = ",".join(self.columns)
        one_sample = f"{self.columns[-1]}=VALUE"
        text = f"Give {option('group', names)} for each, or {option('where', one_sample)} for one."
        if self.can_pool:
            text += f" To pool them, give {option('ignore', names)}."
        return text

    def within(self, columns: Sequence[str]) -> "MixedSamples":
        """The same fault, found inside one of the groups that `columns` made."""
        return MixedSamples(self.cause, [*columns, *self.columns], self.can_pool)


class YearclassWarning(UserWarning):
    """A result was produced, but needs care. The same text is stored on the result.

    It is given for a guess made in reading a file, for a doubtful estimate, and for a check that
    a model fails. A data set keeps the text in its `notes`, and an estimate or posterior in its
    attribute `warnings`, so nothing is lost if the warning is silenced with
    ``warnings.simplefilter("ignore", YearclassWarning)``.

    Examples
    --------
    These made-up counts have a header that could mean several things.

    >>> import warnings
    >>> import pandas as pd
    >>> from yearclass import core
    >>> table = pd.DataFrame({"age": [1, 2, 3], "No": [90, 30, 10]})
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", core.YearclassWarning)
    ...     counts = core.read_age_counts(table)
    >>> print(caught[0].message)
    Took 'No' as catch. If that is wrong, give `catch`.
    >>> str(caught[0].message) in counts.notes
    True
    """


def warn(message: str) -> None:
    """Give a `YearclassWarning`, from the line that called the function that calls this."""
    warnings.warn(message, YearclassWarning, stacklevel=3)


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back our warnings, for a step whose result carries them or is only a guess."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", YearclassWarning)
        yield


def choose(value: str, valid: Iterable[str], what: str) -> str:
    """Return `value` if it is valid, or raise and list the names that are."""
    names = list(valid)
    if value in names:
        return value

    close = difflib.get_close_matches(str(value), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"Unknown {what} {value!r}.{hint} Valid names: {', '.join(names)}.")


def require_positive(**values: float | None) -> None:
    """Refuse any of the named values that is given and is not a finite number above zero."""
    for name, value in values.items():
        if value is not None and not (math.isfinite(value) and value > 0):
            raise InputError(f"{name} must be a number above zero, but is {value:g}.")


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a sentence: '1, 2 and 3', cut short when there are many."""
    words = [f"{item:g}" if isinstance(item, float) else str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    if not words:
        return ""

    all_but_last = ", ".join(words[:-1])
    last = words[-1]
    if all_but_last and last:
        return f"{all_but_last} and {last}"
    return all_but_last or last
