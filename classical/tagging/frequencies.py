"""A closed population whose fish differ in catchability: two estimates, and a test of closure.

Over t occasions S different fish are seen, and f₁, f₂, ... of them are caught once, twice, and so
on. In the code, `frequencies` begins with f₁.
"""

from math import comb, factorial

import numpy as np
import xarray as xr
from scipy.special import ndtr
from scipy.stats import ncx2

from ...core import Captures, InputError, Source, read_captures
from ...core.estimates import Estimates
from ...core.tagging import Histories
from ..reading import reads_with
from ..regression import NORMAL_DEVIATE

_HIGHEST_ORDER = 5
_CRITICAL_CHI_SQUARE = 3.84  # the 5% point, as CAPTURE rounds it
_POWER_OF_A_WEAK_TEST = 0.5  # CAPTURE's figure, where χ² is below 1


@reads_with(read_captures)
def chao(data: Captures | Source) -> xr.Dataset:
    """Chao's lower bound on the abundance of fish that differ in catchability.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Capture histories of a closed population.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` [occasion], in fish, with its `_se`, 95% `_lower` and `_upper`, and `_flag`.
        It uses all the data, so `occasion` holds only the last.

    Notes
    -----
    If S fish were seen, f₁ of them once and f₂ twice, and r = f₁/f₂::

        N = S + f₁² / (2 f₂)
        SE² = f₂ (r⁴/4 + r³ + r²/2)

    If no fish was caught twice, the bias-corrected form is used::

        N = S + f₁ (f₁ − 1) / 2
        SE² = f₁ (f₁ − 1) / 2 + f₁ (2 f₁ − 1)² / 4 − f₁⁴ / (4 N)

    The limits take N − S to be lognormal. Fish that were lost on capture before the last occasion
    are left out, and then added to N and its limits, so N is the number at the start.

    This is the form of CAPTURE and secr, which is meant for five occasions or more. With t
    occasions and equal fish, its N − S is too high by t / (t − 1). Rcapture divides by that.

    References
    ----------
    Chao, A. (1987). Estimating the population size for capture–recapture data with unequal
    catchability. Biometrics 43:783–791.

    Examples
    --------
    In this made-up study, N is 45 + 30² / (2 × 10):

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> histories = ["10000", "00010", "01100", "10101"]
    >>> study = pd.DataFrame({"history": histories, "count": [14, 16, 10, 5]})
    >>> float(classical.chao(study)["abundance"][-1])
    90.0
    """
    captures = read_captures(data)
    frequencies = _frequencies(_whole_histories(captures, "Chao's estimate"))
    once, twice = frequencies[:2]

    if twice > 0:
        ratio = once / twice
        unseen = once * ratio / 2
        variance = twice * (ratio**4 / 4 + ratio**3 + ratio**2 / 2)
    elif once > 1:
        unseen = once * (once - 1) / 2
        abundance = frequencies.sum() + unseen
        variance = unseen + once * (2 * once - 1) ** 2 / 4 - once**4 / (4 * abundance)
    else:
        unseen = variance = 0.0

    return _report("chao", captures, unseen, variance).dataset()


