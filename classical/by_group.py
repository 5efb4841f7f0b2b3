"""Runs an estimator on each group, and joins the results along the dimension `group`."""

import json
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from ..core import Groups, YearclassWarning
from ..core.errors import listing, warn
from ..core.groups import Data, of_group
from ..core.notes import Caution

_ABSENT = "undefined: not in this group's data"


def estimate_each(groups: Groups[Data], estimator: Callable[[Data], xr.Dataset]) -> xr.Dataset:
    """One Dataset for all the groups. A warning is given once, with the groups that it is about."""
    labels_warned: dict[str, list[str]] = defaultdict(list)

    def estimate(label: str, data: Data) -> xr.Dataset:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", YearclassWarning)
            result = estimator(data)

        for it in caught:
            if issubclass(it.category, YearclassWarning):
                labels_warned[str(it.message)].append(label)
            else:
                warnings.warn_explicit(it.message, it.category, it.filename, it.lineno)
        return result

    results = groups.apply(estimate)
    for left_out in results.notes[len(groups.notes) :]:
        warn(left_out)
    for message, labels in labels_warned.items():
        warn(of_group(listing(labels), message))

    # The stored warnings name every group, where those above cut a long list short.
    stored = [str(note) for note in results.notes if isinstance(note, Caution)]
    for message, labels in labels_warned.items():
        stored += [of_group(label, message) for label in labels]
    return _joined(results).assign_attrs(warnings=json.dumps(stored))


def _joined(results: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Where the groups have different ages or occasions, the result has all of them."""
    parts = list(results.values())
    missing_text = {
        name: _ABSENT if str(name).endswith("_flag") else ""
        for part in parts
        for name, variable in part.data_vars.items()
        if variable.dtype.kind == "U"
    }
    joined = xr.concat(
        [_with_text_of_any_length(part) for part in parts],
        dim=xr.DataArray(list(results), dims="group", name="group"),
        data_vars="all",
        coords="different",
        compat="equals",
        join="outer",
        fill_value=missing_text,
        combine_attrs="drop_conflicts",
    )
    for name in missing_text:
        joined[name] = joined[name].astype(str)

    # An attribute that differs between groups, such as the jackknife's order, becomes a variable.
    differing = {name for part in parts for name in part.attrs} - {*joined.attrs, "warnings"}
    for name in sorted(differing):
        joined[name] = ("group", [part.attrs.get(name, np.nan) for part in parts])
    return joined


def _with_text_of_any_length(result: xr.Dataset) -> xr.Dataset:
    """NumPy's text has a fixed width, to which a longer filler would be cut."""
    texts = {
        name: variable.astype(object)
        for name, variable in result.data_vars.items()
        if variable.dtype.kind == "U"
    }
    return result.assign(texts)
