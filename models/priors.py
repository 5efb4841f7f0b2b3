"""Priors as plain data: a family and its numbers. Text is parsed, never evaluated."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ..core.errors import InputError, choose


class _Family(NamedTuple):
    names: tuple[str, ...]  # as in PyMC
    scipy: Any
    arguments: Callable[..., tuple[Any, ...]]


_FAMILIES = {
    "Normal": _Family(("mu", "sigma"), stats.norm, lambda mu, sigma: (mu, sigma)),
    "LogNormal": _Family(("mu", "sigma"), stats.lognorm, lambda mu, sigma: (sigma, 0, np.exp(mu))),
    "HalfNormal": _Family(("sigma",), stats.halfnorm, lambda sigma: (0, sigma)),
    "Exponential": _Family(("lam",), stats.expon, lambda lam: (0, 1 / lam)),
    "Gamma": _Family(("alpha", "beta"), stats.gamma, lambda alpha, beta: (alpha, 0, 1 / beta)),
    "Beta": _Family(("alpha", "beta"), stats.beta, lambda alpha, beta: (alpha, beta)),
    "Uniform": _Family(
        ("lower", "upper"), stats.uniform, lambda lower, upper: (lower, upper - lower)
    ),
    "StudentT": _Family(("nu", "mu", "sigma"), stats.t, lambda nu, mu, sigma: (nu, mu, sigma)),
}
_LARGEST_LOG = 60


class Distribution(NamedTuple):
    """A family with parameters that may be numbers, arrays of draws or tensors."""

    family: str
    parameters: dict[str, Any]

    def scipy(self, method: str, *values: Any) -> Any:
        family = _FAMILIES[self.family]
        return getattr(family.scipy, method)(*values, *family.arguments(**self.parameters))


class Prior:
    """A prior, written as in PyMC: `Prior("Normal(400, 50)")`, `Prior("Beta(alpha=8, beta=2)")`.

    Families: Normal, LogNormal, HalfNormal, Exponential, Gamma, Beta, Uniform and StudentT.
    LogNormal also takes `median=` in place of `mu`. Wherever a prior is asked for, the text
    alone will do.
    """

    def __init__(self, text: "str | Prior") -> None:
        self.distribution: Distribution = (
            text.distribution if isinstance(text, Prior) else _parse(text)
        )

    def __repr__(self) -> str:
        return self.text(digits=4)

    def text(self, digits: int = 17) -> str:
        family, parameters = self.distribution
        if family == "LogNormal":
            parameters = {"median": math.exp(parameters["mu"]), "sigma": parameters["sigma"]}
        numbers = (f"{name}={value:.{digits}g}" for name, value in parameters.items())
        return f"{family}({', '.join(numbers)})"

    def quantile(self, probability: float) -> float:
        return float(self.distribution.scipy("ppf", probability))

    def support(self) -> tuple[float, float]:
        lower, upper = self.distribution.scipy("support")
        return float(lower), float(upper)


def allows_any_positive(prior: Prior) -> bool:
    """Only then can the parameter be sampled in other coordinates than its own."""
    low, high = prior.support()
    return low <= 0 and high == math.inf


def lognormal(median: float, sigma: float) -> Prior:
    return Prior(f"LogNormal(median={float(median)!r}, sigma={float(sigma)!r})")


def normal(mu: float, sigma: float) -> Prior:
    return Prior(f"Normal({float(mu)!r}, {float(sigma)!r})")


def _parse(text: str) -> Distribution:
    found = (
        re.fullmatch(r"\s*([A-Za-z_]+)\s*\(([^()]*)\)\s*", text) if isinstance(text, str) else None
    )
    if not found:
        raise InputError(f"{text!r} is not a prior. Write it like Normal(400, 50).")
    spelt = {name.lower(): name for name in _FAMILIES}
    family = spelt.get(found[1].lower().replace("_", "")) or choose(found[1], _FAMILIES, "prior")
    names = _FAMILIES[family].names
    parts = [part.rpartition("=") for part in found[2].split(",")]
    given = {
        name.strip() or by_place: number
        for (name, _, number), by_place in zip(parts, names, strict=False)
    }
    try:
        values = {name: float(number) for name, number in given.items()}
    except ValueError:
        values = {}
    if family == "LogNormal" and values.get("median", 0) > 0 and "mu" not in values:
        values["mu"] = math.log(values.pop("median"))
    complete = len(parts) == len(names) and set(values) == set(names)
    if not complete or not all(abs(value) < 1e100 for value in values.values()):
        raise InputError(f"In {text!r}, {family} needs one number each for {', '.join(names)}.")
    _check(family, values, text)
    if family == "LogNormal" and "mu" in given and abs(values["mu"]) > _LARGEST_LOG:
        raise InputError(
            f"In {text!r}, mu is a logarithm. For the natural scale write "
            f"LogNormal(median={values['mu']:g}, sigma={values['sigma']:g})."
        )
    return Distribution(family, {name: values[name] for name in names})


def _check(family: str, values: dict[str, float], text: str) -> None:
    for name in set(values) - {"mu", "lower", "upper"}:
        if values[name] <= 0:
            raise InputError(f"In {text!r}, {name} must be above zero.")
    if family == "Uniform" and values["lower"] >= values["upper"]:
        raise InputError(f"In {text!r}, lower must be below upper.")
