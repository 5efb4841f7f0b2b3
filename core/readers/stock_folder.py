"""A stock's folder: Lowestoft files, or a table for each quantity as frasyr and TAF have."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..cohorts import BIOLOGY_FIELDS, BiologyField, CatchAtAge
from ..errors import InputError, listing
from ..files import files_in
from ..notes import Caution
from ..spelling import option
from ..surveys import Survey
from ..tables import ReadOptions
from .biology import read_by_age
from .grid import Grid
from .known_errors import as_log_sd, with_errors
from .lowestoft import Heading, heading_of
from .sam_settings import find_settings
from .stock_files import WHOLE_CATCH, StockFile, find_files
from .stock_parts import Fleet, assemble
from .surveys import read_surveys

_FRASYR_INDEX = re.compile(r"(.*[\W_])?index\d*\.csv")
_LOWESTOFT_LANDINGS = ("canum", Heading("grid", 2))  # as that suite and FLR read it
_MOST_FILES_LISTED = 40  # in a note, which should name them all

# How far a year's catch may be from the sum of its parts. Rounding is a judgement. The fleets of
# western Baltic herring were revised apart from their total, and are up to 7% from it.
_ROUNDING = 0.01
_REVISION = 0.1


class _Folder:
    """Reads files by their role, and remembers which it has used."""

    def __init__(self, source: Path, options: ReadOptions, given: set[Path]) -> None:
        self.path = source if source.is_dir() else source.parent
        self.given = given  # the files that are read elsewhere
        self.options = options
        self.notes: list[str] = []
        self.used: dict[Path, str] = {}  # with each file's role
        self.files = find_files(source, options.get("encoding"), self.notes)

    def having(self, role: str) -> list[StockFile]:
        """The Lowestoft files with a role, or failing those, the tables."""
        files = [file for file in self.files if file.role == role]
        return [file for file in files if file.heading] or files

    def read(self, file: StockFile) -> Grid:
        grid = read_by_age(file.path, self.options, lowestoft=file.heading is not None)
        self.used[file.path] = file.role
        return grid

    def errors_of(self, path: Path) -> Path | None:
        """The file that is named like this one, with _cv or _sd at the end, if there is one."""
        stems = [f"{path.stem.lower()}_{ending}" for ending in ("cv", "sd")]
        found = [it for it in files_in(self.path) if it.stem.lower() in stems]
        return found[0] if len(found) == 1 and found[0].resolve() not in self.given else None

    def read_fleet(self, file: StockFile) -> Fleet:
        """A fleet's catch, with its weights if it has a file of its own."""
        own = [it for it in self.having("catch_weight") if it.suffix == file.suffix]
        return Fleet(self.read(file), self.read(_only(own)) if own else None, file.fleet)

    def read_role(self, role: str, suffix: str = "") -> Grid | None:
        """Read the one file for a role, if there is any. `suffix` asks for a certain fleet's."""
        files = self.having(role)
        own = [file for file in files if suffix and file.suffix == suffix]
        plain = [file for file in files if file.is_plain]
        others = [file for file in files if not (file.is_fleet and role.endswith("_weight"))]
        candidates = own or plain or others
        return self.read(_only(candidates)) if candidates else None


