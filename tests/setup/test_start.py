import numpy as np
import pytest
import tifffile
from PIL import Image

from cc3d_plugin import InvasionError, Scenario, Simulation, run
from tests.helpers import from_labels, pieces, small


def picture(dtype, big):
    """As a viewer shows it: 30 wide, 20 high, one cell at the top left and one at the bottom right."""
    rows = np.zeros((20, 30), dtype)
    rows[2:8, 2:9], rows[12:18, 20:28] = 7, big
    return rows


def from_image(path, **initial):
    return Simulation(Scenario.build({"types": {"E": {}}, "initial": {"file": path, **initial}}, {}))


def save_palette(path, rows):
    image = Image.fromarray(rows)
    image.putpalette(np.random.default_rng(0).integers(256, size=768).tolist())
    image.save(path)


@pytest.mark.parametrize(
    ("name", "dtype", "big", "save"),
    [
        ("a.png", np.uint8, 255, lambda path, rows: Image.fromarray(rows).save(path)),
        ("a.PNG", np.uint16, 60_000, lambda path, rows: Image.fromarray(rows).save(path)),
        ("a.png", np.uint8, 200, save_palette),
        ("a.tif", np.uint16, 60_000, tifffile.imwrite),
        ("a.tif", np.uint16, 60_000, lambda path, rows: Image.fromarray(rows).save(path, compression="tiff_lzw")),
        ("a.tiff", np.uint32, 2_000_000_000, tifffile.imwrite),
        ("a.tif", np.float32, 100_000, lambda path, rows: tifffile.imwrite(path, rows, imagej=True, byteorder=">")),
    ],
)
def test_an_image_keeps_its_ids_and_its_way_up(tmp_path, name, dtype, big, save):
    save(tmp_path / name, picture(dtype, big))
    simulation = from_image(tmp_path / name)
    assert simulation.scenario.lattice.size == (30, 20)
    assert simulation.cells[["cell_id", "x_um", "y_um"]].to_numpy().tolist() == [[7, 13.75, 37.5], [big, 60, 12.5]]


def test_a_stiffness_map_has_the_same_way_up(tmp_path):
    rows = np.full((52, 60), 5.0)
    rows[0, 0] = 9
    tifffile.imwrite(tmp_path / "map.tif", rows)
    np.savetxt(tmp_path / "map.csv", rows, delimiter=",")
    for name in ("map.tif", "map.csv"):
        assert Simulation(small({"substrate.young_kpa": tmp_path / name}))._mechanics.substrate.young_kpa[0, 51] == 9


def test_the_pixel_size_scales_the_image(tmp_path):
    fine = np.kron(picture(np.uint16, 9), np.ones((5, 5), np.uint16))
    fine[0, 0] = 33
    tifffile.imwrite(tmp_path / "a.tif", fine)
    simulation = from_image(tmp_path / "a.tif", pixel_um=0.5)
    assert np.array_equal(simulation.labels, picture(int, 9)[::-1].T)
    assert any("left out: cell 33" in note for note in simulation.notes)


@pytest.mark.parametrize(("choice", "expected"), [("keep", {4: 2}), ("largest", {4: 1}), ("split", {4: 1, 5: 1})])
def test_a_cell_in_pieces(tmp_path, choice, expected):
    labels = np.zeros((20, 20), int)
    labels[2:4, 2:4] = labels[8:15, 8:15] = 4
    simulation = Simulation(from_labels(tmp_path, labels, {"initial.pieces": choice}))
    assert pieces(simulation.labels) == expected
    assert simulation.labels[10, 10] == 4
    assert "In several pieces: cell 4" in simulation.notes[0]


@pytest.mark.parametrize(("choice", "area"), [("keep", 49), ("trim", 42), ("drop", 0)])
def test_a_cell_on_the_edge(tmp_path, choice, area):
    labels = np.zeros((20, 20), int)
    labels[0:7, 2:9], labels[10:17, 10:17] = 1, 2
    simulation = Simulation(from_labels(tmp_path, labels, {"initial.edge_cells": choice}))
    assert np.sum(simulation.labels == 1) == area
    assert "On the lattice's edge: cell 1" in simulation.notes[0]


@pytest.mark.parametrize("name", ["", "final.piff", "frames/0000100.npz"])
def test_another_runs_last_state(finished, tmp_path, name):
    second = run(small({"initial.file": finished.path / name}, steps=0), tmp_path)
    assert second.cells.drop(columns="step").equals(finished.cells.tail(11).drop(columns="step").reset_index(drop=True))
    assert np.array_equal(Simulation(second.scenario).labels, finished.labels())


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (lambda path: tifffile.imwrite(path, np.arange(300, dtype=np.uint8).reshape(10, 10, 3)), "in colour"),
        (lambda path: tifffile.imwrite(path, np.full((10, 10), 0.5)), "not a label image"),
        (lambda path: tifffile.imwrite(path, np.zeros((10, 10), np.uint8)), "gives 0 cells"),
        (lambda path: tifffile.imwrite(path, np.ones((10, 5000), np.uint8)), "limit is 4,096"),
        (lambda path: tifffile.imwrite(path, shape=(2, 60_000), dtype=np.uint8), "12,000 pixels a side"),
        (lambda path: path.write_text("not an image"), "cannot be read"),
    ],
)
def test_an_unusable_image_is_explained(tmp_path, save, cause):
    save(tmp_path / "a.tif")
    with pytest.raises(InvasionError, match=cause):
        from_image(tmp_path / "a.tif")


def test_every_label_needs_a_type(tmp_path):
    with pytest.raises(InvasionError, match="no type for cell 9"):
        Simulation(from_labels(tmp_path, picture(int, 9), types={7: "M"}))
