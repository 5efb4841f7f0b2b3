"""A fleet: a process for its F, and what is observed of its catch."""

import re
from collections.abc import Sequence

from ...core import CatchAtAge
from ...core.cohorts import BY_YEAR_AND_AGE
from ..engine.graph import Values
from .catches import Catches, GroupedCatches
from .fishing import Fishing, MovingF
from .observation import Observation
from .part import Part
from .scope import Scope


class Fleet(Part):
    """A source of fishing mortality, with its own F at age and its own catch.

    Parameters
    ----------
    name : str, optional
        One of the data's `fleet_shares`. Its F by year and age is then reported as `NAME_f`, with
        an underscore for any spaces or signs. A fleet with no name takes the whole catch.
    fishing : Fishing, default MovingF()
        The process for its F.
    catches : Catches, default GroupedCatches()
        The errors of its catch at age.
    observations : sequence of Observation, optional
        Anything else that is known of its catch.
    """

    def __init__(
        self,
        name: str = "",
        *,
        fishing: Fishing | None = None,
        catches: Catches | None = None,
        observations: Sequence[Observation] = (),
    ) -> None:
        self.label = name
        self.name = re.sub(r"\W+", "_", name)
        self.fishing = fishing or MovingF()
        self.catches = catches or GroupedCatches()
        self.observations = [self.catches, *observations]

    def prepare(self, data: CatchAtAge) -> None:
        self.catches.remedy = self.fishing.remedy
        if self.name:
            self.context = self.context.of_fleet(self.label)

    def define(self, graph: Scope) -> Values:
        f = graph.xp.exp(graph.use(self.fishing))
        if self.name:
            graph.keep("f", BY_YEAR_AND_AGE, f)
        return {"f": f}
