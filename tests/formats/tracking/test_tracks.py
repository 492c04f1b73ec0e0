"""Tracks as trackers and people save them."""

import numpy as np
import pytest
import tifffile
from pytest import approx

from cc3d_plugin import InvasionError
from cc3d_plugin.formats.tracking.target_tables import read_targets
from cc3d_plugin.formats.tracking.track_files import read_tracks
from tests.walks import persistent, write_table

PATHS = persistent(3, 8, 0.5, 30, interval=10)
TRACKMATE = """LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME,AREA
Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,Area
Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,Area
,,,(quality),({0}),({0}),({0}),({1}),,({0}^2)
"""


def trackmate(path, spots, length="micron", time="sec", interval=600):
    rows = [f"ID{n},{n},{track},1.0,{x},{y},0.0,{k * interval},{k},80.0" for n, (track, k, x, y) in enumerate(spots)]
    path.write_text(TRACKMATE.format(length, time) + "\n".join(rows[::-1]), "utf-8")
    return path


SPOTS = [(track, k, x, y) for track, path in enumerate(PATHS) for k, (x, y) in enumerate(path)]


@pytest.mark.parametrize(
    ("header", "per_um", "frame_scale", "options"),
    [
        ("id,frame,x,y", 2, 1, {"pixel_um": 0.5, "frame_min": 10}),
        ("cell,frame,x_px,y_px", 2, 5, {"pixel_um": 0.5, "frame_min": 2}),
        ("Track ID,Time (s),X (µm),Y (µm)", 1, 600, {}),
        ("TID,t [h],x [nm],y [nm]", 1000, 1 / 6, {}),
        ("Track n°,Slice n°,X,Y", 1, 1, {"pixel_um": 1, "frame_min": 10}),
        ("particle,time_min,x_um,y_um", 1, 10, {"pixel_um": 1}),
        ("track_id,t,x,y", 1, 1, {"pixel_um": 1, "frame_min": 10}),
    ],
)
@pytest.mark.parametrize("spreadsheet", [False, True])
def test_plain_tables(tmp_path, header, per_um, frame_scale, options, spreadsheet):
    path = write_table(tmp_path / "t.csv", PATHS * per_um, header, frame_scale)
    if spreadsheet:
        path.write_text("My film\n" + path.read_text("utf-8").replace(",", ";").replace(".", ","), "utf-16")
    tracks, notes = read_tracks(path, **options)
    assert (tracks.count, tracks.frames, tracks.interval) == (3, 8, approx(10, rel=1e-4))
    assert ["taken to be 10 minutes apart" in note for note in notes] == [True] * (frame_scale == 5)
    assert tracks.xy_um == approx(PATHS.reshape(-1, 2))


def test_trackmate_with_a_gap_a_loose_spot_and_a_short_track(tmp_path):
    spots = [*SPOTS[:3], *SPOTS[4:], ("", 2, 5.0, 5.0), (7, 0, 1.0, 1.0), (7, 1, 2.0, 2.0)]
    tracks, notes = read_tracks(trackmate(tmp_path / "spots.csv", spots))
    assert (tracks.count, tracks.interval, set(tracks.area_um2)) == (3, 10, {80})
    assert tracks.frame[:7].tolist() == [0, 1, 2, 4, 5, 6, 7]
    assert tracks.xy_um == approx(np.delete(PATHS.reshape(-1, 2), 3, axis=0))
    assert "1 rows lack a track" in notes[0] and "1 of 4 tracks are too short" in notes[1]


def test_trackmate_in_pixels_scales_areas_too(tmp_path):
    tracks, _ = read_tracks(trackmate(tmp_path / "spots.csv", SPOTS, "pixel", "frame", 1), 0.5, 10)
    assert tracks.xy_um == approx(PATHS.reshape(-1, 2) / 2)
    assert set(tracks.area_um2) == {20}


def test_a_trackmate_lineage_is_cut_at_its_division(tmp_path):
    spots = [(0, k, 2.0 * k, 0.0) for k in range(6)]
    spots += [(0, k, 2.0 * k, side * (-1) ** k) for k in range(6, 12) for side in (-10.0, 10.0)]
    tracks, notes = read_tracks(trackmate(tmp_path / "spots.csv", spots))
    assert np.bincount(tracks.track).tolist() == [6, 6, 6]
    assert tracks.velocities()[1] == approx(np.tile([0.2, 0], (15, 1)))
    assert "division" in notes[0]


def stack(frames=6):
    planes = np.zeros((frames, 60, 80), np.uint16)
    for k, plane in enumerate(planes):
        plane[10:14, 5 + 2 * k : 13 + 2 * k] = 300
        plane[50 - k : 55 - k, 60:65] = 7
        plane[:3, 70:] = 9
    return planes


