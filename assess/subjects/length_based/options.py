"""`assess.length_based`, whose signature and docstring declare the subject's options."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from ....core.choices import ClassLabel
from ....core.constants import LINF_LOG_SD, M_LOG_SD
from ....core.options import ReadOptions, taking
from ...options import kinds, ranges
from ...options.given import checked, samples_in
from ...options.shared import (
    AnyPriors,
    Column,
    Columns,
    Fitting,
    Methods,
    Positive,
)
from ...options.uses import MODEL, Excludes, For, ForModelOrAsValues, Needs

if TYPE_CHECKING:
    from ....core import Groups, LengthFrequency, Result, Source
    from ...analysis.earlier import ResultSource

METHODS = (
    "elefan",
    "length_catch_curve",
    "mean_length",
    "powell_wetherall",
    "jones",
    "thompson_bell",
    "lbspr",
)
NEED_K = ("length_catch_curve", "mean_length", "jones", "thompson_bell")

ELEFAN = "ELEFAN"  # it is also run for the sake of the methods that need a curve
ESTIMATED_GROWTH = "growth that is estimated from dated samples"
_FOR_MORTALITY = For(*NEED_K, "lbspr", MODEL)


@taking(ReadOptions, Fitting)
def length_based(
    data: Annotated["LengthFrequency | Groups[LengthFrequency] | Source", kinds.FILE],
    *,
    linf: Annotated[float | None, ranges.POSITIVE, Excludes("growth")] = None,
    k: Annotated[float | None, ranges.POSITIVE, Excludes("growth")] = None,
    growth: Annotated["ResultSource | None", kinds.RESULT_FILE] = None,
    growth_group: Annotated[str | None, Needs("growth")] = None,
    m: Annotated[float | None, ranges.POSITIVE, Excludes("m_over_k"), _FOR_MORTALITY] = None,
    m_over_k: Annotated[float | None, ranges.POSITIVE, _FOR_MORTALITY] = None,
    maturity: Annotated[
        tuple[float, float] | None,
        kinds.LENGTH_PAIR,
        ranges.POSITIVE,
        ranges.RISING,
        For("thompson_bell", "lbspr", MODEL),
    ] = None,
    linf_sd: Annotated[float, ranges.LOG_SD, Needs("linf")] = LINF_LOG_SD,
    m_sd: Annotated[float, ranges.LOG_SD, For(MODEL), Needs("m", "m_over_k")] = M_LOG_SD,
    seasonal: Annotated[bool | None, For(ELEFAN, MODEL), For(ELEFAN, ESTIMATED_GROWTH)] = None,
    cohorts_per_year: Annotated[
        int | None, ranges.between(1, 2), For(MODEL), For(ESTIMATED_GROWTH)
    ] = None,
    dome: Annotated[float, ranges.BELOW_ONE, For(MODEL)] = 0,
    moving_average: Annotated[int | None, ranges.ODD_FROM_THREE, For(ELEFAN)] = None,
    limb: Annotated[
        tuple[float, float] | None,
        kinds.PAIR,
        ranges.ZERO_OR_MORE,
        ranges.RISING,
        For("length_catch_curve", "mean_length", "powell_wetherall"),
    ] = None,
    plus_group: bool | None = None,
    length: Column = None,
    count: Column = None,
    bins: ClassLabel | None = None,
    width: Positive = None,
    sample_size: Positive = None,
    group: Columns = None,
    methods: Annotated[Methods, kinds.METHODS.among(*METHODS)] = None,
    priors: Annotated[AnyPriors, ForModelOrAsValues("linf", "k", "m", "m_over_k")] = None,
    **shared: Any,
) -> "Result":
    """Estimate growth, Z, F/M and the spawning potential ratio (SPR) from lengths alone.

    Growth that is not given is estimated, if the samples are dated. For the rest they are added up
    by year.

    Parameters
    ----------
    data : file name, DataFrame or LengthFrequency
        A table of the lengths of the catch: a row for each measured fish, or counts by length class
        for one sample or many.
    linf : float, optional
        L∞, in the unit of the lengths. By default it comes from the progress of modes through dated
        samples, or failing that is guessed from the largest fish.
    k : float, optional
        K, per year. Z needs it, but F/M and SPR do not.
    growth : Result or file name, optional
        A growth or length-based analysis, or its result.nc. Its von Bertalanffy curve, with its
        uncertainty, takes the place of `linf` and `k`.
    growth_group : str, optional
        The group of that analysis whose curve serves all the lengths. By default each group of
        lengths takes the curve with its own label.
    m : float, optional
        Natural mortality, per year. It needs a K, given or estimated.
    m_over_k : float, optional
        Natural mortality over K, in place of `m`. By default it is 1.5, and very uncertain.
    maturity : pair of float, optional
        The lengths at which 50% and 95% of fish are mature. By default half are mature at two
        thirds of L∞, which is very uncertain.
    linf_sd : float, default 0.1
        The uncertainty of `linf`, as the SD of its log. Zero fixes it, even if the fish are too
        long for it.
    m_sd : float, default 0.31
        That of `m` or `m_over_k`, in the posterior.
    seasonal : bool, optional
        Whether growth speeds up and slows down through the year. By default the model allows that,
        and ELEFAN does not, as is its custom.
    cohorts_per_year : int, optional
        The number of cohorts born in a year, 1 or 2, for the model of growth. By default both are
        tried.
    dome : float, default 0
        The share of selectivity that is lost at L∞, for the model of SPR: 0.5 if the largest fish
        are half as easily caught as the commonest.
    moving_average : int, optional
        The odd number of classes in ELEFAN's moving average, if it is to use the classes as they
        are. By default it is 5, and fine classes are joined.
    limb : pair of float, optional
        The shortest and longest length on the falling limb of the catch, for the catch curve and
        the methods of mean length. By default each chooses its own.
    plus_group : bool, optional
        Whether the longest class also holds all longer fish. By default it does if its label says
        so, or if it is far fuller than the class before.
    length : str, optional
        The header of the column of lengths, if it is unusual.
    count : str, optional
        The header of the column of counts, if it is unusual.
    bins : {"lower", "mid", "upper"}, optional
        Whether the number that labels a length class is its lower edge, midpoint or upper edge, if
        the header does not say.
    width : float, optional
        The width of the classes into which single lengths are pooled.
    sample_size : float, optional
        The number of fish measured in each sample, if the table has raised numbers or percentages.
        By default it is estimated.
    group : str or list of str, optional
        Analyse each group of this column by itself.
    {shared options}

    Returns
    -------
    Result
        The quantities `linf`, `k` and `z`; and `f_over_m`, `spr`, `selectivity_l50` and
        `selectivity_l95` by `sample`, each of which is a year. The extra "spr_risk" has the chance
        that SPR is under 20% and under 40%, "solutions" the rival growth curves, and "uncertainty"
        what widens the interval of SPR. There is also "sensitivity".

    See Also
    --------
    yearclass.models.LengthGrowth : The model of growth, with its equations and priors.
    yearclass.models.LengthSPR : That of selectivity, F/M and SPR.
    yearclass.core.read_length_frequency : The layouts that can be read.

    Notes
    -----
    The methods are "elefan", "length_catch_curve", "mean_length", "powell_wetherall", "jones",
    "thompson_bell" and "lbspr"; see the functions of those names in `yearclass.classical`. They
    take ELEFAN's curve as exact, where they take none from you. The main priors are `linf`, `k`,
    `m_over_k` or `m`, `f_over_m` and `cv`.

    References
    ----------
    Sparre, P. and Venema, S. C. (1998). Introduction to tropical fish stock assessment. Part 1:
    Manual. FAO Fisheries Technical Paper 306/1, Rev. 2.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import assess
    >>> made_up = pd.DataFrame({"mid": range(12, 48, 4)})
    >>> made_up["count"] = [20, 150, 420, 480, 360, 240, 140, 70, 25]
    >>> result = assess.length_based(made_up, linf=55, maturity=(30, 36), bayes=False)
    >>> [point.attrs["method"] for point in result.classical]
    ['powell_wetherall', 'lbspr']
    """
    given = checked(length_based, locals())

    from ....core import read_length_frequency
    from ...analysis.grouping import each_labelled_group, read_data
    from .analysis import analyse, with_uses
    from .choices import Choices
    from .known_growth import opened

    frequencies = read_data(read_length_frequency, data, given)
    choices = given.record(Choices, growth=None if growth is None else opened(growth))
    given = with_uses(given, samples_in(frequencies), choices)
    return each_labelled_group(
        frequencies, partial(analyse, request=given.request, choices=choices)
    )
