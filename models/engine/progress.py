"""Tells the user how a fit is going: with bars on a terminal, and in lines of text anywhere.

Every line also goes to Python's logging, under the name "yearclass", at the level INFO.
"""

import logging
import sys
import time

_SECONDS_BETWEEN_LINES = 10  # a judgement

_log = logging.getLogger("yearclass")


class Progress:
    """The progress of one fit. `wanted` is the `progress` of `Model.fit`."""

    def __init__(self, model: str, wanted: bool | None) -> None:
        on_terminal = sys.stderr.isatty()
        self.shows_bars = wanted is not False and (on_terminal or (bool(wanted) and _in_notebook()))
        self._model = model.replace("_", " ")
        self._wanted = wanted
        self._began = time.monotonic()
        self._last_line = self._began
        self._stage = ""
        self._steps = 1

    def begin(self, stage: str, steps: int) -> None:
        """Note that a run of so many steps, over all its chains, is beginning."""
        self._stage = stage
        self._steps = steps

    def advance(self, steps_done: int) -> None:
        """Say how far the run has got, if nothing has been said for a while."""
        now = time.monotonic()
        if now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            self.say(f"{self._stage} is {steps_done / self._steps:.0%} done.")

    def say(self, sentence: str) -> None:
        """Log a line, and print it if the user asked for progress or has been kept waiting."""
        seconds = time.monotonic() - self._began
        line = f"[{self._model}, {seconds:.0f} s] {sentence}"
        _log.info(line)

        is_wanted = self._wanted
        if is_wanted is None:
            is_wanted = self.shows_bars or seconds >= _SECONDS_BETWEEN_LINES
        if is_wanted:
            print(line, file=sys.stderr, flush=True)


def _in_notebook() -> bool:
    return "ipykernel" in sys.modules
