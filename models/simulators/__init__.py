"""Simulators that share no code with the likelihoods, so that each can test the other."""

from ...core import InputError

NOTES = ("These data are simulated.",)
_MOST_FISH = 20_000_000


def refuse_too_many(fish: float) -> None:
    if not fish <= _MOST_FISH:
        raise InputError(
            f"Simulating {fish:,.0f} fish one by one is beyond the limit of {_MOST_FISH:,}. "
            "Give smaller true values, or narrower priors."
        )
