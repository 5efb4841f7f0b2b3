"""Writes the page of default priors from the models. Run: python docs/site/priors.py"""

from pathlib import Path

from yearclass.assess.studies.designs import DESIGNS, make_design
from yearclass.core.errors import quietly

OPENING = """\
# Default priors

Those that have a unit scale with the data. Here they are for the simulated data of each \
`yearclass design`, as `docs/site/priors.py` prints them. For your own data and options, look in \
the report, or print the model. [Any can be replaced](verdicts.md#priors).
"""
SETTINGS = {"production": {"commercial": 1}}  # a survey has no prior on creep


def page() -> str:
    with quietly():
        models = {kind: make_design(kind, **SETTINGS.get(kind, {})).model for kind in DESIGNS}
    sections = [f"## {kind}\n\n```text\n{model}\n```\n" for kind, model in models.items()]
    return "\n".join([OPENING, *sections])


if __name__ == "__main__":
    (Path(__file__).parents[1] / "priors.md").write_text(page(), "utf-8")
