"""The errors and warnings that yearclass raises on purpose."""

import difflib
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """Data or options cannot be used. The message names the cause and what to try."""


class MixedSamples(InputError):
    """The table holds several samples, which `columns` tell apart."""

    def __init__(self, cause: str, columns: Sequence[str], can_pool: bool = False) -> None:
        super().__init__(cause, tuple(columns), can_pool)
        self.cause = cause
        self.columns = tuple(columns)
        self.can_pool = can_pool

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"

    @property
    def remedy(self) -> str:
        names = ",".join(self.columns)
        if " " in names:
            names = f'"{names}"'
        text = f'Give --group {names} for each, or --where "{self.columns[-1]}=VALUE" for one.'
        if self.can_pool:
            text += f" To pool them, give --ignore {names}."
        return text

    def within(self, columns: Sequence[str]) -> "MixedSamples":
        """The same fault, found inside one of the groups that `columns` made."""
        return MixedSamples(self.cause, [*columns, *self.columns], self.can_pool)


class YearclassWarning(UserWarning):
    """A result was produced, but needs care. The same text is stored on the result."""


def warn(message: str) -> None:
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
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
