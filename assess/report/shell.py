"""A command as text that can be pasted back into the user's shell."""

import os
import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w@+=:./-]+")
_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./\\~-]+")


def command_text(words: Iterable[str | int | os.PathLike[str]]) -> str:
    """cmd.exe knows only double quotes, so they are used wherever a POSIX shell allows them too."""
    quote = _for_cmd if sys.platform == "win32" else _for_posix
    text = " ".join(quote(str(word)) for word in words)
    return text.encode(errors="replace").decode()  # a file's name need not be valid Unicode


def _for_posix(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    if re.search(r'["$`!]|\\(\\|$)', word):
        return shlex.quote(word)
    return f'"{word}"'


def _for_cmd(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # A backslash is doubled only before a quote. % is escaped outside the quotes, or it expands.
    pieces = [re.sub(r'(\\*)("|$)', r"\1\1\2\2", piece) for piece in word.split("%")]
    return "^%".join(f'"{piece}"' for piece in pieces)
