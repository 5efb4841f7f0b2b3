"""Prints a DataFrame as the docs show it."""

import pandas as pd


def markdown(table: pd.DataFrame, number: str = "{:.3g}") -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return "–" if pd.isna(value) else number.format(value)
        return str(value)

    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)
