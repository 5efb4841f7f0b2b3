"""The fleets of a table that has a column of their names."""

from dataclasses import replace

import numpy as np

from ..cohorts import CatchAtAge, shares_of
from .stand_ins import StandIns, early_zeros_of_discards, mean_by_numbers
from .year_age import Places


def with_fleets(data: CatchAtAge, places: Places) -> CatchAtAge:
    """The catch of this table, with each fleet's share, weights and unrecorded years.

    A fleet with no rows in a year did not fish. One whose rows are all empty was not recorded.
    """
    table = places.table
    fleet_of_value = table.texts(table["fleet"])[places.row]
    rows_of = {name: fleet_of_value == name for name in dict.fromkeys(fleet_of_value)}

    recorded = np.array([_catch(places, rows) for rows in rows_of.values()])
    stand_ins = StandIns(list(rows_of), data.years, recorded)
    catches = stand_ins.catches()
    catch_of = dict(zip(rows_of, catches, strict=True))
    notes = (*data.notes, *stand_ins.cautions(), *early_zeros_of_discards(data.years, catch_of))

    catch_weight = data.catch_weight
    weight_of = {}
    if catch_weight is not None:
        own = np.array([_weights(places, rows) for rows in rows_of.values()])
        own = stand_ins.weights(own)
        weight_of = dict(zip(rows_of, own, strict=True))
        with_stand_ins = mean_by_numbers(np.where(own > 0, own, catch_weight), catches)
        has_stand_in = stand_ins.is_unrecorded.any(axis=0)[:, None]
        catch_weight = np.where(has_stand_in, with_stand_ins, catch_weight)

    return replace(
        data,
        catch=catches.sum(axis=0),
        catch_weight=catch_weight,
        fleet_shares=shares_of(catch_of),
        fleet_weights=weight_of,
        unrecorded=stand_ins.unrecorded(),
        notes=notes,
    )


def _catch(places: Places, rows: np.ndarray) -> np.ndarray:
    """The catch [year, age] in the marked values. A cell that no fleet has is missing."""
    numbers = places.values("catch")
    catch = places.totals(np.where(rows, numbers, 0))
    catch[places.totals(np.ones(len(numbers))) == 0] = np.nan

    has_rows = places.totals(rows).any(axis=1)
    has_numbers = places.totals(rows & np.isfinite(numbers)).any(axis=1)
    catch[has_rows & ~has_numbers] = np.nan
    return catch


def _weights(places: Places, rows: np.ndarray) -> np.ndarray:
    """The mean weights [year, age] in the marked values, which are NaN where there are none."""
    weights = places.values("weight")
    return places.means(np.where(rows, weights, np.nan), places.values("catch"))
