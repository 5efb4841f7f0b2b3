"""How far the stock and F would move under another M, or firmer priors."""

import numpy as np
import xarray as xr

from ....core import CatchAtAge
from ....core.fitted_stock import size_label, size_of
from ....core.spelling import option
from ....models.cohorts.projection import last_caught
from ...analysis.choice_of_m import OTHER_M
from ...analysis.run import Analysis
from ...analysis.sensitivity import Headline


def add(run: Analysis, tree: xr.DataTree, data: CatchAtAge) -> None:
    """Enter the shifts under M, and those of the latest stock and F under the priors."""
    draws = tree["posterior"]
    labels = {size_of(draws): size_label(tree), "mean_f": "mean F"}

    # These answers are means over the years, since the last years' F is held as it is.
    remedy = "" if "m" in draws else f"To allow for it, give {option('m_sd')}."
    as_given = _long_run_means(tree, data, 1)
    for condition, factor in OTHER_M.items():
        changed = _long_run_means(tree, data, factor)
        for name, label in labels.items():
            mean = Headline.of(f"the long-run average of {label}", draws[name].mean("year"))
            run.sensitivity.scale(condition, mean, changed[name], as_given[name], remedy)

    year = last_caught(tree)
    latest = [
        Headline.of(f"{label} in {year}", draws[name].sel(year=year))
        for name, label in labels.items()
    ]
    run.sensitivity.add_priors(tree, *latest)


def with_more_m(
    abundance: np.ndarray, f: np.ndarray, extra_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The abundance and F [year, age] that give the same catches if M is higher by `extra_m`.

    Each year class is worked back by Pope's equation, from the same F in the last year or at the
    oldest age. A VPA would take the oldest age's F from the age below, and can then run away.
    """
    # The ratio of new abundance to old, for the fish that are caught in mid-year.
    of_caught = np.exp(extra_m / 2)
    ratio = of_caught.copy()
    new_f = f.copy()
    for year in reversed(range(len(f) - 1)):
        escaped = np.exp(-f[year, :-1])
        of_survivors = ratio[year + 1, 1:] * np.exp(extra_m[year, :-1])
        ratio[year, :-1] = escaped * of_survivors + (1 - escaped) * of_caught[year, :-1]
        new_f[year, :-1] += np.log(ratio[year, :-1] / of_survivors)
    return abundance * ratio, new_f


def _long_run_means(tree: xr.DataTree, data: CatchAtAge, factor: float) -> dict[str, float]:
    """Those of the posterior's median stock, with M multiplied by `factor`."""
    years = data.years[data.years <= last_caught(tree)]
    draws = tree["posterior"].to_dataset()[["abundance", "fishing_mortality"]]
    fitted = draws.sel(year=years).median(("chain", "draw"))
    data = data.until(int(years[-1]))
    m = data.natural_mortality(None)

    abundance, f = with_more_m(
        fitted["abundance"].values, fitted["fishing_mortality"].values, (factor - 1) * m
    )
    means = {
        "total_abundance": abundance.sum(axis=1).mean(),
        "mean_f": f[:, tree["constant_data"]["fished"].values].mean(),
    }
    ssb = data.spawning_biomass(abundance, f, factor * m)
    return means if ssb is None else means | {"ssb": ssb.mean()}
