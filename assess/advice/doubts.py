"""The sentence that opens advice which should not be relied on."""

from collections.abc import Collection

import xarray as xr

from ...core.errors import listing
from ..verdicts.long_tables import doubt_about
from ..vocabulary import describe

_REFERENCE_POINTS = ("msy", "fmsy", "bmsy", "ssb_msy")


def doubt_about_fit(tree: xr.DataTree, name: str) -> str:
    """If this posterior cannot judge; otherwise ''."""
    doubt = doubt_about(tree)
    if not doubt:
        return ""
    fault = "does not fit its data" if doubt == "misfit" else "failed the sampler's checks"
    return f"Do not use this advice: the {name} behind it {fault}."


def doubt_about_points(undetermined: Collection[str]) -> str:
    """If any reference point is among these quantities; otherwise ''."""
    labels = [describe(name).label for name in _REFERENCE_POINTS if name in undetermined]
    if not labels:
        return ""
    return (
        f"These data do not determine {listing(labels)}, so what rests on "
        f"{'that' if len(labels) == 1 else 'those'} below is largely assumed."
    )
