"""Cod beside SAM, and pike beside the ages read. Run: python benchmarks/peers.py FOLDER

FOLDER holds the R packages' data and expected.json, as the tests read them.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from tables import markdown

from yearclass import models
from yearclass.assess.report import style
from yearclass.assess.report.wording import number, spread


def cod(folder: Path, sam: dict) -> None:
    began = time.perf_counter()
    draws = models.MultiCohort(folder / "north_sea_cod", f_ages=(2, 4)).fit(1)["posterior"]
    print(f"Cod took {time.perf_counter() - began:.0f} s.")
    figure, axes = style.panels(2, height=2.2)
    for ax, ours, theirs, title in zip(
        axes,
        ("ssb", "mean_f"),
        ("ssb", "fbar"),
        ("Spawning biomass", "Mean F, ages 2 to 4"),
        strict=True,
    ):
        style.band(ax, draws["year"], draws[ours], label="yearclass, 95%")
        ax.plot(sam["years"], sam[theirs]["estimate"], color=style.colour(0), label="SAM")
        style.title(ax, title)
        logs = np.log([draws[ours].median(("chain", "draw")), sam[theirs]["estimate"]])
        print(
            f"{title}: logs correlate at {np.corrcoef(logs)[0, 1]:.3f}; "
            f"ratio {np.exp(np.mean(logs[0] - logs[1])):.2f}"
        )
    style.legend(axes[0])
    figure.savefig(Path(__file__).parents[1] / "docs" / "cod.png", dpi=110)


def pike(folder: Path, read: dict) -> None:
    draws = models.LengthMixture(folder / "pike_length_frequency.csv", components=5).fit(1)[
        "posterior"
    ]
    table = {"age": range(1, 6)}
    for ours, theirs in (("proportion", "proportions"), ("mean_length", "means")):
        table[f"{ours}, read"] = [number(value) for value in read[theirs]]
        table[f"{ours}, posterior"] = [
            spread(draws[ours][..., i]).replace("95% interval ", "") for i in range(5)
        ]
    print(markdown(pd.DataFrame(table)))


if __name__ == "__main__":
    peers = Path(sys.argv[1])
    expected = json.loads((peers / "expected.json").read_text())
    cod(peers, expected["sam_fit"]["north_sea_cod"]["expected"])
    pike(peers, expected["mixtures"]["pike"]["expected"]["scale_read_ages"])
