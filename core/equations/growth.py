"""Growth curves, and the share of fish above a length."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, choose
from . import NUMPY, Array, normal_cdf

# For Gompertz and logistic curves, t0 is the age of fastest growth.
CURVES = {
    "von_bertalanffy": ("linf", "k", "t0"),
    "biphasic": ("linf", "k1", "k2", "t0", "tm"),
    "gompertz": ("linf", "k", "t0"),
    "logistic": ("linf", "k", "t0"),
}


def decay(age: Array, p: Mapping[str, Array], xp: Any = NUMPY) -> Array:
    """K times the time since t0, with K changing at tm if there is one."""
    if "tm" not in p:
        return p["k"] * (age - p["t0"])
    return p["k1"] * (age - p["t0"]) + (p["k2"] - p["k1"]) * xp.maximum(age - p["tm"], 0)


def mean_length(curve: str, age: Array, p: Mapping[str, Array], xp: Any = NUMPY) -> Array:
    elapsed = decay(age, p, xp)
    if curve == "gompertz":
        return p["linf"] * xp.exp(-xp.exp(-elapsed))
    if curve == "logistic":
        return p["linf"] / (1 + xp.exp(-elapsed))
    return p["linf"] * -xp.expm1(-elapsed)


def increment(length: Array, years: Array, linf: Array, k: Array, xp: Any = NUMPY) -> Array:
    return (linf - length) * -xp.expm1(-k * years)


def curve_of(growth: Any) -> tuple[str, dict[str, Any]]:
    """The curve and parameters in a classical fit, or in a mapping with an optional 'curve'."""
    named = getattr(growth, "attrs", {}).get("method") or growth.get("curve")
    if named == "fabens":
        raise InputError("Tags alone give no t0, so this growth curve cannot be placed in age.")
    curve = choose(
        str(named or ("biphasic" if "tm" in growth else "von_bertalanffy")), CURVES, "curve"
    )
    if absent := [name for name in CURVES[curve] if name not in growth]:
        raise InputError(f"The {curve} curve needs {', '.join(absent)}.")
    if "group" in getattr(growth, "dims", ()):
        raise InputError("This growth fit has several groups. Choose one with --group.")
    return curve, {name: growth[name] for name in CURVES[curve]}


def fixed_curve(growth: Any) -> tuple[str, dict[str, float]]:
    curve, given = curve_of(growth)
    p = {name: float(value) for name, value in given.items()}
    for name, value in p.items():
        if not np.isfinite(value) or (value <= 0 and name not in ("t0", "tm")):
            raise InputError(f"The growth curve cannot be used: its {name} is {value:g}.")
    return curve, p


@np.errstate(divide="ignore", invalid="ignore")
def large_fish_per_recruit(
    length: float, age: Array, mean: Array, sd: Array, survival: Array, exactly: bool = False
) -> Array:
    """Fish above `length` at each age; or, if `exactly`, their density at that length."""
    deviate = (length - mean) / sd
    share = (
        np.exp(-0.5 * deviate**2) / (sd * np.sqrt(2 * np.pi)) if exactly else normal_cdf(-deviate)
    )
    return np.where(mean > 0, survival**age * share, 0)