def read_folder(
    source: Path, options: ReadOptions, survey_timing: float, read_elsewhere: Sequence[Path] = ()
) -> CatchAtAge:
    """The stock in a folder. `source` is that, its index file, or any of its Lowestoft files.

    The files in `read_elsewhere` were given by name, and so are not surveys here, nor unused.
    """
    folder = _Folder(source, options, given={path.resolve() for path in read_elsewhere})
    landed_share = _landed_share(folder)
    parts: list[Fleet] = []
    if folder.having("catch"):
        fleets = _fleets(folder, has_discards=landed_share is not None)
        if len(fleets) == 1:
            parts = _parts_of_total(folder, fleets[0].numbers, landed_share)
    elif folder.having("landings"):
        fleets = _landings_and_discards(folder)
    else:
        raise InputError(f"{source} has no catch at age. Name its file cn.dat, canum or caa.csv.")

    biology: dict[BiologyField, Grid] = {}
    for field in BIOLOGY_FIELDS:
        if field == "catch_weight" and any(fleet.weights for fleet in fleets):
            continue
        grid = folder.read_role(field)
        if grid is None and field.endswith("_weight"):
            grid = folder.read_role("weight")  # which serves for the catch and for the stock
        if grid is not None:
            biology[field] = grid

    surveys = _surveys(folder, survey_timing)
    settings = find_settings(folder.path, folder.notes)
    if settings:
        folder.used[settings.path] = "settings"
        surveys = settings.applied_to(surveys, folder.notes)

    data = assemble(fleets, biology, surveys, [], parts)
    if settings:
        data = replace(data, f_ages=settings.ages_of_mean_f(data.ages, folder.notes))
    if len(fleets) == 1:
        data = _with_catch_errors(data, folder, folder.path / fleets[0].numbers.name)
    return replace(data, notes=(*_account_for_files(folder, source), *data.notes))


def aggregate_indices(source: Path) -> list[Path]:
    """Files like frasyr's index.csv, whose rows may measure recruits, biomass or SSB."""
    if not source.is_dir():
        return []
    return [path for path in files_in(source) if _FRASYR_INDEX.fullmatch(path.name.lower())]


def _account_for_files(folder: _Folder, source: Path) -> list[str]:
    """The folder's notes, between a list of the files that were read and of those that were not."""
    if "catch_weight" in folder.used.values():
        for file in folder.having("landings_weight") + folder.having("discards_weight"):
            folder.used.setdefault(file.path, "not needed")
    read = [f"{path.name} ({role.replace('_', ' ')})" for path, role in folder.used.items()]
    notes = [f"Read {listing(read, _MOST_FILES_LISTED)}.", *folder.notes]

    unused = []
    indices = aggregate_indices(source)
    for path in files_in(folder.path):
        if path in folder.used or path.resolve() in folder.given:
            continue
        heading = heading_of(path)
        if path in indices and heading is None:
            remedy = f"Say so with {option('index_of')}, or if by age use {option('surveys')}."
            problem = f"Left {path.name} unused: it does not say what its indices measure."
            notes.append(Caution(f"{problem} {remedy}"))
        elif heading != Heading("index") and (heading or source.is_dir()):
            unused.append(path.name)  # a folder that was not named may hold anything else
    if unused:
        notes.append(Caution(f"Left unused in the folder: {listing(unused, _MOST_FILES_LISTED)}."))
    return notes


def _only(files: list[StockFile]) -> StockFile:
    if len(files) > 1:
        fleets = " If they are fleets, end their names in _A, _B and so on."
        raise InputError(
            f"{listing(file.path.name for file in files)} could each hold the "
            f"{files[0].role.replace('_', ' ')}. Keep one in the folder, or list the files to use "
            f"in a Lowestoft index file.{fleets if files[0].role == 'catch' else ''}"
        )
    return files[0]


def _landed_share(folder: _Folder) -> Grid | None:
    """SAM's share of the catch that is landed, if that is not all. The stock can do without it."""
    if folder.having("catch"):
        with suppress(InputError):
            grid = folder.read_role("landed_share")
            if grid and np.nanmin(grid.values) < 1 and not (grid.values > 1).any():
                return grid
    return None


