"""A stock's folder: Lowestoft files, or a table for each quantity as frasyr and TAF have."""

import re
from pathlib import Path

import numpy as np

from ..cohorts import CatchAtAge, Survey
from ..errors import InputError, listing
from ..files import files_in
from ..notes import Caution, Guess
from ..tables import ReadOptions
from .biology import read_by_age
from .grid import Grid
from .stock_files import LANDINGS_OR_CATCH, StockFile, caution_of_unused, find_files
from .stock_parts import Fleet, adds_up, assemble
from .surveys import read_surveys

_BIOLOGY = ("stock_weight", "weight", "m", "maturity", "f_before_spawning", "m_before_spawning")


class _Folder:
    """Reads files by their role, and remembers which it has used."""

    def __init__(self, source: Path, options: ReadOptions) -> None:
        self.options = options
        self.notes: list[str] = []
        self.files = find_files(source, options.get("encoding"), self.notes)
        self.used: dict[Path, str] = {}

    def of(self, role: str) -> list[StockFile]:
        own = [file for file in self.files if file.role == role]
        return [file for file in own if file.named] or own

    def read(self, file: StockFile) -> Grid:
        grid = read_by_age(file.path, self.options, lowestoft=file.heading is not None)
        self.used[file.path] = file.role.replace("_", " ")
        if not file.named:
            grid.notes.append(
                Guess(f"Took {grid.name} as the {self.used[file.path]}, by its code.")
            )
        return grid

    def one(self, role: str, part: str | None = None) -> Grid | None:
        """The file for this fleet, or else the plain one, or else the only one."""
        files = self.of(role)
        own = [file for file in files if _same_part(file.part, part)]
        own = own or [file for file in files if file.is_whole]
        own = own or [file for file in files if part is None or not file.is_fleet]
        if len(own) > 1:
            raise _rivals(own)
        return self.read(own[0]) if own else None


def read_folder(source: Path, options: ReadOptions, survey_timing: float) -> CatchAtAge:
    """`source` is the folder, its index file, or any one of its Lowestoft files."""
    folder = _Folder(source, options)
    fleets = _fleets(folder, source)
    biology = {role: grid for role in _BIOLOGY if (grid := folder.one(role))}
    surveys = _surveys(folder, survey_timing)

    notes = folder.notes
    roles = (f"{path.name} ({role})" for path, role in folder.used.items())
    notes.insert(0, f"Read {listing(roles, most=40)}.")
    indices = _aggregate_indices(source)
    for path in indices:
        notes.append(
            Caution(
                f"Left {path.name} unused: it does not say what its indices measure. Give any "
                "that is by age with --survey."
            )
        )
    caution_of_unused(source, [*folder.used, *indices], notes)
    return assemble(fleets, biology, surveys, notes)


def _same_part(part: str, wanted: str | None) -> bool:
    return wanted is not None and part.lstrip("0") == wanted.lstrip("0")


def _rivals(files: list[StockFile]) -> InputError:
    return InputError(
        f"{listing(file.path.name for file in files)} could each hold the "
        f"{files[0].role.replace('_', ' ')}. Keep one in the folder, or list the files to use in "
        "a Lowestoft index file."
    )


def _fleets(folder: _Folder, source: Path) -> list[Fleet]:
    """The parts of the catch, which together make the whole and count nothing twice."""
    files = folder.of("catch")
    parts = [file for file in files if file.is_fleet]
    wholes = [file for file in files if file.is_whole]
    if not wholes and not parts:
        wholes = files
    if len(wholes) > 1 and any(file.heading for file in wholes):
        wholes = [file for file in wholes if file.heading]
    if len(wholes) > 1 or len({file.stock for file in parts}) > 1:
        raise _rivals(wholes if len(wholes) > 1 else parts)

    # SAM numbers further fleets from 2, after a plain cn.dat.
    further = all(file.part.isdigit() and int(file.part) > 1 for file in parts)
    chosen = wholes + parts if further or not wholes else wholes
    fleets = [Fleet(folder.read(own), folder.one("catch_weight", own.part)) for own in chosen]
    if len(fleets) > 2 and wholes and adds_up(fleets[0].numbers, [f.numbers for f in fleets[1:]]):
        fleets = fleets[1:]

    landings, discards = folder.of("landings"), folder.of("discards")
    if not fleets and (landed := folder.one("landings")):
        fleets = [Fleet(landed, folder.one("landings_weight") or folder.one("catch_weight"))]
    elif not fleets:
        raise InputError(
            f"{source} has no catch at age: no cn.dat, canum or caa.csv, and no Lowestoft file "
            "with the code for one."
        )
    elif discards and (landings or not _may_be_landings(chosen[0])):
        return fleets
    if discarded := folder.one("discards"):
        fleets.append(Fleet(discarded, folder.one("discards_weight")))
        if chosen:
            folder.notes.append(
                Caution(
                    f"Took {fleets[0].numbers.name} as landings, and added the discards in "
                    f"{discarded.name}. If it includes them already, move that file away."
                )
            )
    return fleets


def _may_be_landings(file: StockFile) -> bool:
    return file.heading is not None and file.heading.code in (LANDINGS_OR_CATCH, 0)


def _surveys(folder: _Folder, timing: float) -> list[Survey]:
    """Every fleet of every tuning file. Where files repeat a fleet, the plainest name wins."""
    surveys: list[Survey] = []
    files = [file for file in folder.files if file.role == "surveys"]
    for file in sorted(files, key=lambda own: (not own.named, len(own.path.name))):
        try:
            read = read_surveys(file.path, timing, folder.options, lowestoft=bool(file.heading))
        except InputError as error:
            if file.heading:
                raise
            folder.notes.append(Caution(str(error)))
            continue
        if surveys and not (file.is_whole or file.is_fleet) and file.heading:
            continue
        fresh = [own for own in read if not any(_same_survey(own, old) for old in surveys)]
        if fresh:
            folder.used[file.path] = "surveys"
            surveys += fresh
    return surveys


def _same_survey(one: Survey, other: Survey) -> bool:
    if one.index.shape == other.index.shape:
        return np.array_equal(one.index, other.index, equal_nan=True)
    return one.name == other.name


def _aggregate_indices(source: Path) -> list[Path]:
    """frasyr's index.csv does not say whether a row measures recruits, biomass or SSB."""
    if not source.is_dir():
        return []
    pattern = r"(.*[\W_])?index\d*\.csv"
    return [path for path in files_in(source) if re.fullmatch(pattern, path.name.lower())]
