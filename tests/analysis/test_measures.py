import numpy as np
import pytest

from cc3d_plugin import Run, Scenario, run
from cc3d_plugin.analysis.fingers import finger_lengths_px
from cc3d_plugin.analysis.patterns import classify
from tests.helpers import from_labels, small, tissue_of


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
    rows = "".join(f"{step},1,E,{x},{y}\n" for step, x, y in track)
    (tmp_path / "run" / "cells.csv").write_text("step,cell_id,type,x_um,y_um\n" + rows)
    cell = Run(tmp_path / "run").cell_measures.iloc[0]
    names = ["advance_um", "arrival_step", "speed_um_per_step", "persistence", "elongation", "alignment"]
    assert cell[names].tolist() == pytest.approx([300, 0, 500 / 30, 0.6, 4, 1])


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
