"""Finds which of a subject's layouts a table has, and which column has each role."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice, product
from typing import NoReturn

from ..errors import InputError, listing
from ..questions import Answer
from ..spelling import option
from .headers import meaning_of, numbered
from .numbers import is_number
from .roles import Layout, Role, holds_anything, holds_dates, is_unknown, numbers_the_rows
from .table import Table
from .vocabulary import POPULATIONS, SUBSAMPLES

_MOST_ANSWERS = 12  # each is tried before it is shown


class _Ground(IntEnum):
    """What a needed role may rest on, the firmest first."""

    HEADER = 1  # or the user's word
    WORD = 2  # of a header that is otherwise unknown: 'Fork length at capture'
    ONLY_COLUMN = 3  # that could have it


@dataclass
class _Match:
    """A layout, tried on a copy of the table."""

    layout: Layout
    table: Table
    missing: list[Role]
    rivals: list[Role]  # each of these has more than the one column that it can take
    unstated: tuple[str, ...] = ()  # the needed roles that rest on no header at all

    @property
    def distance(self) -> tuple[int, int]:
        """How far the table is from this layout: by the roles it lacks, then by those it has."""
        return len(self.missing), -len(self.table.roles)

    @property
    def unused_given(self) -> list[str]:
        """The meanings that the user gave, and that this layout has no use for."""
        free = set(self.table.free())
        given = self.table.given.items()
        return [
            meaning
            for meaning, columns in given
            if meaning not in (*POPULATIONS, *SUBSAMPLES) and free & {*columns}
        ]


def choose_layout(table: Table, layouts: Sequence[Layout]) -> tuple[Layout, Table]:
    """The first layout that the headers support and the contents allow, with its roles given."""
    if not table.has_header and not table.given:
        for layout in layouts:
            placed = _by_position(table, layout)
            if placed is not None and layout.possible(placed):
                return layout, placed

    for ground in _Ground:
        matches = (_match(table, layout, ground) for layout in layouts)
        whole = (it for it in matches if not it.missing and not it.unused_given)
        possible = (match for match in whole if match.layout.possible(match.table))
        first = next(possible, None)
        if first is None:
            continue
        # The only column that could have one role may as well have another.
        if ground == _Ground.ONLY_COLUMN and any(it.unstated != first.unstated for it in possible):
            break
        _ask_about_rivals(first)
        return first.layout, first.table
    _ask_about_missing([_match(table, layout, _Ground.WORD) for layout in layouts])


def _by_position(table: Table, layout: Layout) -> Table | None:
    """A table with no header, if it has just the columns that the layout lists for one."""
    roles = {role.name: role for role in (*layout.needs, *layout.may_have)}
    ordered = [roles[name] for name in layout.unheaded]
    columns = [column for column in table.free() if column not in table.group]
    if not any(role.holds is holds_dates for role in ordered):
        columns = [column for column in columns if table.is_numeric(column)]
    ordered = ordered[: len(columns)]  # the last may be optional
    if not ordered or any(role not in ordered for role in layout.needs):
        return None

    table = table.copy()
    table.layout = layout.name
    table.roles = {role.name: [column] for role, column in zip(ordered, columns, strict=False)}
    last = ordered[-1]
    rest = columns[len(ordered) - 1 :]
    is_series = last.fewest and last.headed
    if len(rest) < last.fewest or (len(rest) > 1 and not is_series):
        return None
    table.roles[last.name] = rest
    if not all(role.holds(table, it) for role in ordered for it in table.roles[role.name]):
        return None
    _note_taken(table, ordered)
    return table


def _match(table: Table, layout: Layout, ground: _Ground) -> _Match:
    table = table.copy()
    table.layout = layout.name
    roles = (*layout.needs, *layout.may_have)

    def assign(role: Role, columns: list[int]) -> None:
        if role.name not in table and len(columns) >= max(role.fewest, 1):
            table.roles[role.name] = columns

    for role in roles:
        assign(role, table.given.get(role.name, []))
    rivals = [role for role in roles if len(table.columns_of(role.name)) > 1 and not role.fewest]
    if rivals:  # the user has listed several, which suits another layout
        return _Match(layout, table, missing=rivals, rivals=[])

    for role in roles:
        if role.name not in table:
            columns, are_series = _by_header(table, role)
            assign(role, columns)
            if len(table.columns_of(role.name)) > 1 and not are_series:
                rivals.append(role)

    by_header = set(table.roles)
    for role in roles:
        is_needed = role in layout.needs and ground >= _Ground.WORD
        if role.name not in table and (role.by_word or is_needed):
            suggested = [column for column in table.free() if _suggests(table, column, role)]
            columns = _unclaimed(table, role, suggested)
            assign(role, columns if len(columns) == 1 else [])

    missing = [role for role in layout.needs if role.name not in table]
    if ground == _Ground.ONLY_COLUMN and len(missing) == 1:
        columns = _unclaimed(table, missing[0], table.free())
        is_only = len(columns) == 1 and not missing[0].needs_header
        if is_only and not _suggests_other(table, columns[0], missing[0]):
            assign(missing[0], columns)

    _note_taken(table, [role for role in roles if role.name in table.roles.keys() - by_header])
    unstated = tuple(role.name for role in missing if role.name in table)
    return _Match(layout, table, [it for it in missing if it.name not in table], rivals, unstated)


def _by_header(table: Table, role: Role) -> tuple[list[int], bool]:
    """The columns whose headers suit the role best, and whether it can take them all."""
    given = {column for columns in table.given.values() for column in columns}
    free = table.free()

    if role.fewest and role.headed:
        series = [it for it in free if it not in given and role.headed(table.headers[it])]
        filled = [column for column in series if role.holds(table, column)]
        if filled:
            return [it for it in series if it in filled or not holds_anything(table, it)], True
    if role.fewest > 1:
        return [], False

    meanings = (role.name, *role.meanings)
    tiers = [[it for it in table.given.get(meaning, []) if it in free] for meaning in meanings]
    tiers += [[it for it in free if table.meaning(it) == meaning] for meaning in meanings]
    if role.headed:
        tiers.append([it for it in free if it not in given and role.headed(table.headers[it])])
    for tier in tiers:
        columns = [it for it in tier if it in given or role.holds(table, it)]
        if columns:
            return columns, False
    return [], False


def _unclaimed(table: Table, role: Role, among: list[int]) -> list[int]:
    """The columns that could have the role, since their headers give them no other."""
    return [
        column
        for column in among
        if (is_unknown(table, column) or table.meaning(column) == "id")
        and column not in table.group
        and not table.was_chosen_by(column)
        and role.holds(table, column)
        and not (table.meaning(column) == "id" and numbers_the_rows(table, column))
        and (table.headers[column] or not numbers_the_rows(table, column))
    ]


def _suggests(table: Table, column: int, role: Role) -> bool:
    suggested = meaning_of(table.headers[column]).suggests
    return bool(suggested) and not _suggests_other(table, column, role)


def _suggests_other(table: Table, column: int, role: Role) -> bool:
    return not meaning_of(table.headers[column]).suggests <= {role.name, *role.meanings}


def _note_taken(table: Table, roles: Sequence[Role]) -> None:
    """Say which roles the headers do not state."""
    if roles:
        taken = [f"{table.titles(table.roles[role.name])} as {role.words}" for role in roles]
        remedy = _option_naming(table, roles[-1])
        table.guess(f"Took {listing(taken)}. If that is wrong, give {remedy}.")


def _option_naming(table: Table, role: Role) -> str:
    is_own = role.name in table.own_options
    return option(role.name) if is_own else option("columns", {role.name: "COLUMN"})


def _ask_about_rivals(match: _Match) -> None:
    for role in match.rivals:
        table = match.table
        columns = table.roles.pop(role.name)
        answers = [_answer(table, {role: choice}) for choice in _choices(table, role, columns)]
        table.ask(f"{table.name}: {table.titles(columns)} could each be the {role.words}.", answers)


def _ask_about_missing(matches: Sequence[_Match]) -> NoReturn:
    """Stop, and offer each column that could have a role that the nearest layouts lack."""
    if all(match.unused_given for match in matches):
        nearest = min(matches, key=lambda match: (len(match.missing), len(match.unused_given)))
        raise InputError(
            f"{nearest.table.name}: this analysis has no use for {listing(nearest.unused_given)} "
            f"in a table of {nearest.layout.name}. Take that out of {option('columns')}."
        )

    lacking = [match for match in matches if match.missing and not match.unused_given]
    lacking.sort(key=lambda match: match.distance)
    if not lacking:
        matches[0].table.fail(f"its values suit no layout. {_what_is_needed(matches)}")

    answers: list[Answer] = []
    for match in lacking:
        if match.distance == lacking[0].distance:
            answers += islice(_ways_to_complete(match), _MOST_ANSWERS)
    answers = list({answer.condition: answer for answer in answers}.values())
    table = lacking[0].table
    roles = listing(role.words for role in lacking[0].missing)
    problem = f"{table.name} has no column that is known to be the {roles}."
    if not answers:
        remedy = _option_naming(table, lacking[0].missing[0])
        problem += f" If there is one, give {remedy}. {_what_is_needed(matches)}"
    table.ask(problem, answers)


def _what_is_needed(matches: Sequence[_Match]) -> str:
    layouts: dict[str, Layout] = {}
    for match in matches:
        simplest = layouts.setdefault(match.layout.name, match.layout)
        if len(match.layout.needs) < len(simplest.needs):
            layouts[match.layout.name] = match.layout
    needs = [f"{name} ({listing(role.words for role in it.needs)})" for name, it in layouts.items()]
    return f"The table may hold: {'; '.join(needs)}."


def _ways_to_complete(match: _Match) -> list[Answer]:
    table = match.table

    def unlikeliness(column: int, role: Role) -> tuple[bool, bool]:
        return _suggests_other(table, column, role), not _suggests(table, column, role)

    choices = []
    for role in match.missing:
        # A known header that its contents refused is tried too, so that the user learns why.
        refused = [it for it in table.free() if table.meaning(it) in (role.name, *role.meanings)]
        unknown = _unclaimed(table, role, table.free())
        if refused and not role.fewest:  # as in 'age,1,2,3', the other headers are its values
            unknown = [column for column in unknown if not is_number(table.headers[column])]
        unknown.sort(key=lambda column: unlikeliness(column, role))
        choices.append(_choices(table, role, [*refused, *unknown])[:_MOST_ANSWERS])

    answers = []
    for choice in product(*choices):
        columns = [column for columns in choice for column in columns]
        if len(set(columns)) == len(columns):
            answers.append(_answer(table, dict(zip(match.missing, choice, strict=True))))
    return answers


def _choices(table: Table, role: Role, columns: list[int]) -> list[list[int]]:
    """Each column alone; then, if the role allows, each run such as 'coho1', 'coho2', or all."""
    choices = [] if role.fewest > 1 else [[column] for column in columns]
    if not role.fewest:
        return choices

    runs: dict[str, list[int]] = {}
    for column in sorted(columns):
        if label := numbered(table.headers[column]):
            runs.setdefault(label.stem, []).append(column)
    several = [run for run in runs.values() if len(run) > 1] or [sorted(columns)]
    return choices + [run for run in several if len(run) > 1]


def _answer(table: Table, columns_of: dict[Role, list[int]]) -> Answer:
    statements = []
    options: dict = {}
    for role, columns in columns_of.items():
        verb = "is" if len(columns) == 1 else "are all"
        layout = f" ({table.layout})" if role.fewest > 1 else ""
        statements.append(f"{table.titles(columns, most=4)} {verb} the {role.words}{layout}")
        for name, value in table.option_for(role.name, *columns).items():
            options[name] = options.get(name, {}) | value if name == "columns" else value
    return Answer(listing(statements), options)
