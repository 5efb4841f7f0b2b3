"""The length–weight curves that go with a growth analysis."""

from ...classical.growth.size import weight_curve
from ...core import Groups, Result, Source
from ...core.checks import reading_checks
from ...core.notes import Caution
from ...core.tables import Columns, ReadOptions, load_table, read_groups


def add_weight_curves(
    result: Result,
    source: Source,
    length: str | None,
    weight: str,
    group: Columns | None,
    options: ReadOptions,
) -> None:
    """The curve of all the fish, and then that of each group."""
    table = load_table(source, {"length": length, "weight": weight}, **options)
    groups: Groups = Groups({})
    if group:
        groups = read_groups(table.copy(), group, weight_curve)
    curves = {"Weight is": weight_curve(table)}
    for label, point in groups.items():
        curves[f"In group {label}, weight is"] = point.assign_coords(group=label)

    for opening, point in curves.items():
        a, b = (float(point[f"weight_{name}"]) for name in ("coefficient", "exponent"))
        result.classical.append(point)
        result.findings.append(f"{opening} {a:.4g} times length to the power {b:.3f}.")
    result.checks += reading_checks([note for note in groups.notes if isinstance(note, Caution)])