@reads_with(read_captures)
def jackknife(data: Captures | Source) -> xr.Dataset:
    """Burnham and Overton's jackknife, for the abundance of fish that differ in catchability.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Capture histories of a closed population.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `abundance` [occasion], in fish, with its `_se`, 95% `_lower` and `_upper`, and `_flag`.
        It uses all the data, so `occasion` holds only the last. It is NaN if no fish was
        recaptured.

        The working is by [order]: `order_estimate`, `order_se`, and the `chi_square` that tests
        each order against the next. The attribute `selected_order` is the first not rejected.

    Notes
    -----
    The jackknife of order k extrapolates the number of fish seen to endless occasions, from how it
    falls when up to k occasions are left out. For t occasions, S fish, and f₁ of them seen once,
    the first is S + f₁ (t − 1) / t. Orders go up to 5, or to t.

    As in CAPTURE, the estimate is interpolated between the selected order and the one before, to
    where χ² would be 3.84. Its SE includes the doubt about the order, and the limits take N − S to
    be lognormal. Fish that were lost on capture before the last occasion are left out, and then
    added to N and its limits, so N is the number at the start.

    It is meant for five occasions or more, and is too low when most fish are never seen.

    For Edwards and Eberhardt's rabbits it matches Burnham and Overton's five orders and their
    tests, but for the third order's 158.6, where their equations give 158.48. It matches the
    estimate and limits of wiqid's `closedCapMhJK`, which follows CAPTURE. secr's SE can differ a
    little. Beyond 30 occasions, CAPTURE rounds the weights.

    References
    ----------
    Burnham, K. P. and Overton, W. S. (1979). Robust estimation of population size when capture
    probabilities vary among animals. Ecology 60:927–936.

    Rexstad, E. and Burnham, K. P. (1992). User's Guide for Interactive Program CAPTURE. Colorado
    Cooperative Fish and Wildlife Research Unit.

    Examples
    --------
    In this made-up study, the first order is 45 + 30 × 4/5:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> histories = ["10000", "00010", "01100", "10101"]
    >>> study = pd.DataFrame({"history": histories, "count": [14, 16, 10, 5]})
    >>> round(float(classical.jackknife(study)["order_estimate"].sel(order=1)))
    69
    """
    captures = read_captures(data)
    frequencies = _frequencies(_whole_histories(captures, "The jackknife"))
    seen = frequencies.sum()

    weights = _jackknife_weights(len(frequencies))
    estimates = weights @ frequencies
    variances = weights**2 @ frequencies - estimates
    chi_squares = _tests_of_orders(weights, frequencies)
    selected = int(np.argmax(chi_squares < _CRITICAL_CHI_SQUARE))

    abundance = _interpolated(estimates, chi_squares, selected, frequencies)
    if not frequencies[1:].any():
        abundance = np.nan

    chances = _chances_of_orders(chi_squares)
    variance = chances @ (variances + (estimates - chances @ estimates) ** 2)

    result = _report("jackknife", captures, abundance - seen, max(variance, 0))
    result.coords["order"] = np.arange(1, len(weights) + 1)
    result.detail("order_estimate", estimates, ("order",))
    result.detail("order_se", np.sqrt(np.maximum(variances, 0)), ("order",))
    result.detail("chi_square", chi_squares, ("order",))
    return result.dataset(selected_order=selected + 1)


@reads_with(read_captures)
def closure_test(data: Captures | Source) -> xr.Dataset:
    """Test whether fish came or went during a study, whatever their differences in catchability.

    Parameters
    ----------
    data : Captures, path or DataFrame
        Capture histories.
    {shared options}

    Returns
    -------
    xarray.Dataset
        `z`, which is below zero if a fish's captures are closer together than in a closed
        population; its one-sided `p`; and the number of `fish` that bear on the test. Those were
        caught more than once, and not on every occasion. With none, `z` and `p` are NaN. With
        fewer than about ten, `p` is rough.

    Notes
    -----
    In a closed population, the k captures of a fish are equally likely to be on any k of the t
    occasions. The span Q from the first to the last then has::

        E(Q) = (k − 1)(t + 1) / (k + 1)
        Var(Q) = 2 (t − k)(k − 1)(t + 1) / ((k + 2)(k + 1)²)

    As in CAPTURE and secr, `z` is the sum over k of the mean Q less E(Q), over its SE. Fish that
    were lost on capture before the last occasion are left out.

    A response to capture also makes `z` low, and so does effort that is low at the start or at the
    end. The test has little power against fish that leave and come back.

    References
    ----------
    Otis, D. L., Burnham, K. P., White, G. C. and Anderson, D. R. (1978). Statistical inference
    from capture data on closed animal populations. Wildlife Monographs 62:3–135.

    Examples
    --------
    In this made-up study, no fish stays for more than two occasions:

    >>> import pandas as pd
    >>> from yearclass import classical
    >>> study = pd.DataFrame({"history": ["1100", "0110", "0011"], "count": [5, 5, 5]})
    >>> test = classical.closure_test(study)
    >>> round(float(test["z"]), 2), round(float(test["p"]), 4)
    (-3.46, 0.0003)
    """
    histories = _whole_histories(read_captures(data), "The test of closure")
    t = histories.seen.shape[1]
    spans = histories.last - histories.first

    fish = excess = variance = 0.0
    for k in range(2, t):
        fish_caught_k_times = histories.fish * (histories.captures == k)
        count = fish_caught_k_times.sum()
        if count > 0:
            fish += count
            excess += fish_caught_k_times @ spans / count - (k - 1) * (t + 1) / (k + 1)
            variance += 2 * (t - k) * (k - 1) * (t + 1) / ((k + 2) * (k + 1) ** 2 * count)

    z = excess / np.sqrt(variance) if fish else np.nan
    return xr.Dataset({"z": z, "p": ndtr(z), "fish": fish})


