"""The advice for a whole stock, which `run` draws from the other subjects."""

from ...advising import TABLES
from ...subject import Derived, Later

STOCK = "stock"  # the `subject` of its results

RECORD = Derived(
    STOCK,
    summary=Later(__name__, "summary", "summary"),
    figures=Later(__name__, "figures", "advice_figures"),
    tables=TABLES,
)
