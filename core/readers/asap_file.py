"""The layout of an input file of ASAP 3, the Age Structured Assessment Program.

It is one run of numbers, whose meaning comes from their order alone. A comment begins with #.
The numbers end with a test value, after which the fleets and indices may be named.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..limits import LARGEST_COUNT, within_limit
from ..tables.text import decode, read_bytes

_TEST_VALUE = "-23456"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_LARGEST_FILE = 20_000_000  # bytes: ample for a hundred years of dozens of indices
_BIOMASS = 1  # the code of that unit. Numbers are 2.
_BY_AGE = 1  # the code of a selectivity that has a parameter for each age
_YEARS_AVERAGE = -1  # in place of a month


@dataclass(frozen=True)
class Sampled:
    """A total for each year, with its CV and its age composition: a catch, or an index."""

    total: np.ndarray  # [year]
    cv: np.ndarray  # [year]
    composition: np.ndarray  # [year, age], on any scale
    sample_size: np.ndarray  # [year], of the composition
    weights: np.ndarray  # [year, age]
    ages: np.ndarray  # marks those that the total counts


@dataclass(frozen=True)
class AsapFleet:
    """Its totals are in weight, and its compositions in numbers. Its discards are the dead ones."""

    name: str
    catch: Sampled
    discards: Sampled
    kills_discards: bool  # whether any fish are released, and any of those die


@dataclass(frozen=True)
class AsapIndex:
    """An index, with ASAP's settings for it."""

    name: str
    values: Sampled
    total_is_biomass: bool
    composition_is_biomass: bool
    timing: float  # the share of the year that has passed
    is_used: bool
    composition_is_used: bool
    selected: np.ndarray  # marks the ages whose selectivity is not fixed at zero


@dataclass(frozen=True)
class AsapFile:
    """What the file says of the stock. Its tables are by year and age, and ages count from 1."""

    name: str
    years: np.ndarray
    ages: np.ndarray
    m: np.ndarray
    maturity: np.ndarray
    maturity_is_fecundity: bool  # whether SSB is to be found without weights
    before_spawning: float
    ssb_weights: np.ndarray
    f_ages: tuple[int, int]
    f_is_weighted: bool
    fleets: list[AsapFleet]
    indices: list[AsapIndex]


class _Numbers:
    """Hands out the file's numbers in turn. Each `what` names those expected, for an error."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.name = path.name
        self.words: list[str] = []
        self.line_of_word: list[int] = []
        self.taken = 0
        self.last_lines: list[str] = []  # those after the test value

        lines = decode(read_bytes(path), path.name, encoding)[0].split("\n")
        for number, line in enumerate(lines, start=1):
            words = line.partition("#")[0].split()
            self.words += words
            self.line_of_word += [number] * len(words)
            if words == [_TEST_VALUE]:
                self.last_lines = lines[number:]
                break

    def error(self, problem: str) -> InputError:
        line = self.line_of_word[max(self.taken - 1, 0)]
        return InputError(f"{self.name}, line {line}: {problem}. It was read as ASAP 3's input.")

    def take(self, what: str, *shape: int) -> np.ndarray:
        """An array of this shape, which must end where a line does."""
        count = int(np.prod(shape))
        words = self.words[self.taken : self.taken + count]
        for word in words:
            self.taken += 1
            if not _NUMBER.fullmatch(word) or abs(float(word)) > LARGEST_COUNT:
                raise self.error(f"{word[:40]!r}, in {what}, is not a usable number")
        if len(words) < count:
            raise self.error(f"the file ends before the end of {what}")

        around = self.line_of_word[self.taken - 1 : self.taken + 1]
        if count and len(around) == 2 and around[0] == around[1]:
            raise self.error(
                f"{what} should end with this line, and not within it. There are too many or too "
                "few numbers here or above"
            )
        return np.array(words, float).reshape(shape)

    def take_codes(self, what: str, count: int, lowest: int, highest: int) -> np.ndarray:
        """Whole numbers within a range."""
        codes = self.take(what, count)
        if ((codes % 1 != 0) | (codes < lowest) | (codes > highest)).any():
            raise self.error(
                f"{what} must be whole, from {lowest} to {highest}. If that is not what this line "
                "holds, there are too many or too few lines above"
            )
        return codes.astype(int)

    def take_code(self, what: str, lowest: int = 1, highest: int = 9999) -> int:
        return int(self.take_codes(what, 1, lowest, highest)[0])

    def take_age_ranges(self, of: str, count: int, ages: np.ndarray) -> np.ndarray:
        """Marks [fleet or index, age], from a line of first ages and a line of last ages."""
        first = self.take_codes(f"the first ages of {of}", count, 0, len(ages))
        last = self.take_codes(f"the last ages of {of}", count, 0, len(ages))
        return (ages >= first[:, None]) & (ages <= last[:, None])

    def names(self, n_fleets: int, n_indices: int) -> tuple[list[str], list[str]]:
        """Those of the fleets and of the indices. ASAP's own editor writes each after '#$'."""
        lines = [line.strip().removeprefix("#$").strip() for line in self.last_lines]
        names = [line for line in lines if line and not line.startswith("#")]
        fleets = names[:n_fleets]
        indices = names[n_fleets:]
        if len(names) != n_fleets + n_indices:
            fleets = indices = []
        if len(set(fleets)) < n_fleets:
            fleets = [f"fleet {number + 1}" for number in range(n_fleets)]
        if len(set(indices)) < n_indices:
            indices = [f"index {number + 1}" for number in range(n_indices)]
        return fleets, indices