def test_a_calibrated_stack_of_labels(tmp_path):
    about = {"axes": "TYX", "unit": "micron", "finterval": 300}
    tifffile.imwrite(tmp_path / "labels.tif", stack(), imagej=True, resolution=(2, 2), metadata=about)
    tracks, notes = read_tracks(tmp_path / "labels.tif")
    assert (tracks.count, tracks.interval) == (2, 5)
    assert tracks.velocities()[1] == approx(np.repeat([[0, 0.1], [0.2, 0]], 5, axis=0))  # y is up, as in a viewer
    assert tracks.area_um2[[0, -1]] == approx([6.25, 8])
    assert tracks.elongation[[0, -1]] == approx([1, 2])
    assert "touch the image's edge" in notes[-1]


def test_labels_that_are_not_tracked(tmp_path):
    planes = stack()
    planes[::2] = np.choose(np.searchsorted([0, 7, 9, 300], planes[::2]), [0, 300, 9, 7])
    tifffile.imwrite(tmp_path / "labels.tif", planes)
    with pytest.raises(InvasionError, match="do not seem to be tracked"):
        read_tracks(tmp_path / "labels.tif", 1, 5)


UNITS = {"pixel_um": 1, "frame_min": 10}


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("id,frame,x,y", {"frame_min": 10}, "does not give the unit.*--pixel-um"),
        ("id,frame,x_px,y_px", {"frame_min": 10}, "in pixels.*--pixel-um"),
        ("id,frame,x_um,y_um", {}, "no time unit.*--frame-min"),
        ("id,frame,x_um,y_um", {"pixel_um": 0.65, "frame_min": 10}, "scale them twice"),
        ("id,frame,x (inch),y (inch)", UNITS, "the unit 'inch'"),
        ("id,frame,x_um,y_mm", UNITS, "different units"),
        ("id,time_s,x_um,y_um", {}, "uncalibrated"),
        ("id,frame,x,y", {"pixel_um": 650, "frame_min": 10}, r"median speed is 3\d\d µm/min.*Check the units"),
        ("id,frame,x,y", {"pixel_um": 0.065, "frame_min": 600}, "Check the units"),
        ("id,frame,x,y", {"pixel_um": -1, "frame_min": 10}, "--pixel-um must be"),
        ("id,frame,x,height", UNITS, "missing the column 'y'.*header has id, frame, x, height"),
        ("a,b,x,y", UNITS, "missing the columns 'id', 'frame'"),
    ],
)
def test_wrong_units_and_missing_columns(tmp_path, header, options, message):
    with pytest.raises(InvasionError, match=message):
        read_tracks(write_table(tmp_path / "t.csv", PATHS, header), **options)


def test_an_unlikely_speed_is_noted(tmp_path):
    _, notes = read_tracks(write_table(tmp_path / "t.csv", PATHS), 1, 600)
    assert "Check the units" in notes[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,2,5,5", "duplicate rows: lines 4 and 26 both give id 1 at frame 2"),
        ("1,8,five,5", "line 26: x 'five' is not a number"),
        ("1,8.5,5,5", "line 26: the frame 8.5 is not a whole number"),
        ("1,8,5,5,5,5", "line 26: 6 values"),
        ('1,8,"1,234",5', "line 26: '1,234' is ambiguous"),
    ],
)
def test_bad_rows(tmp_path, row, message):
    path = write_table(tmp_path / "t.csv", PATHS)
    path.write_text(path.read_text() + row)
    with pytest.raises(InvasionError, match=message):
        read_tracks(path, **UNITS)


def test_duplicates_in_trackmate_are_no_division(tmp_path):
    with pytest.raises(InvasionError, match="duplicate rows"):
        read_tracks(trackmate(tmp_path / "spots.csv", SPOTS + SPOTS[:1]))


def test_tracks_that_are_too_short(tmp_path):
    with pytest.raises(InvasionError, match=r"too short. The longest of the 3 .*'id'.* has 4 frames"):
        read_tracks(write_table(tmp_path / "t.csv", PATHS[:, :4]), **UNITS)


def test_uneven_times(tmp_path):
    (tmp_path / "t.csv").write_text(
        "id,time_min,x_um,y_um\n" + "".join(f"1,{t},{t},0\n" for t in (0, 10, 20, 24, 30, 40, 50))
    )
    with pytest.raises(InvasionError, match="one frame interval"):
        read_tracks(tmp_path / "t.csv")


def test_targets(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("Measure;Value;SD\nM.area_um2;310,5;4\nclusters;3;\n")
    assert read_targets(path)[:3] == ({"M.area_um2": 310.5, "clusters": 3}, {"M.area_um2": 4, "clusters": 0}, ())
    assert read_targets(write_table(tmp_path / "tracks.csv", PATHS)) is None
    path.write_text("measure,value\nclusters,3\nclusters,4\n")
    with pytest.raises(InvasionError, match="line 3: a duplicate row"):
        read_targets(path)
