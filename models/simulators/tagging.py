"""Simulated tagging studies, fish by fish."""

import numpy as np

from ...core import Captures, InputError
from . import NOTES, refuse_too_many

_UNMARKED = -1


def open_population(
    rng: np.random.Generator,
    entrants: np.ndarray,
    survival: np.ndarray,
    capture: np.ndarray,
    put_back: np.ndarray,
    times: np.ndarray | None = None,
    clumping: np.ndarray | None = None,
) -> tuple[Captures, np.ndarray, np.ndarray, np.ndarray]:
    """The data, and the true abundance, marked fish and recruits.

    `entrants` are the expected arrivals before each occasion. With `clumping` (a gamma shape),
    the fish of one release share a run of good or bad luck on each occasion.
    """
    refuse_too_many(entrants.sum())
    size = len(capture)
    arrivals = rng.poisson(entrants)
    caught, released, abundance, marked = np.zeros((4, size))
    m_array = np.zeros((size, size))
    last_release = np.empty(0, int)  # one entry for each living fish
    for now in range(size):
        last_release = np.r_[last_release, np.full(arrivals[now], _UNMARKED)]
        abundance[now], marked[now] = len(last_release), np.sum(last_release != _UNMARKED)
        luck = (
            np.ones(size + 1) if clumping is None else rng.gamma(clumping, 1 / clumping, size + 1)
        )
        in_net = rng.random(len(last_release)) < capture[now] * luck[last_release]
        m_array[:, now] = np.bincount(last_release[in_net] + 1, minlength=size + 1)[1:]
        kept = in_net & (rng.random(len(last_release)) >= put_back[now])
        caught[now], released[now] = in_net.sum(), in_net.sum() - kept.sum()
        last_release = np.where(in_net, now, last_release)[~kept]
        if now < size - 1:
            last_release = last_release[rng.random(len(last_release)) < survival[now]]
    data = Captures(caught, released, m_array.sum(0), m_array, times, notes=NOTES)
    return data, abundance, marked, arrivals[1:]


def closed_population(
    rng: np.random.Generator, abundance: int, caught: np.ndarray, released: np.ndarray
) -> Captures:
    refuse_too_many(abundance)
    tagged = np.zeros(abundance, bool)
    recaptured = np.zeros(len(caught))
    for now, (sample, returned) in enumerate(zip(caught, released, strict=True)):
        if sample > len(tagged):
            raise InputError(f"A sample of {sample:.0f} cannot come from {len(tagged)} fish.")
        chosen = rng.choice(len(tagged), int(sample), replace=False)
        recaptured[now] = tagged[chosen].sum()
        tagged[chosen] = True
        tagged = np.delete(tagged, chosen[int(returned) :])
    return Captures(caught, released, recaptured, notes=NOTES)


def decaying_release(
    rng: np.random.Generator,
    released: int,
    abundance: int,
    f: float,
    m: float,
    tag_loss: float,
    lags: int,
    clumping: float,
) -> Captures:
    """One release, in a stock whose every fish meets the net or death at a random time."""
    refuse_too_many(abundance)

    def landed(fish: int, other_losses: float) -> np.ndarray:
        netted, lost = rng.exponential(1 / f, fish), rng.exponential(1 / other_losses, fish)
        counts = np.bincount(netted[(netted < lost) & (netted < lags)].astype(int), minlength=lags)
        return np.rint(counts * rng.gamma(clumping, 1 / clumping, lags))

    m_array = np.zeros((lags + 1, lags + 1))
    m_array[0, 1:] = np.diff(
        np.minimum(np.r_[0, np.cumsum(landed(released, m + tag_loss))], released)
    )
    caught = np.r_[released, np.maximum(landed(abundance, m), m_array[0, 1:])]
    return Captures(caught, np.r_[released, np.zeros(lags)], m_array.sum(0), m_array, notes=NOTES)
