"""MSY and the state of a stock that is known only by its catch and indices."""

from ....core.quantities import quantities_named
from ...advising import TABLES
from ...subject import Demo, Dimension, Later, Setting, StudyDesign, Subject
from .citations import CITATIONS
from .options import production

SUBJECT = Subject(
    command="production",
    title="Surplus production",
    analyse=production,
    quantities=quantities_named(
        "r",
        "carrying_capacity",
        "shape",
        "initial_depletion",
        "msy",
        "bmsy",
        "fmsy",
        "biomass",
        "b_over_bmsy",
        "f_over_fmsy",
        "catchability",
        "sigma",
    ),
    units=dict.fromkeys(("r", "fmsy"), "per year"),
    drawn=("b_over_bmsy", "f_over_fmsy", "biomass", "msy", "fmsy"),
    dimensions=(Dimension("year"), Dimension("survey")),
    titles={"schaefer": "Schaefer", "fox": "Fox", "pella_tomlinson": "Pella–Tomlinson"},
    tables=TABLES,
    summary=Later(__name__, "summary", "summary"),
    figures=Later(__name__, "figures", "figures"),
    citations=CITATIONS,
    demo=Demo(
        "A simulated stock with an MSY of 10,000 t, fished down and partly rebuilt",
        Later(__name__, "studies", "demo"),
    ),
    designs=(
        StudyDesign(
            "production",
            {
                "years": Setting(30, "The number of years of catch and index.", counts="years"),
                "r": Setting(0.4, "The true r, per year."),
                "shape": Setting(2.0, "The true shape: 2 for Schaefer's model, and 1 for Fox's."),
                "initial_depletion": Setting(1.0, "The first year's biomass, over K."),
                "peak_f": Setting(2.0, "F over Fmsy, in the middle years."),
                "last_f": Setting(0.8, "F over Fmsy, in the last years."),
                "process_sd": Setting(0.1, "The SD of the noise in log biomass.", may_be_zero=True),
                "index_sd": Setting(0.2, "The SD of the error in the log index."),
                "persistence": Setting(
                    0.0,
                    "The correlation of both kinds of error in successive years.",
                    may_be_zero=True,
                ),
                "commercial": Setting(
                    0.0,
                    "1 if the index is the fishery's own, and 0 for a survey.",
                    may_be_zero=True,
                ),
                "creep": Setting(
                    0.0,
                    "The yearly rise in catchability, such as 0.02. The index is then commercial.",
                    may_be_negative=True,
                ),
            },
            Later(__name__, "studies", "design"),
        ),
    ),
    published=(),
)
