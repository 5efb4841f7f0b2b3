"""Runs an analysis on each group, joins the results into one, and takes them apart again."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import xarray as xr

from ..core import Groups, InputError, Result
from ..core.checks import Check, reading_checks
from ..core.errors import MixedSamples, choose, listing, warn
from ..core.groups import Data
from ..core.notes import Guess
from ..core.tables import refuse_table_options
from ..models.engine.diagnostics import SAMPLER_CHECKS, worst_of

Said = TypeVar("Said", str, Check)


def read_data(reader: Callable[..., Any], source: Any, **options: Any) -> Any:
    """Call a reader, unless it has been called already and gave groups."""
    if isinstance(source, Groups):
        refuse_table_options("data already read", options.get("group"), options)
        return source
    return reader(source, **options)


def read_samples(reader: Callable[..., Any], source: Any, **options: Any) -> Any:
    """As `read_data`, but a table of several whole samples is split, which assumes nothing."""
    try:
        return read_data(reader, source, **options)
    except MixedSamples as mixed:
        if options.get("group"):
            raise
        note = Guess(f"{mixed.cause} They were analysed one by one. {mixed.remedy}")
        warn(note)
        groups = reader(source, **options | {"group": mixed.columns})
        return replace(groups, notes=(*groups.notes, note))


def each_group(data: Data | Groups[Data], analyse: Callable[[Any, Data], Result]) -> Result:
    """`analyse(label, data)` for each group, as one result. The label is None without groups."""
    if not isinstance(data, Groups):
        return analyse(None, data)
    results = data.apply(analyse)
    for failure in results.notes[len(data.notes) :]:
        warn(failure)
    return _joined(results)


def group_labels(result: Result) -> list[str]:
    """The groups of a result, whether they were fitted apart or, as in growth, together."""
    if "ages" in result.inputs and "group" in result.inputs["ages"].dims:
        return result.inputs["ages"]["group"].values.tolist()
    return list(split(result))


def split(result: Result) -> Groups[Result]:
    """The result of each group that was analysed apart. Empty if there were none."""
    stored = [data.attrs for data in (*result.inputs.values(), *result.extras.values())]
    marks = sorted((own for own in stored if "group" in own), key=lambda own: own["number"])
    labels = dict.fromkeys(own["group"] for own in marks)
    columns = json.loads(marks[0]["columns"]) if marks else ()
    return Groups({label: _part(result, label) for label in labels}, tuple(columns))


def one_group(result: Result, label: str | None) -> Result:
    """The chosen group of a result that has groups; otherwise the result itself."""
    parts = split(result)
    if not parts:
        return result
    if label is None:
        raise InputError(
            f"This {result.subject} result has groups {listing(parts)}. Choose one with --group."
        )
    return parts[choose(label, parts, f"group of the {result.subject} result")]


def _joined(results: Groups[Result]) -> Result:
    first = next(iter(results.values()))
    joined = Result(first.subject, first.title)
    for number, (label, result) in enumerate(results.items(), start=1):
        joined.classical += [point.assign_coords(group=label) for point in result.classical]
        for tree in result.posteriors:
            tree["posterior"] = tree["posterior"].to_dataset().assign_coords(group=label)
            joined.posteriors.append(tree)
        # Numbered, so that users' labels never become netCDF names.
        for own, whole in ((result.inputs, joined.inputs), (result.extras, joined.extras)):
            for name, data in own.items():
                whole[f"{name}_{number}"] = data.assign_attrs(
                    group=label, number=number, columns=json.dumps(results.columns)
                )

    checks = {label: result.checks for label, result in results.items()}
    sampler = [_of_group(own, label) for label in checks for own in checks[label]]
    others = {
        label: [check for check in own if check.check not in SAMPLER_CHECKS]
        for label, own in checks.items()
    }
    joined.checks = [*worst_of(sampler), *reading_checks(results.notes), *_merged(others)]
    joined.findings = [
        _of_group(sentence, label) for label in results for sentence in results[label].findings
    ]
    joined.notes = [*results.notes, *_merged({label: r.notes for label, r in results.items()})]
    return joined


def _merged(said: dict[str, list[Said]]) -> list[Said]:
    """Each group's sentences or checks, with its label. What holds for all is said once."""

    def text(item: Said) -> str:
        return item if isinstance(item, str) else item.message

    texts = [set(map(text, own)) for own in said.values()]
    common = set.intersection(*texts) if len(said) > 1 else set()
    merged = [
        _of_group(item, label) for label in said for item in said[label] if text(item) not in common
    ]
    return merged + [item for item in next(iter(said.values())) if text(item) in common]


def _of_group(item: Said, label: str) -> Said:
    if isinstance(item, str):
        return f"Group {label}: {item}"
    return item._replace(message=f"Group {label}: {item.message}")


def _part(result: Result, label: str) -> Result:
    def is_own(data: Any) -> bool:
        return "group" in data.coords and data["group"].values.tolist() == label

    def named(stored: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
        own = {
            name: data.copy() for name, data in stored.items() if data.attrs.get("group") == label
        }
        for data in own.values():
            del data.attrs["group"], data.attrs["number"], data.attrs["columns"]
        return {name.rpartition("_")[0]: data for name, data in own.items()}

    posteriors = [tree.copy() for tree in result.posteriors if is_own(tree["posterior"])]
    for tree in posteriors:
        tree["posterior"] = tree["posterior"].to_dataset().drop_vars("group")
    return replace(
        result,
        classical=[point.drop_vars("group") for point in result.classical if is_own(point)],
        posteriors=posteriors,
        inputs=named(result.inputs),
        extras=named(result.extras),
    )
