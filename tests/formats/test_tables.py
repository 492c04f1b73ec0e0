from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cc3d_plugin import InvasionError
from cc3d_plugin.formats import grids, type_tables
from tests.formats.variants import cases, saved
from tests.helpers import small

SETTINGS = small({'types."Célula".count': 0})
marks = st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("; ", "."), ("\t", ".")])
titles = st.sampled_from([[], ["Día 3"], ["Exported by Fiji, 2026"]])


def read_types(path, settings, notes=None, *more):
    return type_tables.read_types(path, settings, [] if notes is None else notes, *more)


def read_grid(path):
    return grids.read_grid(path, []).values


def written(folder, content):
    (folder / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "t.csv"


@given(
    st.data(),
    st.dictionaries(st.integers(1, 10**6), st.integers(1, 3), min_size=1, max_size=5),
    marks,
    cases,
    titles,
    st.sampled_from(["plain", "no header", "more columns", "quoted", "decimal ids"]),
)
def test_a_type_table_reads_the_same_however_it_was_saved(tmp_path, data, table, mark, case, title, form):
    rows = [["Cell ID", "Type"], *([str(cell), SETTINGS.type_names[kind]] for cell, kind in table.items())]
    if form == "more columns":
        rows = [[f"3{mark[1]}5" if index else "Area", name, cell] for index, (cell, name) in enumerate(rows)]
    elif form == "quoted":
        rows = [[f'"{field}"' for field in row] for row in rows]
    elif form == "decimal ids":
        rows[1:] = [[f"{cell}{mark[1]}0", name] for cell, name in rows[1:]]
    lines = [case(mark[0].join(row)) for row in rows[form == "no header" :]]
    assert read_types(written(tmp_path, data.draw(saved(title + lines))), SETTINGS) == table


@given(st.data(), marks, titles)
def test_a_grid_reads_the_same_however_it_was_saved(tmp_path, data, mark, title):
    grid = np.arange(12).reshape(3, 4) + 0.25
    lines = [mark[0].join(str(value).replace(".", mark[1]) for value in row) for row in grid]
    assert np.array_equal(read_grid(written(tmp_path, data.draw(saved(title + lines)))), grid)


@pytest.mark.parametrize(
    ("row", "cause"),
    [("1;M", "another type"), ("1.000;E", "without separators"), ("2;", "id and its type"), ("2;Q", "'Q'")],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    with pytest.raises(InvasionError, match=f"t.csv, line 3.*{cause}"):
        read_types(written(tmp_path, f"id;type\n1;E\n{row}\n"), SETTINGS)


@pytest.mark.parametrize(
    ("text", "cause"), [("#DIV/0!;2;3\n4;5;6", "line 1.*not a number"), ("1.5;2\n1,250;4", "line 2.*ambiguous")]
)
def test_a_bad_grid_is_named(tmp_path, text, cause):
    with pytest.raises(InvasionError, match=cause):
        read_grid(written(tmp_path, text))


def test_accents_match_however_they_are_composed(tmp_path):
    assert read_types(written(tmp_path, "5,Ce\u0301lula"), SETTINGS) == {5: 3}


@given(st.binary(max_size=40) | st.text('12E,;." \n', max_size=40))
def test_any_file_is_read_or_explained(tmp_path, content):
    path = written(tmp_path, content)
    with suppress(InvasionError):
        assert set(read_types(path, SETTINGS).values()) <= {0, 1, 2, 3}
    with suppress(InvasionError):
        assert read_grid(path).ndim == 2


TRACKMATE = """LABEL,ID,TRACK_ID,POSITION_X,FRAME,MEDIAN_INTENSITY_CH1,TYPE
Label,Spot ID,Track ID,X,Frame,Median intensity ch1,Type
Label,Spot ID,Track ID,X,Frame,Median ch1,Type
,,,(micron),,(counts),
ID70,70,1,3.5,0,8,E
ID71,71,0,9.5,0,9,M
ID80,80,1,3.6,1,9,M
ID81,81,0,9.6,1,8,E
"""


@pytest.mark.parametrize(
    ("frame", "expected"),
    [(1, {70: 1, 71: 2}), (1, {71: 1, 72: 2}), (1, {2: 1, 1: 2}), (2, {2: 2, 1: 1}), (1, {8: 1, 9: 2})],
)
def test_trackmates_labels_are_whichever_number_fits_the_image(tmp_path, frame, expected):
    assert read_types(written(tmp_path, TRACKMATE), SETTINGS, [], set(expected), frame, 2) == expected


def test_trackmates_numbers_that_disagree_are_refused(tmp_path):
    with pytest.raises(InvasionError, match=r"could be TRACK_ID \+ 1 or MEDIAN_INTENSITY_CH1"):
        read_types(written(tmp_path, TRACKMATE.replace(",8,", ",1,").replace(",9,", ",2,")), SETTINGS, [], {1, 2}, 1, 2)


@pytest.mark.parametrize(
    "text",
    [
        "Image,Cells,Cells,Cells\nImageNumber,ObjectNumber,Classify_E,Classify_M\n1,1,0,1\n1,2,1,0",
        " \tLabel\tArea\tType\n1\t2\t49\tE\n2\t1\t49\tM",
        '"","area","type"\n"1",49,"M"\n"2",49,"E"',
        '#;Type;Note\n1;M;"a 5"" dish;\n\n# kept"\n2;E;5" dish',
        "Nummer;Sorte\n1;M\n2;E",
    ],
)
def test_other_programs_columns(tmp_path, text):
    assert read_types(written(tmp_path, text), SETTINGS) == {1: 2, 2: 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("slice,type\n1,E\n2,M", "no column of labels among 'slice', 'type'"),
        (",area,type\n0,49,E\n1,49,M", "no column of labels"),
        ("id,neighbour,sort\n1,E,M", "no column of types"),
        ("Label,Type\nim.tif:1,E", "no column of labels"),
        ("ImageNumber,ObjectNumber,type\n1,1,E\n2,1,M", "line 3.*rows whose ImageNumber"),
        ('id,type,note\n1,E,"two\nlines"\n2,Q,', "line 4.*'Q'"),
        (b"PK\3\4\0\0", "Save its sheet as CSV"),
    ],
)
def test_columns_are_not_guessed_at(tmp_path, text, cause):
    with pytest.raises(InvasionError, match=cause):
        read_types(written(tmp_path, text), SETTINGS)


@pytest.mark.parametrize(
    "text",
    [
        "1,5,2\n7,3,\n4,8,6",
        "1;5;2;;\n7;3;#N/A;;\n4;8;6;;",
        "1\t5\t2\n7\t3\t\n4\t8\t6",
        " ,X0,X1,X2\nY0,1,5,2\nY1,7,3,NaN\nY2,4,8,6",
        '"","V1","V2","V3"\n"1",1,5,2\n"2",7,3,NA\n"3",4,8,6',
        ",0,1,2\n0,1,5,2\n1,7,3,\n2,4,8,6",
        "y/x 10 20 30\n2.5 1 5 2\n5 7 3 nan\n7.5 4 8 6",
        "Y pos,X (µm),E\nµm,µm,kPa\n0,0,4\n0,5,8\n0,10,6\n5,0,7\n5,5,3\n10,0,1\n10,5,5\n10,10,2",
    ],
)
def test_a_grid_with_a_gap_however_it_is_laid_out(tmp_path, text):
    assert np.array_equal(read_grid(written(tmp_path, text)), [[1, 5, 2], [7, 3, np.nan], [4, 8, 6]], equal_nan=True)
