"""One worked analysis for each command."""

from collections.abc import Callable
from typing import Unpack

import numpy as np

from .. import assess
from ..core import LengthAtAge, Result, datasets
from ..core.errors import choose
from ..models.simulators.growth import aged_fish
from ..models.simulators.lengths import seasonal_samples
from .analyses.analysis import Shared
from .studies.designs import make_design

_ALIASES = {"tagging": "iida-bay", "cohorts": "yellowfin"}
_SIMULATION_SEED = 0


def run_demo(name: str, **shared: Unpack[Shared]) -> Result:
    name = name.lower().replace("_", "-")
    title, analyse = _DEMOS[choose(_ALIASES.get(name, name), _DEMOS, "demo")]
    result = analyse(**shared)
    result.title = title
    return result


def _iida_bay(**shared: Unpack[Shared]) -> Result:
    return assess.tagging(datasets.iida_bay(), releases=3, lags=6, **shared)


def _yellowfin(**shared: Unpack[Shared]) -> Result:
    return assess.cohorts(datasets.yellowfin(), m=0.4, last_age=4, **shared)


def _growth(**shared: Unpack[Shared]) -> Result:
    ages = np.arange(2.0, 15)
    truth = {"linf": 60.0, "k1": 0.35, "k2": 0.12, "tm": 3.5, "t0": -0.2, "scatter": 2.0}
    design = LengthAtAge(ages, ages, np.full(len(ages), 30), unit="cm")
    rng = np.random.default_rng(_SIMULATION_SEED)
    return assess.growth(aged_fish(rng, design, "biphasic", "constant", truth), **shared)


def _large_fish(**shared: Unpack[Shared]) -> Result:
    curve = {"linf": 590, "k": 0.165, "t0": -0.42}
    return assess.large_fish(curve, length=600, cv=0.15, survival=0.45, recruits=1e7, **shared)


def _mortality(**shared: Unpack[Shared]) -> Result:
    return assess.mortality(
        make_design("mortality").simulate(_SIMULATION_SEED).data, m=0.2, **shared
    )


def _yield(**shared: Unpack[Shared]) -> Result:
    curves: Shared = {"methods": ["von_bertalanffy", "biphasic"], "priors": None}
    growth = _growth(**shared | curves)
    result = assess.yield_per_recruit(growth, m=0.3, **shared)
    result.notes += growth.notes
    return result


def _lengths(**shared: Unpack[Shared]) -> Result:
    data = seasonal_samples(np.random.default_rng(_SIMULATION_SEED))
    return assess.lengths(data, components=3, **shared)


_DEMOS: dict[str, tuple[str, Callable[..., Result]]] = {
    "iida-bay": ("Red sea bream tagged in Iida Bay (Kato & Yamada)", _iida_bay),
    "yellowfin": ("Indian Ocean yellowfin, 1952–1977 (Wang & Tanaka)", _yellowfin),
    "growth": ("Growth of simulated fish that slow down at maturity", _growth),
    "large-fish": ("Red sea bream over 600 mm (Inoko)", _large_fish),
    "mortality": ("A simulated catch curve, with a true Z of 0.5", _mortality),
    "yield": ("Yield per recruit of simulated fish that slow down at maturity", _yield),
    "lengths": ("Simulated length samples of three cohorts, through two years", _lengths),
}
