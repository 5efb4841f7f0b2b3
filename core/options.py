"""Options that many functions share, each declared once as a field of a record.

A record's docstring has the help of its fields. The first paragraph of each is also its `--help`,
so it must suit the command line.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypedDict, TypeVar, is_typeddict

from .choices import DateOrder, DecimalMark

if TYPE_CHECKING:
    from .tables import Where

Function = TypeVar("Function", bound=Callable[..., object])


class ReadOptions(TypedDict, total=False):
    """How a table is to be read.

    Parameters
    ----------
    where : str, list of str or dict, optional
        Use only the rows that meet a condition, such as "lake=North", "lake=A,B", "sex!=U" or
        "year>=2000". Several conditions may be given.

        A dict also works: ``{"lake": "North", "year": [2001, 2002]}``.
    columns : dict, optional
        Say what role a column with an unusual header has, such as "released" for one headed
        "retmarks".

        The roles are the keys: ``{"released": "retmarks"}``.
    ignore : str or list of str, optional
        Set a column aside as one that does not matter. Rows that differ only in it are pooled.
    header : bool, optional
        Whether the first row of the file is a header. By default this is detected.
    sheet : str, optional
        The sheet of an xlsx workbook to read, by name or number.
    encoding : str, optional
        The encoding of a text file, such as cp932. By default this is detected.
    decimal : {"point", "comma"}, optional
        The decimal mark, for a file in which 1,234 could be read either way.
    date_order : {"dmy", "mdy", "ymd", "ydm"}, optional
        The order of day, month and year, for a file whose dates could be read in several ways.
    """

    where: "Where"
    columns: Mapping[str, str] | None
    ignore: str | Sequence[str] | None
    header: bool | None
    sheet: str | None
    encoding: str | None
    decimal: DecimalMark | None
    date_order: DateOrder | None


def taking(*records: type, with_defaults: bool = True) -> Callable[[Function], Function]:
    """Show the fields of these records in a function's signature, in place of its last `**`.

    Their help replaces the line `{shared options}` of its docstring. The function may declare any
    of them again, to narrow its type. Without their defaults, each is None unless it is given.
    """

    def with_fields(function: Function) -> Function:
        signature = inspect.signature(function)
        *declared, _ = signature.parameters.values()
        own = {parameter.name: parameter for parameter in declared}
        shared = [own.pop(it.name, it) for record in records for it in keywords_of(record)]
        if not with_defaults:
            shared = [parameter.replace(default=None) for parameter in shared]
        whole = signature.replace(parameters=[*own.values(), *shared])
        function.__signature__ = whole  # type: ignore[attr-defined]

        if function.__doc__:  # `python -OO` leaves none
            helps = [inspect.cleandoc(it.__doc__ or "").partition("---\n")[2] for it in records]
            text = inspect.cleandoc(function.__doc__)
            function.__doc__ = text.replace("{shared options}", "\n".join(helps))
        return function

    return with_fields


def keywords_of(record: Callable[..., object]) -> list[inspect.Parameter]:
    """The fields of a record or the arguments of a function, as keyword arguments."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    if is_typeddict(record):
        return [
            inspect.Parameter(name, keyword, default=None, annotation=annotation)
            for name, annotation in record.__annotations__.items()
        ]
    return [it.replace(kind=keyword) for it in inspect.signature(record).parameters.values()]
