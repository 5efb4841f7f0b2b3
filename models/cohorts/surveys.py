"""Surveys as observations: the values that can be used, their likelihood, and their fit."""

from typing import NamedTuple

import numpy as np

from ...core import CatchAtAge, Survey
from ...core.checks import Check
from ...core.equations import Array
from ...core.errors import listing
from ..engine import laws, likelihoods, predictive
from ..engine.graph import Graph, Values
from ..simulators.cohorts import SurveyDesign


class _Value(NamedTuple):
    """One survey value. Its year and age are positions in the catch table."""

    year: int
    age: int
    survey: int
    timing: float
    value: float


class Surveys:
    """log I is normal about log(q N exp(−timing × Z)), with an SD for each survey.

    A series is one age of one survey, and has its own catchability q. The arrays `year`, `age`,
    `survey`, `series`, `timing` and `log_index` have an entry for every usable value, and the
    first four are positions from zero. `names` are those of the surveys, and `labels` those of
    the series.
    """

    def __init__(self, data: CatchAtAge) -> None:
        self._data = data
        self.names: list[str] = []
        self.cautions: list[str] = []

        values: list[_Value] = []
        for survey in data.surveys:
            usable = self._usable_values(survey, number=len(self.names))
            if not usable:
                continue
            values += usable
            if survey.name in self.names:
                self.names.append(f"{survey.name} {len(self.names) + 1}")
            else:
                self.names.append(survey.name)

        self.year = np.array([entry.year for entry in values], int)
        self.age = np.array([entry.age for entry in values], int)
        self.survey = np.array([entry.survey for entry in values], int)
        self.timing = np.array([entry.timing for entry in values], float)
        self.log_index = np.log(np.array([entry.value for entry in values], float))

        pairs = [(entry.survey, entry.age) for entry in values]
        series = sorted(set(pairs))
        self.series = np.array([series.index(pair) for pair in pairs], int)
        self.labels = [f"{self.names[survey]}, age {data.ages[age]}" for survey, age in series]

    def __len__(self) -> int:
        return len(self.year)

    @property
    def coords(self) -> dict[str, np.ndarray | list[str]]:
        """The dimensions of the surveys, of their series and of their values."""
        return {
            "survey": self.names,
            "survey_age": self.labels,
            "survey_value": np.arange(len(self)),
        }

    def observe(self, graph: Graph, log_n: Array, z: Array) -> Values:
        """Add the likelihood. Returns the mean and SD of each log value, and each series' q."""
        xp = graph.xp
        year = graph.data("survey_year", self.year)
        age = graph.data("survey_age_index", self.age)
        timing = graph.data("timing", self.timing)
        log_present = log_n[..., year, age] - timing * z[..., year, age]

        q = self._catchability(graph, log_present)
        mean = log_present + xp.log(q)[..., graph.data("survey_series", self.series)]
        sd = graph.prior("survey_sd", ("survey",))[..., graph.data("survey_number", self.survey)]

        observed = graph.data("log_index", self.log_index)
        state = {"survey_mean": mean, "survey_sd": sd, "survey_q": q}
        laws.observe(
            graph,
            "index",
            lambda: likelihoods.normal(observed, mean, sd, xp),
            lambda: self.law(state),
        )
        return state

    def law(self, state: Values) -> laws.Law:
        """The distribution of the indices themselves, in their own units."""
        index = np.exp(self.log_index)
        return laws.lognormal(("survey_value",), index, state["survey_mean"], state["survey_sd"])

    def checks(self, state: Values, replicated: np.ndarray) -> list[Check]:
        """Whether the residuals of a series come in runs."""
        of_data = self._persistence(self.log_index, state)
        of_replicates = self._persistence(np.log(replicated), state)
        what = "the surveys' trends"
        remedy = "Surveys and catches disagree: catchability or reporting may have changed."
        return [predictive.fit_check("survey_fit", of_data, of_replicates, what, remedy)]

    def designs(self, state: Values) -> list[SurveyDesign]:
        """What a simulator needs to take these surveys again, under one draw's parameters."""
        designs = []
        for number, name in enumerate(self.names):
            in_survey = self.survey == number
            q = np.full(self._data.catch.shape, np.nan)
            q[self.year[in_survey], self.age[in_survey]] = state["survey_q"][self.series[in_survey]]
            timing = self.timing[in_survey][0]
            sd = state["survey_sd"][in_survey][0]
            designs.append(SurveyDesign(name, timing, q, sd))
        return designs

    def _catchability(self, graph: Graph, log_present: Array) -> Array:
        """q by (…, series). The data pin down a series' mean log index, which the sampler moves."""
        in_series = np.arange(len(self.labels))[:, None] == self.series
        averaging = in_series / in_series.sum(axis=1, keepdims=True)
        weights = graph.data("series_average", averaging.T)
        mean_log_present = graph.xp.dot(log_present[..., None, :], weights)[..., 0, :]
        mean_log_index = averaging @ self.log_index
        return graph.scaled(
            "survey_catchability", ("survey_age",), mean_log_present, mean_log_index
        )

    def _persistence(self, log_index: np.ndarray, state: Values) -> np.ndarray:
        """Each draw's sum of the products of successive standardised residuals in a series."""
        residuals = (log_index - state["survey_mean"]) / state["survey_sd"]
        order = np.lexsort((self.year, self.series))
        in_order = residuals[:, order]
        same_series = np.diff(self.series[order]) == 0
        return (in_order[:, 1:] * in_order[:, :-1]) @ same_series

    def _usable_values(self, survey: Survey, number: int) -> list[_Value]:
        """A survey's values above zero within the catch table. The rest get a caution."""
        data = self._data
        if data.plus_group:
            survey = survey.pooled_from(data.ages[-1])
        in_table = self._usable_years(survey)[:, None] & self._usable_ages(survey)

        zeros = int((in_table & (survey.index == 0)).sum())
        if zeros:
            self.cautions.append(f"{zeros} zeros in {survey.name} were treated as missing.")

        values = []
        for row, column in np.argwhere(in_table & (survey.index > 0)):
            year = int(survey.years[row] - data.years[0])
            age = int(survey.ages[column] - data.ages[0])
            values.append(_Value(year, age, number, survey.timing, survey.index[row, column]))
        return values

    def _usable_years(self, survey: Survey) -> np.ndarray:
        """Marks the survey's years that the catch table has."""
        usable = np.isin(survey.years, self._data.years)
        left_out = survey.years[~usable & (survey.index > 0).any(axis=1)]
        if len(left_out):
            self.cautions.append(
                f"Left out {listing(left_out)} of {survey.name}: the catch does not reach so far."
            )
        return usable

    def _usable_ages(self, survey: Survey) -> np.ndarray:
        """Marks the survey's ages that each match one age of the catch table."""
        usable = np.isin(survey.ages, self._data.ages)
        if survey.ages[0] < 0:
            self.cautions.append(
                f"Left out {survey.name}, which is an aggregate index of SSB or biomass. Only "
                "indices at age can be fitted yet."
            )
        elif not usable.all():
            left_out = listing(survey.ages[~usable])
            self.cautions.append(
                f"Left out age {left_out} of {survey.name}, which the catch lacks."
            )

        if survey.plus_group and survey.ages[-1] < self._data.ages[-1]:
            usable[-1] = False
            self.cautions.append(
                f"Left out the plus group of {survey.name}, {survey.ages[-1]}+, which spans "
                "several of the catch's ages and cannot be fitted yet."
            )
        return usable
