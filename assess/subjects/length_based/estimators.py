"""The classical chain: each method takes the growth curve of the one before as exact."""

from collections.abc import Callable
from functools import partial

import xarray as xr

from .... import classical
from ....core import InputError, LengthFrequency
from ....core.largest_fish import against_linf, guessed_linf
from ....core.length_series import by_year
from ....core.spelling import option
from ...analysis.run import Analysis
from ...vocabulary import title_of
from .choices import Choices
from .options import METHODS, NEED_K

_BY_SAMPLE = ("f_over_m", "spr", "selectivity_l50", "selectivity_l95")
_ENDINGS = ("", "_flag", "_se", "_lower", "_upper")

Estimator = Callable[[LengthFrequency], xr.Dataset]


def needs_a_curve(methods: list[str]) -> bool:
    """Whether any of these needs L∞. An empty list stands for them all."""
    return methods != ["powell_wetherall"]


def run_methods(run: Analysis, data: LengthFrequency, choices: Choices) -> bool:
    """Returns whether the methods that need L∞ had to guess it."""
    linf = choices.linf
    k = choices.k
    elefan = partial(
        classical.elefan,
        data,
        seasonal=bool(choices.seasonal),
        moving_average=choices.moving_average,
    )
    methods = run.methods(METHODS)
    if choices.estimates_growth(data) and needs_a_curve(methods):
        found = run.estimate("elefan", partial(elefan, linf=linf, k=k))
        if found is not None:
            linf, k = _to_pass_on(run, data, choices, found, elefan)
    elif "elefan" in run.asked:
        run.estimate("elefan", elefan)

    years = by_year(data)
    estimators = _estimators(linf or guessed_linf(data, choices.maturity), k, choices)
    for method in methods:
        if method == "lbspr":
            run.estimate(method, partial(estimators[method], years))
        elif method in estimators:
            run.estimate(method, partial(_pooled_and_by_year, estimators[method], years))
        elif method in run.asked and method in NEED_K:
            raise InputError(
                f"The {title_of(method)} method needs {option('k')}, or dated samples with modes."
            )
    return linf is None and needs_a_curve(methods)


def _to_pass_on(
    run: Analysis,
    data: LengthFrequency,
    choices: Choices,
    found: xr.Dataset,
    elefan: Callable[..., xr.Dataset],
) -> tuple[float | None, float | None]:
    """L∞ and K for the other methods: ELEFAN's, as far as a careful user would take them."""
    if not found.attrs["has_modes"]:
        run.note("ELEFAN sees no mode move, so the other classical methods do not use its curve.")
        return choices.linf, choices.k

    linf, k = found["curve"].sel(parameter=["linf", "k"]).values.tolist()
    is_below_maturity = choices.maturity is not None and linf <= choices.maturity[0]
    m_over_k = choices.numbers._replace(k=k).likely_m_over_k
    if choices.linf is None and (is_below_maturity or against_linf(data, linf, m_over_k)):
        linf = guessed_linf(data, choices.maturity)
        k = float(elefan(linf=linf, k=choices.k)["curve"].sel(parameter="k"))
        run.note(
            f"ELEFAN's L∞ is too low for these fish. So the other classical methods use "
            f"{linf:.3g}, from the largest of them, with its best K of {k:.3g}."
        )
    return linf, k


def _estimators(linf: float, k: float | None, choices: Choices) -> dict[str, Estimator]:
    m_over_k = choices.numbers._replace(k=k).likely_m_over_k
    limb = choices.limb
    estimators: dict[str, Estimator] = {
        "powell_wetherall": partial(classical.powell_wetherall, k=k, limb=limb),
        "lbspr": partial(classical.lbspr, linf=linf, m_over_k=m_over_k, maturity=choices.maturity),
    }
    if k is None:
        return estimators

    m = m_over_k * k
    cutoff = None if limb is None else limb[0] * (1 - 1e-9)  # so that a midpoint takes in its class
    return estimators | {
        "length_catch_curve": partial(classical.length_catch_curve, linf=linf, k=k, m=m, limb=limb),
        "mean_length": partial(classical.mean_length, linf=linf, k=k, m=m, cutoff=cutoff),
        "jones": partial(classical.jones, linf=linf, k=k, m=m),
        "thompson_bell": partial(
            classical.thompson_bell, linf=linf, k=k, m=m, maturity=choices.maturity
        ),
    }


def _pooled_and_by_year(estimator: Estimator, years: LengthFrequency) -> xr.Dataset:
    """The method's result for all the years together, but with fishing and selection for each."""
    whole = estimator(years)
    variables = [name + ending for name in _BY_SAMPLE for ending in _ENDINGS]
    own = [name for name in variables if name in whole]
    if not own:
        return whole

    rows = []
    for number, label in enumerate(years.samples):
        year = LengthFrequency(years.edges, years.counts[[number]], (label,))
        try:
            rows.append(estimator(year)[own])
        except InputError as error:
            unknown = {
                name: f"undefined: {error}" if name.endswith("_flag") else float("nan")
                for name in own
            }
            rows.append(xr.Dataset(unknown))
    by_sample = xr.concat(rows, "sample", combine_attrs="override").assign_coords(
        sample=list(years.samples)
    )
    return whole.assign(by_sample.data_vars)
