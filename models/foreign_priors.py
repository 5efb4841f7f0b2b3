"""Reads a PyMC `.dist()` or a frozen SciPy distribution as one of our families.

A prior is kept as a family and its numbers, so that it can be stored as text, drawn in the report
and put on the tape. PyMC is imported only if the user has already done so.
"""

from collections.abc import Callable
from math import log
from typing import Any

import numpy as np

from ..core.errors import InputError
from .families import FAMILIES, Distribution

_Numbers = tuple[float, ...]

# By SciPy's name: our family, and its numbers from SciPy's shapes, location and scale.
_OF_SCIPY: dict[str, tuple[str, Callable[..., _Numbers]]] = {
    "norm": ("Normal", lambda loc, scale: (loc, scale)),
    "lognorm": ("LogNormal", lambda s, loc, scale: (log(scale), s)),
    "truncnorm": (
        "TruncatedNormal",
        lambda a, b, loc, scale: (loc, scale, loc + a * scale, loc + b * scale),
    ),
    "halfnorm": ("HalfNormal", lambda loc, scale: (scale,)),
    "halfcauchy": ("HalfCauchy", lambda loc, scale: (scale,)),
    "expon": ("Exponential", lambda loc, scale: (1 / scale,)),
    "gamma": ("Gamma", lambda a, loc, scale: (a, 1 / scale)),
    "invgamma": ("InverseGamma", lambda a, loc, scale: (a, scale)),
    "beta": ("Beta", lambda a, b, loc, scale: (a, b)),
    "uniform": ("Uniform", lambda loc, scale: (loc, loc + scale)),
    "t": ("StudentT", lambda df, loc, scale: (df, loc, scale)),
    "cauchy": ("StudentT", lambda loc, scale: (1, loc, scale)),
}

# By the name of PyMC's random operation: our family, and its numbers from the operation's inputs.
_OF_PYMC: dict[str, tuple[str, Callable[..., _Numbers]]] = {
    "normal": ("Normal", lambda *numbers: numbers),
    "lognormal": ("LogNormal", lambda *numbers: numbers),
    "truncated_normal": ("TruncatedNormal", lambda *numbers: numbers),
    "halfnormal": ("HalfNormal", lambda *numbers: numbers[-1:]),
    "halfcauchy": ("HalfCauchy", lambda *numbers: numbers[-1:]),
    "exponential": ("Exponential", lambda scale: (1 / scale,)),
    "gamma": ("Gamma", lambda alpha, scale: (alpha, 1 / scale)),
    "invgamma": ("InverseGamma", lambda *numbers: numbers),
    "beta": ("Beta", lambda *numbers: numbers),
    "uniform": ("Uniform", lambda *numbers: numbers),
    "t": ("StudentT", lambda *numbers: numbers),
    "cauchy": ("StudentT", lambda *numbers: (1, *numbers)),
}

_QUANTILES = np.array([0.1, 0.5, 0.9])  # at which our reading is held against the original


def is_foreign(value: object) -> bool:
    """Whether this is a distribution of SciPy's or a tensor of PyMC's."""
    return _is_frozen(value) or type(value).__module__.startswith("pytensor")


def text_of(foreign: Any) -> str:
    """The distribution as text that `Prior` reads."""
    ours = _from_scipy(foreign) if _is_frozen(foreign) else _from_pymc(foreign)
    numbers = [f"{name}={number!r}" for name, number in ours.parameters.items()]
    return f"{ours.family}({', '.join(numbers)})"


def _is_frozen(value: object) -> bool:
    return type(value).__module__.startswith("scipy.stats") and hasattr(value, "dist")


def _from_scipy(frozen: Any) -> Distribution:
    name = frozen.dist.name
    if name not in _OF_SCIPY:
        raise _unknown(f"SciPy's {name}")

    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    numbers = [_single(given[argument], f"SciPy's {name}") for argument in names]
    if np.isnan(frozen.support()).any():
        raise InputError(f"The numbers of this prior, SciPy's {name}, describe no distribution.")

    ours = _distribution(*_OF_SCIPY[name], numbers)
    if not np.allclose(ours.scipy("cdf", frozen.ppf(_QUANTILES)), _QUANTILES):
        raise InputError(
            f"SciPy's {name} has been moved or stretched by loc or scale, which a {ours.family} "
            "prior cannot be. Check that the numbers are given under the right names."
        )
    return ours


def _from_pymc(variable: Any) -> Distribution:
    import pymc as pm
    from pymc.pytensorf import rvs_in_graph

    op: Any = variable.owner.op if variable.owner else None
    if not hasattr(op, "dist_params"):
        raise InputError("A prior from PyMC must be a distribution, as in pm.Normal.dist(400, 50).")
    name = str(op.name).lower()
    if name not in _OF_PYMC:
        raise _unknown(f"PyMC's {name}")

    parameters = op.dist_params(variable.owner)
    if rvs_in_graph(parameters):
        raise InputError(
            "A prior's parameters must be numbers. To give them priors of their own, extend the "
            "model that build() returns."
        )
    values = [parameter.eval(mode="FAST_COMPILE") for parameter in parameters]
    if variable.ndim:
        raise _not_single(f"PyMC's {name}")
    ours = _distribution(*_OF_PYMC[name], [float(value) for value in values])

    # The order of an operation's inputs is no promise of PyMC's, so the reading is tested.
    points = ours.scipy("ppf", _QUANTILES)
    if np.isfinite(points).all():  # otherwise `Prior` says which number is impossible
        theirs = pm.logp(variable, points).eval(mode="FAST_COMPILE")
        if not np.allclose(theirs, ours.scipy("logpdf", points), atol=1e-5):
            raise InputError(f"This version of PyMC's {name} cannot be read. Give it as text.")
    return ours


def _distribution(
    family: str, convert: Callable[..., _Numbers], numbers: list[float]
) -> Distribution:
    with np.errstate(divide="ignore"):
        converted = map(float, convert(*np.array(numbers)))
    return Distribution(family, dict(zip(FAMILIES[family].names, converted, strict=True)))


def _single(value: Any, source: str) -> float:
    if np.ndim(value):
        raise _not_single(source)
    return float(value)


def _not_single(source: str) -> InputError:
    return InputError(
        f"A prior is one distribution, which each element of its parameter has, but {source} was "
        "given an array or a shape."
    )


def _unknown(source: str) -> InputError:
    return InputError(
        f"{source} cannot be a prior. The families are {', '.join(FAMILIES)}. For any other, "
        "declare the parameter yourself in PyMC: see the model's build()."
    )
