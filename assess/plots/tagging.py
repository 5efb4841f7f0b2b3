"""The fit of the tagging models."""

from collections.abc import Iterator

import numpy as np

from ...core import Result
from ..wording import name_of
from . import style
from .residuals import bubbles, standardised
from .style import DATA, Plot


def tagging_figures(result: Result) -> Iterator[tuple[str, Plot]]:
    for tree in result.posteriors[:6]:
        observed, again = tree["observed_data"], tree["posterior_predictive"]
        if "m_array" in observed:
            residuals = standardised(np.sqrt(observed["m_array"]), np.sqrt(again["m_array"])).T
            figure = bubbles(residuals, "Occasion of next capture", "Occasion of release")
            yield f"Where recaptures depart from the {name_of(tree)} model", figure
            continue
        name = "recaptured" if "recaptured" in observed else "recaptures"
        x = observed[observed[name].dims[0]]
        figure, ax = style.panel(str(x.name).title(), "Recaptures")
        style.band(ax, x, again[name], label="predicted, 95%")
        ax.plot(x, observed[name], "o", color=DATA, label="observed")
        style.whole_numbers(ax.xaxis)
        style.legend(ax)
        yield f"Recaptures, and what the {name_of(tree)} model predicts", figure
