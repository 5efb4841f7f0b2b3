"""What each stage of a stock takes from [biology] and from the stages before it.

A subject that is not named here takes nothing, and is simply run on its own section.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from ... import assess
from ...core import (
    CatchAtAge,
    Groups,
    InputError,
    LengthFrequency,
    Result,
    read_catch_at_age,
    read_length_frequency,
)
from ...core.equations.growth import fixed_curve
from ...core.errors import require_positive
from ...core.fitted_growth import curves_of
from ...core.notes import Caution
from ...core.units import length_factor
from ..advising.options import AdviceOptions
from ..analysis.choice_of_m import choose_m
from ..analysis.earlier import growth_groups
from ..subjects.cohorts.analysis import read_stock
from ..subjects.lengths.analysis import landings_for
from .settings import STAGES, Biology, Section, StockFile

Earlier = Mapping[str, Result]  # the results of the stages so far, by name

_FROM_GROWTH = "from_growth"  # an attribute of the weights in a cohorts result
_OF_ADVICE = [it.name for it in fields(AdviceOptions)]
_OF_M = ("m", "m_sd", "max_age")
_NEEDS_M = "Cohort analysis needs natural mortality: m or max_age in [biology]."


class Feed(NamedTuple):
    """How one stage is run. A change in any of its `stages` or `biology` makes it run again."""

    analyse: Callable[[Section, Biology, Earlier], Result]
    stages: tuple[str, ...] = ()
    biology: tuple[str, ...] = ()


def sections_to_run(stock: StockFile) -> dict[str, Section]:
    """The stock's stages in order. Lengths with landings give a catch at age, and so cohorts."""
    sections = dict(stock.stages)
    has_landings = "landings" in sections.get("lengths", {})
    if has_landings:
        if "growth" not in sections or stock.biology.weight is None:
            raise InputError("landings need a [growth] section, and weight = [a, b] in [biology].")
        sections.setdefault("cohorts", {})

    if "cohorts" in sections and "file" not in sections["cohorts"]:
        if not has_landings:
            raise InputError("[cohorts] needs a file, or else [lengths] with landings.")
        has_own_m = "m" in sections["cohorts"] or _has_prior_on_m(sections["cohorts"])
        if natural_mortality(stock.biology) is None and not has_own_m:
            raise InputError(_NEEDS_M)

    if "recruitment" in sections and "file" not in sections["recruitment"]:
        if "cohorts" not in sections:
            raise InputError("[recruitment] needs a file, or else a [cohorts] section.")
        sections |= _with_advice_left_to_recruitment(sections["cohorts"], sections["recruitment"])
    return {name: sections[name] for name in STAGES if name in sections}


def _with_advice_left_to_recruitment(cohorts: Section, recruitment: Section) -> dict[str, Section]:
    """The curves are then fitted once, and the advice takes its options from either section."""
    of_advice = {key: cohorts[key] for key in _OF_ADVICE if key in cohorts}
    # The forecast has a use for the limit too.
    kept = {key: it for key, it in cohorts.items() if key not in of_advice or key == "limit"}
    return {"cohorts": kept | {"advice": False}, "recruitment": of_advice | recruitment}


def feed_of(name: str, section: Section) -> Feed | None:
    """What this stage takes from elsewhere, or None if it stands alone."""
    if name == "mortality":
        return Feed(_mortality, biology=_OF_M)
    if name == "lengths":
        return Feed(_lengths, stages=("growth",), biology=("weight",))
    if name == "length-based":
        return Feed(_length_based, stages=("growth",), biology=_OF_M)
    if name == "cohorts":
        stages = ("growth",) if "file" in section else ("growth", "lengths")
        return Feed(_cohorts, stages, biology=(*_OF_M, "weight", "age_mature"))
    if name == "recruitment" and "file" not in section:
        return Feed(_recruitment, stages=("cohorts",))
    return None


def supplied(name: str, section: Section, biology: Biology, growth: object) -> Section:
    """The options that a stage of lengths takes from the rest of the file. Its own come first."""
    options: Section = {}
    if name == "lengths":
        options["growth"] = growth
        if "landings" in section:
            options["weight"] = biology.weight

    if name == "length-based":
        if "linf" not in section and "k" not in section:
            options["growth"] = growth
        if "m_over_k" not in section:
            options["m"] = natural_mortality(biology)
        if "m_over_k" in section or options["m"] is not None:
            options["m_sd"] = biology.log_sd_of_m
    return options


def natural_mortality(biology: Biology, of_catch: float | None = None) -> float | None:
    """M from [biology], or else the mean of that which came with the catch at age."""
    m = choose_m(biology.m, max_age=biology.max_age)
    if m is None:
        m = of_catch
    require_positive(m=m)
    return m


def is_measured(cohorts: Result, weights: str) -> bool:
    """Whether the catch came with these weights, which are "catch_weight" or "stock_weight"."""
    catch = cohorts.inputs["catch"]
    return weights in catch and _FROM_GROWTH not in catch[weights].attrs


