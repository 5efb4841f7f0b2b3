"""Which file of a stock's folder holds what.

A name comes first, because SAM's files often carry the wrong code. Then comes the code.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import listing
from ..files import files_in
from ..notes import Caution
from .lowestoft import Heading, heading_of, read_index

# As SAM, FLR, the Lowestoft suite, ICES's TAF and frasyr name them. '' is of no use to us.
_NAMES = {
    "catch": "cn canum caa catage catchn catchatage catch",
    "landings": "lanum latage landingsn landn",
    "discards": "disnum dn datage discardsn discn",
    "catch_weight": "cw weca wcatch catchwt waacatch",
    "landings_weight": "lw weland wela wlandings landingswt",
    "discards_weight": "dw wedis wedi wdiscards discardswt",
    "stock_weight": "sw west wstock stockwt",
    "weight": "waa weight weights",
    "m": "nm natmor natmort m",
    "maturity": "mo matprop mat maa maturity",
    "f_before_spawning": "pf fprop propf harvestspwn",
    "m_before_spawning": "pm mprop propm mspwn",
    "surveys": "survey surveys fleet fleets tun tuning",
    "": "lf la caton laton diston",
}
_ROLE_OF_NAME = {name: role for role, names in _NAMES.items() for name in names.split()}
_ROLE_OF_CODE = {
    2: "catch",
    3: "catch_weight",
    4: "stock_weight",
    5: "m",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    22: "discards",
    23: "discards_weight",
    25: "catch",
    26: "catch_weight",
}
LANDINGS_OR_CATCH = 2  # FLR reads it as landings; 25 is surely the whole catch
_TOTALS_BY_YEAR = (1, 21, 24)
_TABLES = (".csv", ".tsv", ".xlsx", ".txt")
_WHOLE_CATCH = ("", "t", "all", "tot", "total")


@dataclass(frozen=True)
class StockFile:
    path: Path
    heading: Heading | None  # None for an ordinary table
    role: str
    stock: str = ""  # 'cod4' of COD4CN.DAT
    part: str = ""  # '00002' of cn_00002.dat
    named: bool = True  # its role comes from its name, and not only from its code

    @property
    def is_whole(self) -> bool:
        return self.part in _WHOLE_CATCH

    @property
    def is_fleet(self) -> bool:
        """'00002' and 'b' are fleets. '2019' and 'old' are other versions of a file."""
        numbered = self.part.isdigit() and int(self.part) < 100
        return not self.is_whole and (numbered or len(self.part) == 1)


def find_files(source: Path, encoding: str | None, notes: list[str]) -> list[StockFile]:
    """The files to read, from a folder, its index file, or any one of its Lowestoft files."""
    folder = source if source.is_dir() else source.parent
    found = [_identify(path) for path in files_in(folder)]
    indexes = [own.path for own in found if own.heading and own.heading.kind == "index"]
    if source in indexes:
        return _listed(source, found, encoding, notes)

    known = [own for own in found if own.role]
    chosen = next((own for own in known if own.path == source and own.named), None)
    if chosen:
        known = [own for own in known if _goes_with(own, chosen)]
    elif len(indexes) == 1:
        listed = _listed(indexes[0], found, encoding, notes)
        settled = {own.role for own in listed}
        known = listed + [own for own in known if own.role not in settled and own.named]
    return known


def caution_of_unused(source: Path, used: list[Path], notes: list[str]) -> None:
    folder = source if source.is_dir() else source.parent
    unused = [path for path in files_in(folder) if path not in used and path != source]
    if not source.is_dir():  # its folder may hold anything
        unused = [path for path in unused if heading_of(path)]
    unused = [p for p in unused if not ((own := heading_of(p)) and own.kind == "index")]
    if unused:
        names = listing((path.name for path in unused), most=40)
        notes.append(Caution(f"Left unused in the folder: {names}."))


def _goes_with(own: StockFile, chosen: StockFile) -> bool:
    if own.stock not in ("", chosen.stock) and own.named:
        return False
    rival = own.role == chosen.role and own.path != chosen.path
    return not rival or (own.is_fleet and (chosen.is_fleet or chosen.is_whole))


def _listed(
    index: Path, found: list[StockFile], encoding: str | None, notes: list[str]
) -> list[StockFile]:
    by_name = {own.path.name.lower(): own for own in found}
    names = read_index(index, encoding)
    notes.append(f"Followed the index file {index.name}.")
    if absent := [name for name in names if name.lower() not in by_name]:
        notes.append(Caution(f"{index.name} lists {listing(absent)}, not found beside it."))
    listed = [by_name[name.lower()] for name in names if name.lower() in by_name]
    return [own for own in listed if own.role]


def _identify(path: Path) -> StockFile:
    heading = heading_of(path)
    stock, role, part = _split_name(path.stem, joined=heading is not None)
    if heading is None:
        if path.suffix.lower() == ".dat" and role and not stock:
            # Reading it will say what is wrong with it.
            heading = Heading("tuning" if role == "surveys" else "grid", "")
        elif path.suffix.lower() not in _TABLES:
            role = None
        return StockFile(path, heading, role or "", stock, part)
    if heading.kind == "index":
        return StockFile(path, heading, "")
    if heading.kind == "tuning":
        return StockFile(path, heading, "surveys", stock, part, role == "surveys")
    if role is None or role == "surveys":
        return StockFile(path, heading, _ROLE_OF_CODE.get(heading.code, ""), named=False)
    if heading.code in _TOTALS_BY_YEAR and path.stem.lower().endswith("catch"):
        role = ""
    return StockFile(path, heading, role, stock, part)


def _split_name(stem: str, joined: bool) -> tuple[str, str | None, str]:
    """('cod4', 'catch', '') for 'COD4CN'. Only if `joined` may letters run into the name."""
    lower = stem.lower()
    before = "(.*?)" if joined else r"(|.*?[\W_\d])"
    matches = []
    for name, role in _ROLE_OF_NAME.items():
        spelt = r"[._]?".join(name)
        own_before = before if len(name) > 1 else r"(|.*?[\W_])"
        if found := re.fullmatch(rf"{own_before}{spelt}(|\d+[a-z]?|[\W_].*)", lower):
            stock, part = (re.sub(r"^[\W_]+|[\W_]+$", "", text) for text in found.groups())
            apart = not found[1][-1:].isalpha()
            matches.append(((apart, len(name), not part), (stock, role, part)))
    return max(matches)[1] if matches else ("", None, "")
