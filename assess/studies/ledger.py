"""Sets computed values beside those that a paper prints."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.datasets import FOLDER

Status = Literal["matched", "misprint", "missed"]

_SLACK = 1 + 1e-9  # so that a value exactly at its tolerance is not lost to rounding
_HALF_A_DIGIT = 0.5


class Tolerance(NamedTuple):
    """The sum of a share of the value, an amount, and units in the last printed digit."""

    relative: float = 0
    absolute: float = 0
    digits: float = 0

    def of(self, printed: str) -> float:
        """How far ours may be from this printed value."""
        last_digit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
        allowed = self.relative * abs(float(printed)) + self.absolute + self.digits * last_digit
        return allowed * _SLACK

    def __str__(self) -> str:
        parts = []
        if self.relative:
            parts.append(f"{self.relative:g} relative")
        if self.absolute:
            parts.append(f"±{self.absolute:g}")
        if self.digits == _HALF_A_DIGIT:
            parts.append("rounding")
        elif self.digits:
            parts.append(f"{self.digits - _HALF_A_DIGIT:g} in the last digit")
        return " + ".join(parts) or "exact"


EXACT = Tolerance()
ROUNDING = Tolerance(digits=_HALF_A_DIGIT)
LAST_DIGIT = Tolerance(digits=1 + _HALF_A_DIGIT)


class Entry(NamedTuple):
    """One row of `reproduce.csv`."""

    paper: str
    table: str
    quantity: str
    place: str
    printed: float
    ours: float
    tolerance: float
    rule: str
    status: Status
    note: str


def printed_table(name: str) -> pd.DataFrame:
    """A bundled table as text, which keeps the number of digits."""
    return pd.read_csv(FOLDER / f"{name}.csv", dtype=str, keep_default_na=False)


class Ledger:
    """The values of one paper, each beside ours."""

    def __init__(self, paper: str) -> None:
        self.paper = paper
        self.entries: list[Entry] = []

    def add(
        self,
        table: str,
        quantity: str,
        places: Iterable[object],
        printed: Iterable[str],
        ours: ArrayLike,
        tolerance: Tolerance,
        misprints: Mapping[str, str] | None = None,
    ) -> None:
        """Enter a column of values. `misprints` has, by place, what should have been printed."""
        for place, text, value in zip(map(str, places), printed, np.ravel(ours), strict=True):
            if text:
                intended = (misprints or {}).get(place)
                self.one(table, quantity, text, value, tolerance, intended, place)

    def one(
        self,
        table: str,
        quantity: str,
        printed: str,
        ours: ArrayLike,
        tolerance: Tolerance,
        intended: str | None = None,
        place: str = "",
    ) -> None:
        """Enter one value. A misprinted one is checked against the `intended` value."""
        value = float(np.asarray(ours).item())
        target = intended or printed
        allowed = tolerance.of(target)

        status: Status = "missed"
        if abs(value - float(target)) <= allowed:
            status = "misprint" if intended else "matched"

        entry = Entry(
            paper=self.paper,
            table=table,
            quantity=quantity,
            place=place,
            printed=float(printed),
            ours=value,
            tolerance=allowed,
            rule=str(tolerance),
            status=status,
            note=f"printed as {printed}, for {intended}" if intended else "",
        )
        self.entries.append(entry)
