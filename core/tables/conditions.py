"""The conditions of the option `where`, which choose a table's rows."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..spelling import option

_WRITTEN = re.compile(r"\s*(?P<column>.+?)\s*(?P<test>!=|<=|>=|==?|<|>)\s*(?P<value>.*?)\s*")


class Condition(NamedTuple):
    """A test on one column. With '=' and '!=', several values are alternatives."""

    column: str
    test: str
    values: tuple[str, ...]
    required: bool = True  # otherwise it applies only to a table that has the column

    def __str__(self) -> str:
        alternatives = " or ".join(self.values) or "nothing"
        return f"{self.column} {self.test} {alternatives}"


Where: TypeAlias = str | Sequence[str | Condition] | Mapping[str, object] | None


def conditions_of(where: Where) -> list[Condition]:
    """The conditions, however they were written."""
    if isinstance(where, Mapping):
        return [Condition(str(column), "=", _texts(wanted)) for column, wanted in where.items()]
    if isinstance(where, str):
        where = [where]

    conditions: list[Condition] = []
    for written in where or ():
        if isinstance(written, Condition):
            conditions.append(written)
        else:
            _add_or_join(conditions, _parse(written))
    return conditions


def if_present(where: Where) -> list[Condition]:
    """The same conditions, for a second file that may not have their columns."""
    return [condition._replace(required=False) for condition in conditions_of(where)]


def _parse(text: str) -> Condition:
    written = _WRITTEN.fullmatch(str(text))
    if not written:
        raise InputError(f"Write {option('where')} {text!r} as COLUMN=VALUE, such as lake=North.")
    test = written["test"].replace("==", "=")
    return Condition(written["column"], test, (written["value"],))


def _add_or_join(conditions: list[Condition], new: Condition) -> None:
    """Add a condition. No row is of two lakes, so 'lake=B' after 'lake=A' must mean either."""
    for position, old in enumerate(conditions):
        if old.column == new.column and old.test == new.test == "=":
            conditions[position] = old._replace(values=old.values + new.values)
            return
    conditions.append(new)


def _texts(wanted: object) -> tuple[str, ...]:
    """One value, or a collection of them, as text."""
    if isinstance(wanted, list | tuple | set | range):
        return tuple(map(str, wanted))
    return (str(wanted),)
