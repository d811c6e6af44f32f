"""A file that is parsed in pieces reads as it does whole."""

import numpy as np
import pytest

from paripassu import InputError
from paripassu._readers import parsing
from paripassu._readers.files import read_cells

ROWS = [f"{k},Line {k % 3},{k * 7}" for k in range(600)]
LATE_ROWS = {
    "plain": "7,Motor,12",
    "a fraction among whole numbers": "7,Motor,0.5",
    "a number among names": "7,0042,12",
    "an empty cell": "7,,",
    "a short row": "7",
    "empty rows": "\n" * 300,
    "quotes": '7,"Motor, own damage",12',
    "a cell of many lines": '7,"' + "a,1\n" * 200 + '",12',
    "text among numbers": "7,Motor,tbc",
    "a whole number beyond 63 bits": f"{2**63 + 1},Motor,12",
}


@pytest.fixture
def saved(file):
    def write(late, at=400):
        return file("\n".join(["Title", "id,line,loss", *ROWS[:at], late, *ROWS[at:]]))

    return write


def listed(path):
    return [
        (column.dtype.kind, [None if cell != cell else cell for cell in column.tolist()])
        for column in read_cells(path).columns
    ]


@pytest.mark.parametrize("late", LATE_ROWS)
def test_pieces_give_the_same_cells(saved, monkeypatch, late):
    path = saved(LATE_ROWS[late])
    whole = listed(path)
    monkeypatch.setattr(parsing, "PIECE", 500)
    assert listed(path) == whole


@pytest.mark.parametrize("late", ["P7", "", "  P7 ", '"P,7"', "0042", "NA", "Zürich 7", "P" * 90])
def test_pieces_give_the_same_ids(file, monkeypatch, late):
    ids = [f"P{k}" for k in range(600)]
    path = file("\n".join(["id,loss", *(f"{x},1" for x in [*ids[:400], late, *ids[400:]])]))
    monkeypatch.setattr(parsing, "PIECE", 500)
    assert listed(path)[0] == ("O", [*ids[:400], late.lstrip().strip('"') or None, *ids[400:]])


def test_an_ordinary_file_is_never_parsed_whole(saved, monkeypatch):
    sizes, parsed = [], parsing._parsed
    monkeypatch.setattr(parsing, "PIECE", 500)
    monkeypatch.setattr(
        parsing, "_parsed", lambda data, layout: sizes.append(len(data)) or parsed(data, layout)
    )
    loss = read_cells(saved("7,Motor,0.5")).columns[2]
    assert loss.tolist() == np.insert(7.0 * np.arange(600), 400, 0.5).tolist()
    assert max(sizes) < 600


@pytest.mark.parametrize("at", range(400, 440))
def test_a_long_row_is_named_wherever_a_piece_starts(saved, monkeypatch, at):
    monkeypatch.setattr(parsing, "PIECE", 500)
    with pytest.raises(InputError, match=f"row {at + 3} has 4 cells"):
        read_cells(saved("7,Motor,1,200", at))
