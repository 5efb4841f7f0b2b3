"""How each rule did, with the Monte Carlo error of each score."""

from collections.abc import Mapping

import numpy as np

_RESAMPLES = 200

Yearly = Mapping[str, np.ndarray]  # by (replicate, year)


def scores_with_errors(yearly: Yearly, limit: np.ndarray) -> dict[str, float]:
    """Each score, and under its name with `_se`, its SD among resamples of the replicates."""
    rng = np.random.default_rng(0)
    resampled = [
        _scores({name: values[rows] for name, values in yearly.items()}, limit[rows])
        for rows in rng.integers(len(limit), size=(_RESAMPLES, len(limit)))
    ]
    scores = {}
    for name, score in _scores(yearly, limit).items():
        scores[name] = score
        scores[f"{name}_se"] = float(np.std([it[name] for it in resampled]))
    return scores


def _scores(yearly: Yearly, limit: np.ndarray) -> dict[str, float]:
    catch = yearly["catch"]
    risk_by_year = (yearly["size"] < limit[:, None]).mean(axis=0)
    changes = np.abs(np.diff(catch)).sum(axis=1) / np.maximum(catch[:, :-1].sum(axis=1), 1e-300)
    scores = {
        "catch": np.median(catch.mean(axis=1)),
        "risk": risk_by_year.max(),
        "catch_change": np.median(changes),
        "failed": yearly["failed"].mean(),
        "late_risk": risk_by_year[len(risk_by_year) // 2 :].max(),
        "landings": np.median(yearly["landings"].mean(axis=1)),
        "f": np.median(yearly["f"].mean(axis=1)),
        "last_size": np.median(yearly["size"][:, -1]),
    }
    return {name: float(score) for name, score in scores.items()}
