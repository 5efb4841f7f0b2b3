"""Advice from an assessment that has already been made."""

from ... import advising
from ...subject import Derived, Later
from .options import advice

RECORD = Derived(
    "advice",
    summary=Later(__name__, "summary", "summary"),
    figures=Later(advising.__name__, "figures", "advice_figures"),
    tables=advising.TABLES,
    analyse=advice,
)
