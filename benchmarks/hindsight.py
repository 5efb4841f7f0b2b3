"""Catch at age in hindsight, on real stocks. Run: python benchmarks/hindsight.py FOLDER

FOLDER holds the stocks, at the paths below. Each is fitted whole, and again with all its data cut
4, 8 and 12 years before the last catch. An honest 95% interval for the last year of a cut holds, on
average, 95% of the whole fit's draws for that year. The fits are short, as a retrospective's are.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from tables import markdown

from yearclass import models
from yearclass.core import CatchAtAge, YearclassWarning, read_catch_at_age
from yearclass.models.cohorts.refits import short_fit

# Each stock's path, its biology if its files lack any, and the ages of mean F that are published.
STOCKS = {
    "North Sea cod": ("north_sea_cod", {}, (2, 4)),
    "Northeast Atlantic mackerel": ("northeast_atlantic_mackerel", {}, (4, 8)),
    "Icelandic haddock": ("whole/icelandic_haddock", {"m": 0.2}, (4, 7)),
    "Channel plaice": (
        "whole/channel_plaice",
        {"m": 0.353, "maturity": [0, 0.15, 0.53, 0.96, 1, 1, 1]},
        (3, 6),
    ),
    "North Sea herring": ("north_sea_herring", {}, (2, 6)),
    "Western Baltic herring": ("whole/baltic_herring_fleets", {}, (3, 6)),
    "Yellowtail flounder": ("whole/yellowtail_asap.dat", {}, None),
    "Chub mackerel": ("further/chub_mackerel", {"index_of": "numbers:0,numbers:0,ssb,ssb"}, None),
}
CUTS = (4, 8, 12)
QUANTITIES = ["ssb", "mean_f"]


def fitted(data: CatchAtAge, f_ages: tuple[int, int], seed: int, kept: Path) -> xr.Dataset:
    """The draws of the default model. They are kept, so that a study can be taken up again."""
    if not kept.exists():
        draws, is_reliable = short_fit(models.StateSpace(data, f_ages=f_ages), seed)
        draws[QUANTITIES].assign(reliable=is_reliable).to_netcdf(kept)
    return xr.load_dataset(kept)


def scores(then: xr.DataArray, now: xr.DataArray) -> dict[str, float]:
    lower, upper = then.quantile([0.025, 0.975]).values
    return {
        f"{then.name} held": float(((now >= lower) & (now <= upper)).mean()),
        f"{then.name} width": np.log(upper / lower),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--resume", type=Path, default=Path("build/hindsight"))
    options = parser.parse_args()
    options.resume.mkdir(parents=True, exist_ok=True)

    rows = []
    for title, (path, biology, f_ages) in STOCKS.items():
        data = read_catch_at_age(options.folder / path, **biology)
        first, *_, last = data.ages[data.fished_ages(f_ages)]
        name = f"{title} {options.seed}"
        whole = fitted(data, (first, last), options.seed, options.resume / f"{name}.nc")
        for cut in CUTS:
            year = data.last_catch_year - cut
            kept = options.resume / f"{name} {year}.nc"
            part = fitted(data.until(year), (first, last), options.seed, kept)
            row = {"stock": title, "passed": float(part["reliable"])}
            for quantity in QUANTITIES:
                row |= scores(part[quantity].sel(year=year), whole[quantity].sel(year=year))
            rows.append(row)

    table = pd.DataFrame(rows).groupby("stock", sort=False).mean()
    table.loc["All"] = table.mean()
    print(markdown(table.reset_index(), "{:.2f}"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", YearclassWarning)
    main()
