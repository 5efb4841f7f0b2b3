"""Growth curves, and the share of fish above a length."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from ..errors import InputError, choose
from . import NUMPY, Array, ArrayLibrary, normal_cdf

CurveName: TypeAlias = Literal["von_bertalanffy", "biphasic", "gompertz", "logistic"]
Parameters: TypeAlias = Mapping[str, Array] | xr.Dataset

# These are ages, which may be zero or negative. Every other parameter of a curve is above zero.
AGE_PARAMETERS = ("t0", "tm")


class ReferenceAges(NamedTuple):
    """Two ages within the data, in years, at which a curve's `Coordinates` are measured."""

    young: Array
    old: Array


class Coordinates(NamedTuple):
    """A curve in terms of its lengths at two reference ages, with no bounds on any term.

    L∞ and t0 lie far outside the data and are tied to K along a curved ridge. Lengths within the
    data are nearly independent of K, so the sampler moves those, while the priors stay on L∞, K
    and t0. Each curve's docstring says what its `level` and `shape` are.
    """

    level: Array
    shape: Array
    log_k: Array


class Transformed(NamedTuple):
    """A curve's parameters, and the log Jacobian of the change to them from its coordinates."""

    parameters: dict[str, Array]
    log_jacobian: Array


class PhaseChange(NamedTuple):
    """At age `tm`, K is multiplied by `k_ratio`."""

    k_ratio: Array
    tm: Array


class GrowthCurve(ABC):
    """A form of mean length at age. It holds no numbers: its methods are given the parameters.

    Below, L is mean length, t is age in years, and `xp` is the array library.
    """

    name: CurveName
    parameters: tuple[str, ...] = ("linf", "k", "t0")
    first_rate = "k"  # the parameter that is K for the youngest fish
    k_changes = False  # whether K changes at an age, tm
    zero_at_t0: bool  # if not, t0 is the age of fastest growth

    def __repr__(self) -> str:
        return self.name.upper()

    def __reduce__(self) -> str:
        """Copy and pickle by the name of the one instance, so that `is` holds in any process."""
        return self.name.upper()

    @property
    def with_one_k(self) -> "GrowthCurve":
        """The simpler curve that is left when K does not change: for most, the curve itself."""
        return self

    def decay(self, age: Array, parameters: Parameters, xp: ArrayLibrary = NUMPY) -> Array:
        """K times the time since t0."""
        return parameters["k"] * (age - parameters["t0"])

    @abstractmethod
    def mean_length(self, age: Array, parameters: Parameters, xp: ArrayLibrary = NUMPY) -> Array:
        """Mean length at `age`, in the unit of L∞."""

    @abstractmethod
    def to_coordinates(
        self, parameters: Parameters, ages: ReferenceAges, xp: ArrayLibrary = NUMPY
    ) -> Coordinates:
        """The coordinates of the curve with these parameters."""

    @abstractmethod
    def to_parameters(
        self,
        coordinates: Coordinates,
        ages: ReferenceAges,
        change: PhaseChange | None = None,
        xp: ArrayLibrary = NUMPY,
    ) -> Transformed:
        """The inverse of `to_coordinates`. Only a curve whose K changes takes a `change`."""

    @abstractmethod
    def rough_coordinates(self, first: float, gain: float, k: float, span: float) -> np.ndarray:
        """Coordinates of a curve that has length `first`, and gains `gain` in `span` years."""


class VonBertalanffy(GrowthCurve):
    """L = L∞ (1 − exp(−K (t − t0))).

    `level` is log L(young), and `shape` is log(L(old) − L(young)).
    """

    name: CurveName = "von_bertalanffy"
    zero_at_t0 = True

    def mean_length(self, age: Array, parameters: Parameters, xp: ArrayLibrary = NUMPY) -> Array:
        return parameters["linf"] * -xp.expm1(-self.decay(age, parameters, xp))

    def to_coordinates(
        self, parameters: Parameters, ages: ReferenceAges, xp: ArrayLibrary = NUMPY
    ) -> Coordinates:
        early = self.decay(ages.young, parameters, xp)
        late = self.decay(ages.old, parameters, xp)
        return Coordinates(
            level=xp.log(self.mean_length(ages.young, parameters, xp)),
            shape=xp.log(parameters["linf"]) + _log_fall(early, late, xp),
            log_k=self._log_mean_k(parameters, ages, xp),
        )

    def to_parameters(
        self,
        coordinates: Coordinates,
        ages: ReferenceAges,
        change: PhaseChange | None = None,
        xp: ArrayLibrary = NUMPY,
    ) -> Transformed:
        rates = self._rates(xp.exp(coordinates.log_k), ages, change, xp)
        between = self.decay(ages.old, rates | {"t0": ages.young}, xp)
        log_still_to_grow = coordinates.shape - xp.log(-xp.expm1(-between))

        linf = xp.exp(coordinates.level) + xp.exp(log_still_to_grow)
        early = xp.softplus(coordinates.level - log_still_to_grow)
        t0 = ages.young - early / rates[self.first_rate]
        return Transformed(rates | {"linf": linf, "t0": t0}, log_jacobian=coordinates.level)

    def rough_coordinates(self, first: float, gain: float, k: float, span: float) -> np.ndarray:
        return np.log([first, gain, k])

    def _log_mean_k(self, parameters: Parameters, ages: ReferenceAges, xp: ArrayLibrary) -> Array:
        """The logarithm of the mean K between the reference ages."""
        return xp.log(parameters["k"])

    def _rates(
        self, mean_k: Array, ages: ReferenceAges, change: PhaseChange | None, xp: ArrayLibrary
    ) -> dict[str, Array]:
        """The parameters other than L∞ and t0, given the mean K between the reference ages."""
        return {"k": mean_k}


