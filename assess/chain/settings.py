"""A stock's TOML file: its keys, their types, and the files that it names."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...core import InputError
from ...core.errors import choose
from ...core.tables import ReadOptions
from ...core.tables.text import decode, read_bytes
from ...models import Prior

Settings = dict[str, Any]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_whole(value: Any) -> bool:
    return _is_number(value) and isinstance(value, int)


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _list_of(test: Callable[[Any], bool], size: int = 0) -> Callable[[Any], bool]:
    return lambda v: isinstance(v, list) and len(v) == (size or len(v) or 1) and all(map(test, v))


def _is_numbers(value: Any) -> bool:
    return _is_number(value) or _list_of(_is_number)(value)


def _is_numbers_or_text(value: Any) -> bool:
    return _is_numbers(value) or _is_text(value)


def _is_text_or_texts(value: Any) -> bool:
    return _is_text(value) or _list_of(_is_text)(value)


def _is_table_of_text(value: Any) -> bool:
    return isinstance(value, dict) and all(map(_is_text, value.values()))


def _is_condition(value: Any) -> bool:
    return isinstance(value, dict) or _is_text_or_texts(value)


_KINDS: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "file": ("a file name in quotes", _is_text),
    "files": ("a list of file names", _list_of(_is_text)),
    "text": ("text in quotes", _is_text),
    "texts": ("a list of names in quotes", _list_of(_is_text)),
    "flag": ("true or false", lambda v: isinstance(v, bool)),
    "whole": ("a whole number", _is_whole),
    "number": ("a number", _is_number),
    "numbers": ("a number or a list of them", _is_numbers),
    "series": ("a list of numbers", _list_of(_is_number)),
    "pair": ("two numbers, like [0.01, 3]", _list_of(_is_number, 2)),
    "ages": ("two ages, like [2, 7]", _list_of(_is_whole, 2)),
    "names": ("a column's name in quotes, or a list of them", _is_text_or_texts),
    "where": ('like "lake=North" or {lake = "North"}', _is_condition),
    "roles": ('a table like {released = "retmarks"}', _is_table_of_text),
    "biology": ("a number, a list of them, or a file name", _is_numbers_or_text),
    "span": ("two ages, like [2, 7]", _list_of(_is_number, 2)),
    "priors": ('a table like {k = "Normal(0.3, 0.1)"}', lambda v: isinstance(v, dict)),
}


def _keys(**kinds: str) -> dict[str, str]:
    return {key: kind for kind, keys in kinds.items() for key in keys.split()}


READING = ("group", *ReadOptions.__annotations__)
_STAGE = _keys(
    file="file",
    texts="methods",
    priors="priors",
    names="group ignore",
    where="where",
    roles="columns",
    flag="header",
    text="sheet encoding decimal date_order",
)
_TOP = _keys(text="name", whole="seed")
_SECTIONS = {
    "biology": _keys(number="m m_sd max_age age_mature", pair="weight"),
    "growth": _STAGE | _keys(file="increments", text="age length error age_unit groups"),
    "tagging": _STAGE
    | _keys(
        text="survival capture recruits period",
        flag="overdispersed",
        whole="releases lags inp_groups",
        series="times",
    ),
    "mortality": _STAGE | _keys(text="age catch age_unit", span="ages"),
    "lengths": _STAGE
    | _keys(
        file="landings",
        text="length count bins sd means distribution curve growth_group",
        number="width birthday smallest_sample sample_size",
        whole="components cohorts_per_year",
        pair="sd_curve",
        flag="overdispersed",
    ),
    "cohorts": _STAGE
    | _keys(
        files="surveys",
        text="effort equation selectivity recruitment zeros error",
        flag="plus_group use_effort",
        number="start limit survey_timing",
        numbers="terminal_f",
        biology="weights stock_weights maturity m",
        series="forecast_f forecast_catch",
        whole="last_age peels plus_age",
        ages="f_ages",
    ),
    "yield": _keys(number="age_capture spr f"),
}


def read_settings(path: Path) -> Settings:
    """Checked in full before any fit. File names become paths, relative to the TOML file."""
    try:
        given = tomllib.loads(decode(read_bytes(path), path.name)[0])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.") from error
    settings: Settings = {"name": path.stem, "seed": 1}
    for key, value in given.items():
        if choose(key, [*_TOP, *_SECTIONS], f"key in {path.name}:") in _TOP:
            settings[key] = _checked(value, _TOP[key], f"{path.name}: {key}", path.parent)
            continue
        if not isinstance(value, dict):
            raise InputError(f"{path.name}: {key} must be a section, headed [{key}].")
        kinds, where = _SECTIONS[key], f"[{key}] of {path.name}"
        settings[key] = {
            name: _checked(
                own,
                kinds[choose(name, kinds, f"key in {where}:")],
                f"{name} in {where}",
                path.parent,
            )
            for name, own in value.items()
        }
        if "file" in kinds and "file" not in value and key != "cohorts":
            raise InputError(f'{where} needs its data: file = "...".')
    if not any("file" in settings.get(section, {}) for section in _SECTIONS):
        raise InputError(f"{path.name} names no data. Add a section such as [growth], with a file.")
    return settings


def _checked(value: Any, kind: str, where: str, folder: Path) -> Any:
    wanted, test = _KINDS[kind]
    if not test(value):
        raise InputError(f"{where} must be {wanted}, and not {value!r}.")
    if kind == "files":
        return tuple(_checked(name, "file", where, folder) for name in value)
    if kind == "file" or (kind == "biology" and _is_text(value)):
        if not (folder / value).exists():
            raise InputError(f"{where} is {value!r}, which does not exist beside the TOML file.")
        return folder / value
    if kind == "priors":
        return {name: Prior(text).text() for name, text in value.items()}
    return tuple(value) if isinstance(value, list) else value
