"""Survey observations laid out for the likelihood, and checks of the fit to catches and surveys."""

import numpy as np

from ...core import CatchAtAge, Survey
from ...core.checks import Check
from ...core.errors import listing
from ..engine import predictive


class SurveyCells:
    """Every usable survey value, with its year, age, survey and (survey, age) series."""

    def __init__(self, data: CatchAtAge) -> None:
        cells = []
        self.names: list[str] = []
        self.cautions: list[str] = []
        for survey in data.surveys:
            if data.plus_group:
                survey = survey.pooled_from(data.ages[-1])
            inside = self._usable_years(survey, data)[:, None] & self._usable_ages(survey, data)
            if zeros := int((inside & (survey.index == 0)).sum()):
                self.cautions.append(f"{zeros} zeros in {survey.name} were treated as missing.")
            found = np.argwhere(inside & (survey.index > 0))
            for i, j in found:
                place = survey.years[i] - data.years[0], survey.ages[j] - data.ages[0]
                cells.append((*place, len(self.names), survey.timing, survey.index[i, j]))
            if len(found):
                repeat = survey.name in self.names
                self.names.append(f"{survey.name} {len(self.names) + 1}" if repeat else survey.name)
        table = np.reshape(cells, (-1, 5))
        self.year, self.age, self.survey = table[:, :3].T.astype(int)
        self.timing, self.log_index = table[:, 3], np.log(table[:, 4])
        pairs, self.series = np.unique(self.survey * len(data.ages) + self.age, return_inverse=True)
        self.labels = [
            f"{self.names[pair // len(data.ages)]}, age {data.ages[pair % len(data.ages)]}"
            for pair in pairs
        ]

    def __len__(self) -> int:
        return len(self.year)

    def _usable_years(self, survey: Survey, data: CatchAtAge) -> np.ndarray:
        usable = np.isin(survey.years, data.years)
        if len(lost := survey.years[~usable & (survey.index > 0).any(axis=1)]):
            self.cautions.append(
                f"Left out {listing(lost)} of {survey.name}: the catch does not reach so far."
            )
        return usable

    def _usable_ages(self, survey: Survey, data: CatchAtAge) -> np.ndarray:
        usable = np.isin(survey.ages, data.ages)
        if survey.ages[0] < 0:
            self.cautions.append(
                f"Left out {survey.name}, which is an aggregate index of SSB or biomass. Only "
                "indices at age can be fitted yet."
            )
        elif not usable.all():
            lost = listing(survey.ages[~usable])
            self.cautions.append(f"Left out age {lost} of {survey.name}, which the catch lacks.")
        if survey.plus_group and survey.ages[-1] < data.ages[-1]:
            usable[-1] = False
            self.cautions.append(
                f"Left out the plus group of {survey.name}, {survey.ages[-1]}+, which spans "
                "several of the catch's ages and cannot be fitted yet."
            )
        return usable


def catch_checks(observed: np.ndarray, replicated: np.ndarray) -> list[Check]:
    """From standardised residuals by (draw, year, age), zero where there is no observation."""

    def largest(residuals: np.ndarray) -> np.ndarray:
        return np.abs(residuals).max(axis=(1, 2))

    def runs(residuals: np.ndarray) -> np.ndarray:
        return (residuals[:, 1:] * residuals[:, :-1]).sum(axis=(1, 2))

    outlier = "Look for a mistyped or misreported catch in the residual plot."
    drift = "An age's residuals run on from year to year: try --selectivity drifting."
    return [
        predictive.fit_check(
            "catch_fit", largest(observed), largest(replicated), "the catches", outlier
        ),
        predictive.fit_check(
            "catch_pattern", runs(observed), runs(replicated), "the ages' trends in catch", drift
        ),
    ]


def survey_checks(cells: SurveyCells, observed: np.ndarray, replicated: np.ndarray) -> list[Check]:
    order = np.lexsort((cells.year, cells.series))
    same = np.diff(cells.series[order]) == 0
    seen, again = (r[:, order][:, 1:] * r[:, order][:, :-1] @ same for r in (observed, replicated))
    remedy = "Surveys and catches disagree: catchability or reporting may have changed."
    return [predictive.fit_check("survey_fit", seen, again, "the surveys' trends", remedy)]
