import csv

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_hybrid._utils.tables import read_table, write_table

AWKWARD = ["", " ", "n/a", "NaN", "007", "-1", "=1+1", "-2+3", "'", '"', "\ta", "a\rb"]
CELLS = st.sampled_from(AWKWARD) | st.text("=+-@'\"\t\r\n ,;1aé", max_size=5)
ROWS = st.lists(st.tuples(CELLS, st.floats(-1e6, 1e6) | st.just(np.nan)), min_size=1)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(rows=ROWS)
def test_text_comes_back_as_it_was_and_is_no_formula(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "table.tsv"
    table = pd.DataFrame(rows, columns=["label", "value"])
    write_table(table, path)
    back = read_table(path, ["label"])
    assert back["label"].tolist() == table["label"].tolist()
    np.testing.assert_allclose(back["value"], table["value"], rtol=1e-12, atol=1e-300)
    with open(path, newline="", encoding="utf-8") as file:
        for label, _ in csv.reader(file, delimiter="\t"):
            assert not label.startswith(("=", "+", "-", "@")) or float(label)
