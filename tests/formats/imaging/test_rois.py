import numpy as np
import pytest
from PIL import Image
from roifile import ROI_TYPE, ImagejRoi, roiwrite

from cc3d_plugin import InvasionError, Scenario, Simulation
from cc3d_plugin.formats.imaging.images import as_viewed, read_labels
from tests.helpers import REFERENCE


def square(left, top, side=7, **more):
    return ImagejRoi.frompoints(np.add([[0, 0], [side, 0], [side, side], [0, side]], (left, top)), **more)


@pytest.mark.parametrize("kind", ["rect", "oval", "poly", "float", "traced", "composite", "ellipse"])
def test_rois_are_filled_as_imagej_fills_them(kind):
    file = REFERENCE / "imagej" / f"{kind}.zip"
    simulation = Simulation(Scenario.load({"types": {"E": {}}, "initial.file": file, "lattice.size": [300, 240]}))
    assert np.array_equal(as_viewed(simulation.labels), Image.open(file.with_suffix(".png")))


def test_cellposes_outlines_belong_to_their_cells(tmp_path):
    ring = [(3, 2), (2, 3), (2, 4), (3, 5), (4, 5), (5, 4), (5, 3), (4, 2)]
    roiwrite(tmp_path / "a_rois.zip", [ImagejRoi.frompoints(ring)])
    rows = as_viewed(read_labels(tmp_path / "a_rois.zip")[0])
    assert rows[2:6, 2:6].tolist() == [[0, 1, 1, 0], [1, 1, 1, 1], [1, 1, 1, 1], [0, 1, 1, 0]]
    assert rows.sum() == 12


def test_lines_overlaps_and_frames_are_told_of(tmp_path):
    line = square(2, 2)
    line.roitype = ROI_TYPE.POLYLINE
    roiwrite(tmp_path / "a.zip", [line, square(2, 2, t=0), square(2, 2, t=1), square(8, 2, t=1)])
    labels, stack = read_labels(tmp_path / "a.zip", 2)
    assert np.bincount(labels.ravel())[1:].tolist() == [0, 0, 42, 49]
    assert ["points, lines" in stack.notes[0], "overlap in 7 pixels" in stack.notes[1]] == [True, True]
    roiwrite(tmp_path / "b.zip", [line])
    with pytest.raises(InvasionError, match="no ROI with an area"):
        read_labels(tmp_path / "b.zip")


def test_slices_with_one_time_are_frames(tmp_path):
    roiwrite(tmp_path / "a.zip", [square(5 * z, 5, name=f"{z}", z=z - 1, t=0) for z in (1, 2, 3)])
    labels, stack = read_labels(tmp_path / "a.zip", 2)
    assert (len(stack), np.unique(labels).tolist()) == (3, [0, 2])
    roiwrite(tmp_path / "b.zip", [square(5, 5, name=f"{n}", z=n, t=n) for n in (0, 1)])
    with pytest.raises(InvasionError, match="several frames and several z slices"):
        read_labels(tmp_path / "b.zip")
