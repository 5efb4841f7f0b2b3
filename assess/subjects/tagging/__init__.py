"""Abundance, survival and recruits from mark–recapture."""

from ....core.quantities import quantities_named
from ...subject import CommandForm, Demo, Dimension, Later, Role, Setting, StudyDesign, Subject
from .options import forms_of_rates, tagging

SUBJECT = Subject(
    command="tagging",
    title="Mark–recapture",
    analyse=tagging,
    command_forms=(CommandForm(forms_of_rates, replaces=("survival", "capture", "recruits")),),
    quantities=quantities_named(
        "abundance",
        "marked",
        "survival",
        "recruits",
        "capture_probability",
        "initial_abundance",
        "tag_loss",
        "z",
        "f",
        "m",
    ),
    units={"abundance": "fish", "recruits": "fish", "z": "per interval"},
    drawn=("abundance", "survival", "recruits", "capture_probability", "z"),
    estimates_lead=True,
    dimensions=(Dimension("occasion", Role.OCCASIONS), Dimension("lag")),
    titles={
        "jolly_seber": "Jolly–Seber",
        "jolly_seber_corrected": "corrected Jolly–Seber",
        "petersen": "Petersen",
        "chapman": "Chapman",
        "schnabel": "Schnabel",
        "schumacher_eschmeyer": "Schumacher–Eschmeyer",
        "beverton_holt": "Beverton–Holt",
        "nose": "Nose",
    },
    figures=Later(__name__, "figures", "figures"),
    demos=(
        Demo(
            "iida-bay",
            "Red sea bream tagged in Iida Bay (Kato & Yamada)",
            Later(__name__, "studies", "demo"),
        ),
    ),
    designs=(
        StudyDesign(
            "tagging",
            {
                "occasions": Setting(6, "The number of sampling occasions.", counts="occasions"),
                "tags": Setting(500, "The number of fish handled in all.", counts="fish"),
                "abundance": Setting(1000, "The true number of fish."),
                "survival": Setting(0.8, "The true survival between occasions."),
                "variation": Setting(0.2, "The SD of the rates, on a logit or log scale."),
            },
            Later(__name__, "studies", "design"),
        ),
    ),
    published=(Later(__name__, "published", "kato_yamada"),),
)