def _mortality(options: Section, biology: Biology, earlier: Earlier) -> Result:
    return assess.mortality(options.pop("file"), m=natural_mortality(biology), **options)


def _lengths(options: Section, biology: Biology, earlier: Earlier) -> Result:
    where = options.get("where")
    data = read_length_frequency(options.pop("file"), **_take_for(read_length_frequency, options))
    growth = earlier.get("growth")

    if "landings" in options:
        _require_one_length_unit(earlier["growth"], data)
        options["landings"] = landings_for(data, options["landings"], where)
    return assess.lengths(data, **options, **supplied("lengths", options, biology, growth))


def _length_based(options: Section, biology: Biology, earlier: Earlier) -> Result:
    others = supplied("length-based", options, biology, earlier.get("growth"))
    return assess.length_based(options.pop("file"), **options, **others)


def _cohorts(options: Section, biology: Biology, earlier: Earlier) -> Result:
    source = options.pop("file") if "file" in options else earlier["lengths"]
    if biology.m is not None:
        options.setdefault("m", biology.m)
    read = read_stock(source, **_take_for(read_catch_at_age, options))

    def with_biology(label: str | None, catch: CatchAtAge) -> CatchAtAge:
        data = _with_m(catch, biology, options)
        data = _with_maturity(data, biology)
        return _with_weights(data, biology, earlier.get("growth"), label)

    stocks = read.apply(with_biology) if isinstance(read, Groups) else with_biology(None, read)
    result = assess.cohorts(stocks, **_doubt_about_m(biology, options) | options)

    for stored in result.inputs.values():
        catch = read[stored.attrs["group"]] if isinstance(read, Groups) else read
        for weights in ("catch_weight", "stock_weight"):
            if weights in stored and getattr(catch, weights) is None:
                stored[weights].attrs[_FROM_GROWTH] = 1
    return result


def _recruitment(options: Section, biology: Biology, earlier: Earlier) -> Result:
    return assess.recruitment(earlier["cohorts"], **options)


def _with_m(data: CatchAtAge, biology: Biology, options: Section) -> CatchAtAge:
    """An M by age or year keeps its pattern, and takes any mean that [biology] gives."""
    m = natural_mortality(biology)
    if m is None:
        if data.m is None and not _has_prior_on_m(options):
            raise InputError(_NEEDS_M)
        return data
    if data.m is None or np.ptp(data.m) == 0:
        return data.with_m(m)
    return data.with_m(data.m * (m / data.m.mean()))


def _doubt_about_m(biology: Biology, options: Section) -> Section:
    """As for `cohorts`, M is known unless it is said not to be. One from longevity is not."""
    is_in_doubt = biology.m_sd is not None or biology.max_age is not None
    if is_in_doubt and not _has_prior_on_m(options):
        return {"m_sd": biology.log_sd_of_m}
    return {}


def _has_prior_on_m(options: Section) -> bool:
    return "m" in options.get("priors", {})


def _with_maturity(data: CatchAtAge, biology: Biology) -> CatchAtAge:
    if data.maturity is not None or biology.age_mature is None:
        return data
    return replace(data, maturity=np.where(data.ages >= biology.age_mature, 1.0, 0.0))


def _with_weights(
    data: CatchAtAge, biology: Biology, growth: Result | None, label: str | None
) -> CatchAtAge:
    """Weights from the growth curve, for the catch at mid-year and the stock at its start.

    Those that were measured are kept.
    """
    if data.catch_weight is not None or growth is None or biology.weight is None:
        return data

    groups = growth_groups(growth)
    if groups and label not in groups:
        caution = Caution(
            "The growth curves are by group and this catch is not by the same groups, so it "
            "was given no weights."
        )
        return replace(data, notes=(*data.notes, caution))

    first_curve = curves_of(growth, label if groups else None).curves[0]
    curve, parameters = fixed_curve(first_curve.fixed)
    a, b = biology.weight

    def weight_at(ages: np.ndarray) -> np.ndarray:
        return a * np.maximum(curve.mean_length(ages, parameters), 0) ** b

    note = "The catch's weights at age come from the growth curve."
    if data.stock_weight is None:
        data = replace(data, stock_weight=weight_at(data.ages))
        note = "Weights at age come from the growth curve."
    return replace(data, catch_weight=weight_at(data.ages + 0.5), notes=(*data.notes, note))


def _require_one_length_unit(
    growth: Result, lengths: LengthFrequency | Groups[LengthFrequency]
) -> None:
    """The one length–weight curve is applied to both."""
    sample = next(iter(lengths.values())) if isinstance(lengths, Groups) else lengths
    unit = next(iter(growth.inputs.values())).attrs.get("unit", "")
    if length_factor(unit, sample.unit) != 1:
        raise InputError(
            f"The aged fish are in {unit} and the length samples in {sample.unit}, so weight in "
            "[biology] cannot fit both. Put the two files in one unit."
        )


def _take_for(reader: Callable[..., object], options: Section) -> Section:
    """Take the reader's own options out of `options`."""
    names = inspect.signature(reader).parameters
    return {name: options.pop(name) for name in names if name in options}
