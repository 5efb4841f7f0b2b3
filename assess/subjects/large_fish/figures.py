"""The probable age of a very large fish."""

from ....core import Result
from ...report import style
from ...report.style import POSTERIOR, Figures
from ...vocabulary import title_of


def figures(result: Result) -> Figures:
    """The probability of each age, both ways."""
    figure, ax = style.panel("Age (years)", "Probability")
    if result.posteriors:
        mean = result.posteriors[0]["posterior"]["age_probability"].mean(("chain", "draw"))
        ax.bar(mean["age"], mean, color=POSTERIOR, alpha=0.4, label="with uncertain inputs")

    for number, point in enumerate(result.classical):
        label = f"Inoko, {title_of(point['curve'].item())}"
        colour = style.colour(number)
        ax.plot(point["age"], point["age_probability"], ".-", color=colour, label=label)

    style.legend(ax)
    yield "The probable age of such a fish", figure
