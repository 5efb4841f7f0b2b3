"""What can be set in each kind of design, with a realistic default."""

SETTINGS: dict[str, dict[str, float]] = {
    "tagging": {"occasions": 6, "tags": 500, "abundance": 1000, "survival": 0.8, "variation": 0.2},
    "growth": {"fish": 200, "oldest": 10, "linf": 60, "k": 0.25, "t0": -0.5, "sigma": 3},
    "biphasic": {
        "fish": 200,
        "oldest": 12,
        "linf": 60,
        "k1": 0.3,
        "k2": 0.15,
        "tm": 4,
        "t0": -0.5,
        "sigma": 3,
    },
    "mortality": {"fish": 300, "ages": 8, "z": 0.5, "cv": 0.25},
    "lengths": {"fish": 500, "components": 3, "linf": 60, "k": 0.3, "z": 0.6, "cv": 0.09},
    "cohorts": {"years": 12, "ages": 5, "f": 0.4, "m": 0.2, "catch_sd": 0.2, "survey_sd": 0.3},
}
WHOLE = ("occasions", "tags", "fish", "oldest", "ages", "components", "years")
