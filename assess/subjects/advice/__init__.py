"""Advice from an assessment that has already been made."""

from ...advising import TABLES
from ...subject import Derived, Later
from .options import advice

RECORD = Derived(
    "advice",
    summary=Later(__name__, "summary", "summary"),
    figures=Later(__name__, "summary", "figures"),
    tables=TABLES,
    analyse=advice,
)
