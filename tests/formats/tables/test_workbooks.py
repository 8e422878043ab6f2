from datetime import date

import numpy as np
import openpyxl
import pytest

from sim import InputError
from sim.formats.lab.lab_files import read_names
from sim.formats.tables.sample_file import load_samples

VALUES = np.random.default_rng(0).normal(size=(24, 2)).round(6)
ROWS = VALUES.tolist()


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path := tmp_path / "book.xlsx")
        return path

    return write


def test_a_sheet_is_read_as_its_csv_would_be(workbook):
    rows = [[None, a, b, "A" if at > 20 else None] for at, (a, b) in enumerate(ROWS)]
    rows[0][1], rows[1][1] = f" {rows[0][1]}", str(rows[1][1]).replace(".", ",")
    path = workbook(data=[["Run 3"], [], [None, "A", 'B "2"', "ko"], *rows], empty=[])
    file = load_samples(path, targets_column="ko")
    assert (file.name, file.samples.nodes) == ("book.xlsx[data]", ("A", 'B "2"'))
    assert np.array_equal(file.samples.values, VALUES)
    assert file.samples.perturbed.sum(axis=0).tolist() == [3, 0]


def test_genes_that_became_dates_are_restored_and_dates_stay(workbook):
    sept2, march1 = date(2024, 9, 2), date(2024, 3, 1)
    rows = [[*row, sept2 if at > 20 else None, march1] for at, row in enumerate(ROWS)]
    file = load_samples(workbook(a=[[sept2, march1, "ko", "date"], *rows]), targets_column="ko")
    assert file.samples.nodes == ("SEPT2", "MARCH1")
    assert file.samples.perturbed[-1].tolist() == [True, False]
    assert "SEPT2, MARCH1" in file.how
    assert read_names(workbook(a=[["TP53"], [date(2007, 9, 1)]])) == ["TP53", "SEPT7"]


def test_each_sheet_may_be_a_condition_and_one_the_map(workbook):
    path = workbook(
        medium=[["A", "B"], *ROWS[:12]],
        drug=[["B", "A"], *(row[::-1] for row in ROWS[12:])],
        key=[["condition", "targets"], ["medium", None], ["drug", "B"]],
    )
    file = load_samples(path, conditions=path)
    assert np.array_equal(file.samples.values, VALUES)
    assert file.samples.perturbed[:, 1].tolist() == [False] * 12 + [True] * 12
    assert (file.name, "skipped 'key'" in file.how) == ("2 sheets", True)


def test_unlike_sheets_need_a_choice(workbook):
    path = workbook(one=[["A", "B"], *ROWS], two=[["C", "D"], *ROWS])
    with pytest.raises(InputError, match=r"'one', 'two' have different columns.*--sheet"):
        load_samples(path)
    assert load_samples(path, sheet="Two").samples.nodes == ("C", "D")
    with pytest.raises(InputError, match="unknown sheet 'three'"):
        load_samples(path, sheet="three")


def test_a_far_cell_or_damage_is_refused(workbook):
    book = openpyxl.load_workbook(path := workbook(a=[["A", "B"], *ROWS]))
    book.active["XFD1048576"] = "x"
    book.save(path)
    with pytest.raises(InputError, match="past the limit"):
        load_samples(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        load_samples(path)
