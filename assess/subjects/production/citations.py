"""What the report's paragraph on methods calls each method and model, and what it cites."""

from ...subject import Citations, Method, Reference

_SCHAEFER = Reference(
    "Schaefer 1954",
    "Schaefer, M. B. (1954). Some aspects of the dynamics of populations important to the "
    "management of the commercial marine fisheries. Inter-American Tropical Tuna Commission "
    "Bulletin 1:27–56.",
)
_FOX = Reference(
    "Fox 1970",
    "Fox, W. W. (1970). An exponential surplus-yield model for optimizing exploited fish "
    "populations. Transactions of the American Fisheries Society 99:80–88.",
)
_PELLA_TOMLINSON = Reference(
    "Pella and Tomlinson 1969",
    "Pella, J. J. and Tomlinson, P. K. (1969). A generalized stock production model. "
    "Inter-American Tropical Tuna Commission Bulletin 13:419–496.",
)
_MEYER_MILLAR = Reference(
    "Meyer and Millar 1999",
    "Meyer, R. and Millar, R. B. (1999). BUGS in Bayesian stock assessments. Canadian Journal of "
    "Fisheries and Aquatic Sciences 56:1078–1086.",
)

CITATIONS = Citations(
    methods={
        "schaefer": Method("a logistic production model with observation error", (_SCHAEFER,)),
        "fox": Method("an exponential production model with observation error", (_FOX,)),
        "pella_tomlinson": Method(
            "a generalised production model with observation error", (_PELLA_TOMLINSON,)
        ),
    },
    models={
        "surplus_production": Method(
            "a Bayesian state-space model of surplus production", (_PELLA_TOMLINSON, _MEYER_MILLAR)
        ),
    },
)
