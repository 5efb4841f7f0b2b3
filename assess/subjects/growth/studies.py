"""The demo and the study designs of growth."""

from functools import partial

import numpy as np

from .... import models
from ....classical.growth.curves import fit_curve
from ....core import LengthAtAge, Result
from ....core.equations.growth import BIPHASIC, VON_BERTALANFFY, GrowthCurve
from ....models.model import Simulated
from ....models.simulators.growth import aged_fish
from ...options.request import Request
from ...studies.demos import SIMULATION_SEED
from ...studies.designs import EVERY_ELEMENT, Design
from .options import growth

_DEMO_TRUTH = {"linf": 60.0, "k1": 0.35, "k2": 0.12, "tm": 3.5, "t0": -0.2, "scatter": 2.0}
_RARITY_OF_OLDEST = 0.2  # old fish are rarer: about a fifth as many as of the youngest age


def demo(request: Request) -> Result:
    """Thirty simulated fish of each age from 2 to 14, whose K falls at maturity."""
    ages = np.arange(2.0, 15)
    planned = LengthAtAge(ages, ages, np.full(len(ages), 30), unit="cm")
    rng = np.random.default_rng(SIMULATION_SEED)
    fish = aged_fish(rng, planned, BIPHASIC.name, "constant", _DEMO_TRUTH)
    return growth(fish, **request._asdict())


def von_bertalanffy_design(fish: int, oldest: int, **truth: float) -> Design:
    """Aged fish that follow von Bertalanffy's curve."""
    return _design(VON_BERTALANFFY, fish, oldest, truth, parameters=truth)


def biphasic_design(fish: int, oldest: int, **truth: float) -> Design:
    """Aged fish whose K changes once."""
    # The model's own parameter is the ratio of the two rates.
    parameters = truth | {"k_ratio": truth["k2"] / truth["k1"]}
    del parameters["k2"]
    return _design(BIPHASIC, fish, oldest, truth, parameters)


def _design(
    curve: GrowthCurve,
    fish: int,
    oldest: int,
    truth: dict[str, float],
    parameters: dict[str, float],
) -> Design:
    ages = np.arange(1.0, oldest + 1)
    share = _RARITY_OF_OLDEST ** (ages / oldest)
    # Rounding the running total keeps the sum at `fish`.
    running_total = np.rint(fish * np.cumsum(share) / share.sum())
    counts = np.maximum(np.diff(running_total, prepend=0), 1)

    typical = LengthAtAge(ages, curve.mean_length(ages, truth), counts)
    model = models.Growth(typical, curve=curve.name)
    return Design(
        model=model,
        simulate=partial(_simulate, model, parameters),
        classical=[partial(fit_curve, curve=curve)],
        quantities=dict.fromkeys(truth, EVERY_ELEMENT),
    )


def _simulate(model: models.Growth, parameters: dict[str, float], seed: int) -> Simulated:
    return model.simulate(seed, **parameters)