def _fleets(folder: _Folder, has_discards: bool) -> list[Fleet]:
    """The whole catch, or its fleets. Any files of landings and discards only check it."""
    files = _catch_files(folder)
    fleets = []
    for file in files:
        numbers = folder.read(file)
        weights = folder.read_role("catch_weight", file.suffix)
        if not (weights or has_discards or any("discards" in it.role for it in folder.files)):
            weights = folder.read_role("landings_weight", file.suffix)
        fleets.append(Fleet(numbers, weights, file.fleet if len(files) > 1 else "catch"))

    discards = folder.read_role("discards")
    if discards is None:
        return fleets
    landings = folder.read_role("landings")
    total = files[0]
    is_flr_or_taf = total.name in ("catch.n", "catage")
    has_code_of_whole = total.heading == Heading("grid", WHOLE_CATCH)
    remedy = (
        f"If {total.path.name} is the whole catch, move {discards.name} out of the folder. If it "
        "is the landings, name it lanum, and its weights weland."
    )
    if not (landings or has_discards) and (total.name, total.heading) == _LOWESTOFT_LANDINGS:
        weights = folder.read_role("discards_weight") or fleets[0].weights
        return [
            fleets[0]._replace(name="landings"),
            *fleets[1:],
            Fleet(discards, weights, "discards"),
        ]
    if not (landings or has_discards or is_flr_or_taf or has_code_of_whole):
        raise InputError(f"{total.path.name} may or may not include {discards.name}. {remedy}")

    parts = [landings, discards] if landings else [discards]
    ratio = _ratio_by_year(parts, [fleet.numbers for fleet in fleets])
    if (ratio > 1 + _ROUNDING).any():
        names = " plus ".join(part.name for part in parts)
        year = ratio.idxmax()
        raise InputError(f"{total.path.name} has fewer fish than {names} in {year}. {remedy}")
    if landings and fleets[0].weights is None and (ratio > 1 - _ROUNDING).all():
        return _landings_and_discards(folder)  # the same catch, and these may have weights
    return fleets


def _parts_of_total(folder: _Folder, total: Grid, landed_share: Grid | None) -> list[Fleet]:
    """What divides a whole catch: its fleets, or else its landings and discards."""
    of_fleets = [file for file in folder.having("catch") if file.is_fleet]
    if len(of_fleets) > 1:
        return [folder.read_fleet(file) for file in of_fleets]

    if folder.having("landings") and folder.having("discards"):
        numbers = {part: folder.read_role(part) for part in ("landings", "discards")}
    elif landed_share and len(total.years) and len(total.ages):
        # Only their ratio counts, so the shares themselves serve as the numbers.
        landed = landed_share.catch_weights(total.years, total.ages, folder.notes)
        grid = Grid(landed_share.name, total.years, total.ages, landed)
        numbers = {"landings": grid, "discards": replace(grid, values=1 - landed)}
    else:
        return []
    return [
        Fleet(grid, folder.read_role(f"{part}_weight"), part)
        for part, grid in numbers.items()
        if grid
    ]


def _catch_files(folder: _Folder) -> list[StockFile]:
    """The file of the whole catch, or else those of its fleets."""
    files = folder.having("catch")
    fleets = [file for file in files if file.is_fleet]
    # cn2.dat may be a second fleet as well as a second version, so cn.dat does not outrank it.
    plain = [file for file in files if file.is_plain or re.fullmatch(r"\d\d?", file.suffix)]
    if not plain:
        are_all_fleets = len({file.suffix for file in fleets}) == len(files)
        return fleets if are_all_fleets else [_only(files)]
    first = _only(plain)
    if not fleets:
        return [first]

    parts = [read_by_age(file.path, folder.options) for file in fleets]
    ratio = _ratio_by_year(parts, [folder.read(first)])
    all_recorded = ratio[ratio.index.isin(_years_in_all(parts))]
    is_close = len(all_recorded) > 0 and (all_recorded >= 1 - _REVISION).all()
    adds_up = is_close and (ratio <= 1 + _REVISION).all()
    # SAM may number further fleets from 2, after a cn.dat that is the first.
    is_first_fleet = not first.suffix and min(file.suffix for file in fleets) == "00002"
    if adds_up and not is_first_fleet:
        return [first]
    if is_first_fleet and not adds_up:
        return [first, *fleets]
    raise InputError(
        f"{first.path.name} may be one more fleet, or the total of "
        f"{listing(part.name for part in parts)}, which it {'is' if adds_up else 'is not'} close "
        "to in every year. If it is the total, move the others out of the folder. If it is a "
        "fleet, end its name, and that of its weights, in _00001."
    )


