import datetime as dt

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from yearclass import core
from yearclass.core import InputError


@pytest.fixture
def book():
    return openpyxl.Workbook()


def saved(book, rows, folder):
    for row in rows:
        book.active.append(row)
    book.save(folder / "fish.xlsx")
    return folder / "fish.xlsx"


def test_a_formula_with_no_saved_value_is_not_an_empty_cell(book, tmp_path):
    path = saved(book, [["age", "catch"], [1, 100], [2, "=B2/2"], [3, 25]], tmp_path)
    with pytest.raises(InputError, match="B3 has a formula with no saved value"):
        core.read_age_counts(path)


def test_a_merged_label_holds_for_its_whole_range(book, tmp_path):
    rows = [["Catches"], ["lake", "age", "catch"], ["A", 1, 90], [None, 2, 30], [None, 3, 10]]
    for row in [*rows, ["B", 1, 80], [None, 2, 40]]:
        book.active.append(row)
    for cells in ("A1:C1", "A3:A5", "A6:A7"):
        book.active.merge_cells(cells)
    groups = core.read_age_counts(saved(book, [], tmp_path), group="lake")
    assert {name: list(own.catch) for name, own in groups.items()} == {
        "A": [90, 30, 10],
        "B": [80, 40],
    }


def test_a_visible_sheet_is_preferred_to_a_hidden_one(book, tmp_path):
    old = book.create_sheet("old", 0)
    for row in (["age", "length"], [1, 99]):
        old.append(row)
    old.sheet_state = "hidden"
    book.active = 1
    path = saved(book, [["age", "length"], [1, 10]], tmp_path)
    fish = core.read_length_at_age(path)
    assert (fish.length[0], "not 'old'" in " ".join(fish.notes)) == (10, True)
    assert core.read_length_at_age(path, sheet="old").length[0] == 99


@pytest.mark.parametrize("cell", [dt.datetime(2024, 3, 15), 45366 - 1462])
def test_dates_counted_from_1904(book, tmp_path, cell):
    book.epoch = CALENDAR_MAC_1904
    rows = [["date", "mid", "count"], *([cell, length, 5] for length in (10, 11, 12))]
    assert core.read_length_frequency(saved(book, rows, tmp_path)).samples == ("2024-03-15",)
