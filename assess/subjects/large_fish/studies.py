"""The demo of very large fish."""

from ....core import Result
from ...options.request import Request
from .options import large_fish
from .published import LARGE, RED_SEA_BREAM


def demo(request: Request) -> Result:
    """Inoko's red sea bream."""
    return large_fish(
        RED_SEA_BREAM, length=LARGE, cv=0.15, survival=0.45, recruits=1e7, **request._asdict()
    )
