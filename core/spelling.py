"""Names an option in a message the way that this user would type it.

The same mistake is mended by `age_unit="months"` in Python, by `--age-unit months` on the command
line, and by `age_unit = "months"` in a stock file. A message calls `option`, and never spells any
of these itself.
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum, auto


class Interface(Enum):
    """The ways of giving yearclass an option."""

    PYTHON = auto()
    COMMAND_LINE = auto()
    STOCK_FILE = auto()


_interface = ContextVar("interface", default=Interface.PYTHON)

# A flag is its argument's name with dashes, except for these.
_SINGULAR_FLAGS = {
    "columns": "column",
    "index_files": "index_file",
    "indices": "index",
    "methods": "method",
    "priors": "prior",
    "rules": "rule",
    "surveys": "survey",
}
_NEGATIVE_FLAGS = {"use_effort": "--no-effort"}


@contextmanager
def speaking(interface: Interface) -> Iterator[None]:
    """Spell options for this interface in the messages that are made meanwhile."""
    token = _interface.set(interface)
    try:
        yield
    finally:
        _interface.reset(token)


def on_command_line() -> bool:
    """Whether messages are for the command line, for the few whose whole remedy differs there."""
    return _interface.get() is Interface.COMMAND_LINE


def option(name: str, value: object = None) -> str:
    """The option whose Python argument is `name`, with `value` if there is one, as it is typed."""
    interface = _interface.get()
    if interface is Interface.COMMAND_LINE:
        return " ".join(map(_quoted, flag_words(name, value)))
    if value is None:
        return f"`{name}`"
    if interface is Interface.STOCK_FILE:
        return f"`{name} = {_as_toml(value)}`"
    if isinstance(value, tuple):
        value = list(value)
    return f"`{name}={value!r}`"


def flag_of(name: str) -> str:
    """'--age-unit' for the argument 'age_unit'."""
    return "--" + _SINGULAR_FLAGS.get(name, name).replace("_", "-")


def negative_flag_of(name: str) -> str:
    """'--no-header' for the argument 'header'."""
    return _NEGATIVE_FLAGS.get(name, "--no-" + name.replace("_", "-"))


def flag_words(name: str, value: object) -> list[str]:
    """The words that give an option this value on the command line, before any are quoted."""
    flag = flag_of(name)
    if value is None or value is True:
        return [flag]
    if value is False:
        return [negative_flag_of(name)]

    if isinstance(value, Mapping):
        texts = [f"{key}={part}" for key, part in value.items()]
    elif not isinstance(value, list | tuple):
        texts = [str(value)]
    elif name == "where":  # a comma would join two values of one condition
        texts = list(value)
    else:
        texts = [",".join(map(str, value))]
    return [word for text in texts for word in (flag, text)]


def _quoted(word: str) -> str:
    if re.search(r"[\s<>|()!&]", word):
        return f'"{word}"'
    return word


def _as_toml(value: object) -> str:
    if isinstance(value, Mapping):
        entries = [f"{_as_toml(key)} = {_as_toml(part)}" for key, part in value.items()]
        return "{" + ", ".join(entries) + "}"
    return json.dumps(value, ensure_ascii=False)
