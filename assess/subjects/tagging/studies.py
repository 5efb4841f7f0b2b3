"""The demo and the study design of mark–recapture."""

from functools import partial

import numpy as np

from .... import classical, models
from ....core import Captures, InputError, Result, datasets
from ...options.request import Request
from ...studies.designs import Design
from .options import tagging
from .published import LAGS, RELEASES


def demo(request: Request) -> Result:
    """Kato & Yamada's analysis of Iida Bay."""
    return tagging(datasets.iida_bay(), releases=RELEASES, lags=LAGS, **request._asdict())


def design(
    occasions: int, tags: int, abundance: float, survival: float, variation: float
) -> Design:
    """An open population whose recruits replace its deaths, sampled equally on each occasion."""
    capture_probability = tags / occasions / abundance
    if not (capture_probability < 1 and survival < 1):
        raise InputError("Survival must be below 1, and each occasion's catch below the abundance.")

    caught = np.full(occasions, np.ceil(tags / occasions))
    no_recaptures = Captures(caught, caught, np.zeros(occasions), np.zeros((occasions, occasions)))
    model = models.JollySeber(no_recaptures)
    simulate = partial(
        model.simulate,
        first_abundance=abundance,
        survival=survival,
        capture_probability=capture_probability,
        recruits=abundance * (1 - survival),
        survival_sd=variation,
        capture_probability_sd=variation,
        recruits_sd=variation,
    )

    return Design(
        model=model,
        simulate=simulate,
        classical=[classical.jolly_seber, partial(classical.jolly_seber, corrected=True)],
        # The first and last occasions are confounded, and so are not scored.
        quantities={"abundance": slice(1, -1), "survival": slice(0, -2), "recruits": slice(1, -2)},
    )
