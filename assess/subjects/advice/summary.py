"""The first screen of advice that was given by itself."""

from ....core import Result
from ...advising.sentences import advised_catch, status
from ...advising.table import advice_in
from ...report.summary import Summary


def summary(result: Result) -> Summary:
    return Summary([*advised_catch(result), *status(result)], [], advice=advice_in(result))
