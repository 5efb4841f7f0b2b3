"""Gathers a stock's indices from its own table and from others, as the user has chosen them."""

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, listing
from ..notes import Caution, Summary
from ..spelling import option
from ..tables import Columns, ReadOptions, Source, Table
from ..tables.conditions import if_present
from ..tables.headers import key
from .indices import read_totals, with_errors_from
from .yearly import Total


class IndexSources(NamedTuple):
    """The files beside the main table, and which of their indices were named."""

    files: Sequence[Source]
    error_file: Source | None
    notation: ReadOptions
    chosen: Sequence[str]  # if any is, no other is used unless it was named too
    left_out: Sequence[str]

    def gathered(self, table: Table, own: list[Total]) -> list[Total]:
        """`own` are those of the main table, whose rows were chosen as these files' will be."""
        options = self.notation | ReadOptions(where=if_present(table.conditions))
        indices = list(own)
        for source in self.files:
            indices += read_totals(source, options, with_errors=True)
            table.notes += indices[-1].notes

        names = [index.name for index in indices]
        if len(set(names)) < len(names):
            raise InputError(
                f"Two of the indices {listing(names)} have one name. Rename or remove one."
            )
        if self.chosen:
            named = [index.name for index in own] if "index" in table.given else []
            indices = [index for index in indices if index.name in (*named, *self.chosen)]
        indices = [index for index in indices if index.name not in self.left_out]

        unused = [name for name in names if name not in (index.name for index in indices)]
        if unused:
            table.notes.append(Summary(f"Left out {listing(unused, 20)}, as was asked."))
        if self.error_file is not None:
            indices = with_errors_from(self.error_file, options, indices)
            table.notes.append(_note_on_errors(indices))
        return indices


def _note_on_errors(indices: Sequence[Total]) -> str:
    known = listing((index.name for index in indices if index.log_sd is not None), 20)
    lacking = [index.name for index in indices if index.log_sd is None]
    if lacking:
        return Caution(f"Read the errors of {known}, but found none for {listing(lacking, 20)}.")
    return Summary(f"Read the errors of {known}.")


def split_names(names: Columns | None, headers: Sequence[str]) -> tuple[list[str], list[str]]:
    """What an option lists, as 'A,B' or ['A', 'B']: those among these headers, and the rest."""
    by_key = {key(header): header for header in headers}
    among = []
    rest = []
    for name in [names] if isinstance(names, str) else names or ():
        parts = [name] if key(name) in by_key else name.split(",")
        if not by_key.keys() & map(key, parts):
            parts = [name]  # another table's header may have a comma in it
        among += [by_key[key(part)] for part in parts if key(part) in by_key]
        rest += [part for part in parts if key(part) not in by_key]
    return among, rest


def surveys_among(indices: Sequence[str], names: Columns | None) -> list[str] | None:
    """The indices that the user says are from surveys, or None if nothing was said."""
    surveys, unknown = split_names(names, indices)
    if unknown:
        raise InputError(
            f"{option('survey_index')} names {listing(unknown)}, but the indices are "
            f"{listing(indices, 20)}."
        )
    return surveys or None
