"""Sets a computed value beside a printed one."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.datasets import FOLDER


class Tolerance(NamedTuple):
    """The sum of a share of the value, an amount, and units in the last printed digit."""

    relative: float = 0
    absolute: float = 0
    digits: float = 0

    def of(self, printed: str) -> float:
        last_digit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
        allowed = self.relative * abs(float(printed)) + self.absolute + self.digits * last_digit
        return allowed * (1 + 1e-9)

    def __str__(self) -> str:
        parts = [f"{self.relative:g} relative"] * bool(self.relative)
        parts += [f"±{self.absolute:g}"] * bool(self.absolute)
        if self.digits == 0.5:
            parts.append("rounding")
        elif self.digits:
            parts.append(f"{self.digits - 0.5:g} in the last digit")
        return " + ".join(parts) or "exact"


EXACT, ROUNDING, LAST_DIGIT = Tolerance(), Tolerance(digits=0.5), Tolerance(digits=1.5)


def printed_table(name: str) -> pd.DataFrame:
    """As text, which keeps the number of digits."""
    return pd.read_csv(FOLDER / f"{name}.csv", dtype=str, keep_default_na=False)


class Ledger:
    def __init__(self, paper: str) -> None:
        self.paper = paper
        self.rows: list[dict[str, Any]] = []

    def add(
        self,
        table: str,
        quantity: str,
        places: Iterable[object],
        printed: Iterable[str],
        ours: Any,
        tolerance: Tolerance,
        misprints: Mapping[Any, str] | None = None,
    ) -> None:
        """A misprinted value is checked against what the paper should have printed."""
        for place, text, value in zip(places, printed, np.ravel(ours), strict=True):
            if not text:
                continue
            right = (misprints or {}).get(place, text)
            close = abs(value - float(right)) <= tolerance.of(right)
            self.rows.append(
                {
                    "paper": self.paper,
                    "table": table,
                    "quantity": quantity,
                    "place": str(place),
                    "printed": float(text),
                    "ours": float(value),
                    "tolerance": tolerance.of(right),
                    "rule": str(tolerance),
                    "status": "missed" if not close else "matched" if right == text else "misprint",
                    "note": "" if right == text else f"printed as {text}, for {right}",
                }
            )

    def one(
        self,
        table: str,
        quantity: str,
        printed: str,
        ours: Any,
        tolerance: Tolerance,
        right: str = "",
    ) -> None:
        self.add(table, quantity, [""], [printed], ours, tolerance, {"": right or printed})
