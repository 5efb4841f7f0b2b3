"""Exponentials, logarithms and their kin, in a form that the compiler can apply to many at once.

The C library computes these one number at a time, which was most of the cost of a gradient. Here
each is plain arithmetic with no loop of varying length, so that a processor does four or more in
one instruction. They agree with SciPy's to about 14 digits, which the tests check.

Only the `evaluator` calls them, and this file is part of the key under which it is cached.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import Signature
from scipy.special import erfcx

# "contract" lets a multiplication and an addition be one instruction. NaN and ∞ keep their rules.
_inlined = numba.njit(
    forceinline=True,
    fastmath={"contract"},
    error_model="numpy",
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)

# A double holds a sign, 11 bits of exponent with a bias, and 52 bits of fraction.
_FRACTION_BITS = 52
_BIAS = 1023
_SMALLEST_NORMAL = 2.0**-1022
# Adding this to a small number rounds it to a whole one, which is left in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_BITS_OF_ROUNDER = int(np.float64(_ROUNDER).view(np.int64))
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))

# log 2 in two parts. The first is short enough that its whole multiples are exact.
_LOG_2_HEAD = 0.6931471803691238
_LOG_2_TAIL = 1.9082149292705877e-10
_LARGEST_EXPONENT = 709.4  # exp is taken as ∞ above this, and as zero below the next
_SMALLEST_EXPONENT = -708.0

# Coefficients of series, from the highest power down.
_EXPM1_SERIES = tuple(1 / math.factorial(n) for n in range(13, 0, -1))
_ARTANH_SERIES = tuple(1 / n for n in range(19, 0, -2))
_STIRLING_SERIES = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_DIGAMMA_SERIES = (1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12)
STIRLING_FROM = 8  # from here up, those two are good to about 1e-12
# (x + 1)(x + 2) … (x + 7), and the derivative of x times that.
_RISING = tuple(np.poly(-np.arange(1, STIRLING_FROM)).tolist())
_RISING_SLOPE = tuple(np.polyder([*_RISING, 0.0]).tolist())

_ERFC_MIDDLE = 3.0  # x from 0 to ∞ is mapped onto t from −1 to 1, with this x at t = 0


def _erfc_series() -> tuple[float, ...]:
    """A polynomial in t for (x + middle)·exp(x²)·erfc(x), which is smooth over the whole range."""

    def smooth(t: Any) -> Any:
        x = _ERFC_MIDDLE * (1 + t) / (1 - t)
        return (x + _ERFC_MIDDLE) * erfcx(x)

    chebyshev = np.polynomial.chebyshev
    return tuple(chebyshev.cheb2poly(chebyshev.chebinterpolate(smooth, 21))[::-1].tolist())


_ERFC_SERIES = _erfc_series()


@numba.extending.intrinsic
def _polynomial(
    typing_context: object, coefficients: types.UniTuple, x: types.Float
) -> tuple[Signature, Callable]:
    """Horner's rule. Its steps are written out, since a loop of them would not be vectorised."""

    def generate(
        context: object, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]
    ) -> ir.Value:
        total, *others = cgutils.unpack_tuple(builder, arguments[0])
        for coefficient in others:
            product = builder.fmul(total, arguments[1], flags=["contract"])
            total = builder.fadd(product, coefficient, flags=["contract"])
        return total

    return types.double(coefficients, types.double), generate


@_inlined
def _exp_in_parts(x: float) -> tuple[float, float]:
    """2ᵏ and exp(r) − 1, where x = k log 2 + r and r is small."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r = x - k * _LOG_2_HEAD - k * _LOG_2_TAIL

    bits = (np.float64(rounded).view(np.int64) + _BIAS) << _FRACTION_BITS
    return np.int64(bits).view(np.float64), r * _polynomial(_EXPM1_SERIES, r)


@_inlined
def exp(x: float) -> float:
    power, excess = _exp_in_parts(x)
    value = power * excess + power
    value = 0.0 if x < _SMALLEST_EXPONENT else value
    return math.inf if x > _LARGEST_EXPONENT else value


@_inlined
def expm1(x: float) -> float:
    power, excess = _exp_in_parts(x)
    value = power * excess + (power - 1)
    value = -1.0 if x < _SMALLEST_EXPONENT else value
    return math.inf if x > _LARGEST_EXPONENT else value


@_inlined
def log(x: float) -> float:
    """k log 2 + log m, where x = 2ᵏ m with m near 1, and log m = 2 artanh((m − 1)/(m + 1))."""
    is_subnormal = x < _SMALLEST_NORMAL
    bits = np.float64(x * 2.0**_FRACTION_BITS if is_subnormal else x).view(np.int64)

    whole_k = (bits - _BITS_OF_ROOT_HALF) >> _FRACTION_BITS
    m = np.int64(bits - (whole_k << _FRACTION_BITS)).view(np.float64)
    k = np.int64(whole_k + _BITS_OF_ROUNDER).view(np.float64) - _ROUNDER
    k = k - _FRACTION_BITS if is_subnormal else k

    ratio = (m - 1) / (m + 1)
    value = k * math.log(2) + 2 * ratio * _polynomial(_ARTANH_SERIES, ratio * ratio)
    value = value if x < math.inf else x  # which passes on NaN too
    value = -math.inf if x == 0 else value
    return math.nan if x < 0 else value


@_inlined
def log1p(x: float) -> float:
    rounded = 1 + x
    correction = (x - (rounded - 1)) / rounded  # for the digits that the addition lost
    return log(rounded) + (correction if abs(correction) < 1 else 0.0)


@_inlined
def softplus_and_slope(x: float) -> tuple[float, float]:
    """log(1 + exp(x)), and its derivative."""
    small = exp(-abs(x))
    value = log1p(small) + (x if x > 0 else 0.0)
    return value, (1.0 if x > 0 else small) / (1 + small)


@_inlined
def erfc_and_slope(x: float) -> tuple[float, float]:
    """The complementary error function, and its derivative."""
    bell = exp(-x * x)
    reciprocal = 1 / (abs(x) + _ERFC_MIDDLE)
    tail = bell * reciprocal * _polynomial(_ERFC_SERIES, 1 - 2 * _ERFC_MIDDLE * reciprocal)
    return (2 - tail if x < 0 else tail), -2 / math.sqrt(math.pi) * bell


@_inlined
def stirling_and_slope(x: float) -> tuple[float, float]:
    """log Γ(x) and its derivative, for x from `STIRLING_FROM` up."""
    log_x = log(x)
    r = 1 / x
    leading = (x - 0.5) * log_x - x + 0.5 * math.log(2 * math.pi)
    value = leading + r * _polynomial(_STIRLING_SERIES, r * r)
    return value, log_x - r / 2 - r * r * _polynomial(_DIGAMMA_SERIES, r * r)


@_inlined
def log_gamma_and_slope(x: float) -> tuple[float, float]:
    """log Γ(x) and its derivative. Both are NaN unless x is above zero."""
    # Γ(x) = Γ(x + 8) / (x (x + 1) … (x + 7)) carries a small x up to where the series holds.
    is_small = x < STIRLING_FROM
    product = x * _polynomial(_RISING, x) if is_small else 1.0
    product_slope = _polynomial(_RISING_SLOPE, x) if is_small else 0.0

    large = x + STIRLING_FROM if is_small else x
    value, slope = stirling_and_slope(large if x > 0 else math.nan)
    return value - log(product), slope - product_slope / product
