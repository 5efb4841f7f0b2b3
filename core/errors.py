"""The errors and warnings that yearclass raises on purpose."""

import difflib
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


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
