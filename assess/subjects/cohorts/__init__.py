"""Recruits, abundance and F from catch at age."""

from ....core.quantities import quantities_named
from ...advising import TABLES
from ...subject import Demo, Dimension, Later, Setting, StudyDesign, Subject
from .citations import CITATIONS
from .options import cohorts

SUBJECT = Subject(
    command="cohorts",
    title="Catch at age",
    analyse=cohorts,
    quantities=quantities_named(
        "recruits",
        "relative_recruits",
        "mean_recruits",
        "abundance",
        "total_abundance",
        "ssb",
        "harvest_rate",
        "fishing_mortality",
        "mean_f",
        "fleet_f",
        "catchability",
        "mean_age",
        "ssc",
    ),
    units={
        **dict.fromkeys(("fishing_mortality", "mean_f", "fleet_f"), "per year"),
        "mean_age": "years",
    },
    drawn=("ssb", "total_abundance", "mean_f", "recruits", "relative_recruits", "mean_age"),
    estimates_lead=True,
    dimensions=(Dimension("year"), Dimension("age")),
    tables={
        "tables/summary.csv": Later(__name__, "tables", "summary_table"),
        "tables/abundance.csv": Later(__name__, "tables", "abundance_table"),
        "tables/fishing_mortality.csv": Later(__name__, "tables", "fishing_mortality_table"),
        **TABLES,
    },
    titles={
        "multi_cohort": "multi-cohort",
        "single_cohort": "single-cohort",
        "tanaka": "Tanaka",
        "state_space": "state-space",
        "tuned_vpa": "tuned VPA",
        "vpa": "VPA",
    },
    summary=Later(__name__, "summary", "summary"),
    figures=Later(__name__, "figures", "figures"),
    citations=CITATIONS,
    demo=Demo(
        "Indian Ocean yellowfin, 1952–1977 (Wang & Tanaka)", Later(__name__, "studies", "demo")
    ),
    designs=(
        StudyDesign(
            "cohorts",
            {
                "years": Setting(12, "The number of years of catch and survey.", counts="years"),
                "ages": Setting(5, "The number of ages, with the plus group.", counts="ages"),
                "f": Setting(0.4, "The true fishing mortality, per year."),
                "m": Setting(0.2, "The natural mortality, per year."),
                "catch_sd": Setting(0.2, "The SD of the error in log catch."),
                "survey_sd": Setting(0.3, "The SD of the error in the log index."),
            },
            Later(__name__, "studies", "design"),
        ),
        StudyDesign(
            "state-space",
            {
                "years": Setting(20, "The number of years of catch and survey.", counts="years"),
                "ages": Setting(6, "The number of ages, with the plus group.", counts="ages"),
                "f": Setting(0.4, "The true F of the old fish, per year, about which it varies."),
                "m": Setting(0.2, "The natural mortality, per year."),
                "catch_sd": Setting(0.2, "The SD of the error in log catch."),
                "survey_sd": Setting(0.3, "The SD of the error in the log index."),
                "drift": Setting(
                    0.15,
                    "The SD of the yearly change in the age at 50% selection.",
                    may_be_zero=True,
                ),
                "survival_sd": Setting(
                    0.1, "The SD of the noise in log survival.", may_be_zero=True
                ),
                "year_sd": Setting(
                    0.2, "The SD of the error that a survey's ages share.", may_be_zero=True
                ),
                "power": Setting(1.0, "The power of the stock that the index follows."),
                "persistence": Setting(
                    0.0,
                    "The correlation of the survey's errors in successive years.",
                    may_be_zero=True,
                ),
                "survey_drift": Setting(
                    0.0, "The SD of the yearly change in log catchability.", may_be_zero=True
                ),
                "second_f": Setting(
                    0.0, "The true F of a second fleet, which takes young fish.", may_be_zero=True
                ),
                "freaks": Setting(
                    0.0,
                    "The share of catches and indices that are 5 to 100 times too high or low.",
                    may_be_zero=True,
                ),
            },
            Later(__name__, "studies", "state_space_design"),
        ),
    ),
    published=(Later(__name__, "published", "yellowfin_cohorts"),),
)
