"""Slow change in what a survey finds of the stock."""

import numpy as np

from ...core.equations import Array
from ..engine import likelihoods
from ..engine.bounds import Bounds
from ..engine.graph import Values
from ..engine.numpy_graphs import PriorGraph
from ..families import Distribution
from .scope import Scope

_USUAL_SD = 0.05  # It scales the sampler, and does not change the posterior.


class Drift:
    """A random walk for each survey, through its visits: the years in which it was taken.

    Each walk runs both ways from the survey's middle visit, so each other visit has a neighbour
    that it steps from. `survey` and `year` have the positions of each value's.
    """

    def __init__(self, name: str, survey: np.ndarray, year: np.ndarray, year_count: int) -> None:
        self._name = name
        survey_of_visit, year_of_visit = np.unique([survey, year], axis=1)
        self._visits = np.arange(len(year_of_visit))
        self._survey_of_visit = survey_of_visit
        self.coords = {f"{name}_visit": self._visits}

        self._neighbour = self._visits.copy()
        self._nearest_visit = np.zeros((year_count, survey.max() + 1), int)
        for number in np.unique(survey):
            own = np.flatnonzero(survey_of_visit == number)
            self._neighbour[own] += np.sign(own[len(own) // 2] - own)
            distance = np.abs(np.arange(year_count)[:, None] - year_of_visit[own])
            self._nearest_visit[:, number] = own[distance.argmin(axis=1)]
        self._gap = np.abs(year_of_visit - year_of_visit[self._neighbour])

    def define(self, graph: Scope, sd: Array) -> Array:
        """The walks by (…, year, survey). `sd` is that of their yearly steps, by (…, survey)."""
        name = self._name
        dims = tuple(self.coords)
        neighbour = graph.data(f"{name}_neighbouring_visit", self._neighbour)
        has_neighbour = graph.data(f"{name}_has_neighbour", self._gap > 0)
        step_sd = graph.data(f"{name}_root_of_gap", np.sqrt(np.maximum(self._gap, 1)))

        sd_of_visit = sd[..., graph.data(f"{name}_survey", self._survey_of_visit)]

        # The prior is on the steps of a walk whose SD is 1. The data may fix the drift itself, or
        # say nothing of it, so the sampler moves what lies halfway between the two.
        def transform(halfway: Array) -> tuple[Values, Array]:
            stretch = graph.xp.sqrt(_USUAL_SD / sd_of_visit)
            walk = stretch * halfway
            steps = walk - has_neighbour * walk[..., neighbour]
            log_prior = likelihoods.normal(steps, 0.0, step_sd, graph.xp) + graph.xp.log(stretch)
            return {f"{name}_step": steps, name: walk}, log_prior

        def draw(prior: PriorGraph) -> Values:
            law = Distribution("Normal", {"mu": 0.0, "sigma": step_sd})
            steps = prior.variable(f"{name}_step", law, dims, Bounds())
            return {name: (steps[..., None, :] * self._steps_to_each_visit()).sum(-1)}

        walk = graph.joint(f"{name}_walk", dims, 0.0, transform, draw, direct=True)[name]
        return (sd_of_visit * walk)[..., graph.data(f"{name}_nearest_visit", self._nearest_visit)]

    def _steps_to_each_visit(self) -> np.ndarray:
        """Marks, in each visit's row, the steps that add up to the walk there."""
        differences = np.eye(len(self._visits))
        differences[self._visits, self._neighbour] -= self._gap > 0
        return np.linalg.inv(differences)
