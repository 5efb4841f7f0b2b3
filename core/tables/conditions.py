"""The conditions of `--where`."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from ..errors import InputError

_WRITTEN = re.compile(r"\s*(.+?)\s*(!=|<=|>=|==?|<|>)\s*(.*?)\s*")


class Condition(NamedTuple):
    """A test on one column. With '=' and '!=', several values are alternatives."""

    column: str
    test: str
    values: tuple[str, ...]
    required: bool = True  # otherwise it applies only to a table that has the column

    def __str__(self) -> str:
        return f"{self.column} {self.test} {' or '.join(self.values) or 'nothing'}"


Where: TypeAlias = str | Sequence[str | Condition] | Mapping[str, object] | None


def conditions_of(where: Where) -> list[Condition]:
    if isinstance(where, Mapping):
        return [Condition(str(column), "=", _texts(wanted)) for column, wanted in where.items()]

    conditions: list[Condition] = []
    for item in [where] if isinstance(where, str) else where or ():
        new = item if isinstance(item, Condition) else _parse(item)
        # No row is of two lakes, so 'lake=A' and 'lake=B' must mean either.
        for position, old in enumerate(conditions):
            if isinstance(item, str) and old.column == new.column and old.test == new.test == "=":
                conditions[position] = old._replace(values=old.values + new.values)
                break
        else:
            conditions.append(new)
    return conditions


def if_present(where: Where) -> list[Condition]:
    """The same conditions, for a second file that may not have their columns."""
    return [condition._replace(required=False) for condition in conditions_of(where)]


def _parse(text: str) -> Condition:
    found = _WRITTEN.fullmatch(str(text))
    if not found:
        raise InputError(f"Write --where {text!r} as COLUMN=VALUE, such as lake=North.")
    return Condition(found[1], found[2].replace("==", "="), (found[3],))


def _texts(wanted: object) -> tuple[str, ...]:
    if isinstance(wanted, list | tuple | set | range):
        return tuple(map(str, wanted))
    return (str(wanted),)
