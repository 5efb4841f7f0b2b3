"""Errors with heavy tails, so that one freak observation does not move the stock."""

from ...core.equations import Array, ArrayLibrary
from ..priors import lognormal
from .scope import Scope

# On the degrees of freedom of Student's t. With thirty it is all but normal, and real stocks have
# from 2.5 to 15.
TAILS = lognormal(10, 0.7)
_FEWEST_DEGREES = 2

_FREAK = 3  # SDs. A judgement.


def degrees_of_freedom(graph: Scope, name: str) -> Array:
    return graph.prior(name, lower=_FEWEST_DEGREES)


def capped(residuals: Array, sd: Array, xp: ArrayLibrary) -> Array:
    """What the residuals tell of their neighbours. A freak tells no more than a large one does.

    The corner is rounded, since the sampler measures the curvature of the posterior.
    """
    size = (residuals / (_FREAK * sd)) ** 2
    return residuals / xp.sqrt(xp.sqrt(xp.sqrt(1 + (size**2) ** 2)))
