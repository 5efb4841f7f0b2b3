"""The demo and the study design of depletion."""

from functools import partial

import numpy as np

from .... import classical, models
from ....core import InputError, Removals, Result
from ...options.request import Request
from ...studies.demos import SIMULATION_SEED
from ...studies.designs import EVERY_ELEMENT, Design
from .options import depletion

_DEMO_TRAPS = (10, 10, 12, 8, 10, 14, 10, 12)


def demo(request: Request) -> Result:
    """A simulated pond, fished with a varying number of traps."""
    planned = Removals(np.ones(len(_DEMO_TRAPS)), _DEMO_TRAPS, effort_unit="traps")
    simulated = models.Depletion(planned).simulate(
        SIMULATION_SEED, abundance=1200, catchability=0.02, catchability_cv=0.15
    )
    return depletion(simulated.data, **request.arguments)


def design(abundance: int, passes: int, capture: float, cv: float) -> Design:
    """Passes of equal effort through one closed site."""
    if capture >= 1:
        raise InputError(f"capture is a share of the fish, such as 0.5, and not {capture:g}.")

    expected = abundance * capture * (1 - capture) ** np.arange(passes)
    model = models.Depletion(Removals(np.ceil(expected)))
    return Design(
        model=model,
        simulate=partial(
            model.simulate, abundance=abundance, capture_probability=capture, catchability_cv=cv
        ),
        classical=[classical.leslie, classical.delury, classical.zippin, classical.carle_strub],
        quantities={"abundance": EVERY_ELEMENT, "capture_probability": EVERY_ELEMENT},
    )
