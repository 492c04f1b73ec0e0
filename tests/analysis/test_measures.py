import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cc3d_plugin import Run, Scenario, run
from cc3d_plugin.analysis.fingers import finger_lengths_px
from cc3d_plugin.analysis.history import LiveRun, unwrapped
from cc3d_plugin.analysis.journeys import Journeys
from cc3d_plugin.analysis.measures import cell_measures, cells_at, whole_at
from cc3d_plugin.analysis.patterns import classify
from cc3d_plugin.cli import main
from cc3d_plugin.errors import InvasionWarning
from cc3d_plugin.runs.stored_run import StoredRun
from tests.helpers import from_labels, small, tissue_of

NO_MECHANICS = SimpleNamespace(migrates=False, peak_strain=0, fields=lambda *_: None)

CASES = Path(__file__).with_name("cases")


def board(*rows):
    """Labels and types from a drawing in which each letter is a cell of 4×4 pixels."""
    letters = np.pad(np.array([list(row) for row in rows]), 1, constant_values=".")[::-1].T
    ids = np.cumsum(letters != ".").reshape(letters.shape) * (letters != ".")
    return np.kron(ids, np.ones((4, 4), int)), dict(zip(ids[ids > 0].tolist(), letters[ids > 0].tolist(), strict=True))


def test_measures_of_a_drawn_state(tmp_path):
    labels, types = board("EEE..MM", "EME....", "EEM...E")
    measures = run(from_labels(tmp_path, labels, {"steps": 0}, types), tmp_path / "run").measures
    expected = {
        "clusters": 3,
        "aggregate_cells": 9,
        "M.escaped": 2,
        "M.trapped": 1,
        "E.escaped": 1,
        "M.rim_share": 0.75,
    }
    assert {name: measures[name] for name in expected} == expected
    assert measures["cluster_make_up"] == "7×E 2×M; 2×M; 1×E"
    sides = {"E.E": 6, "E.M": 6, "M.M": 1, "E.Medium": 14, "M.Medium": 8}
    assert {pair: measures[f"contact.{pair}"] * 35 for pair in sides} == pytest.approx(sides)
    assert (measures["M.area_um2"], measures["M.elongation"]) == (100, 1)


def test_track_measures_have_their_closed_forms(tmp_path):
    labels = np.zeros((200, 100), int)
    labels[156:164, 49:51] = 1  # centred on (400, 125) µm
    changes = {"steps": 0, "migration.attraction_um": [500, 125]}
    run(from_labels(tmp_path, labels, changes), tmp_path / "run")
    track = [(-30, 100, 125), (-20, 250, 325), (-10, 340, 205)]  # legs of 250, 150 and 100 µm
    stored = StoredRun(tmp_path / "run")
    stored.cells = pd.DataFrame(track, columns=["step", "x_um", "y_um"]).assign(cell_id=1)
    cell = cell_measures(stored).iloc[0]
    names = ["advance_um", "arrival_step", "speed_um_per_step", "persistence", "elongation", "alignment"]
    assert cell[names].tolist() == pytest.approx([300, 0, 500 / 30, 0.6, 4, 1])


def test_without_its_table_a_run_keeps_the_measures_of_its_lattice(finished, tmp_path):
    shutil.copytree(finished.path, tmp_path, dirs_exist_ok=True)
    (tmp_path / "cells.csv").write_bytes(b"")
    with pytest.warns(InvasionWarning, match="along tracks are left empty"):
        measures = Run(tmp_path).measures
    assert measures["M.area_um2"] == finished.measures["M.area_um2"]
    assert np.isnan([measures["M.advance_um"], measures["M.dx_um"], measures["M.speed_um_per_step"]]).all()


def test_single_pixel_seeds_start_on_the_rim_only_near_the_discs_edge(tmp_path):
    cells = run(Scenario.load("fig8", {"initial.disc": "seeds", "steps": 0}), tmp_path).cell_measures
    radius = np.hypot(cells["x_um"] - 375, cells["y_um"] - 375)
    assert 20 < cells["started_on_rim"].sum() < 50
    assert radius[cells["started_on_rim"]].min() > 60
    from_file = Scenario.load("fig8", {"initial.file": str(tmp_path / "final.piff"), "steps": 0})
    assert run(from_file, tmp_path / "again").cell_measures["started_on_rim"].equals(cells["started_on_rim"])