class Biphasic(VonBertalanffy):
    """Von Bertalanffy's curve, with K changing from k1 to k2 at age tm.

    L = L∞ (1 − exp(−k1 (t − t0) − (k2 − k1) max(t − tm, 0))). The coordinates are von
    Bertalanffy's, with the mean K between the reference ages in place of K.
    """

    name: CurveName = "biphasic"
    parameters = ("linf", "k1", "k2", "t0", "tm")
    first_rate = "k1"
    k_changes = True

    @property
    def with_one_k(self) -> GrowthCurve:
        return VON_BERTALANFFY

    def decay(self, age: Array, parameters: Parameters, xp: ArrayLibrary = NUMPY) -> Array:
        k1 = parameters["k1"]
        k2 = parameters["k2"]
        years_since_change = xp.maximum(age - parameters["tm"], 0)
        return k1 * (age - parameters["t0"]) + (k2 - k1) * years_since_change

    def _log_mean_k(self, parameters: Parameters, ages: ReferenceAges, xp: ArrayLibrary) -> Array:
        change = PhaseChange(parameters["k2"] / parameters["k1"], parameters["tm"])
        return xp.log(parameters["k1"]) + xp.log(self._mean_k_over_k1(change, ages, xp))

    def _rates(
        self, mean_k: Array, ages: ReferenceAges, change: PhaseChange | None, xp: ArrayLibrary
    ) -> dict[str, Array]:
        if change is None:
            raise TypeError("The coordinates of a biphasic curve do not hold its change of phase.")
        k1 = mean_k / self._mean_k_over_k1(change, ages, xp)
        return {"k1": k1, "k2": k1 * change.k_ratio, "tm": change.tm}

    @staticmethod
    def _mean_k_over_k1(change: PhaseChange, ages: ReferenceAges, xp: ArrayLibrary) -> Array:
        years_since_change = xp.maximum(ages.old - change.tm, 0)
        return 1 + (change.k_ratio - 1) * years_since_change / (ages.old - ages.young)


class SigmoidCurve(GrowthCurve):
    """An S-shaped curve, whose length is never zero. Its t0 is the age of fastest growth."""

    zero_at_t0 = False

    # The range of K (t0 − youngest age) that least squares searches, by judgement. Below it, the
    # youngest fish are already at L∞; above it, they have next to no length.
    inflection_range: tuple[float, float]


class Gompertz(SigmoidCurve):
    """L = L∞ exp(−exp(−K (t − t0))).

    `level` is log L(young), and `shape` is log log(L(old) / L(young)).
    """

    name: CurveName = "gompertz"
    inflection_range = (-10, 4)

    def mean_length(self, age: Array, parameters: Parameters, xp: ArrayLibrary = NUMPY) -> Array:
        return parameters["linf"] * xp.exp(-xp.exp(-self.decay(age, parameters, xp)))

    def to_coordinates(
        self, parameters: Parameters, ages: ReferenceAges, xp: ArrayLibrary = NUMPY
    ) -> Coordinates:
        early = self.decay(ages.young, parameters, xp)
        late = self.decay(ages.old, parameters, xp)
        return Coordinates(
            level=xp.log(parameters["linf"]) - xp.exp(-early),
            shape=_log_fall(early, late, xp),
            log_k=xp.log(parameters["k"]),
        )

    def to_parameters(
        self,
        coordinates: Coordinates,
        ages: ReferenceAges,
        change: PhaseChange | None = None,
        xp: ArrayLibrary = NUMPY,
    ) -> Transformed:
        k = xp.exp(coordinates.log_k)
        between = k * (ages.old - ages.young)
        inflection = coordinates.shape - xp.log(-xp.expm1(-between))  # K (t0 − young)

        log_linf = coordinates.level + xp.exp(inflection)
        parameters = {"k": k, "linf": xp.exp(log_linf), "t0": ages.young + inflection / k}
        return Transformed(parameters, log_jacobian=log_linf)

    def rough_coordinates(self, first: float, gain: float, k: float, span: float) -> np.ndarray:
        return np.log([first, np.log1p(gain / first), k])


