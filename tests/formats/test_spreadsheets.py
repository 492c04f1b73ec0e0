import csv

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from cc3d_plugin.formats.tables import as_given, parse_number, write_table


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.text("=+-@' \t1a,", min_size=1, max_size=4), min_size=1, max_size=8))
def test_no_field_is_a_formula_and_the_text_comes_back(tmp_path_factory, texts):
    path = tmp_path_factory.mktemp("table") / "table.csv"
    write_table(path, pd.DataFrame({"=name": texts, "number": -1.5}))
    fields, numbers = zip(*csv.reader(path.read_text().splitlines()), strict=True)
    assert not [field for field in fields if field.lstrip().startswith(tuple("=+-@")) and parse_number(field) is None]
    assert list(map(as_given, fields)) == ["=name", *texts]
    assert set(numbers) == {"number", "-1.5"}
