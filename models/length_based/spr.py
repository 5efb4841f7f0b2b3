"""Selectivity, F/M and the spawning potential ratio, from the lengths of a year's catch."""

from types import MappingProxyType

import numpy as np
import xarray as xr

from ...core import InputError, LengthFrequency, Source
from ...core.checks import Check
from ...core.constants import LINF_LOG_SD, M_LOG_SD
from ...core.equations import Array, ArrayLibrary
from ...core.equations.length_based import ogive, ogive_in_classes
from ...core.length_series import (
    by_year,
    pooled,
    require_one_unit,
    spans_seasons,
    trimmed,
)
from ...core.spelling import option
from ..engine.bounds import Bounds
from ..engine.graph import Graph, Values
from ..engine.numpy_graphs import PriorGraph
from ..engine.sampler import Settings
from ..engine.trees import Labelled
from ..model import Model, Priors
from ..priors import Prior, allows_any_positive, lognormal
from ..simulators.length_based import drawn_from_shares
from . import samples
from .lattice import Lattice, recruit_shares, standing_stock
from .life_history import LifeHistory, Numbers
from .seasons import Seasons

# All are judgements.
_MOST_CLASSES = 30
_LIKELY = (0.001, 0.5, 0.999)  # the quantiles of its prior between which L∞ is looked for
_USUAL_CV = 0.1
_LEAST_CV = 0.03  # a narrower spread would fall between the groups
_USUAL_K = 0.3  # per year. Where K is unknown, this says how many year classes the catch holds
_USUAL_Z_OVER_K = 3
_FIRST_CAUGHT = 0.3  # the quantile of length at which the prior of selectivity is centred
_HEAVY_F_OVER_K = 2.0  # this changes only the sampler's path
_WEIGHT_EXPONENT = 3  # a fish's eggs go as this power of its length

# Few large fish may mean hard fishing, or a smaller L∞ and next to none. A lognormal prior has so
# much room for next to none that it made SPR two or three times too high for hard-fished stocks.
# This one is flat near zero.
_FISHING = Prior("Exponential(0.4)")


