"""Maps, masks and type tables as instruments and their programs save them."""

import gzip
import re
import shutil

import numpy as np
import pytest
from PIL import Image
from pytest import approx

from cc3d_plugin import InvasionError, Scenario, Simulation, run
from cc3d_plugin.formats.grids import read_grid
from cc3d_plugin.formats.toml_text import parse_value
from cc3d_plugin.setup.maps import STIFFNESS, load_map, map_notes, map_warnings
from tests.helpers import ROOT

CASES = ROOT / "tests" / "cases" / "inputs"
KPA = 2 + np.arange(8) + 0.1 * np.arange(8)[:, None]  # Gwyddion's map, with its top row first


def with_map(path, **more):
    return Scenario.load(CASES / "map.toml", {f"{STIFFNESS}.{key}": x for key, x in {"file": path, **more}.items()})


def as_seen(scenario, size=(8, 8)):
    return load_map(scenario.substrate.young_kpa, size, STIFFNESS).T[::-1]


def written(folder, text):
    (folder / "map.csv").write_text(text, "utf-8")
    return folder / "map.csv"


def test_a_unit_in_a_columns_name():
    kpa = as_seen(Scenario.load(CASES / "afm.toml"))
    assert (kpa.min(), kpa.max()) == approx((0.10, 0.17))


def test_a_gradient_with_an_empty_corner_keeps_its_first_row_and_column():
    scenario = Scenario.load(CASES / "corner_gap.toml")
    assert as_seen(scenario, (12, 10))[0, 1:3] == approx([7.875, 9.375])
    assert any("1 of 120 values were missing" in note for note in map_notes(scenario))


@pytest.mark.parametrize("name", ["gwyddion_matrix.txt", "gwyddion_points.xyz"])
def test_gwyddions_units_size_and_way_up(name):
    scenario = with_map(CASES / name)
    assert as_seen(scenario) == approx(KPA)
    assert ["covers 40×40 µm" in warning for warning in map_warnings(scenario)] == [True]


def test_gwyddions_points_with_a_header(tmp_path):
    text = (CASES / "gwyddion_points.xyz").read_text().replace("Pa\n", "Pa\nx\ty\tE\n")
    assert as_seen(with_map(written(tmp_path, text))) == approx(KPA)


def test_a_stage_that_misses_its_points_a_little():
    assert as_seen(with_map(CASES / "stage_jitter.csv")) == approx(KPA[::-1])


def test_the_modulus_among_a_force_maps_columns(tmp_path):
    header = "Filename\tPosition Index\tX Position\tY Position\tYoung's Modulus [Pa]\tContact Point [m]\n"
    rows = [f"a.jpk\t0\t{x * 1e-6}\t{-y * 1e-6}\t{KPA[y, x] * 1000}\t1e-7\n" for y, x in np.ndindex(8, 8)]
    assert as_seen(with_map(written(tmp_path, header + "".join(rows)))) == approx(KPA)


def test_points_by_row_and_column_with_a_column_of_units(tmp_path):
    rows = [f"{y},{x},{KPA[y, x] * 1000},Pa\n" for y, x in np.ndindex(8, 8)]
    assert as_seen(with_map(written(tmp_path, "Row,Col,value,unit\n" + "".join(rows)))) == approx(KPA)


@pytest.mark.parametrize(
    ("title", "kpa"),
    [
        ("Modulus (MPa)", 1000),
        ("# E_Pa", 0.001),
        ("# unit: N/m^2", 0.001),
        ("A gel of 500 Pa", 1),
        ("Space map", 1),
        ("# PA gel, day 2", 1),
    ],
)
def test_units_in_titles(tmp_path, title, kpa):
    assert as_seen(with_map(written(tmp_path, f"{title}\n20,20\n20,20")), (2, 2)) == approx(20 * kpa)


def test_two_units_are_asked_about_and_a_given_one_wins(tmp_path):
    path = written(tmp_path, "# Pa\n# kPa\n20,20\n20,20")
    with pytest.raises(InvasionError, match=f"both Pa and kPa.*{STIFFNESS}.unit"):
        as_seen(with_map(path))
    assert as_seen(with_map(path, unit="Pa")) == approx(0.02)
    scenario = with_map(CASES / "afm_header_unit.csv", unit="kPa")
    assert as_seen(scenario).min() == 100 and "gives its values in Pa, but" in map_warnings(scenario)[0]