def test_fingers_are_counted_and_measured():
    x, y = np.indices((200, 200)) - 100
    disc = np.hypot(x, y) < 40
    assert finger_lengths_px(disc, 8) == []
    arms = ((abs(y) < 4) & (x > 0) & (x < 90)) | ((abs(x) < 4) & (y > -48) & (y < 70))
    assert finger_lengths_px(disc | arms, 8) == pytest.approx([50, 30], abs=2)


@pytest.mark.parametrize(
    ("drawing", "expected"),
    [
        (("EEMM", "EEMM", "EEMM"), [1]),
        (("EE.MM", "EE.MM", "EE.MM"), [2]),
        (("EE.M.M", "EE....", "EE.M.M"), [3]),
        (("M..M..M", ".EEEEE.", ".EMEME.", "MEEMEEM", ".EMEME.", ".EEEEE.", "M..M..M"), [4]),
        (("EEM.EE", "......", "EEE.EE"), [5]),
        (("EEEE.M", "EEEE..", "EEEE.M"), [6]),
        (("EEEE.M", "EEEE.M", "EEEE.."), [7]),
        (("MMEE.M", "MMEE..", "MMEE.M"), [1, 3]),
        (("EEE", "EME", "EEE"), []),
    ],
)
def test_the_classifier_names_drawn_patterns(drawing, expected):
    labels, types = board(*drawing)
    assert classify(tissue_of(labels, {cell: " EM".index(name) for cell, name in types.items()}), small()) == expected


def test_a_wall_is_no_cell_and_hides_no_rim(tmp_path):
    """Four cells within a ring of wall, two of them against it."""
    labels = np.zeros((40, 40), int)
    labels[2:38, 2:38], labels[4:36, 4:36] = 9, 0
    labels[4:10, 10:16], labels[10:16, 10:16], labels[16:22, 10:16], labels[30:36, 20:26] = 1, 2, 3, 4
    types = {1: "E", 2: "E", 3: "M", 4: "M", 9: "Wall"}
    scenario = from_labels(tmp_path, labels, {"steps": 0, "types.Wall": {"frozen": True}}, types)
    result = run(scenario, tmp_path / "run")
    expected = {"cells": 4, "clusters": 2, "aggregate_cells": 3, "M.escaped": 1, "M.trapped": 0, "E.rim_share": 1}
    assert {name: result.measures[name] for name in expected} == expected
    assert result.cell_measures["cell_id"].tolist() == [1, 2, 3, 4]
    assert [name for name in result.measures if "Wall" in name] == ["contact.E.Wall", "contact.M.Wall"]
    assert result.measures["contact.E.Wall"] == pytest.approx(1 / 14)


def test_the_ring_case_has_four_cells_on_the_rim(tmp_path):
    result = run(Scenario.load(CASES / "ring.toml"), tmp_path)
    assert (result.measures["cells"], result.measures["cluster_make_up"].count("Wall")) == (4, 0)
    assert result.cell_measures["on_rim"].all()


def test_a_cell_that_starts_at_its_target_has_no_arrival_until_the_radius_is_set(tmp_path, capsys):
    measures = run(Scenario.load(CASES / "small.toml"), tmp_path / "wide").measures
    assert np.isnan([measures["motile_arrived"], measures["motile_arrival_step"]]).all()
    narrow = run(Scenario.load(CASES / "small.toml", {"output.arrival_um": 20}), tmp_path / "narrow")
    assert narrow.measures["motile_arrived"] == 0
    assert main(["measure", str(tmp_path / "wide")]) == 0
    printed = capsys.readouterr()
    assert "motile_arrived" in printed.out.splitlines() and "2 of 2 motile cells start within 175 µm" in printed.err
    assert main(["measure", str(tmp_path / "wide"), "--arrival-um", "20"]) == 0
    assert ["motile_arrived", "0"] in map(str.split, capsys.readouterr().out.splitlines())


@pytest.mark.parametrize(
    ("changes", "advance_um"),
    [
        ({"migration.attraction_line_um": [[0, 100], [1, 100]]}, 40),
        ({"migration.force": "uniform", "migration.direction_deg": 180}, -30),
        ({"migration.force": "chemotaxis", "migration.concentration": 1}, np.nan),
        ({"migration.force": "persistent"}, np.nan),
        ({"types.M.motile": False}, np.nan),
    ],
)
def test_advance_is_towards_whatever_the_force_leads_to(changes, advance_um):
    scenario, journeys = small(changes), Journeys()
    for step, position_um in enumerate(([10.0, 10.0], [20.0, 0.0], [40.0, 50.0])):
        journeys = journeys.after(step, np.array([1]), np.array([position_um]), scenario, {})
    assert journeys.cells["advance_um"][0] == pytest.approx(advance_um, nan_ok=True)


