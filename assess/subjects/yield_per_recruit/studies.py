"""The demo of yield per recruit."""

from ....core import Result
from ...options.request import Request
from ...studies.demos import DEMOS
from .options import yield_per_recruit


def demo(request: Request) -> Result:
    """The fish of the growth demo, for which one phase fitted to two overstates Fmax."""
    both_curves = request._replace(methods=["von_bertalanffy", "biphasic"], priors=None)
    growth = DEMOS["growth"].run(both_curves)

    result = yield_per_recruit(growth, m=0.3, **request.arguments)
    result.notes += growth.notes
    return result
