"""The source papers' data. `data/README.md` credits them."""

from pathlib import Path

import pandas as pd

from .cohorts import CatchAtAge
from .errors import choose
from .growth import Increments
from .readers.cohorts import read_catch_at_age
from .readers.increments import read_increments
from .readers.tagging import read_captures
from .tagging import Captures

__all__ = ["iida_bay", "published", "yellowfin", "yellowfin_tags"]
FOLDER = Path(__file__).parent / "data"


def iida_bay() -> Captures:
    """Kato & Yamada's red sea bream, tagged on 11 occasions in 1972."""
    return read_captures(FOLDER / "iida_bay_m_array.csv")


def yellowfin() -> CatchAtAge:
    """Wang & Tanaka's Indian Ocean yellowfin, 1952–1977, with effort in thousands of hooks."""
    return read_catch_at_age(FOLDER / "yellowfin_catch_at_age.csv")


def yellowfin_tags() -> Increments:
    """Nineteen tagged yellowfin, in cm, as listed by Wang & Tanaka."""
    return read_increments(FOLDER / "yellowfin_tag_increments.csv")


def published(name: str) -> pd.DataFrame:
    """A printed table, such as 'kato_yamada_table6_closed'."""
    return pd.read_csv(
        FOLDER / f"{choose(name, sorted(p.stem for p in FOLDER.glob('*.csv')), 'table')}.csv"
    )
