"""The demo and the study design of a catch curve."""

from functools import partial

import numpy as np

from .... import classical, models
from ....core import AgeCounts, Result
from ...options.request import Request
from ...studies.demos import SIMULATION_SEED
from ...studies.designs import EVERY_ELEMENT, Design, make_design
from .options import mortality


def demo(request: Request) -> Result:
    """One simulated study of the default design."""
    counts = make_design("mortality").simulate(SIMULATION_SEED).data
    return mortality(counts, m=0.2, **request._asdict())


def design(fish: int, ages: int, z: float, cv: float) -> Design:
    """One sample of aged fish, all fully selected, from year classes of varying strength."""
    survivors = np.exp(-z * np.arange(ages))
    expected = fish * survivors / survivors.sum()
    span = (1, ages)
    model = models.CatchCurve(AgeCounts(np.arange(1, ages + 1), np.ceil(expected)), ages=span)

    return Design(
        model=model,
        simulate=partial(model.simulate, z=z, first_catch=expected[0], catch_cv=cv),
        classical=[
            partial(classical.catch_curve, ages=span),
            partial(classical.chapman_robson, ages=span),
        ],
        quantities={"z": EVERY_ELEMENT},
    )
