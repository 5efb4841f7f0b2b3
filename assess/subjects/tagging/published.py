"""Kato & Yamada's Tables 4 to 7."""

import numpy as np

from .... import classical
from ....core import Captures, datasets
from ...studies.ledger import EXACT, ROUNDING, Ledger, Tolerance, printed_table

# The paper does not state these. Its Table 7 follows from them.
RELEASES = 3
LAGS = 6

_MISSED = ("110", "238", "293", "225", "157", "163", "144", "126", "33")  # z of Table 4


def kato_yamada() -> Ledger:
    """The open, closed and decay analyses of the red sea bream of Iida Bay."""
    ledger = Ledger("Kato & Yamada")
    tags = datasets.iida_bay()
    occasions = [f"occasion {occasion}" for occasion in tags.occasions]

    _open_population(ledger, tags, occasions)
    _closed_population(ledger, tags, occasions)
    _decay(ledger, tags)
    return ledger


def _open_population(ledger: Ledger, tags: Captures, occasions: list[str]) -> None:
    fit = classical.jolly_seber(tags)
    ledger.add("Table 4", "z", occasions[1:-1], _MISSED, fit["missed"][1:-1], EXACT)

    table = printed_table("kato_yamada_table5_jolly_seber")
    for column, ours, tolerance in (
        ("marked_fraction", fit["marked_fraction"], ROUNDING),
        ("marked", np.r_[0, fit["marked"][1:]], ROUNDING),
        ("abundance", fit["abundance"], Tolerance(1e-4)),
        ("se_abundance", fit["abundance_se_full"], Tolerance(1e-3)),
        ("se_abundance_conditional", fit["abundance_se"], Tolerance(1e-3)),
        ("survival", fit["survival"], Tolerance(0.006)),
        ("se_survival", fit["survival_se"], Tolerance(0.006)),
        ("recruits", fit["recruits"], Tolerance(absolute=375)),
        ("se_recruits", fit["recruits_se_two_terms"], Tolerance(0.02)),
    ):
        name = f"{column} (two of its five terms)" if column == "se_recruits" else column
        ledger.add("Table 5", name, occasions, table[column], ours, tolerance)


def _closed_population(ledger: Ledger, tags: Captures, occasions: list[str]) -> None:
    table = printed_table("kato_yamada_table6_closed")
    petersen = classical.petersen(tags)
    for column, ours in (
        ("petersen", petersen["abundance"]),
        ("se_petersen", petersen["abundance_se"]),
        ("schnabel", classical.schnabel(tags)["abundance"]),
    ):
        ledger.add("Table 6", column, occasions, table[column], ours, ROUNDING)


def _decay(ledger: Ledger, tags: Captures) -> None:
    decay = classical.beverton_holt(tags, releases=RELEASES, lags=LAGS)
    loss = classical.nose(tags, releases=RELEASES, lags=LAGS)
    close = Tolerance(1e-4, digits=0.5)
    for name, printed, ours, tolerance in (
        ("Z", "0.3576", decay["z"], close),
        ("total rate", "0.3006", decay["total_rate"], close),
        ("F", "0.0542", decay["f"], close),
        ("fishing rate", "0.0456", decay["fishing_rate"], close),
        ("tag loss + M", "0.3034", decay["z"] - decay["f"], close),
        ("rate of tag loss + M", "0.2551", decay["other_rate"], close),
        ("tag loss", "0.2038", loss["tag_loss"], close),
        ("rate of tag loss", "0.1713", loss["tag_loss_rate"], close),
        ("M", "0.0996", loss["m"], close),
        ("natural rate", "0.0837", loss["natural_rate"], close),
        ("1/alpha", "31.1073", loss["inverse_marked_fraction"], close),
        ("abundance at release", "101908", loss["initial_abundance"], close),
        ("abundance at lag 1", "101630", decay["abundance"][0], Tolerance(1e-3)),
        ("abundance at lag 6", "45867", decay["abundance"][-1], Tolerance(1e-3)),
    ):
        ledger.one("Table 7", name, printed, ours, tolerance)

    ledger.one("Text", "releases", "3274", tags.released[:RELEASES].sum(), EXACT, intended="3276")
    ledger.one(
        "Text", "rate of tag loss + M", "0.2251", decay["other_rate"], close, intended="0.2551"
    )
