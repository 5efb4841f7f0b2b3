"""Growth curves in terms of length at two reference ages.

L∞ and t0 lie far outside the data and are tied to K along a curved ridge. Lengths within the data
are nearly independent of K, so the sampler moves those, while the priors stay on L∞, K and t0.
"""

from collections.abc import Mapping
from typing import Any

from ...core.equations import Array
from ...core.equations.growth import decay, mean_length
from ..engine.graph import Values

Triple = tuple[Array, Array, Array]


def to_parameters(
    curve: str, free: Triple, young: Array, old: Array, phases: Mapping[str, Array], xp: Any
) -> tuple[Values, Array]:
    """The curve's parameters, and the log Jacobian. `phases` holds any `k_ratio` and `tm`."""
    level, shape, k = free[0], free[1], xp.exp(free[2])
    if phases:  # the third coordinate is then the mean K between the two ages
        k = k / _mean_multiple(phases["k_ratio"], phases["tm"], young, old, xp)
    p = {"k1": k, "k2": k * phases["k_ratio"], "tm": phases["tm"]} if phases else {"k": k}
    elapsed = decay(old, p | {"t0": young}, xp)
    if curve == "logistic":
        log_linf = level + xp.softplus(shape - elapsed)
        return p | {"linf": xp.exp(log_linf), "t0": young + shape / k}, log_linf
    log_remaining = shape - xp.log(-xp.expm1(-elapsed))
    if curve == "gompertz":
        log_linf = level + xp.exp(log_remaining)
        return p | {"linf": xp.exp(log_linf), "t0": young + log_remaining / k}, log_linf
    t0 = young - xp.softplus(level - log_remaining) / k
    return p | {"linf": xp.exp(level) + xp.exp(log_remaining), "t0": t0}, level


def to_coordinates(curve: str, p: Mapping[str, Array], young: Array, old: Array, xp: Any) -> Triple:
    log_k, log_linf = xp.log(p["k1" if "tm" in p else "k"]), xp.log(p["linf"])
    if "tm" in p:
        log_k = log_k + xp.log(_mean_multiple(p["k2"] / p["k1"], p["tm"], young, old, xp))
    early, late = decay(young, p, xp), decay(old, p, xp)
    if curve == "logistic":
        return log_linf - xp.softplus(-late), -early, log_k
    gain = xp.log(-xp.expm1(early - late)) - early
    if curve == "gompertz":
        return log_linf - xp.exp(-early), gain, log_k
    return xp.log(mean_length(curve, young, p, xp)), log_linf + gain, log_k


def _mean_multiple(ratio: Array, tm: Array, young: Array, old: Array, xp: Any) -> Array:
    return 1 + (ratio - 1) * xp.maximum(old - tm, 0) / (old - young)
