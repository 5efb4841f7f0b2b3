"""Simulated tagging studies, fish by fish."""

from typing import NamedTuple

import numpy as np

from ...core import Captures, InputError
from . import NOTES, refuse_too_many

_UNMARKED = -1  # in place of the occasion on which a fish was last released


class OpenStudy(NamedTuple):
    """A simulated study of an open population, and the true numbers of fish behind it."""

    data: Captures
    abundance: np.ndarray  # by occasion
    marked: np.ndarray  # by occasion
    recruits: np.ndarray  # by interval


def open_population(
    rng: np.random.Generator,
    entrants: np.ndarray,
    survival: np.ndarray,
    capture: np.ndarray,
    put_back: np.ndarray,
    times: np.ndarray | None = None,
    clumping: np.ndarray | None = None,
) -> OpenStudy:
    """A study of a population whose fish arrive, die, and are caught.

    `entrants` are the expected arrivals before each occasion, and `put_back` is the chance that a
    caught fish is released. With `clumping` (a gamma shape), the fish of one release share a run
    of good or bad luck on each occasion.
    """
    refuse_too_many(entrants.sum())
    occasions = len(capture)
    arrivals = rng.poisson(entrants)

    abundance = np.zeros(occasions)
    marked = np.zeros(occasions)
    caught = np.zeros(occasions)
    released = np.zeros(occasions)
    m_array = np.zeros((occasions, occasions))

    last_release = np.empty(0, int)  # one entry for each living fish
    for now in range(occasions):
        last_release = np.r_[last_release, np.full(arrivals[now], _UNMARKED)]
        is_marked = last_release != _UNMARKED
        abundance[now] = len(last_release)
        marked[now] = is_marked.sum()

        # The last entry, which the index −1 finds, is the luck of the unmarked fish.
        if clumping is None:
            luck = np.ones(occasions + 1)
        else:
            luck = rng.gamma(clumping, 1 / clumping, occasions + 1)
        in_net = rng.random(len(last_release)) < capture[now] * luck[last_release]
        kept = in_net & (rng.random(len(last_release)) >= put_back[now])

        m_array[:, now] = np.bincount(last_release[in_net & is_marked], minlength=occasions)
        caught[now] = in_net.sum()
        released[now] = in_net.sum() - kept.sum()

        last_release = np.where(in_net, now, last_release)[~kept]
        if now < occasions - 1:
            survives = rng.random(len(last_release)) < survival[now]
            last_release = last_release[survives]

    data = Captures(caught, released, m_array.sum(0), m_array, times, notes=NOTES)
    return OpenStudy(data, abundance, marked, arrivals[1:])


def closed_population(
    rng: np.random.Generator, abundance: int, caught: np.ndarray, released: np.ndarray
) -> Captures:
    """Samples of these sizes from a population that loses only the fish that are not released."""
    refuse_too_many(abundance)
    is_marked = np.zeros(abundance, bool)  # one entry for each living fish
    recaptured = np.zeros(len(caught))
    for now, (sample_size, put_back) in enumerate(zip(caught, released, strict=True)):
        if sample_size > len(is_marked):
            raise InputError(
                f"A sample of {sample_size:.0f} cannot come from {len(is_marked)} fish."
            )
        in_net = rng.choice(len(is_marked), int(sample_size), replace=False)
        recaptured[now] = is_marked[in_net].sum()

        is_marked[in_net] = True
        kept = in_net[int(put_back) :]
        is_marked = np.delete(is_marked, kept)
    return Captures(caught, released, recaptured, notes=NOTES)


def decaying_release(
    rng: np.random.Generator,
    *,
    released: int,
    abundance: int,
    f: float,
    m: float,
    tag_loss: float,
    lags: int,
    clumping: float,
) -> Captures:
    """One release, in a stock whose every fish meets the net or death at a random time.

    The rates are per interval. Each interval's catch has its own luck, whose gamma shape is
    `clumping`.
    """
    refuse_too_many(abundance)

    def landed(fish: int, other_losses: float) -> np.ndarray:
        """The catch in each interval, from fish that are also lost at this rate."""
        time_netted = rng.exponential(1 / f, fish)
        time_lost = rng.exponential(1 / other_losses, fish)
        is_caught = (time_netted < time_lost) & (time_netted < lags)
        counts = np.bincount(time_netted[is_caught].astype(int), minlength=lags)
        return np.rint(counts * rng.gamma(clumping, 1 / clumping, lags))

    # Luck must not bring back more tags than were released, or more tags than fish.
    returned_so_far = np.r_[0, np.cumsum(landed(released, m + tag_loss))]
    recaptures = np.diff(np.minimum(returned_so_far, released))
    catches = np.maximum(landed(abundance, m), recaptures)

    m_array = np.zeros((lags + 1, lags + 1))
    m_array[0, 1:] = recaptures
    caught = np.r_[released, catches]
    releases = np.r_[released, np.zeros(lags)]
    return Captures(caught, releases, m_array.sum(0), m_array, notes=NOTES)
