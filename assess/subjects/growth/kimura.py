"""The table of Kimura's tests between the curves of a growth analysis's groups."""

import pandas as pd
import xarray as xr

from .... import classical
from ....core import LengthAtAge, Result
from ....core.errors import quietly

_STATISTICS = ["chi_square", "freedom", "p", "f", "f_p", "estimate", "rss", "rss_separate", "n"]


def table(result: Result) -> pd.DataFrame | None:
    """A row for each hypothesis, if the result has aged fish in two or more groups."""
    ages = result.inputs.get("ages")
    if ages is None or ages.sizes.get("group", 0) < 2:
        return None

    with quietly():  # the flag says it
        tests = classical.kimura_tests(_fish_in(ages))
    rows = tests[_STATISTICS].to_dataframe().reset_index()
    return rows.assign(groups=int(tests["tested"].sum()), flag=tests["flag"].item())


def _fish_in(ages: xr.Dataset) -> LengthAtAge:
    """The aged fish, from the form in which a result stores them."""
    return LengthAtAge(
        age=ages["age"].values,
        length=ages["length"].values,
        count=ages["count"].values if "count" in ages else None,
        sd=ages["sd"].values if "sd" in ages else None,
        group=ages["group"].values[ages["group_number"].values],
        means=bool(ages.attrs["means"]),
    )
