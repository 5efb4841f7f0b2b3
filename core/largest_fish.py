"""What the largest fish of a catch, and the length at maturity, say of L∞."""

import numpy as np
from scipy.special import ndtri

from .constants import LINF_LOG_SD
from .errors import InputError
from .length_series import pooled, rough_linf
from .lengths import LengthFrequency
from .spelling import option

# All are judgements.
_LEAST_SHARE = 0.01  # of the fish, and
_FEWEST_FISH = 5  # so many, must be too long before L∞ is doubted
_ASYMPTOTES = 1 + 0.1 * ndtri((np.arange(2000) + 0.5) / 2000)  # of single fish, over L∞
_LATEST_MATURITY = 0.85  # of L∞
_MATURITY_IN_ONE_UNIT = (0.15, 2)  # over the L∞ of the largest fish


def guessed_linf(data: LengthFrequency, maturity: tuple[float, float] | None) -> float:
    """From the largest fish; or from the length at maturity, if the catch hardly reaches that."""
    rough = rough_linf(data)
    if maturity is None:
        return rough
    lowest, highest = _MATURITY_IN_ONE_UNIT
    if not lowest * rough < maturity[0] < highest * rough:
        raise InputError(
            f"Half of the fish mature at {maturity[0]:.3g}, but the largest are about {rough:.3g}. "
            f"Give {option('maturity')} as two lengths, in the unit of the samples."
        )
    return max(rough, maturity[0] / _LATEST_MATURITY)


def against_linf(
    data: LengthFrequency, linf: float, m_over_k: float, log_sd: float = LINF_LOG_SD
) -> str:
    """A sentence if there are more large fish than even an unfished stock would have, or else ''.

    That stock is given an L∞ that is one `log_sd` greater. An SD of zero insists on this L∞.
    """
    counts = pooled(data).counts[0]
    longer = np.cumsum(counts[::-1])[::-1] / counts.sum()  # than each class's lower edge
    is_telling = longer >= max(_LEAST_SHARE, _FEWEST_FISH / counts.sum())
    if not log_sd or not is_telling.any():
        return ""
    top = np.flatnonzero(is_telling)[-1]
    length = data.edges[top]
    (median,) = data.quantiles([0.5])

    def unfished_beyond(length: float) -> float:
        asymptotes = linf * np.exp(log_sd) * _ASYMPTOTES
        return float(np.mean(np.maximum(1 - length / asymptotes, 0) ** m_over_k))

    if length <= linf or longer[top] * unfished_beyond(median) <= unfished_beyond(length) / 2:
        return ""
    over_linf = np.interp(linf, data.edges[:-1], longer)
    return (
        f"An L∞ of {linf:.3g} is too low for these fish: {over_linf:.0%} of them are longer, and "
        f"{longer[top]:.1%} are over {length:.3g}. Even an unfished stock would not have so many."
    )
