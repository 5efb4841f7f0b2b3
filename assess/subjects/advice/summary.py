"""The first screen and the figures of advice that was given by itself."""

from ....core import Result
from ...advising.figures import advice_figures
from ...advising.sentences import advised_catch, status
from ...advising.table import advice_in
from ...report.summary import Summary
from ...style import Figures


def summary(result: Result) -> Summary:
    return Summary([*advised_catch(result), *status(result)], [], advice=advice_in(result))


def figures(result: Result) -> Figures:
    return advice_figures(result)
