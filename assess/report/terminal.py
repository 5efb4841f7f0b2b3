"""Sentences, fitted to the width of a terminal."""

import shutil
import sys
import textwrap

_WIDEST_LINE = 100


def bullet(sentence: str, mark: str) -> str:
    """A point of a list, wrapped for a terminal and left whole for a log."""
    if not sys.stdout.isatty():
        return mark + sentence
    width = min(shutil.get_terminal_size().columns, _WIDEST_LINE)
    return textwrap.fill(sentence, width, initial_indent=mark, subsequent_indent=" " * len(mark))