class Logistic(SigmoidCurve):
    """L = L∞ / (1 + exp(−K (t − t0))).

    `level` is log L(old), and `shape` is K (t0 − young).
    """

    name: CurveName = "logistic"
    inflection_range = (-10, 20)

    def mean_length(self, age: Array, parameters: Parameters, xp: ArrayLibrary = NUMPY) -> Array:
        return parameters["linf"] / (1 + xp.exp(-self.decay(age, parameters, xp)))

    def to_coordinates(
        self, parameters: Parameters, ages: ReferenceAges, xp: ArrayLibrary = NUMPY
    ) -> Coordinates:
        early = self.decay(ages.young, parameters, xp)
        late = self.decay(ages.old, parameters, xp)
        return Coordinates(
            level=xp.log(parameters["linf"]) - xp.softplus(-late),
            shape=-early,
            log_k=xp.log(parameters["k"]),
        )

    def to_parameters(
        self,
        coordinates: Coordinates,
        ages: ReferenceAges,
        change: PhaseChange | None = None,
        xp: ArrayLibrary = NUMPY,
    ) -> Transformed:
        k = xp.exp(coordinates.log_k)
        between = k * (ages.old - ages.young)

        log_linf = coordinates.level + xp.softplus(coordinates.shape - between)
        parameters = {"k": k, "linf": xp.exp(log_linf), "t0": ages.young + coordinates.shape / k}
        return Transformed(parameters, log_jacobian=log_linf)

    def rough_coordinates(self, first: float, gain: float, k: float, span: float) -> np.ndarray:
        return np.log([first + gain, gain / first / -np.expm1(-k * span), k])


def _log_fall(early: Array, late: Array, xp: ArrayLibrary) -> Array:
    """log(exp(−early) − exp(−late)), without the rounding error of that subtraction."""
    return xp.log(-xp.expm1(early - late)) - early


VON_BERTALANFFY = VonBertalanffy()
BIPHASIC = Biphasic()
GOMPERTZ = Gompertz()
LOGISTIC = Logistic()
CURVES: dict[str, GrowthCurve] = {
    curve.name: curve for curve in (VON_BERTALANFFY, BIPHASIC, GOMPERTZ, LOGISTIC)
}


class CurveValues(NamedTuple):
    """A curve, and a value for each of its parameters: a number, draws or a prior."""

    curve: GrowthCurve
    parameters: dict[str, Array]


def curve_named(name: str) -> GrowthCurve:
    """The curve of this name. An unknown name is refused, with a list of the valid ones."""
    return CURVES[choose(name, CURVES, "curve")]


def curve_of(growth: xr.Dataset | Mapping[str, object]) -> CurveValues:
    """The curve and parameters in a classical fit, or in a mapping with an optional 'curve'."""
    name = getattr(growth, "attrs", {}).get("method") or growth.get("curve")
    if name == "fabens":
        raise InputError("Tags alone give no t0, so this growth curve cannot be placed in age.")
    if name:
        curve = curve_named(str(name))
    elif "tm" in growth:
        curve = BIPHASIC
    else:
        curve = VON_BERTALANFFY

    absent = [parameter for parameter in curve.parameters if parameter not in growth]
    if absent:
        raise InputError(f"The {curve.name} curve needs {', '.join(absent)}.")
    if "group" in getattr(growth, "dims", ()):
        raise InputError("This growth fit has several groups. Choose one with `.sel(group=...)`.")
    return CurveValues(curve, {parameter: growth[parameter] for parameter in curve.parameters})


def fixed_curve(growth: xr.Dataset | Mapping[str, object]) -> CurveValues:
    """As `curve_of`, where each parameter must be one number within its range."""
    curve, given = curve_of(growth)
    parameters = {name: float(value) for name, value in given.items()}
    for name, value in parameters.items():
        if not np.isfinite(value) or (value <= 0 and name not in AGE_PARAMETERS):
            raise InputError(f"The growth curve cannot be used: its {name} is {value:g}.")
    return CurveValues(curve, parameters)


def increment(
    length: Array, years: Array, linf: Array, k: Array, xp: ArrayLibrary = NUMPY
) -> Array:
    """What a von Bertalanffy fish of `length` gains in `years`: (L∞ − L) (1 − exp(−K Δt))."""
    return (linf - length) * -xp.expm1(-k * years)


@np.errstate(divide="ignore", invalid="ignore")
def large_fish_per_recruit(
    length: float, age: Array, mean: Array, sd: Array, survival: Array, exactly: bool = False
) -> Array:
    """Fish above `length` at each age; or, if `exactly`, their density at that length.

    Length at age is normal, with this `mean` and `sd`. `survival` is the share that lives a year.
    """
    deviate = (length - mean) / sd
    if exactly:
        share = np.exp(-0.5 * deviate**2) / (sd * np.sqrt(2 * np.pi))
    else:
        share = normal_cdf(-deviate)
    return np.where(mean > 0, survival**age * share, 0)
