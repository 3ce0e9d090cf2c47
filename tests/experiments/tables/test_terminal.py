import re

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from experiments.tables.table import Table
from experiments.tables.terminal import as_text

WORDS = st.lists(st.text("abé字1", min_size=1, max_size=9), min_size=1, max_size=12).map(" ".join)


@given(st.lists(st.lists(WORDS, min_size=5, max_size=5), min_size=2, max_size=4), st.integers(40, 120))
def test_any_table_fits_and_loses_no_word(rows, width):
    text = as_text(Table("Title", rows[0], rows[1:], keys=2), width=width)
    grid = re.split(r"^\[1\] ", text, flags=re.MULTILINE)[0]
    assert max(map(cell_len, grid.splitlines())) <= width
    assert {word for row in rows for cell in row for word in cell.split()} <= set(text.split())


def test_columns_go_on_below_with_their_keys(folder, cli, monkeypatch):
    whole = cli("table", folder).out
    monkeypatch.setenv("COLUMNS", "80")
    split = cli("table", folder).out
    assert max(map(len, split.splitlines())) <= 80 < max(map(len, whole.splitlines()))
    assert split.count("\nZDT1 ") == split.count("\nProblem ") > whole.count("\nProblem ") == 1
    estimates = re.compile(r"\S+ \(\d\S+\)").findall
    assert sorted(estimates(split)) == sorted(estimates(whole))
