"""What is known of a species' growth, natural mortality and maturity, as priors."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core import InputError, LengthFrequency
from ...core.constants import USUAL_M_OVER_K
from ...core.draws import draws_of
from ...core.equations import Array
from ...core.errors import require_positive
from ...core.largest_fish import against_linf, guessed_linf
from ...core.length_series import require_one_unit, whole_maturity
from ...core.spelling import option
from ..engine.graph import Graph
from ..priors import Prior, lognormal

# SDs of logarithms, and all judgements.
_ROUGH_LINF_SD = 0.2  # of a guess from the largest fish
K_LOG_SD = 0.2
_USUAL_M_OVER_K_SD = 0.4  # so that 95% lie from 0.7 to 3.3, as most species do
_MATURITY_SD = 0.05
_CURVE_TO_STOCK_SD = 0.05  # a curve is fitted to the fish that survived, and so is not quite theirs
_LEAST_SD = 1e-3  # stands for none

_MATURITY_SHARE = "Beta(12, 6)"  # L50 over L∞: two thirds, and 95% from 0.44 to 0.86


class Numbers(NamedTuple):
    """The arguments of `LengthSPR` that describe the species, other than a growth posterior."""

    linf: float | None
    k: float | None
    m: float | None
    m_over_k: float | None
    maturity: tuple[float, float] | None
    linf_sd: float
    m_sd: float

    @property
    def likely_m_over_k(self) -> float:
        return self.m / self.k if self.m and self.k else self.m_over_k or USUAL_M_OVER_K


class Values(NamedTuple):
    """Each has an axis of one, for the samples. K is None where it is unknown."""

    linf: Array
    k: Array | None
    m_over_k: Array
    l50: Array
    l95: Array


class LifeHistory:
    """The `priors` that follow from what was given, and the values that follow from them."""

    def __init__(self, given: Numbers, growth: xr.DataTree | None, data: LengthFrequency) -> None:
        check_together(given, has_growth=growth is not None)
        self.priors: dict[str, Prior] = {}
        self.k: Prior | None = None  # what is known of K, whether or not it has a prior of its own
        self._k_line: tuple[float, float] | None = None  # log K against log L∞
        self.conflict = ""  # a sentence on why the L∞ that was given is not used

        if growth is not None:
            self._take_growth(growth, given, data)
        else:
            if given.linf is not None:
                require_one_unit(data, given.linf, given.maturity)
                self.priors["linf"] = around(given.linf, given.linf_sd)
                self.conflict = against_linf(data, given.linf, given.likely_m_over_k, given.linf_sd)
            if given.k is not None:
                self.k = self.priors["k"] = around(given.k, K_LOG_SD)

        rough_linf = guessed_linf(data, given.maturity)
        self.is_linf_guessed = bool(self.conflict) or "linf" not in self.priors
        if self.is_linf_guessed:
            self.priors["linf"] = around(rough_linf, _ROUGH_LINF_SD)

        if given.m is not None:
            self.priors["m"] = around(given.m, given.m_sd)
        else:
            m_sd = _USUAL_M_OVER_K_SD if given.m_over_k is None else given.m_sd
            self.priors["m_over_k"] = around(given.m_over_k or USUAL_M_OVER_K, m_sd)

        l50, l95 = whole_maturity(given.maturity, rough_linf)
        self._maturity_range = l95 / l50
        if given.maturity is None:
            self.priors["maturity_share"] = Prior(_MATURITY_SHARE)
        else:
            self.priors["maturity_l50"] = around(l50, _MATURITY_SD)

    def _take_growth(self, growth: xr.DataTree, given: Numbers, data: LengthFrequency) -> None:
        """A lognormal approximation, in which a higher L∞ goes with a lower K."""
        posterior = growth["posterior"]
        is_other_curve = (
            growth.attrs["model"] == "growth" and posterior["curve"] != "von_bertalanffy"
        )
        if is_other_curve or "linf" not in posterior or "k" not in posterior:
            raise InputError("Length-based methods need the posterior of a von Bertalanffy curve.")
        if posterior["linf"].ndim > 2:
            raise InputError("This growth posterior has several groups. Select one.")

        log_linf, log_k = (np.log(draws_of(posterior[name])) for name in ("linf", "k"))
        linf, k = np.exp(np.median([log_linf, log_k], axis=1))
        linf_sd = log_linf.std()
        if growth.attrs["model"] == "length_growth":
            # Its fish are about to be counted again, so what they said there counts for half.
            linf_sd *= np.sqrt(2)
        linf_sd = np.hypot(linf_sd, _CURVE_TO_STOCK_SD)
        self.k = around(k, log_k.std())
        require_one_unit(data, linf)

        m_over_k = given._replace(k=k).likely_m_over_k
        self.conflict = against_linf(data, linf, m_over_k)
        if given.maturity is not None and given.maturity[0] >= linf:
            self.conflict = (
                f"An L∞ of {linf:.3g} is too low for fish of which half mature at "
                f"{given.maturity[0]:.3g}."
            )
        if self.conflict:
            self.priors["k"] = self.k = around(k, max(log_k.std(), K_LOG_SD))
            return

        slope, intercept = np.polyfit(log_linf, log_k, 1)
        self._k_line = (intercept, slope)
        self.priors["linf"] = around(linf, linf_sd)
        self.priors["k_departure"] = around(1, (log_k - slope * log_linf).std())

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        linf = graph.prior("linf")

        k = None
        if self._k_line is not None:
            intercept = graph.data("k_intercept", self._k_line[0])
            on_line = xp.exp(intercept + graph.data("k_slope", self._k_line[1]) * xp.log(linf))
            k = graph.keep("k", (), on_line * graph.prior("k_departure"))
        elif "k" in self.priors:
            k = graph.prior("k")

        if "m" in self.priors:
            m_over_k = graph.keep("m_over_k", (), graph.prior("m") / k)
        else:
            m_over_k = graph.prior("m_over_k")

        if "maturity_l50" in self.priors:
            l50 = graph.prior("maturity_l50")
        else:
            l50 = graph.keep("maturity_l50", (), linf * graph.prior("maturity_share", upper=1))
        l95 = l50 * graph.data("maturity_range", self._maturity_range)
        return Values(
            *(None if it is None else it[..., None] for it in (linf, k, m_over_k, l50, l95))
        )


def check_together(given: Numbers, has_growth: bool, will_have_k: bool = False) -> None:
    """Refuse values that are impossible, or that cannot be used together."""
    require_positive(linf=given.linf, k=given.k, m=given.m, m_over_k=given.m_over_k)
    require_positive(linf_sd=given.linf_sd or None, m_sd=given.m_sd or None)
    if has_growth and (given.linf or given.k):
        raise InputError(
            f"Give {option('growth')} or {option('linf')} and {option('k')}, not both."
        )
    if given.m and given.m_over_k:
        raise InputError(f"Give {option('m')} or {option('m_over_k')}, not both.")
    if given.m and not (given.k or has_growth or will_have_k):
        raise InputError(
            f"M is of no use without K. Give {option('k')} too, or else {option('m_over_k')}."
        )


def around(median: float, log_sd: float) -> Prior:
    """A lognormal prior, which a `log_sd` of zero all but fixes."""
    return lognormal(median, max(log_sd, _LEAST_SD))
