"""Each prior beside its posterior."""

import numpy as np
import xarray as xr

from ...core.draws import draws_of
from ...models.engine.trees import priors_of, variable_of
from ..tables import quantiles
from . import style
from .style import POSTERIOR, Plot

_MOST_ELEMENTS = 12


def prior_figure(tree: xr.DataTree) -> Plot | None:
    draws = tree["posterior"].to_dataset()
    priors = {n: p for n, p in priors_of(tree).items() if variable_of(n, draws) in draws}
    if not priors:
        return None
    figure, axes = style.panels(len(priors), 3, 1.35 if len(priors) > 3 else 2)
    for ax, (name, prior) in zip(axes, priors.items(), strict=True):
        values = draws_of(draws[variable_of(name, draws)])
        values = values.reshape(len(values), -1)[:, :_MOST_ELEMENTS]
        ends = np.r_[
            quantiles(values, [0.002, 0.998]).ravel(), prior.quantile(0.1), prior.quantile(0.9)
        ]
        low, high = np.nanmin(ends), np.nanmax(ends)
        logged = prior.distribution.family == "LogNormal" and high > 30 * low
        edges = (np.geomspace if logged else np.linspace)(low, high, 61)
        shares = np.diff(prior.distribution.scipy("cdf", edges))
        ax.stairs(shares / shares.max(), edges, fill=True, color="#cccccc", label="prior")
        for column in values.T:
            if (counts := np.histogram(column, edges)[0]).any():
                ax.stairs(counts / counts.max(), edges, color=POSTERIOR, label="posterior")
        if logged:
            style.log_scale(ax, "x")
            ax.xaxis.get_major_locator().set_params(numticks=4)
        ax.set_yticks([])
        ax.spines["left"].set_visible(False)
        ax.set_title(name, size=8, loc="left")
    style.legend(axes[0])
    return figure