def test_a_track_goes_on_across_the_seam_and_through_divisions():
    scenario = small({"lattice.periodic": "x", "migration.force": "uniform"})  # 150 µm round
    journeys = Journeys()
    for step, (ids, x) in enumerate([([1], [100]), ([1], [140]), ([3, 1], [30, 10]), ([3], [80])]):
        journeys = journeys.after(step, np.array(ids), np.c_[x, np.ones(len(x))], scenario, {2: 1, 3: 2})
    (cell,) = journeys.cells
    assert (cell["founder"], cell["since_step"], cell["path_um"], cell["advance_um"]) == (1, 0, 130, 130)
    track = pd.DataFrame({"cell_id": [1, 2] * 3, "x_um": [100.0, 5, 140, 145, 30, 140], "y_um": 1.0})
    assert unwrapped(track, scenario.lattice)["x_um"].tolist() == [100, 5, 140, -5, 180, -10]


@settings(max_examples=12)
@given(st.integers(0, 99), st.integers(0, 83))
def test_no_measure_sees_where_the_seam_lies(dx, dy):
    drawing = ["EEEEE.......MM", "EEMEE.........", "EE.EEEEEEEE...", "EEEEE.........", "EEEEM..M....MM"]
    labels, types = board(*drawing)
    labels = np.pad(labels, [(18, 18), (28, 28)])
    type_of = {cell: " EM".index(name) for cell, name in types.items()}

    def measured(labels, periodic):
        scenario = small({"lattice.size": labels.shape, "lattice.periodic": periodic, "migration.force": "uniform"})
        tissue = tissue_of(labels, type_of)
        moment = LiveRun(scenario, tissue, NO_MECHANICS).moment()
        return whole_at(moment, cells_at(moment))

    closed = measured(labels, "none")
    assert (closed["fingers"], closed["M.trapped"], closed["clusters"]) == (1, 1, 4)
    assert measured(np.roll(labels, (dx, dy), (0, 1)), "xy") == pytest.approx(closed, nan_ok=True)
    assert measured(np.roll(labels, dx, 0), "x") == pytest.approx(closed, nan_ok=True)


def invasion(before, after, changes=None):
    """The measures of `after`, in a run that began as `before`. Cell 1 is of type E, and cell 2 of type M."""
    scenario = small({"lattice.size": before.shape, "migration.force": "uniform"} | (changes or {}))
    history = LiveRun(scenario, tissue_of(before, {1: 1, 2: 2}), NO_MECHANICS)
    history.record(tissue_of(after, {1: 1, 2: 2}), 1)
    moment = history.moment()
    measures = whole_at(moment, cells_at(moment))
    return [measures[f"{prefix}invasion_um"] for prefix in ("", "E.", "M.")]


@pytest.mark.parametrize(("periodic", "shift"), [("none", (0, 0)), ("x", (25, 0)), ("xy", (28, 20))])
def test_invasion_is_the_distance_from_the_starting_shape(periodic, shift):
    before, after = np.zeros((2, 60, 52), int)
    before[10:30, 10:14] = before[10:14, 10:40] = 1  # an L, whose own centre lies outside it
    before[26:30, 14:18] = 2
    after[:] = before * (before == 1)
    after[14:17, 30:34] = 1  # 3 pixels into the L's hollow
    after[32:36, 22:26] = 2  # its far corner has gone 6 pixels along x and 8 along y
    before, after = np.roll([before, after], shift, (1, 2))
    assert invasion(before, after, {"lattice.periodic": periodic}) == pytest.approx([25, 7.5, 25])
    assert invasion(before, before, {"lattice.periodic": periodic}) == [0, 0, 0]


def test_invasion_of_a_hole_counts_and_scattered_cells_have_no_rim():
    before = np.pad(np.zeros((20, 20), int), 15, constant_values=1)
    after = before.copy()
    after[15:19, 23:27] = 2
    assert invasion(before, after, {"lattice.periodic": "xy"}) == [10, 0, 10]
    assert np.isnan(invasion(before, after, {"initial.layout": "scattered", "types.M.placement": "random"})).all()
