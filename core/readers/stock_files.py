"""Which file of a stock's folder holds what.

A file's role is the quantity that it holds. Its name is trusted first, because SAM's files often
carry the wrong code. Then comes the code.
"""

import re
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, listing
from ..files import files_in
from .lowestoft import Heading, heading_of, read_index

WHOLE_CATCH = 25  # whereas code 2 is used for the catch, the landings and the discards alike

# Each role's Lowestoft codes, and its names in SAM, FLR, the Lowestoft suite, ICES's TAF and
# frasyr. A dot may be left out.
_ROLES = {
    "catch": ([2, WHOLE_CATCH], "cn canum caa catage catch.n catch.at.age catch"),
    "landings": ([], "ln lanum latage landings.n land.n landings"),
    "discards": ([22], "dn disnum datage discards.n disc.n discards"),
    "catch_weight": ([3, 26], "cw weca wcatch catch.wt waa.catch catch.weight catch.weights"),
    "landings_weight": ([], "lw weland wela wlandings landings.wt"),
    "discards_weight": ([23], "dw wedis wedi wdiscards discards.wt"),
    "stock_weight": ([4], "sw west wstock stock.wt stock.weight stock.weights"),
    "weight": ([], "waa weight weights"),
    "m": ([5], "nm nat.mor nat.mort m"),
    "maturity": ([6], "mo mat.prop mat maa maturity"),
    "f_before_spawning": ([7], "pf f.prop prop.f harvest.spwn"),
    "m_before_spawning": ([8], "pm m.prop prop.m m.spwn"),
    "surveys": ([], "survey surveys fleet fleets tun tuning"),
    "landed_share": ([], "lf"),
    "": ([], "la caton laton diston"),  # totals by year
}
_ROLE_OF_NAME = {name: role for role, (_, names) in _ROLES.items() for name in names.split()}
_ROLE_OF_CODE = {code: role for role, (codes, _) in _ROLES.items() for code in codes}
_ROLE_OF_FLR_CODE = _ROLE_OF_CODE | {2: "landings", 3: "landings_weight"}
_CODES_OF_TOTALS = (1, 21, 24)
_CODES_OF_RESULTS = (12, 13, 27, 28)  # F and N at age
_PLACES_OF_DATA = range(2, 9)  # in an index file: from the catch to the M before spawning

_PLAIN_WORDS = ("catch", "landings", "discards")  # these also name totals by year
_UNWANTED_SUFFIXES = ("cv", "sd", "se", "var", "old")
_TABLE_EXTENSIONS = (".csv", ".tsv", ".xlsx", ".txt")


class StockFile(NamedTuple):
    """A file in a stock's folder, and what its name and first lines say of it."""

    path: Path
    heading: Heading | None  # None for an ordinary table
    role: str = ""  # none, if the analysis has no use for it
    name: str = ""  # 'cn' of COD4CN_B.DAT. There is none if the role comes from the code.
    stock: str = ""  # 'cod4'
    suffix: str = ""  # 'b'

    @property
    def is_plain(self) -> bool:
        """Whether the file has a known name, with no suffix but one that marks a total."""
        return bool(self.name) and self.suffix in ("", "t", "all", "sum", "tot", "total")

    @property
    def is_fleet(self) -> bool:
        """Whether the suffix is one that SAM's users give to a fleet: a letter, or '00002'."""
        return not self.is_plain and re.fullmatch(r"[a-z]|000\d\d", self.suffix) is not None

    @property
    def fleet(self) -> str:
        """What the fleet is called in results: 'B' or '2'. A file with no suffix is the first."""
        return self.suffix.upper().lstrip("0") or "1"


def find_files(source: Path, encoding: str | None, notes: list[str]) -> list[StockFile]:
    """The stock's files, from its folder, its index file, or any one of its Lowestoft files."""
    paths = files_in(source if source.is_dir() else source.parent)
    files = [_by_name(path, heading_of(path)) for path in paths]
    indexes = [file.path for file in files if file.heading == Heading("index")]
    files = _identified([file for file in files if file.path not in indexes], indexes)

    index = _index_for(source, indexes, encoding)
    if index is None:
        chosen = [file for file in files if file.path == source]
    else:
        chosen = _listed_in(index, files, encoding)
        notes.append(f"Followed the index file {index.name}.")

    stocks = {file.stock for file in chosen or files if file.heading} - {""}
    if len(stocks) > 1 and not chosen:
        raise InputError(
            f"{source} has files of several stocks: {listing(sorted(stocks))}. Give one stock's "
            "file of catch in place of the folder. If they are one stock, begin their names alike."
        )
    others = [file for file in files if file not in chosen and not _is_replaced(file, chosen)]
    others = [file for file in others if not _is_unwanted(file)]
    if chosen:
        others = [file for file in others if file.stock in ("", *stocks)]
    if source == index:  # it seldom lists the tuning file
        others = [file for file in others if file.role == "surveys"]
    return _without_strays([file for file in chosen + others if file.role])


