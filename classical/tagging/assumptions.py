"""The standard tests of an open population's assumptions: transience, and trap response."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import chdtrc, chdtri
from scipy.stats import fisher_exact

from ...core import Captures, Source, read_captures
from ...core.tagging import Histories
from ..reading import reads_with

TRANSIENCE = "3.SR"
TRAP_RESPONSE = "2.CT"
_FEWEST_EXPECTED = 2  # with fewer in any cell, U-CARE turns from χ² to Fisher's exact test


class Outcome(NamedTuple):
    """One test, over all the occasions."""

    chi_square: float
    freedom: int
    p: float
    z: float


@reads_with(read_captures)
def tagging_tests(data: Captures | Source) -> xr.Dataset:
    """Test whether a fish's past tells anything of its future, which Jolly–Seber takes it not to.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Capture histories or an m-array, from three or more occasions.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `chi_square`, its degrees of `freedom` and `p`, and a signed `z`, each by [test]. A test
        with no degrees of freedom has NaN for `p` and `z`.

        - "3.SR", of transience, is there only for capture histories. Its `z` is above zero if
          newly marked fish are seen again less often than those marked before.
        - "2.CT", of trap response. Its `z` is below zero if fish that were just caught are more
          likely than others to be caught next time, and above zero if they are shy.

    Notes
    -----
    Each occasion gives a 2 × 2 table, with one degree of freedom unless a margin is empty. A table
    with an expected count below 2 gets Fisher's exact test, whose p is turned into a χ². `z` is
    the Cochran–Mantel–Haenszel statistic of all the tables, with a continuity correction. It is
    the more powerful where every occasion departs in the same direction.

    Unequal catchability looks like both transience and a liking for the trap. Fish that are caught
    in schools inflate both tests.

    R2ucare's `test3sr` and `test2ct` are matched on the dipper data, to the three decimals that it
    prints. Its signed test is another statistic than `z`, with the same sign convention.

    References
    ----------
    Choquet, R., Lebreton, J.-D., Gimenez, O., Reboulet, A.-M. and Pradel, R. (2009). U-CARE:
    utilities for performing goodness of fit tests and manipulating capture–recapture data.
    Ecography 32:1071–1074.

    Examples
    --------
    Made-up histories, in which half the old fish and a tenth of the new ones are seen again:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> made_up = pd.DataFrame({"history": ["111", "110", "011", "010"], "count": [20, 20, 6, 54]})
    >>> transience = classical.tagging_tests(made_up).sel(test="3.SR")
    >>> round(float(transience["chi_square"]), 1), int(transience["freedom"])
    (20.0, 1)
    """
    outcomes = outcomes_of(read_captures(data))
    columns = zip(Outcome._fields, zip(*outcomes.values(), strict=True), strict=True)
    variables = {name: ("test", list(values)) for name, values in columns}
    return xr.Dataset(variables, coords={"test": list(outcomes)})


def outcomes_of(captures: Captures) -> dict[str, Outcome]:
    """The tests that these data allow, by name."""
    m_array = captures.require_m_array("A test of the assumptions")
    outcomes = {}
    if captures.histories is not None:
        outcomes[TRANSIENCE] = _outcome(_transience_tables(captures.histories))
    outcomes[TRAP_RESPONSE] = _outcome(_trap_tables(m_array))
    return outcomes


def _transience_tables(histories: Histories) -> list[np.ndarray]:
    """Of the fish released on each occasion: old or new, against seen again or not."""
    first = histories.first
    last = histories.last

    tables = []
    for occasion in range(1, histories.seen.shape[1] - 1):
        is_last = last == occasion
        released = histories.fish * (histories.seen[:, occasion] & ~(histories.lost & is_last))
        is_new = first == occasion
        tables.append(np.bincount(2 * is_new + is_last, released, minlength=4).reshape(2, 2))
    return tables


def _trap_tables(m_array: np.ndarray) -> list[np.ndarray]:
    """Of the marked fish known to be alive: missed or caught now, against caught next or later."""
    tables = []
    for occasion in range(1, len(m_array) - 2):
        missed = m_array[:occasion, occasion + 1 :].sum(axis=0)
        caught = m_array[occasion, occasion + 1 :]
        tables.append(np.array([[row[0], row[1:].sum()] for row in (missed, caught)]))
    return tables


def _outcome(tables: list[np.ndarray]) -> Outcome:
    usable = [table for table in tables if table.sum(axis=0).all() and table.sum(axis=1).all()]
    if not usable:
        return Outcome(chi_square=0.0, freedom=0, p=np.nan, z=np.nan)

    chi_square = 0.0
    excess = 0.0
    variance = 0.0
    for table in usable:
        fish = table.sum()
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / fish
        if expected.min() < _FEWEST_EXPECTED:
            chi_square += chdtri(1, fisher_exact(np.rint(table).astype(int)).pvalue)
        else:
            chi_square += ((table - expected) ** 2 / expected).sum()
        excess += table[0, 0] - expected[0, 0]
        variance += expected[0, 0] * expected[1, 1] / (fish - 1)

    p = chdtrc(len(usable), chi_square)
    # Without the continuity correction, a fish or two in sparse tables would seem significant.
    z = np.sign(excess) * max(abs(excess) - 0.5, 0) / np.sqrt(variance)
    return Outcome(float(chi_square), len(usable), float(p), float(z))
