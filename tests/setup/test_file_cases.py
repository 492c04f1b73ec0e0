"""Files that the first release misread or refused. `cells.png` has four 7×7 cells on 64×48."""

import json
import shutil

import numpy as np
import pytest
from PIL import Image

from cc3d_plugin import InvasionError, Scenario, Simulation, run
from cc3d_plugin.cli import main
from cc3d_plugin.setup.inputs import load_mechanics
from cc3d_plugin.setup.scenario import to_toml
from tests.helpers import ROOT

FILES = ROOT / "tests" / "cases" / "files"


def case(changes, name="one.toml"):
    return Scenario.load(FILES / name, {"initial.file": FILES / "cells.png"} | changes)


def stiffness(name, **options):
    changes = {f"substrate.young_kpa.{option}": value for option, value in options.items()}
    return case(changes | {"substrate.young_kpa": FILES / name})


def as_seen(name):
    return np.loadtxt(FILES / name, delimiter=",")[::-1].T


def test_big_endian_labels():
    labels = Simulation(case({"initial.file": FILES / "labels_big_endian.tif"})).labels
    assert np.array_equal(labels, np.array(Image.open(FILES / "cells.png"))[::-1].T)
    assert np.unique(labels).tolist() == [0, 1, 2, 3, 4]


def test_a_big_endian_concentration():
    scenario = case({"migration.force": "chemotaxis", "migration.concentration": FILES / "ramp_big_endian.tif"})
    x, y = np.indices((64, 48))
    assert np.array_equal(load_mechanics(scenario).inputs.concentration(x, y), x)


@pytest.mark.parametrize(("pixel_um", "tolerance"), [(2.5, 0.25), (0.65, 1e-3)])
def test_a_stored_pixel_size_is_used_and_said(pixel_um, tolerance):
    simulation = Simulation(case({"initial.file": FILES / "calibrated.tif", "lattice.pixel_um": pixel_um}))
    assert simulation.cells["area_um2"].mean() == pytest.approx(49 * 0.65**2, rel=tolerance)
    assert "calibrated.tif stores a pixel size of 0.65 µm, which is used." in simulation.notes


def test_a_given_pixel_size_wins():
    simulation = Simulation(case({"initial.file": FILES / "calibrated.tif", "initial.pixel_um": 2.5}))
    assert set(simulation.cells["area_um2"]) == {306.25}
    assert "0.65 µm, but initial.pixel_um = 2.5 is used" in simulation.notes[0]


def test_runs_of_this_and_the_first_release_rerun_as_they_did(tmp_path):
    first = run(case({"initial.file": FILES / "calibrated.tif", "steps": 0}), tmp_path / "new")
    assert np.array_equal(Simulation(Scenario.load(first.path)).labels, first.labels())
    (tmp_path / "inputs").mkdir()
    shutil.copy(FILES / "calibrated.tif", tmp_path / "inputs" / "start.tif")
    (tmp_path / "inputs" / "types.csv").write_text("nr,type\n1,T\n2,T\n3,L\n4,T\n")
    initial = {"disc": "seeds", "file": "inputs/start.tif", "types_file": "inputs/types.csv"}
    initial |= {"pieces": "keep", "edge_cells": "keep"}
    table = {"format": 1, "lattice": {"size": [64, 48], "pixel_um": 2.5}, "types": {"T": {}, "L": {}}}
    (tmp_path / "scenario.toml").write_text(to_toml(table | {"initial": initial}))
    (tmp_path / "summary.json").write_text('{"format": 1}')
    again = run(Scenario.load(tmp_path, {"steps": 0}), tmp_path / "again")
    for cells in (again.cells, Simulation(Scenario.load(again.path)).cells):
        assert cells[["type", "area_um2"]].to_numpy().tolist() == [[name, 306.25] for name in "TTLT"]


@pytest.mark.parametrize("name", ["cellprofiler", "trackmate", "fiji", "two_line_note", "types"])
def test_other_programs_type_tables(name):
    cells = Simulation(case({"initial.types_file": FILES / f"{name}.csv"}, "two.toml")).cells
    assert dict(zip(cells["cell_id"], cells["type"], strict=True)) == {1: "L", 2: "T", 3: "L", 4: "T"}


def test_stiffness_in_pascals_gets_a_warning_and_a_unit(tmp_path, capsys):
    words = ["run", str(FILES / "one.toml"), "--set", f"initial.file={FILES / 'cells.png'}", "--set", "steps=0"]
    main([*words, "--set", f"substrate.young_kpa={FILES / 'stiffness_pa.csv'}", "--out", str(tmp_path)])
    advice = 'substrate.young_kpa.unit = "Pa"'
    assert advice in capsys.readouterr().err
    assert advice in " ".join(json.loads((tmp_path / "summary.json").read_text())["warnings"])
    scenario = stiffness("stiffness_pa.csv", unit="pa")
    assert np.allclose(load_mechanics(scenario).substrate.young_kpa, as_seen("stiffness_pa.csv") / 1000)


def test_a_coarse_map_is_resampled_on_request():
    with pytest.raises(InvasionError, match=r"16 pixels wide and 12 high.*substrate.young_kpa.resample = true"):
        Simulation(stiffness("stiffness_coarse.csv"))
    scenario, coarse = stiffness("stiffness_coarse.csv", resample=True), as_seen("stiffness_coarse.csv")
    along_x = np.array([np.interp((np.arange(64) + 0.5) / 4, np.arange(16) + 0.5, row) for row in coarse.T]).T
    expected = [np.interp((np.arange(48) + 0.5) / 4, np.arange(12) + 0.5, column) for column in along_x]
    assert np.allclose(load_mechanics(scenario).substrate.young_kpa, expected, rtol=1e-6)
    assert any("16×12 grid was stretched" in note for note in Simulation(scenario).notes)


def test_gaps_are_filled_on_request(tmp_path):
    with pytest.raises(InvasionError, match=r"substrate.young_kpa.fill_gaps = true"):
        Simulation(stiffness("stiffness_gap.csv"))
    stored = run(stiffness("stiffness_gap.csv", fill_gaps=True), tmp_path)
    filled, measured = load_mechanics(Scenario.load(tmp_path)).substrate.young_kpa, as_seen("stiffness_gap.csv")
    ((x, y),) = np.argwhere(np.isnan(measured))
    assert np.sum(filled != measured) == 1
    assert filled[x, y] in [measured[x - 1, y], measured[x + 1, y], measured[x, y - 1], measured[x, y + 1]]
    assert any("1 of 3,072 values were missing" in note for note in stored.summary["notes"])