class LengthSPR(Model):
    """Selectivity, F/M and the spawning potential ratio of each year, from the catch's lengths.

    This is the Bayesian form of `classical.lbspr`, and also judges `classical.length_catch_curve`.

    Parameters
    ----------
    data : LengthFrequency, path or DataFrame
        Lengths of the catch. Dated samples are added up by year, and classes are joined so that
        about 30 or fewer span the fish.
    linf : float, optional
        L∞, in the unit of the lengths. Without it or `growth` it is guessed from the largest fish,
        and SPR is marked as resting on the priors. So it is if there are more large fish than an
        unfished stock with this L∞ would have.
    k : float, optional
        K, per year. Only Z needs it.
    m : float, optional
        Natural mortality, per year. It needs `k` or `growth`.
    m_over_k : float, optional
        Natural mortality over K, in place of `m`.
    maturity : pair of float, optional
        The lengths at which 50% and 95% of fish are mature.
    growth : xarray.DataTree, optional
        What `LengthGrowth`, `Fabens` or a von Bertalanffy `Growth` fit returned, in place of `linf`
        and `k`.
    linf_sd : float, default 0.1
        The SD of the log of `linf`. Zero all but fixes it, whatever the fish say.
    m_sd : float, default 0.31
        The same for `m` or `m_over_k`.
    dome : float, default 0
        The share of selectivity that is lost at L∞. It falls from the commonest length, as the
        right half of a bell.
    plus_group : bool, optional
        Whether the longest class also holds all longer fish. By default it does if the data say
        so, or if it has 20 fish or more and twice as many as the class before.
    priors : dict, optional
        Priors in place of the defaults, by name, such as ``{"linf": "Normal(60, 3)"}``. One for
        `linf`, `k` or `m` will do in place of that argument.

    Notes
    -----
    **Equations.** Fish have asymptotes Λ ~ Normal(linf, cv × linf). With s the logistic
    selectivity of a class from L1 to L2, the share of them that grow through it is::

        ((Λ − L2) / (Λ − L1))^(Z/K),    Z/K = m_over_k × (1 + f_over_m × s)

    The steady catch is s times the number in the class. SPR is the sum of number × maturity × L³,
    over the same with no fishing.

    A real year's log catch departs from that in two ways. Its year classes have log strengths with
    the SD `recruit_sd`, which move each class by their share in it. And it is sampled from few
    hauls, which adds a smooth departure with the SD `departure_sd`. The counts are then
    Dirichlet-multinomial. Each year is taken to be steady under its own F and selectivity, so SPR
    lags behind a change in fishing.

    Samples from several seasons need not be in proportion to each season's catch. If K is known,
    the peak of `LengthGrowth` says which lengths are about in each month, and the months' catches
    are added up as they were sampled.

    **Priors.** Print the model to see them, with their values for your data. Each is about the
    value that you gave, if any. ``maturity_share`` is L50 over L∞, with L95 15% above L50, and
    ``selectivity_range`` runs from 50% to 95% selection.

    With `growth`, the prior of `linf` is a lognormal fit to its draws, with 0.05 added to the SD in
    quadrature. The variance from `LengthGrowth` is first doubled, since the same fish count again
    here. K follows L∞ as it does in those draws, times a `k_departure`.

    **Reported quantities.** These are the parameters; `spr` and `selectivity_l95` by `sample`;
    `steady_share` (sample, length), the catch that even year classes would give; and where K is
    known, `z`, the mean over the years of M + F at full selection.

    References
    ----------
    Hordyk, A. R., Ono, K., Prince, J. D. and Walters, C. J. (2016). A simple length-structured
    model based on life history ratios and incorporating size-dependent selectivity: application to
    spawning potential ratios for data-poor stocks. Canadian Journal of Fisheries and Aquatic
    Sciences 73:1787–1799.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import models
    >>> made_up = pd.DataFrame({"mid": range(12, 48, 4)})
    >>> made_up["count"] = [20, 150, 420, 480, 360, 240, 140, 70, 25]
    >>> model = models.LengthSPR(made_up, linf=55, m_over_k=1.5, maturity=(30, 36))
    >>> spr = model.fit(seed=1)["posterior"]["spr"]
    >>> bool(0.5 < (spr < 0.4).mean() < 0.95)
    True
    """

    name = "length_spr"
    settings = Settings(
        target_accept=0.98,
        tune=400,
        thin=2,
        most_growth=2,  # a poorly known selectivity falls only a little short at the first attempt
        precondition=True,
        loose=(*samples.PRIORS, "recruit_sd", "steady_share"),
    )
    _vanishing = samples.VANISHING
    _options_of_priors = MappingProxyType(
        {"maturity_l50": {"maturity": None}, "k_departure": {"growth": None}}
    )
    _displaced_by = MappingProxyType({"maturity_share": "maturity", "m_over_k": "m", "k": "growth"})

    def __init__(
        self,
        data: LengthFrequency | Source,
        *,
        linf: float | None = None,
        k: float | None = None,
        m: float | None = None,
        m_over_k: float | None = None,
        maturity: tuple[float, float] | None = None,
        growth: xr.DataTree | None = None,
        linf_sd: float = LINF_LOG_SD,
        m_sd: float = M_LOG_SD,
        dome: float = 0,
        plus_group: bool | None = None,
        priors: Priors = None,
    ) -> None:
        self.data, self.cautions = samples.read_samples(data, plus_group)
        if not 0 <= dome < 1:
            raise InputError(
                f"{option('dome')} must be from 0 to under 1, such as 0.5, not {dome:g}."
            )

        # To give a prior for K or M is to say what is known of it, just as to give a number is.
        priors = priors or {}
        if k is None and growth is None and "k" in priors:
            k = Prior(priors["k"]).quantile(0.5)
        if m is None and "m" in priors:
            m = Prior(priors["m"]).quantile(0.5)

        given = Numbers(linf, k, m, m_over_k, maturity, linf_sd, m_sd)
        self._life = LifeHistory(given, growth, self.data)
        if self._life.conflict and "linf" not in priors:
            self.cautions += (f"{self._life.conflict} So L∞ is guessed from the largest fish.",)
        self._samples = samples.Samples(trimmed(by_year(self.data), _MOST_CLASSES), from_zero=True)
        super().__init__(self._default_priors(), priors)
        self._is_linf_guessed = self._life.is_linf_guessed and "linf" not in priors

        lowest, usual, highest = (self.priors["linf"].quantile(it) for it in _LIKELY)
        if "linf" in priors:
            require_one_unit(self.data, usual, maturity)
        self._lattice = Lattice(self._samples.table.edges, (lowest, usual, highest))
        self._kept_by_dome = _dome(self._lattice.mids, self.data, usual, dome)

        self._seasons = None
        k = None
        if self._life.k is not None:
            k_prior = self.priors.get("k", self._life.k)
            k = k_prior.quantile(0.5)
            if spans_seasons(self.data):
                curve = {"linf": self.priors["linf"], "k": k_prior}
                self._seasons = Seasons(self.data, self._samples.table.edges, curve)
        self.options = (*self.priors, self._seasons is None)

        shapes = self._lattice.year_class_shapes(usual, k or _USUAL_K, _USUAL_Z_OVER_K, _USUAL_CV)
        self._year_classes = shapes
        self.coords = self._samples.coords() | {"recruit_axis": np.arange(shapes.shape[1])}

    def _default_priors(self) -> dict[str, Prior]:
        (first_caught,) = self.data.quantiles([_FIRST_CAUGHT])
        return {
            **self._life.priors,
            "cv": lognormal(_USUAL_CV, 0.25),
            "f_over_m": _FISHING,
            "selectivity_l50": lognormal(first_caught, 0.4),
            "selectivity_range": lognormal(0.25 * first_caught, 0.7),
            "recruit_sd": lognormal(0.6, 0.3),
            **samples.PRIORS,
        }

    def define(self, graph: Graph) -> Values:
        xp = graph.xp
        lattice = self._lattice
        life = self._life.define(graph)
        cv = graph.prior("cv", lower=_LEAST_CV)[..., None]
        recruits = recruit_shares(
            graph.data("between_groups", lattice.between_groups), life.linf, cv, xp
        )

        f_over_m = self._define_fishing(graph, life.m_over_k)
        l50 = graph.prior("selectivity_l50", ("sample",))
        l95 = l50 + graph.prior("selectivity_range", ("sample",))
        graph.keep("selectivity_l95", ("sample",), l95)
        edges = graph.data("cell_edges", lattice.edges)
        selected = ogive_in_classes(edges, l50[..., None], l95[..., None], xp)
        selected = selected * graph.data("kept_by_dome", self._kept_by_dome)

        crossing = graph.data("crossing", lattice.crossing)
        m_over_k = life.m_over_k[..., None]
        stock = standing_stock(
            m_over_k * (1 + f_over_m[..., None] * selected), crossing, recruits, xp
        )
        steady = xp.dot(stock * selected, graph.data("in_class", lattice.in_class))
        recruit_sd = graph.prior("recruit_sd")[..., None, None]
        uneven = self._samples.departures(graph, "recruit", recruit_sd, self._year_classes)

        mids = graph.data("cell_mids", lattice.mids)
        eggs = ogive(mids, life.l50[..., None], life.l95[..., None], xp) * mids**_WEIGHT_EXPONENT
        unfished = standing_stock(m_over_k + 0 * mids, crossing, recruits, xp)
        catch = self._as_sampled(graph, steady * xp.exp(uneven))
        state = self._samples.observe(graph, catch, few_hauls=False)  # a year has many
        state["spr"] = (stock * eggs).sum(-1) / (unfished * eggs).sum(-1)
        steady = self._as_sampled(graph, steady)
        state["steady_share"] = steady / steady.sum(-1)[..., None]
        if life.k is not None:
            state["z"] = life.k * life.m_over_k * (1 + f_over_m)
        return state

    def _as_sampled(self, graph: Graph, catch: Array) -> Array:
        return catch if self._seasons is None else self._seasons.as_sampled(graph, catch)

    def _define_fishing(self, graph: Graph, m_over_k: Array) -> Array:
        """F/M, sampled through F/K, which the lengths tell better.

        The coordinate follows the logarithm of light fishing, and heavy fishing itself. On a
        logarithmic scale throughout, the likelihood would end in a wall.
        """
        if not allows_any_positive(self.priors["f_over_m"]):
            return graph.prior("f_over_m", ("sample",))
        xp = graph.xp
        distribution = graph.distribution("f_over_m")

        def transform(free: Array) -> tuple[Values, Array]:
            f_over_m = _HEAVY_F_OVER_K * xp.softplus(free) / m_over_k
            log_slope = -xp.softplus(-free) - xp.log(m_over_k / _HEAVY_F_OVER_K)
            return {"f_over_m": f_over_m}, graph.log_density(distribution, f_over_m) + log_slope

        def draw(graph: PriorGraph) -> Values:
            return {
                "f_over_m": graph.variable("f_over_m", distribution, ("sample",), Bounds(lower=0))
            }

        values = graph.joint("fishing", ("sample",), 0.0, transform, draw, direct=True)
        return graph.keep("f_over_m", ("sample",), values["f_over_m"])

    def _derived_quantities(self, state: Values, xp: ArrayLibrary) -> Labelled:
        quantities: Labelled = {
            "spr": (("sample",), state["spr"]),
            "steady_share": (("sample", "length"), state["steady_share"]),
        }
        if "z" in state:
            quantities["z"] = ((), state["z"].sum(-1) / len(self.coords["sample"]))
        return quantities

    def confounded(self) -> dict[str, bool]:
        # Few large fish may mean hard fishing or a small L∞, and the lengths cannot say which.
        return dict.fromkeys(("linf", "f_over_m", "spr", "z"), self._is_linf_guessed)

    def _cells(self) -> int:
        return (len(self.coords["sample"]) + 1) * self._lattice.crossing.size

    def constants(self) -> xr.Dataset:
        table = self._samples.table
        return xr.Dataset(
            {"class_width": ("length", np.diff(table.closed_edges))}, {"length": table.mids}
        )

    def observed(self) -> xr.Dataset:
        return self._samples.observed()

    def replicate(self, state: Values, rng: np.random.Generator) -> Values:
        return {"count": self._samples.law(state).sample(rng)}

    def fit_checks(self, state: Values, replicated: Values) -> list[Check]:
        remedy = "Check L∞, and whether the samples mix gears that catch different sizes."
        return [self._samples.check(state, replicated, remedy)]

    def generate(self, state: Values, rng: np.random.Generator) -> tuple[LengthFrequency, Labelled]:
        concentration = float(state["concentration"][0])
        return drawn_from_shares(rng, self._samples.table, state["share"], concentration), {}


def _dome(lengths: np.ndarray, data: LengthFrequency, linf: float, lost: float) -> Array:
    """The right half of a bell: 1 up to the commonest length, and 1 − `lost` at L∞."""
    peak = min(data.mids[pooled(data).counts[0].argmax()], 0.9 * linf)
    return (1 - lost) ** (np.maximum(lengths - peak, 0) / (linf - peak)) ** 2
