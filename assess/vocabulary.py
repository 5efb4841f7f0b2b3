"""The subjects' records, and the names that they give to things, for the shared machinery.

The records are loaded by name, as plug-ins are, so that nothing below `subjects` imports from it.
"""

from importlib import import_module

from ..core import quantities as shared
from ..core.quantities import Quantity
from .subject import Derived, Dimension, Later, Method, Role, Subject

# In the order of `yearclass --help`, and of the stages of `yearclass run`.
_FOLDERS = (
    "growth",
    "tagging",
    "mortality",
    "large_fish",
    "yield_per_recruit",
    "lengths",
    "length_based",
    "cohorts",
    "recruitment",
    "production",
    "depletion",
)
SUBJECTS: tuple[Subject, ...] = tuple(
    import_module(f".subjects.{folder}", __package__).SUBJECT for folder in _FOLDERS
)
_DERIVED = [
    import_module(f".subjects.{folder}", __package__).RECORD
    for folder in ("advice", "strategies", "whole_stock")
]
DERIVED: dict[str, Derived] = {record.name: record for record in _DERIVED}
# Those figures of a stock's stages that come before its own.
OPENING_FIGURES = Later(f"{__package__}.subjects.whole_stock", "figures", "leading_figures")

GROUP = "group"  # any result may have this dimension

_QUANTITIES = {
    name: meaning for subject in SUBJECTS for name, meaning in subject.quantities.items()
}
_TITLES = {name: title for subject in SUBJECTS for name, title in subject.titles.items()}
DIMENSIONS: tuple[Dimension, ...] = tuple(
    dimension for subject in SUBJECTS for dimension in subject.dimensions
)


def subject_named(name: str) -> Subject | None:
    """The subject of a result. The results of `run` and `compare` have none."""
    return next((subject for subject in SUBJECTS if subject.name == name), None)


def describe(quantity: str) -> Quantity:
    """The label and possible range of a quantity."""
    return _QUANTITIES.get(quantity) or shared.describe(quantity)


def title_of(name: str) -> str:
    """A method, model or variant, as a sentence would have it."""
    return _TITLES.get(name, name.replace("_", " "))


def method_named(subject: str, name: str, *, is_model: bool) -> Method:
    """How a paper would name a method or a model, which is not always as another subject does."""
    # The advice of `run` has no subject, and uses the methods of those that are not stages.
    in_turn = sorted(SUBJECTS, key=lambda it: (it.name != subject, it.is_stage))
    for citations in (it.citations for it in in_turn):
        known = citations.models if is_model else citations.methods
        if name in known:
            return known[name]
    return Method(f"the {title_of(name)} {'model' if is_model else 'method'}")


def dimensions_with(*roles: Role) -> tuple[str, ...]:
    """The names of the dimensions that have any of these roles."""
    names = [dimension.name for dimension in DIMENSIONS if dimension.role in roles]
    return tuple(dict.fromkeys(names))


VARIANTS = dimensions_with(Role.VARIANTS)
