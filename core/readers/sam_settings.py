"""What SAM's settings say of the data beside them: the ages of mean F, and what totals measure."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..choices import IndexOf
from ..errors import listing
from ..files import files_in
from ..notes import Caution
from ..spelling import option
from ..surveys import Survey
from ..tables.text import decode, read_bytes

# A setting follows its name, or in SAM's older files, a comment that says what it is.
_F_AGES = re.compile(r"^\s*(\$fbarRange|#.*fbar.?range).*", re.IGNORECASE | re.MULTILINE)
_BIOMASS_CODES = re.compile(r"^\s*\$keyBiomassTreat.*", re.MULTILINE)
_MEASURES_OF_CODE: dict[int, IndexOf] = {0: "ssb", 2: "biomass", 5: "biomass", 6: "numbers"}


class Settings(NamedTuple):
    """Those in one file."""

    path: Path
    f_ages: tuple[int, ...]
    biomass_codes: tuple[int, ...]  # one for each index that is a total, in their order

    def ages_of_mean_f(self, ages: np.ndarray, notes: list[str]) -> tuple[int, int] | None:
        """The first and last of them, if the catch has those ages."""
        if len(self.f_ages) == 2 and ages[0] <= self.f_ages[0] <= self.f_ages[1] <= ages[-1]:
            first, last = self.f_ages
            notes.append(f"{self.path.name} takes mean F over ages {first} to {last}.")
            return first, last
        notes.append(
            Caution(
                f"The ages of mean F in {self.path.name} are not a range of the catch's ages, and "
                f"were not used. Give them with {option('f_ages')}."
            )
        )
        return None

    def applied_to(self, surveys: Sequence[Survey], notes: list[str]) -> list[Survey]:
        """The surveys, with what each total measures, and without any that cannot be used."""
        totals = [survey for survey in surveys if survey.is_total]
        if len(totals) != len(self.biomass_codes):
            if totals and any(self.biomass_codes):
                notes.append(
                    Caution(
                        f"Took {listing(it.name for it in totals)} as SSB, since keyBiomassTreat "
                        f"in {self.path.name} does not have one code for each total."
                    )
                )
            return list(surveys)

        code_of = dict(zip(totals, self.biomass_codes, strict=True))
        kept = []
        for survey in surveys:
            code = code_of.get(survey)
            if code is None:
                kept.append(survey)
            elif code in _MEASURES_OF_CODE:
                kept.append(replace(survey, measures=_MEASURES_OF_CODE[code]))
                notes.append(f"By {self.path.name}, {survey.name} measures {kept[-1].measures}.")
            else:
                notes.append(
                    Caution(
                        f"Left out {survey.name}: its keyBiomassTreat in {self.path.name} is "
                        f"{code}, and only an index of SSB, biomass or numbers can be used."
                    )
                )
        return kept


def find_settings(folder: Path, notes: list[str]) -> Settings | None:
    """The settings in the folder, or else in a `conf` folder beside it. `model.cfg` comes first."""
    found = [_read(path) for path in settings_files(folder)]
    found = [settings for settings in found if settings.f_ages]
    found = [it for it in found if it.path.name.lower() == "model.cfg"] or found
    if len({(it.f_ages, it.biomass_codes) for it in found}) > 1:
        notes.append(
            Caution(
                f"Used none of {listing(it.path.name for it in found)}, which differ in the ages "
                "of mean F or in what the indices measure. Name the right one model.cfg."
            )
        )
        return None
    return found[0] if found else None


def settings_files(folder: Path) -> list[Path]:
    """The files that may hold the settings of the data in this folder."""
    for place in (folder, folder.resolve().parent / "conf"):
        paths = files_in(place) if place.is_dir() else []
        if found := [path for path in paths if path.suffix.lower() == ".cfg"]:
            return found
    return []


def _read(path: Path) -> Settings:
    text = decode(read_bytes(path), path.name)[0]
    codes = [code for code in _numbers_after(_BIOMASS_CODES, text) if code >= 0]
    return Settings(path, _numbers_after(_F_AGES, text), tuple(codes))


def _numbers_after(name: re.Pattern[str], text: str) -> tuple[int, ...]:
    """The whole numbers on the first line after a setting's name that is not a comment."""
    match = name.search(text)
    if match is None:
        return ()
    lines = (line.partition("#")[0].strip() for line in text[match.end() :].split("\n"))
    first_line = next(filter(None, lines), "")
    return tuple(int(word) for word in first_line.split() if re.fullmatch(r"-?\d+", word))
