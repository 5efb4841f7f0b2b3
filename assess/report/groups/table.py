"""The table of contrasts."""

import pandas as pd

from ....core import Result
from ...verdicts.long_tables import long_table
from ...vocabulary import DERIVED, subject_named
from .ratios import Contrast, families
from .side_by_side import levels_of_groups, side_by_side

COLUMN = "column"


def contrasts(result: Result) -> pd.DataFrame:
    """How the groups of an analysis differ, the same as `tables/contrasts.csv`.

    Up to six groups are compared in pairs. More are each held against the geometric mean of them
    all, which is called "all groups". If several columns made the groups, the levels of each are
    compared too, within the levels of the others.

    Parameters
    ----------
    result : Result
        What an analysis with `group` returned, or `Result.load` read.

    Returns
    -------
    DataFrame
        The columns `quantity` and one for each dimension in use; `column`, where its levels are
        compared; `first` and `second`; the median `ratio` of the first to the second, with its 95%
        limits `lower` and `upper`; `probability_greater`, the chance that the first is the greater;
        and the `verdict`. There are no rows without groups, or without a posterior.

    Notes
    -----
    The verdict is `differs` if the interval leaves out 1 even when it is widened for the number of
    comparisons, and otherwise `unclear`. It is `unreliable`, `misfit` or `prior-driven` where the
    posterior cannot judge. A quantity that can be negative has no ratio.

    Examples
    --------
    >>> import pandas as pd
    >>> from yearclass import assess
    >>> made_up = pd.DataFrame({
    ...     "site": ["pool", "riffle"], "pass_1": [300, 60], "pass_2": [90, 18], "pass_3": [27, 5]
    ... })
    >>> table = assess.contrasts(assess.depletion(made_up, group="site", seed=1))
    >>> row = table.set_index("quantity").loc["abundance"]
    >>> row["first"], row["second"], round(row["ratio"]), row["verdict"]
    ('pool', 'riffle', 5, 'differs')
    """
    subject = subject_named(result.subject)
    is_analysis = subject is not None or result.subject in DERIVED  # and not someone's estimates
    compared = side_by_side(result) if is_analysis else []

    in_order = [*(subject.drawn if subject else ()), *(values.quantity for values in compared)]
    compared.sort(key=lambda values: in_order.index(values.quantity))

    levels = levels_of_groups(result)
    rows = [
        {"quantity": values.quantity, **dict(values.place), COLUMN: column or None, **it._asdict()}
        for values in compared
        for column, of_column in families(values, levels)
        for it in of_column
    ]
    table = long_table(rows, (COLUMN, *Contrast._fields)).drop(columns="method")
    return table if table[COLUMN].notna().any() else table.drop(columns=COLUMN)
