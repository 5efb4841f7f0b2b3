"""Growth curves, from lengths at age or from tag increments."""

from ....core.quantities import quantities_named
from ...subject import Demo, Dimension, Later, Role, Setting, StudyDesign, Subject
from .citations import CITATIONS
from .options import growth

_TITLES = {
    "von_bertalanffy": "von Bertalanffy",
    "biphasic": "biphasic",
    "gompertz": "Gompertz",
    "logistic": "logistic",
    "fabens": "Fabens",
}
_FISH = Setting(200, "The number of fish aged.", counts="fish")
_LINF = Setting(60, "The true asymptotic length.")
_T0 = Setting(-0.5, "The true age at zero length, in years.", may_be_negative=True)
_SIGMA = Setting(3, "The true SD of length at age.")
_DEPARTURES = {
    "sd_power": Setting(0, "1 if the SD is in proportion to the mean.", may_be_zero=True),
    "min_length": Setting(0, "The length below which fish are missed.", may_be_zero=True),
    "gear_l50": Setting(0, "The length of which a logistic gear keeps half.", may_be_zero=True),
    "gear_l95": Setting(0, "The length of which it keeps 95%.", may_be_zero=True),
    "age_cv": Setting(0, "The CV with which ages are misread.", may_be_zero=True),
    "measured": Setting(
        0, "The fish measured, if those to age are picked by length.", "fish", may_be_zero=True
    ),
}

SUBJECT = Subject(
    command="growth",
    title="Growth",
    analyse=growth,
    quantities=quantities_named(
        "linf",
        "k",
        "t0",
        "k1",
        "k2",
        "tm",
        "mean_k",
        "sigma",
        "sigma_increment",
        "cv",
        "rss",
        "aicc",
        "weight_coefficient",
        "weight_exponent",
    ),
    units={
        **dict.fromkeys(("k", "k1", "k2", "mean_k"), "per year"),
        **dict.fromkeys(("t0", "tm"), "years"),
    },
    drawn=("linf", "k", "mean_k"),
    dimensions=(Dimension("curve", Role.VARIANTS, methods=tuple(_TITLES)),),
    titles=_TITLES,
    summary=Later(__name__, "summary", "summary"),
    figures=Later(__name__, "figures", "figures"),
    tables={"tables/kimura.csv": Later(__name__, "kimura", "table")},
    citations=CITATIONS,
    demo=Demo(
        "Growth of simulated fish that slow down at maturity", Later(__name__, "studies", "demo")
    ),
    designs=(
        StudyDesign(
            "growth",
            {
                "fish": _FISH,
                "oldest": Setting(10, "The oldest age, in years.", counts="ages"),
                "linf": _LINF,
                "k": Setting(0.25, "The true K, per year."),
                "t0": _T0,
                "sigma": _SIGMA,
                **_DEPARTURES,
            },
            Later(__name__, "studies", "von_bertalanffy_design"),
        ),
        StudyDesign(
            "biphasic",
            {
                "fish": _FISH,
                "oldest": Setting(12, "The oldest age, in years.", counts="ages"),
                "linf": _LINF,
                "k1": Setting(0.3, "The true K before the change, per year."),
                "k2": Setting(0.15, "The true K after the change, per year."),
                "tm": Setting(4, "The true age at the change, in years."),
                "t0": _T0,
                "sigma": _SIGMA,
                **_DEPARTURES,
            },
            Later(__name__, "studies", "biphasic_design"),
        ),
        StudyDesign(
            "fabens",
            {
                "tags": Setting(60, "The number of tagged fish recaptured.", counts="fish"),
                "years": Setting(2, "The longest time at large, in years."),
                "linf": _LINF,
                "k": Setting(0.25, "The true K, per year."),
                "sigma": Setting(1.5, "The true SD of an increment."),
            },
            Later(__name__, "studies", "fabens_design"),
        ),
    ),
    published=(Later(__name__, "published", "yellowfin_growth"),),
)
