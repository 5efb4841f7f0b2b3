"""The names that the subjects' records give to things, gathered for the shared machinery."""

from ..core import quantities as shared
from ..core.quantities import Quantity
from .subject import Dimension, Role, Subject
from .subjects import SUBJECTS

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


def dimensions_with(*roles: Role) -> tuple[str, ...]:
    """The names of the dimensions that have any of these roles."""
    names = [dimension.name for dimension in DIMENSIONS if dimension.role in roles]
    return tuple(dict.fromkeys(names))


VARIANTS = dimensions_with(Role.VARIANTS)