def _ratio_by_year(parts: list[Grid], wholes: list[Grid]) -> pd.Series:
    """The fish in `parts` over those in `wholes`, in each year in which the parts have any."""
    in_parts = _fish_by_year(parts)
    return in_parts / _fish_by_year(wholes).reindex(in_parts.index, fill_value=0)


def _years_in_all(grids: list[Grid]) -> set[int]:
    """The years for which every one of the grids has numbers."""
    tables = [pd.DataFrame(grid.values, grid.years) for grid in grids]
    return set.intersection(*(set(table.index[(table >= 0).any(axis=1)]) for table in tables))


def _fish_by_year(grids: list[Grid]) -> pd.Series:
    cells = pd.concat([pd.DataFrame(grid.values, grid.years) for grid in grids], axis=1)
    return cells[cells > 0].sum(axis=1, min_count=1).dropna()


def _landings_and_discards(folder: _Folder) -> list[Fleet]:
    """The parts of the catch. The weights of the whole serve both, unless they have their own."""
    parts = [part for part in ("landings", "discards") if folder.having(part)]
    use_whole = folder.having("catch_weight") and not folder.having(f"{parts[-1]}_weight")
    return [
        Fleet(numbers, folder.read_role("catch_weight" if use_whole else f"{part}_weight"), part)
        for part in parts
        if (numbers := folder.read_role(part))
    ]


def _surveys(folder: _Folder, timing: float) -> list[Survey]:
    """Every fleet of every tuning file and table of surveys, each once."""
    files = [file for file in folder.files if file.role == "surveys"]
    files = [file for file in files if file.path.resolve() not in folder.given]
    files.sort(key=lambda file: (file.heading is None, not file.is_plain))

    surveys: list[Survey] = []
    file_of: dict[str, StockFile] = {}
    for file in files:
        try:
            in_file = read_surveys(file.path, timing, folder.options, file.heading is not None)
        except InputError as error:
            # Beside a tuning file, a table such as cod.survey.csv may be anything.
            if file.heading or not files[0].heading or file.path.stem.lower().startswith(file.name):
                raise InputError(f"{error} To do without it, move it out of the folder.") from error
            continue

        new = [survey for survey in in_file if not _is_copy(survey, surveys)]
        earlier = next((file_of[survey.name] for survey in new if survey.name in file_of), None)
        if earlier:  # these are versions of one file, of which only a plain name makes a choice
            _only([earlier] if earlier.is_plain and not file.is_plain else [earlier, file])
        elif new:
            folder.used[file.path] = "surveys"
            file_of |= {survey.name: file for survey in new}
            surveys += _with_survey_errors(new, folder, file.path)
    return surveys


def _with_survey_errors(surveys: list[Survey], folder: _Folder, path: Path) -> Sequence[Survey]:
    """The surveys of one file, with any errors from a file beside it."""
    errors = folder.errors_of(path)
    if errors is None:
        return surveys
    with _if_readable(folder, errors):
        return with_errors(surveys, errors, folder.options)
    return surveys


def _with_catch_errors(data: CatchAtAge, folder: _Folder, path: Path) -> CatchAtAge:
    """The stock whose catch is in this file, with any errors from a file beside it."""
    errors = folder.errors_of(path)
    if errors is None:
        return data
    with _if_readable(folder, errors):
        values = read_by_age(errors, folder.options, "sd").at(data.years, data.ages)
        log_sd, note = as_log_sd(values, errors.name, "the catch")
        return replace(data, catch_sd=log_sd, notes=(*data.notes, note))
    return data


@contextmanager
def _if_readable(folder: _Folder, errors: Path) -> Iterator[None]:
    """Nobody asked for this file of errors, so the stock does without it if it cannot be read."""
    try:
        yield
    except InputError as error:
        folder.notes.append(Caution(f"{errors.name} could not be used. {error}"))
    else:
        folder.used[errors] = "errors"


def _is_copy(survey: Survey, others: list[Survey]) -> bool:
    return any(np.array_equal(survey.index, other.index, equal_nan=True) for other in others)
