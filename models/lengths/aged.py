"""The fish of a length sample that were also aged: their components, and their likelihood."""

from typing import NamedTuple

import numpy as np

from ...core import InputError, LengthFrequency
from ...core.equations import Array
from ...core.spelling import option
from ..engine import laws
from ..engine.graph import Graph


class AgedFish(NamedTuple):
    """A row for each sample and length class in which some fish were aged."""

    sample: np.ndarray
    length_class: np.ndarray
    fish: np.ndarray  # by (row, component)


def aged_fish(
    data: LengthFrequency, cohort_ages: np.ndarray, cohorts_per_year: int, real_ages: bool
) -> AgedFish | None:
    """The aged fish, each in its component, or None. `cohort_ages` is by (sample, component)."""
    if data.aged is None:
        return None
    aged = data.padded(data.aged)
    sample, length_class, age_index = np.nonzero(aged)

    component = age_index
    if real_ages:
        first_component_age = np.floor(cohort_ages[sample, 0]).astype(int)
        component = age_index + data.youngest_age - first_component_age

    components = cohort_ages.shape[1]
    needed = int(component.max()) + 1
    if cohorts_per_year > 1 or component.min() < 0 or needed > components:
        raise InputError(
            "The aged fish need one component for each year of age, and so "
            f"{option('components', needed)} or more, with one cohort a year "
            "and none younger than the first."
        )

    by_component = np.zeros((*aged.shape[:2], components))
    by_component[sample, length_class, component] = aged[sample, length_class, age_index]
    sample, length_class = np.nonzero(by_component.any(axis=2))
    return AgedFish(sample, length_class, by_component[sample, length_class])


def observe_ages(
    graph: Graph, aged: AgedFish, proportion: Array, shares: Array, season: Array, mixed: Array
) -> None:
    """Add the likelihood of each aged fish's component j, given its sample s and its class b."""

    def chance(s: Array, j: Array, b: Array) -> Array:
        return proportion[..., s, j] * shares[..., season[s], j, b] / mixed[..., s, b]

    row, component = np.nonzero(aged.fish)
    s = graph.data("aged_sample", aged.sample[row])
    j = graph.data("aged_component", component)
    b = graph.data("aged_class", aged.length_class[row])
    fish = graph.data("aged_count", aged.fish[row, component])

    def law() -> laws.Law:
        row, component = np.indices(aged.fish.shape)
        chances = chance(aged.sample[row], component, aged.length_class[row])
        return laws.multinomial(("aged_row", "component"), aged.fish, chances)

    laws.observe(graph, "aged", lambda: fish * graph.xp.log(chance(s, j, b)), law)
