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
    """Kato & Yamada's red sea bream, tagged on 11 occasions in 1972.

    Returns
    -------
    Captures
        The fish caught, released and recaptured on each occasion, with their m-array.

    References
    ----------
    Kato F. & Yamada Y. Estimation of abundance and related parameters of the age I red sea bream,
    Pagrus major, in Iida Bay, by the multiple tag-recapture census.

    Examples
    --------
    >>> from yearclass import core
    >>> bream = core.datasets.iida_bay()
    >>> bream.caught[:3].tolist()
    [771.0, 2445.0, 879.0]
    >>> bream.m_array.shape
    (11, 11)
    """
    return read_captures(FOLDER / "iida_bay_m_array.csv")


def yellowfin() -> CatchAtAge:
    """Wang & Tanaka's Indian Ocean yellowfin, 1952–1977.

    Returns
    -------
    CatchAtAge
        The catch in numbers of fish by year, at ages 1 to 5, and the effort in thousands of hooks.

    Notes
    -----
    The catch at age 3 in 1955 is 86,069, with which the paper's later tables follow, where our
    copy of the paper has 86,089.

    References
    ----------
    Wang C.-H. & Tanaka S. Development of a multi-cohort analysis method and its application to the
    Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    >>> from yearclass import core
    >>> tuna = core.datasets.yellowfin()
    >>> tuna.catch.shape
    (26, 5)
    >>> int(tuna.years[0]), int(tuna.effort[0])
    (1952, 5471)
    """
    return read_catch_at_age(FOLDER / "yellowfin_catch_at_age.csv")


def yellowfin_tags() -> Increments:
    """Nineteen tagged yellowfin, as listed by Wang & Tanaka.

    Returns
    -------
    Increments
        Each fish's length at release and at recapture in cm, and its time at large in years.

    References
    ----------
    Wang C.-H. & Tanaka S. Development of a multi-cohort analysis method and its application to the
    Indian Ocean yellowfin tuna length composition.

    Examples
    --------
    >>> from yearclass import core
    >>> tags = core.datasets.yellowfin_tags()
    >>> len(tags.years)
    19
    >>> tags.gain[:3].round(1).tolist()
    [40.5, 29.8, 14.1]
    """
    return read_increments(FOLDER / "yellowfin_tag_increments.csv")


def published(name: str) -> pd.DataFrame:
    """A table of data or results, as one of the source papers prints it.

    Parameters
    ----------
    name : str
        The table, such as "kato_yamada_table6_closed" or "wang_tanaka_table22_abundance". The
        error for an unknown name lists them all.

    Returns
    -------
    pandas.DataFrame
        The printed figures, with NaN where the paper has none.

    Notes
    -----
    `README.md` in `core.datasets.FOLDER` gives each table's source and units, and the two
    corrections that were made.

    Examples
    --------
    >>> from yearclass import core
    >>> table = core.datasets.published("kato_yamada_table6_closed")
    >>> list(table.columns)
    ['occasion', 'petersen', 'se_petersen', 'schnabel']
    >>> float(table["petersen"][1])
    34433.8
    """
    names = sorted(path.stem for path in FOLDER.glob("*.csv"))
    choose(name, names, "table")
    return pd.read_csv(FOLDER / f"{name}.csv")
