"""What the report's paragraph on methods calls each method and model, and what it cites."""

from ...subject import Citations, Method, Reference

_RICKER = Reference(
    "Ricker 1954",
    "Ricker, W. E. (1954). Stock and recruitment. Journal of the Fisheries Research Board of "
    "Canada 11:559–623.",
)
_BEVERTON_HOLT = Reference(
    "Beverton and Holt 1957",
    "Beverton, R. J. H. and Holt, S. J. (1957). On the Dynamics of Exploited Fish Populations. "
    "Fishery Investigations, Series II, 19. London: HMSO.",
)
_HOCKEY_STICK = Reference(
    "Barrowman and Myers 2000",
    "Barrowman, N. J. and Myers, R. A. (2000). Still more spawner–recruitment curves: the hockey "
    "stick and its generalizations. Canadian Journal of Fisheries and Aquatic Sciences 57:665–676.",
)
_STACKING = Reference(
    "Yao et al. 2018",
    "Yao, Y., Vehtari, A., Simpson, D. and Gelman, A. (2018). Using stacking to average Bayesian "
    "predictive distributions. Bayesian Analysis 13:917–1007.",
)

CITATIONS = Citations(
    methods={
        "ricker": Method("a domed stock–recruit curve", (_RICKER,)),
        "beverton_holt_recruitment": Method("an asymptotic stock–recruit curve", (_BEVERTON_HOLT,)),
        "hockey_stick": Method("a hockey-stick stock–recruit curve", (_HOCKEY_STICK,)),
    },
    models={
        "stock_recruit": Method("Bayesian stock–recruit curves with lognormal errors"),
        "stacked_recruitment": Method(
            "a mixture of the curves, by stacking with a weak prior on the weights", (_STACKING,)
        ),
        "msy_reference_points": Method("the reference points of maximum sustainable yield"),
    },
)
