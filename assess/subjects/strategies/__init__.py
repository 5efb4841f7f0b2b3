"""A test of harvest rules in a closed loop: what would it cost to go on trusting a point estimate?

`loop` fishes the posterior's draws year by year. `by_age` and `by_biomass` take new data from them
and run the classical method again, and `estimators` has the simpler ways to set a catch.
"""

from ...subject import Demo, Derived, Later
from .options import strategies

RECORD = Derived(
    "strategies",
    summary=Later(__name__, "summary", "summary"),
    figures=Later(__name__, "figures", "figures"),
    tables={"tables/strategies.csv": Later(__name__, "summary", "table")},
    analyse=strategies,
    demo=Demo(
        "Three harvest rules for a simulated stock, with Schaefer's model in the loop",
        Later(__name__, "analysis", "demo"),
    ),
)