def test_pandas_numbers_of_columns_are_no_values(tmp_path):
    assert read_grid(written(tmp_path, "0,1,2,3\n" + "5,9,4,7\n" * 4), []).values.shape == (4, 4)
    assert read_grid(written(tmp_path, "0,1,2,3\n" * 5), []).values.shape == (5, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("980;1,250\n990;2,500", "line 1: '1,250' is ambiguous"),
        ("980;990\n1.250;2.500", "line 2: '1.250' is ambiguous"),
        ("1,250.5;1,300.5\n980.5;990.5", "line 1: '1,250.5' is not a number"),
        ("#DIV/0!,2,3,4\n2,3,4,5\n3,4,5,6\n4,5,6,7", "line 1.*not a number"),
        ("x,y\n1,1\n1,2\n2,1\n2,2", "one more column"),
    ],
)
def test_a_doubtful_map_is_refused(tmp_path, text, cause):
    with pytest.raises(InvasionError, match=cause):
        read_grid(written(tmp_path, text), [])


@pytest.mark.parametrize(
    "text", ["2,000;3,000\n2,100;3,100", "x;y;E\n" + "".join(f"{n // 3};{n % 3};2,10{n}\n" for n in range(9))]
)
def test_a_stated_unit_that_gives_no_gel_is_doubted(tmp_path, text):
    scenario = with_map(written(tmp_path, f"# Value units: Pa\n{text}"))
    assert "implausible" in map_warnings(scenario)[0] and "mark thousands" in map_notes(scenario)[0]


def test_scattered_points_are_refused(tmp_path):
    rows = "\n".join(",".join(map(str, row)) for row in np.random.default_rng(0).uniform(1, 9, (64, 3)))
    with pytest.raises(InvasionError, match="even grid"):
        read_grid(written(tmp_path, "x,y,E\n" + rows), [])


def test_a_run_keeps_compressed_inputs(tmp_path):
    (tmp_path / "e.xyz.gz").write_bytes(gzip.compress((CASES / "gwyddion_points.xyz").read_bytes()))
    (tmp_path / "s.piff.gz").write_bytes(gzip.compress(b"4 E 5 11 5 11 0 0\n"))
    table = {"steps": 0, "lattice.size": [16, 16], "types": {"E": {}}, "initial.file": tmp_path / "s.piff.gz"}
    run(Scenario.load(table | {STIFFNESS: {"file": tmp_path / "e.xyz.gz", "resample": True}}), tmp_path / "run")
    again = Scenario.load(tmp_path / "run")
    assert as_seen(again) == approx(KPA) and (Simulation(again).labels == 4).sum() == 49


def test_a_run_that_took_pascals_for_kpa_opens_as_it_ran(tmp_path):
    (tmp_path / "inputs").mkdir()
    copy = shutil.copy(CASES / "afm_header_unit.csv", tmp_path / "inputs" / "stiffness.csv")
    (tmp_path / "summary.json").write_text('{"notes": ["substrate.young_kpa: a.csv runs from 100 to 170 kPa."]}')
    assert as_seen(with_map(copy)).max() == 170 and "they are read in kPa" in map_warnings(with_map(copy))[0]


def test_steinbocks_objects():
    cells = Simulation(Scenario.load(CASES / "steinbock.toml")).cells
    assert dict(zip(cells["cell_id"], cells["type"], strict=True)) == {1: "E", 2: "M"}


@pytest.mark.parametrize("cells_marked", [False, True])
def test_a_wounds_mask_is_refused_with_advice_that_gives_its_gap(tmp_path, cells_marked):
    mask = np.array(Image.open(CASES / "wound_mask.png"))
    Image.fromarray(255 - mask if cells_marked else mask).save(tmp_path / "mask.png")
    with pytest.raises(InvasionError, match="mask of a wound") as error:
        Simulation(Scenario.load(CASES / "wound.toml", {"initial.file": tmp_path / "mask.png"}))
    advice = {key: parse_value(text) for key, text in re.findall(r'([\w.]+) = ("\w+"|\d+|\[.*\])', str(error.value))}
    labels = Simulation(Scenario.load({"types": {"E": {}}} | advice)).labels
    assert (~labels[:, 1:-1].any(axis=0)).sum() * 2.5 == 60
    assert len(np.unique(labels[:, :40])) > 20 and len(np.unique(labels[:, 40:])) > 20
