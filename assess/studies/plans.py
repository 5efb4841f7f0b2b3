"""The kinds of study that can be simulated, and their settings."""

from collections.abc import Mapping

from ...core.errors import choose
from ..subjects import SUBJECTS

DESIGNS = {design.name: design for subject in SUBJECTS for design in subject.designs}


def settings_for(kind: str, given: Mapping[str, float]) -> dict[str, float]:
    """Every setting of this kind of study: as given, or else its default."""
    settings = DESIGNS[choose(kind, DESIGNS, "design")].settings
    for name in given:
        choose(name, settings, "setting")
    return {name: given.get(name, setting.default) for name, setting in settings.items()}
