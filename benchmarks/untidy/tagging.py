"""Mark–recapture, open and closed, from histories and from less."""

from dataclasses import replace
from functools import partial

from yearclass import models
from yearclass.core import Captures

from .study import DEFAULT, PLAIN, Case, Study


def m_array(study: Captures) -> Captures:
    return replace(study, histories=None)


def totals(study: Captures) -> Captures:
    return replace(study, histories=None, m_array=None)


# These have likelihoods of their own, and so have their own ranks.
LESSER_FORMS = {"tagging": {"m-array": m_array}, "closed": {"totals": totals}}

# The default priors of an open study allow millions of histories, which take minutes to fit.
PRIORS_FOR_RANKS = {
    "first_abundance": "LogNormal(median=800, sigma=0.6)",
    "recruits": "LogNormal(median=200, sigma=0.6)",
    "survival": "Beta(6, 3)",
    "capture_probability": "Beta(3, 7)",
}

_SCHOOLS = {"school": 5}
_SLIGHT = {"heterogeneity": 0.4}
_STRONG = {"heterogeneity": 0.8}
_CLASSES = {"heterogeneity": 0.7, "two_classes": 1}  # one has four times the other's odds
_PETERSEN = {"occasions": 2, "abundance": 2000}
_LARGE = (1500,)  # the size at which a wrong model shows most

STUDIES = (
    Study(
        "tagging",
        "tags",
        (500, 1500),
        ("abundance", "survival"),
        "jolly_seber",
        {},
        (
            Case("tidy", {}),
            Case("schools", _SCHOOLS),
            Case("SD 0.4", _SLIGHT, sizes=_LARGE),
            Case("SD 0.8", _STRONG),
            Case("two classes", _CLASSES, sizes=_LARGE),
            Case("transients", {"transience": 0.3}, sizes=_LARGE),
            Case("schools, 70% caught", {"abundance": 350, **_SCHOOLS}, sizes=_LARGE),
            Case("m-array, SD 0.8", _STRONG, kept=m_array, sizes=_LARGE),
        ),
    ),
    Study(
        "closed",
        "tags",
        (500, 1500),
        ("abundance",),
        "schnabel",
        {PLAIN: partial(models.ClosedPopulation, overdispersed=False, heterogeneity=False)},
        (
            Case("tidy", {}, (DEFAULT, PLAIN)),
            Case("schools", _SCHOOLS),
            Case("SD 0.4", _SLIGHT, sizes=_LARGE),
            Case("SD 0.8", _STRONG),
            Case("two classes", _CLASSES, sizes=_LARGE),
            Case("trap-shy", {"response": -1}, sizes=_LARGE),
            Case("totals, tidy", {}, kept=totals, sizes=_LARGE),
            Case("totals, schools", _SCHOOLS, kept=totals, sizes=_LARGE),
            Case("totals, SD 0.4", _SLIGHT, kept=totals, sizes=_LARGE),
            Case("totals, SD 0.8", _STRONG, kept=totals),
            Case("Petersen, tidy", _PETERSEN, sizes=_LARGE),
            Case("Petersen, SD 0.8", _PETERSEN | _STRONG, sizes=_LARGE),
        ),
    ),
)