def is_asap_file(path: Path) -> bool:
    """Whether the file begins with two lines of one whole number, and is marked as ASAP's."""
    with suppress(OSError, InputError):
        if path.stat().st_size <= _LARGEST_FILE:
            text = decode(read_bytes(path), path.name)[0]
            lines = [bare for line in text.split("\n") if (bare := line.partition("#")[0].strip())]
            begins_so = len(lines) > 1 and lines[0].isdigit() and lines[1].isdigit()
            return begins_so and ("ASAP" in text or _TEST_VALUE in lines)
    return False


def read_asap_file(path: Path, encoding: str | None = None) -> AsapFile:
    """Take the numbers in ASAP's order, passing over those that only steer its own fit."""
    numbers = _Numbers(path, encoding)
    n_years = numbers.take_code("the number of years")
    years = numbers.take_code("the first year", lowest=0) + np.arange(n_years)
    n_ages = numbers.take_code("the number of ages")
    ages = np.arange(1, n_ages + 1)
    within_limit(n_years, "years", path.name)
    within_limit(n_ages, "ages", path.name)
    n_fleets = numbers.take_code("the number of fleets")
    n_blocks = numbers.take_code("the number of selectivity blocks")
    n_indices = numbers.take_code("the number of indices", lowest=0)
    fleet_names, index_names = numbers.names(n_fleets, n_indices)

    m = numbers.take("M", n_years, n_ages)
    fecundity_option = numbers.take_code("the fecundity option", 0, 1)
    before_spawning = numbers.take("the share of the year before spawning", 1)[0]
    maturity = numbers.take("maturity", n_years, n_ages)
    n_weights = numbers.take_code("the number of tables of weights")
    weights = numbers.take("the weights", n_weights, n_years, n_ages)
    # Each fleet's catch and discards; then all the catch, all the discards, SSB and 1 January.
    pointers = numbers.take_codes("the pointers to weights", 2 * n_fleets + 4, 1, n_weights)
    weights_in_turn = weights[pointers - 1]

    numbers.take("the selectivity blocks", n_fleets, n_years)
    numbers.take("the selectivity options", n_blocks)
    numbers.take("the fleets' selectivities", n_blocks, n_ages + 6, 4)
    fleet_ages = numbers.take_age_ranges("the fleets", n_fleets, ages)
    first_f_age, last_f_age = numbers.take_codes("the ages of mean F", 2, 1, n_ages).tolist()
    f_option = numbers.take_code("the option for mean F", 1, 3)
    numbers.take("the option for likelihood constants", 1)
    release_mortality = numbers.take("release mortality", n_fleets)
    catches = numbers.take("the catches", n_fleets, n_years, n_ages + 1)
    discards = numbers.take("the discards", n_fleets, n_years, n_ages + 1)
    released = numbers.take("the proportions released", n_fleets, n_years, n_ages)

    indices = _take_indices(numbers, index_names, years, ages, weights)

    numbers.take("the phases", 8)
    numbers.take("the CVs of recruitment", n_years)
    numbers.take("the lambdas of the indices and catches", n_indices + 2 * n_fleets)
    catch_cv, discard_cv, catch_sample, discard_sample = numbers.take(
        "the CVs and sample sizes of the catches", 4, n_years, n_fleets
    )
    _require_the_rest(numbers, n_fleets, n_indices, n_ages)

    fleets = []
    for row, name in enumerate(fleet_names):
        caught = Sampled(
            total=catches[row, :, -1],
            cv=catch_cv[:, row],
            composition=catches[row, :, :-1],
            sample_size=catch_sample[:, row],
            weights=weights_in_turn[2 * row],
            ages=fleet_ages[row],
        )
        discarded = Sampled(
            total=discards[row, :, -1],
            cv=discard_cv[:, row],
            composition=discards[row, :, :-1],
            sample_size=discard_sample[:, row],
            weights=weights_in_turn[2 * row + 1],
            ages=fleet_ages[row],
        )
        kills_discards = bool((release_mortality[row] * released[row] > 0).any())
        fleets.append(AsapFleet(name, caught, discarded, kills_discards))

    return AsapFile(
        path.name,
        years,
        ages,
        m,
        maturity,
        maturity_is_fecundity=fecundity_option == 1,
        before_spawning=before_spawning,
        ssb_weights=weights_in_turn[-2],
        f_ages=(first_f_age, last_f_age),
        f_is_weighted=f_option > 1,
        fleets=fleets,
        indices=indices,
    )


