"""Thousands of groups take work in proportion, and print no more than a few do."""

import cProfile
import pstats
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from yearclass import assess
from yearclass.assess.analysis.grouping import each_labelled_group
from yearclass.assess.analysis.run import Analysis
from yearclass.assess.options.shared import Request
from yearclass.assess.report.console import summary_lines
from yearclass.assess.report.page import report
from yearclass.core import Check, Groups, Removals


@pytest.fixture(scope="module")
def result_with():
    """Makes a result of so many groups from one fit. Each group has a caution of its own."""
    one = assess.depletion(Removals([60, 24, 9]), seed=1)

    def copy_for(label, _):
        caution = Check("net", np.nan, False, f"The net of {label} was torn.")
        return replace(one, posteriors=[one.posteriors[0].copy()], checks=[*one.checks, caution])

    return lambda count: each_labelled_group(sites(count), copy_for)


def sites(count):
    return Groups(dict.fromkeys(f"S{number}" for number in range(count)), ("site",))


def calls_in(function, *arguments):
    with cProfile.Profile() as profile:
        function(*arguments)
    return pstats.Stats(profile).total_calls


@pytest.mark.slow
def test_more_than_200_groups_are_analysed(root):
    file = root / "tests" / "files" / "faults" / "group-limit" / "sites.csv"
    result = assess.depletion(file, group="site", methods="carle_strub", bayes=False)
    labels = list(pd.read_csv(file)["site"])
    assert len(labels) > 200
    assert [point["group"].item() for point in result.classical] == labels


@pytest.mark.slow
def test_each_further_group_takes_the_same_work(result_with):
    summary_lines(result_with(2))  # whatever is done only once
    # Beyond twelve groups, the first screen is always as long.
    few, more, most = (calls_in(summary_lines, result_with(count)) for count in (14, 20, 26))
    assert most - more == pytest.approx(more - few, rel=0.01)


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_the_console_stays_short_and_the_report_has_every_caution(result_with):
    result = result_with(30)
    assert len(summary_lines(result)) == len(summary_lines(result_with(15)))
    page = report(result).partition("<nav")[0]
    assert all(f"The net of S{number} was torn." in page for number in range(30))


def test_progress_is_shown_for_a_few_groups(capsys):
    def analyse(label, _):
        run = Analysis("depletion", "Depletion", Request(progress=True))
        run.announce("Sampling")
        return run.result

    each_labelled_group(sites(3000), analyse)
    lines = capsys.readouterr().err.splitlines()
    assert (len(lines), lines[-1]) == (10, "Sampling, for group 2,701 of 3,000...")
