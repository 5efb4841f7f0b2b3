"""Recruitment against spawning biomass, and the MSY that follows from it."""

from ....core.quantities import quantities_named
from ...advising import TABLES
from ...subject import Demo, Dimension, Later, Role, Setting, StudyDesign, Subject
from .citations import CITATIONS
from .options import recruitment

_TITLES = {
    "ricker": "Ricker",
    "beverton_holt_recruitment": "Beverton–Holt",
    "hockey_stick": "hockey-stick",
}

SUBJECT = Subject(
    command="recruitment",
    title="Stock and recruitment",
    analyse=recruitment,
    quantities=quantities_named(
        "a",
        "b",
        "sigma",
        "autocorrelation",
        "innovation_sd",
        "aicc",
        "steepness",
        "fmsy",
        "msy",
        "ssb_msy",
        "unfished_ssb",
    ),
    units={"fmsy": "per year"},
    drawn=("fmsy", "msy", "ssb_msy", "steepness", "sigma"),
    dimensions=(Dimension("curve", Role.VARIANTS, methods=tuple(_TITLES)),),
    titles={**_TITLES, "stock_recruit": "stock–recruit"},
    tables=TABLES,
    summary=Later(__name__, "summary", "summary"),
    figures=Later(__name__, "figures", "figures"),
    citations=CITATIONS,
    demo=Demo(
        "Forty year classes of a simulated stock with a steepness of 0.6",
        Later(__name__, "studies", "demo"),
    ),
    designs=(
        StudyDesign(
            "recruitment",
            {
                "years": Setting(40, "The number of year classes.", counts="years"),
                "steepness": Setting(0.6, "The true steepness, above 0.2."),
                "sigma": Setting(0.5, "The SD of log recruits about the curve."),
                "autocorrelation": Setting(
                    0.3, "The correlation of successive year classes.", may_be_zero=True
                ),
                "peak_f": Setting(0.6, "The highest F, per year, which the middle years have."),
                "ricker": Setting(
                    0, "1 if the true curve is Ricker's, and 0 if Beverton–Holt.", may_be_zero=True
                ),
            },
            Later(__name__, "studies", "design"),
        ),
    ),
    published=(),
)
