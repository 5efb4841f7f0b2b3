"""Whole analyses, the comparison of their two answers, and what is written for the reader."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analyses.cohorts import cohorts
    from .analyses.growth import growth
    from .analyses.large_fish import large_fish
    from .analyses.lengths import lengths
    from .analyses.mortality import mortality
    from .analyses.per_recruit import yield_per_recruit
    from .analyses.tagging import tagging
    from .chain.stock import run_stock
    from .comparison import Comparison, compare
    from .outputs import write
    from .peels import mohns_rho, retrospective
    from .plots.gallery import figures
    from .published.tables import reproduce
    from .studies.batch import run_many
    from .studies.recovery import design_study
    from .tables import estimates

__all__ = [
    "Comparison",
    "cohorts",
    "compare",
    "design_study",
    "estimates",
    "figures",
    "growth",
    "large_fish",
    "lengths",
    "mohns_rho",
    "mortality",
    "reproduce",
    "retrospective",
    "run_many",
    "run_stock",
    "tagging",
    "write",
    "yield_per_recruit",
]

# Imported on first use, so that `yearclass --help` loads nothing heavy.
_HOMES = {
    "Comparison": "comparison",
    "compare": "comparison",
    "design_study": "studies.recovery",
    "estimates": "tables",
    "figures": "plots.gallery",
    "mohns_rho": "peels",
    "reproduce": "published.tables",
    "retrospective": "peels",
    "run_many": "studies.batch",
    "run_stock": "chain.stock",
    "write": "outputs",
    "yield_per_recruit": "analyses.per_recruit",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES.get(name, f'analyses.{name}')}", __name__), name)


def __dir__() -> list[str]:
    return __all__