def _take_indices(
    numbers: _Numbers, names: list[str], years: np.ndarray, ages: np.ndarray, weights: np.ndarray
) -> list[AsapIndex]:
    count = len(names)
    total_units = numbers.take("the units of the indices", count)
    composition_units = numbers.take("the units of their compositions", count)
    pointers = numbers.take_codes("the indices' pointers to weights", count, 1, len(weights))
    months = numbers.take("the months of the indices", count)
    timings = np.where(months == _YEARS_AVERAGE, 0.5, (months - 1) / 12)
    linked_fleets = numbers.take("the indices' links to fleets", count)
    selectivity_options = numbers.take("the indices' selectivity options", count)
    index_ages = numbers.take_age_ranges("the indices", count, ages)
    use_composition = numbers.take("the flags to use compositions", count) == 1
    use = numbers.take("the flags to use indices", count) == 1
    # Each parameter has a first guess, a phase (below 1, if it is fixed), a lambda and a CV.
    selectivities = numbers.take("the indices' selectivities", count, len(ages) + 6, 4)

    indices = []
    for row, name in enumerate(names):
        # Each year has the year, the total, its CV, the composition and its sample size.
        table = numbers.take(f"the values of {name}", len(years), len(ages) + 4)
        is_misplaced = (table[:, 0] != years) & (table[:, 1] > 0)
        if is_misplaced.any():
            raise numbers.error(
                f"the rows of {name}, which end here, must be the years {years[0]} to {years[-1]}, "
                f"but that of {years[is_misplaced][0]} begins with {table[is_misplaced, 0][0]:g}"
            )

        selected = np.ones(len(ages), bool)
        if selectivity_options[row] == _BY_AGE and linked_fleets[row] < 1:
            guess, phase = selectivities[row, : len(ages), :2].T
            selected = (guess > 0) | (phase > 0)
        values = Sampled(
            total=table[:, 1],
            cv=table[:, 2],
            composition=table[:, 3:-1],
            sample_size=table[:, -1],
            weights=weights[pointers[row] - 1],
            ages=index_ages[row],
        )
        index = AsapIndex(
            name,
            values,
            total_is_biomass=total_units[row] == _BIOMASS,
            composition_is_biomass=composition_units[row] == _BIOMASS,
            timing=float(timings[row]),
            is_used=bool(use[row]),
            composition_is_used=bool(use_composition[row]),
            selected=selected,
        )
        indices.append(index)
    return indices


def _require_the_rest(numbers: _Numbers, n_fleets: int, n_indices: int, n_ages: int) -> None:
    """None of the rest is needed, but its length shows that nothing before it was out of place."""
    numbers.take("the other lambdas and CVs", 4 * n_fleets + 4 * n_indices + 7)
    numbers.take("the first guesses", n_ages + n_fleets + n_indices + 6)
    numbers.take("the settings of the projection", n_fleets + 2)

    # Five numbers for each year projected come next, then nine settings and the test value.
    rest = numbers.words[numbers.taken :]
    numbers.taken = len(numbers.words)
    if rest[-1:] != [_TEST_VALUE]:
        raise numbers.error(f"the file ends without its test value, {_TEST_VALUE}")
    if len(rest) < 10 or len(rest) % 5:
        raise numbers.error("there are too many or too few numbers between the indices and here")
