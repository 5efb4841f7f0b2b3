"""Simulators that share no code with the likelihoods, so that each can test the other."""

from ...core import InputError

NOTES = ("These data are simulated.",)

# Each fish is an entry in several arrays, so memory sets a limit. The number is a judgement.
_MOST_FISH = 20_000_000


def refuse_too_many(fish: float) -> None:
    """Raise unless this many fish can be simulated one by one. NaN is refused too."""
    if not fish <= _MOST_FISH:
        raise InputError(
            f"Simulating {fish:,.0f} fish one by one is beyond the limit of {_MOST_FISH:,}. "
            "Give smaller true values, or narrower priors."
        )