def _whole_histories(captures: Captures, method: str) -> Histories:
    """The histories of the fish that were there to be caught on every occasion."""
    histories = captures.histories
    if histories is None:
        raise InputError(
            f"{method} needs to know how often each fish was caught, and neither totals nor an "
            "m-array say. Give capture histories or a log of tags."
        )
    whole = ~histories.lost | histories.seen[:, -1]
    return Histories(histories.seen[whole], histories.fish[whole], histories.lost[whole])


def _frequencies(histories: Histories) -> np.ndarray:
    """The number of fish caught once, twice, and so on up to every time."""
    occasions = histories.seen.shape[1]
    return np.bincount(histories.captures, histories.fish, minlength=occasions + 1)[1:]


def _jackknife_weights(t: int) -> np.ndarray:
    """How many fish each one seen stands for, by order and by its number of captures.

    The jackknife of order k is Σⱼ (−1)ʲ C(k, j) (t − j)ᵏ Sⱼ / k!, where Sⱼ is the mean number seen
    with j occasions left out. A fish caught r times is then unseen with the chance C(j, r)/C(t, r).
    """
    orders = min(_HIGHEST_ORDER, t)
    weights = np.ones((orders, t))
    for k in range(1, orders + 1):
        for r in range(1, k + 1):
            terms = [(-1) ** j * comb(k, j) * (t - j) ** k * comb(j, r) for j in range(k + 1)]
            weights[k - 1, r - 1] -= sum(terms) / (factorial(k) * comb(t, r))
    return weights


def _tests_of_orders(weights: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """The χ² of each order against the next. That of the last is 0, so it is never rejected."""
    seen = frequencies.sum()
    chi_squares = np.zeros(len(weights))
    if seen <= 1:
        return chi_squares

    for order, steps in enumerate(np.diff(weights, axis=0)):
        difference = steps @ frequencies
        variance = (steps - difference / seen) ** 2 @ frequencies * seen / (seen - 1)
        if variance > 0:
            chi_squares[order] = difference**2 / variance
    return chi_squares


def _interpolated(
    estimates: np.ndarray, chi_squares: np.ndarray, selected: int, frequencies: np.ndarray
) -> float:
    """The estimate between the selected order and the one before, where χ² is just critical."""
    if selected > 0:
        estimate_before = estimates[selected - 1]
        chi_square_before = chi_squares[selected - 1]
        least = estimates[0]
    else:
        # Before the first order come the fish seen, for which CAPTURE has a test of its own.
        once = frequencies[0]
        estimate_before = least = frequencies.sum()
        if estimates[0] <= once:
            return estimates[0]
        chi_square_before = estimates[0] * once / (estimates[0] - once)

    if chi_square_before <= _CRITICAL_CHI_SQUARE:
        return estimates[selected]
    share = (chi_square_before - _CRITICAL_CHI_SQUARE) / (chi_square_before - chi_squares[selected])
    return max(estimate_before + share * (estimates[selected] - estimate_before), least)


def _chances_of_orders(chi_squares: np.ndarray) -> np.ndarray:
    """The chance that each order would be selected in another such study."""
    tested = chi_squares[:-1]
    power = np.full(len(tested), _POWER_OF_A_WEAK_TEST)
    power[tested > 1] = ncx2.sf(_CRITICAL_CHI_SQUARE, 1, tested[tested > 1] - 1)

    reached = np.r_[1, np.cumprod(power)]
    return reached * np.r_[1 - power, 1]


def _report(method: str, captures: Captures, unseen: float, variance: float) -> Estimates:
    """Every fish that was handled, and the `unseen`, with lognormal limits on those."""
    handled = (captures.caught - captures.recaptured).sum()
    factor = 1.0
    if unseen > 0:
        factor = np.exp(NORMAL_DEVIATE * np.sqrt(np.log1p(variance / unseen**2)))

    result = Estimates(method, occasion=captures.occasions[-1:])
    result.add(
        "abundance",
        [handled + unseen],
        ("occasion",),
        se=[np.sqrt(variance)],
        interval=([handled + unseen / factor], [handled + unseen * factor]),
        undefined="no marked fish was recaptured and kept in the study",
    )
    if not captures.recaptured.any():
        result.warn("No marked fish was recaptured, so these data set no upper limit on abundance.")
    return result