def _is_unwanted(file: StockFile) -> bool:
    return re.split(r"[\W_]", file.suffix)[-1] in _UNWANTED_SUFFIXES


def _without_strays(files: list[StockFile]) -> list[StockFile]:
    """Beside a file that is surely the catch at age, catch.csv is taken to be something else."""
    sure = [file for file in files if file.heading or file.name not in _PLAIN_WORDS]
    has_catch = any(it.role == "catch" or (it.role == "landings" and it.heading) for it in sure)
    return sure if has_catch else files


def _index_for(source: Path, indexes: list[Path], encoding: str | None) -> Path | None:
    """The index file that was given, is in the given folder, or lists the given file."""
    if source in indexes:
        return source
    if not source.is_dir():
        name = source.name.lower()
        indexes = [path for path in indexes if name in map(str.lower, read_index(path, encoding))]
    if len(indexes) > 1:
        names = listing(path.name for path in indexes)
        raise InputError(f"{names} are each an index file. Give the one to follow.")
    return indexes[0] if indexes else None


def _listed_in(index: Path, files: list[StockFile], encoding: str | None) -> list[StockFile]:
    """The files that an index file lists, whatever their case. Those of no use may be absent."""
    file_of_name = {file.path.name.lower(): file for file in files}
    listed = []
    for place, name in enumerate(read_index(index, encoding), start=1):
        is_needed = _by_name(Path(name), None).role or place in _PLACES_OF_DATA
        if name.lower() in file_of_name:
            listed.append(file_of_name[name.lower()])
        elif is_needed and name.strip("* "):
            raise InputError(
                f"{index.name} lists {name}, which is not beside it. Put the file there, or "
                "delete that line."
            )
    return listed


def _is_replaced(file: StockFile, chosen: list[StockFile]) -> bool:
    """Whether a chosen file has this one's role. Fleets, and surveys, do not replace each other."""
    if file.is_fleet or (file.role == "surveys" and len(chosen) == 1):
        return False
    return any(other.role == file.role and not other.is_fleet for other in chosen)


def _identified(files: list[StockFile], indexes: list[Path]) -> list[StockFile]:
    """Each file, with its role and its stock."""
    grids = [file for file in files if file.heading and file.heading.kind == "grid"]
    stocks = {"", *(file.stock for file in grids), *(path.stem.lower() for path in indexes)}

    # Only FLR has the codes above 20, and it follows an index file by code.
    codes = {file.heading.code for file in files if file.heading}
    is_flr = WHOLE_CATCH in codes or (bool(indexes) and 22 in codes)
    role_of_code = _ROLE_OF_FLR_CODE if is_flr else _ROLE_OF_CODE

    identified = []
    for named in files:
        heading = named.heading
        file = _with_code(named, heading, role_of_code) if heading else _without_code(named, stocks)
        begins_with = [stock for stock in stocks if file.path.stem.lower().startswith(stock)]
        identified.append(file._replace(stock=max(begins_with, key=len)))
    return identified


def _with_code(file: StockFile, heading: Heading, role_of_code: dict[int, str]) -> StockFile:
    """A Lowestoft file, whose first lines give it a role if its name does not."""
    kind, code = heading
    if code in _CODES_OF_RESULTS:
        return file._replace(role="")
    if kind == "tuning":
        return file._replace(role="surveys")
    is_total = file.name in _PLAIN_WORDS and code in _CODES_OF_TOTALS
    if is_total or not file.name or file.role == "surveys":
        return StockFile(file.path, heading, role_of_code.get(code, ""))
    return file


def _without_code(file: StockFile, stocks: set[str]) -> StockFile:
    """A file that does not begin as a Lowestoft file does: a table, a damaged one, or neither."""
    extension = file.path.suffix.lower()
    if extension in _TABLE_EXTENSIONS and _stands_apart(file):
        return file
    if extension in (".dat", ".txt") and file.role and file.stock in stocks:
        return file._replace(heading=Heading("grid"))  # reading it will say what is wrong
    return StockFile(file.path, None)


def _by_name(path: Path, heading: Heading | None) -> StockFile:
    """The best reading of a file's name as a stock, a known name and a suffix."""
    readings = []
    for name, role in _ROLE_OF_NAME.items():
        before = r"(|.*[\W_])" if name == "m" else r"(.*?)"  # too many words end in 'm'
        pattern = before + name.replace(".", r"[\W_]?") + r"(|\d+[a-z]?|[\W_].*)"
        if match := re.fullmatch(pattern, path.stem.lower()):
            stock, suffix = (part.strip("._- ") for part in match.groups())
            readings.append(StockFile(path, heading, role, name, stock, suffix))

    readings.sort(key=lambda file: (_stands_apart(file), len(file.name), not file.suffix))
    return readings[-1] if readings else StockFile(path, heading)


def _stands_apart(file: StockFile) -> bool:
    """Whether no letter of the stock runs into the known name, as one does in HADIVCN."""
    joint = file.path.stem[len(file.stock) - 1 : len(file.stock) + 1]
    return not (file.stock and joint.isalpha())
