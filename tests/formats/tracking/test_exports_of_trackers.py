"""Lineages, films, units and clocks as trackers export them. Cells move 5 µm in each 10 minutes, unless stated."""

import bz2
import gzip
import lzma
import re
import shlex
import shutil
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from cc3d_plugin import InvasionError, Scenario, compare, run
from cc3d_plugin.analysis.fitting.motion import track_measures
from cc3d_plugin.cli import main
from cc3d_plugin.formats import files
from cc3d_plugin.formats.tracking.target_tables import read_targets
from cc3d_plugin.formats.tracking.track_files import read_tracks
from tests.helpers import ROOT

CASES = ROOT / "tests" / "cases" / "tracks"
BOTH, CLOCK = {"pixel_um": 1, "frame_min": 10}, {"frame_min": 10}


def seen(path, **options):
    """The number of tracks, and their speed."""
    tracks, _ = read_tracks(path, **options)
    return tracks.count, approx(track_measures(tracks)["speed_um_per_min"], abs=5e-4)


def advice(text):
    """The --columns of a message, as a shell would pass them on."""
    return [shlex.split(found)[0].rstrip(".") for found in re.findall(r"--columns ('[^']*'|\S+)", str(text))]


def refusal(path, **options):
    with pytest.raises(InvasionError) as error:
        read_tracks(path, **options)
    return str(error.value)


def walk(cells=3, frames=8, film=0):
    """Straight paths, far apart. Each film has another heading."""
    cell, frame = np.indices((cells, frames)).reshape(2, -1)
    x, y = 100 + 5 * frame * np.cos(film), 100.0 * cell + 5 * frame * np.sin(film)
    return pd.DataFrame({"id": cell + 1, "frame": frame, "x_um": x, "y_um": y})


def films(column, names=("A1", "B2")):
    return pd.concat([walk(film=number).assign(**{column: name}) for number, name in enumerate(names)])


@pytest.fixture
def saved(tmp_path):
    def save(*tables, title="", **options):
        text = "".join(title + table.to_csv(index=False, lineterminator="\n", **options) for table in tables)
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("cellprofiler_division.csv", BOTH, 3),
        ("cellprofiler_two_films.csv", BOTH, 6),
        ("imaris_unit_column.csv", CLOCK, 3),
        ("px_and_um.csv", CLOCK, 3),
        ("px_and_um.csv", BOTH, 3),
        ("px_and_um.csv", CLOCK | {"pixel_um": 0.5}, 3),
        ("area_no_unit.csv", CLOCK, 3),
        ("wells_offset_clock.csv", {}, 3),
        ("manual_tracking.xls", BOTH, 3),
        ("metamorph_object.csv", BOTH, 3),
        ("ctc_01_RES", BOTH, 3),
        ("ctc_01_RES/res_track.txt", BOTH, 3),
        ("ilastik_table.csv", BOTH, 4),
        ("ilastik_renamed.csv", BOTH, 4),
        ("node_links.csv", BOTH, 4),
        ("no_header.csv", BOTH | {"columns": "id=2,frame=3,x=4,y=5"}, 4),
    ],
)
def test_exports(name, options, count):
    tracks, _ = read_tracks(CASES / name, **options)
    measures = track_measures(tracks)
    assert (tracks.count, tracks.frames) == (count, 12)
    assert (measures["speed_um_per_min"], measures["msd_um2_at_10_min"]) == approx((0.5, 25), rel=1e-3)


def test_a_division_cuts_only_its_own_branch():
    assert seen(CASES / "trackmate_lineage.csv") == (4, 0.441)
    assert "4 tracks, 4 divisions" in read_tracks(CASES / "trackmate_lineage.csv")[0].understood


def test_daughters_that_share_a_label():
    tracks, notes = read_tracks(CASES / "lineage_stack.tif", **BOTH)
    assert seen(CASES / "lineage_stack.tif", **BOTH) == (6, 0.5)
    assert tracks.elongation == approx(1)
    assert "in several pieces" in notes[0] and "3 of 9 tracks are too short" in notes[1]  # the mothers have 4 frames


@st.composite
def lineages(draw):
    """Cells that divide, vanish and are missed for a frame. Each has a lane of its own, so that its links are plain."""
    rng, rows, cells = np.random.default_rng(draw(st.integers(0, 999))), [], []
    cells += [(root, root, -1, 0, 900.0 * root, 160.0) for root in range(2)]
    for cell, root, mother, first, y, lane in cells:
        last = first + int(rng.integers(6, 12))
        missed = first + 3 if rng.random() < 0.3 else -1
        for frame in (frame for frame in range(first, last) if frame != missed):
            before = len(rows) - 1 if frame > first else mother
            rows.append((len(rows), before, cell, rows[mother][2] if mother >= 0 else -1, root, frame, 5.0 * frame, y))
        for side in (-1, 1) if lane > 20 and (mother < 0 or rng.random() < 0.7) else ():
            cells.append((len(cells), root, len(rows) - 1, last, y + side * lane, lane / 3))
    names = ["id", "parent_id", "track_id", "parent_track_id", "lineage_id", "frame", "x_um", "y_um"]
    return pd.DataFrame(rows, columns=names).sample(frac=1, random_state=0)


@settings(max_examples=15)
@given(lineages())
def test_a_lineage_reads_the_same_however_its_links_are_given(saved, table):
    def paths(*names):
        tracks, _ = read_tracks(saved(table[[*names, "frame", "x_um", "y_um"]]), **CLOCK)
        divisions = int(re.search(r"(\d+) division", tracks.understood)[1])
        return {tracks.xy_um[tracks.track == track].tobytes() for track in range(tracks.count)}, divisions

    truth = {cell.sort_values("frame")[["x_um", "y_um"]].to_numpy().tobytes() for _, cell in table.groupby("track_id")}
    expected = truth, table["parent_track_id"].nunique() - 1
    assert paths("id", "parent_id") == expected
    assert paths("track_id", "parent_track_id") == expected
    assert paths("track_id", "id", "parent_track_id", "parent_id") == expected
    assert paths("lineage_id") == expected


def test_a_mother_that_keeps_her_id_is_cut_at_the_birth(saved):
    table = walk(2, 12).query("id == 1 or frame >= 6")
    table = table.assign(parent=1)  # as btrack, in which a cell with no mother names itself
    tracks, _ = read_tracks(saved(table), **CLOCK)
    assert np.bincount(tracks.track).tolist() == [6, 6, 6] and "1 division," in tracks.understood


def test_cellprofilers_links_across_a_gap_with_no_label(saved):
    table = walk().query("frame != 4").rename(columns={"id": "ObjectNumber", "frame": "ImageNumber"})
    before = table.groupby("ObjectNumber")[["ImageNumber", "ObjectNumber"]].shift(fill_value=-1)
    assert seen(saved(table.join(before.add_prefix("TrackObjects_Parent").add_suffix("_50"))), **CLOCK) == (3, 0.5)


def test_old_imaris_calls_the_track_parent(saved):
    table = walk().assign(Parent=lambda table: table["id"] + 10**9, id=range(24))
    assert seen(saved(table), **CLOCK) == (3, 0.5)


@pytest.mark.parametrize("column", ["well", "Metadata_Site", "Movie Name", "CID", "cluster", "position"])
def test_ids_that_restart_in_each_film(saved, column):
    assert seen(saved(films(column)), **CLOCK) == (6, 0.5)


def test_films_of_two_columns_of_joined_files_and_of_images_that_take_turns(saved):
    assert seen(saved(pd.concat([films("well").assign(site=site) for site in (1, 2)])), **CLOCK) == (12, 0.5)
    assert seen(saved(walk(), walk(film=1), title="Position\n"), **CLOCK) == (6, 0.5)
    table = films("Metadata_Site", (1, 2)).assign(ImageNumber=lambda table: 2 * table["frame"] + table["Metadata_Site"])
    assert seen(saved(table.drop(columns="frame")), **CLOCK) == (6, 0.5)


def test_a_state_or_a_frames_file_is_no_film(saved):
    table = walk(3, 12).assign(cluster=lambda table: table["frame"] // 6, file=lambda table: table["frame"])
    assert seen(saved(table), **CLOCK) == (3, 0.5)


def test_cells_of_different_films_are_no_neighbours(saved):
    rng = np.random.default_rng(0)
    table = walk(30, 40)
    table[["x_um", "y_um"]] += rng.normal(0, 3, (1200, 2))
    twice = pd.concat([table.assign(well=1), table.assign(well=2, x_um=table["x_um"] + 1)])
    alone, both = (track_measures(read_tracks(saved(one), **CLOCK)[0]) for one in (table, twice))
    assert both["neighbour_correlation"] == approx(alone["neighbour_correlation"])


def test_films_that_are_joined_with_no_column_are_noticed(saved):
    table = pd.concat([walk(2), walk(2).assign(frame=lambda table: table["frame"] + 8)])
    assert "leap at once after 8 frames" in " ".join(read_tracks(saved(table), **CLOCK)[1])


@pytest.mark.parametrize(
    ("title", "per_um", "options"),
    [
        ("# Units: nm\n", 1000, CLOCK),
        ("Positions in microns\n", 1, CLOCK),
        ("# Pixel size: 0.5 µm\n# Frame interval (s) = 600\n", 2, {}),
        ("Scale bar 10 mm, 5 h after plating\n", 1, BOTH),
    ],
)
def test_units_in_titles(saved, title, per_um, options):
    table = walk().assign(x=lambda table: table["x_um"] * per_um, y=lambda table: table["y_um"] * per_um)
    assert seen(saved(table[["id", "frame", "x", "y"]], title=title), **options) == (3, 0.5)


def test_units_in_a_row_and_a_header_in_a_comment(saved):
    rows = walk().assign(frame=lambda table: table["frame"] * 600)
    assert seen(saved(rows, title="id,time,x,y\n,s,um,um\n", header=False)) == (3, 0.5)
    assert seen(saved(rows, title="# id time_s x_um y_um\n", header=False, sep=" ")) == (3, 0.5)


def test_a_unit_column_is_not_scaled_twice_nor_mixed(saved):
    assert "twice" in refusal(CASES / "imaris_unit_column.csv", pixel_um=0.65, frame_min=10)
    assert "mixes the units" in refusal(saved(walk().assign(Unit=["um", "mm"] * 12)), **CLOCK)


def test_a_box_is_not_the_centre_and_thousands_are_not_decimals(saved):
    assert seen(saved(walk().assign(x_min=0)[["x_min", "id", "frame", "x_um", "y_um"]]), **CLOCK) == (3, 0.5)
    assert "'1,200' is ambiguous" in refusal(saved(walk().assign(area_um2="1,200")), **CLOCK)


def test_ids_that_are_given_anew_in_each_frame_are_noticed(saved):
    table = walk(30, 8).assign(id=np.random.default_rng(0).permuted(np.indices((30, 8))[0], axis=0).ravel())
    assert "keeps its id" in " ".join(read_tracks(saved(table), frame_min=600)[1])


def timed(table, seconds):
    return table.assign(time_s=seconds).drop(columns="frame")


def test_clocks_that_jitter_or_start_at_any_moment(saved):
    table = walk(40, 10)
    seconds = table["frame"] * 600 + table["id"] * 15 + np.random.default_rng(0).uniform(-20, 20, 400)
    for one in (timed(table, seconds), table.assign(time_s=seconds)):
        tracks, notes = read_tracks(saved(one))
        assert (tracks.count, tracks.interval, len(tracks.velocities()[0]), notes) == (
            40,
            approx(10, rel=0.01),
            360,
            [],
        )


def test_positions_that_are_imaged_in_turn_and_times_as_on_a_clock(saved):
    table = films("position", (0, 1))
    assert seen(saved(timed(table, table["frame"] * 600 + table["position"] * 300))) == (6, 0.5)
    table = walk().assign(time=lambda table: table["frame"].map(lambda k: f"{k // 6}:{k % 6}0:00"))
    assert seen(saved(table.drop(columns="frame"))) == (3, 0.5)


def test_dates_across_midnight_beside_a_length_that_is_called_step(saved):
    table = walk().assign(
        time=lambda table: pd.Timestamp("2024-02-29 23:30") + pd.to_timedelta(10 * table["frame"], "m")
    )
    tracks, _ = read_tracks(saved(table.drop(columns="frame").assign(step_um=5)))
    assert (tracks.count, tracks.frames, tracks.interval) == (3, 8, 10)


def test_an_id_that_says_untracked(saved):
    assert seen(saved(pd.concat([walk(), walk(2, film=1).assign(id="Untracked")])), **CLOCK) == (3, 0.5)


def test_links_by_other_names_or_by_the_advice(saved):
    table = walk().assign(id=range(24), before=lambda table: (table["id"] - 1).where(table["frame"] > 0, -1))
    assert seen(saved(table.rename(columns={"id": "node", "before": "previous_node"})), **CLOCK) == (3, 0.5)
    assert "spot=NAME,parent=NAME" in refusal(saved(table), **CLOCK)
    assert seen(saved(table), columns="spot=id,parent=before", **CLOCK) == (3, 0.5)


def test_films_of_two_unknown_columns_are_not_called_copies(saved):
    path = saved(pd.concat([walk(film=n).assign(Row=n // 2, Column=n % 2) for n in range(4)]))
    assert "film=NAME+NAME" in refusal(path, **CLOCK)
    assert seen(path, columns="film=Row+Column", **CLOCK) == (12, 0.5)


def test_a_title_that_names_pixels_too_gives_no_unit(saved):
    table = walk().set_axis(["id", "frame", "x", "y"], axis=1)
    assert "--pixel-um" in refusal(saved(table, title="# Positions in pixels; diameters in um\n"), **CLOCK)


def test_a_target_whose_comma_may_mark_thousands(tmp_path):
    (tmp_path / "t.csv").write_text('measure,value\nM.area_um2,"1,310"')
    with pytest.raises(InvasionError, match="'1,310' is ambiguous"):
        read_targets(tmp_path / "t.csv")


def test_a_pause_cuts_the_tracks(saved):
    table = walk(3, 12)
    path = saved(table.assign(time_s=table["frame"] * 600 + 900 * (table["frame"] > 5)))
    assert seen(path) == (6, 0.5) and "cut there" in read_tracks(path)[1][0]


def test_tracks_with_another_interval_are_not_passed_over(saved):
    table = walk()
    path = saved(timed(table, table["frame"] * np.where(table["id"] == 3, 1200, 600)))
    assert "1 tracks never have two frames in a row" in read_tracks(path)[1][0]


@pytest.mark.parametrize(
    ("table", "options", "count"),
    [
        (films("Schale, Nr."), CLOCK, 6),
        (films("batch").rename(columns={"id": "TRACK_ID", "x_um": "POSITION_X", "y_um": "POSITION_Y"}), BOTH, 6),
        (walk(2, 12).query("id == 1 or frame >= 6").assign(id=1), CLOCK, 3),
        (walk().assign(frame=lambda table: table["frame"] * 10).rename(columns={"frame": "t"}), {}, 3),
        (walk().assign(time_s=lambda table: table["frame"] ** 2), CLOCK, 3),
        (walk().assign(time="noon"), CLOCK, 3),
        (walk().rename(columns={"frame": "T"}).assign(Slice=1), CLOCK, 3),
        (walk().rename(columns={"x_um": "x (a.u.)", "y_um": "y"}), CLOCK, 3),
        (walk().rename(columns={"x_um": "x (a.u.)", "y_um": "y (a.u.)"}), CLOCK, 3),
    ],
)
def test_a_refusals_advice_works(saved, table, options, count):
    path = saved(table)
    assert seen(path, columns=advice(refusal(path, **options))[0], **options) == (count, 0.5)


def test_times_or_frames_are_asked_about():
    as_minutes, as_frames = advice(refusal(CASES / "t_in_minutes.csv", **CLOCK))
    assert seen(CASES / "t_in_minutes.csv", columns=as_minutes, **CLOCK) == (3, 0.5)
    assert seen(CASES / "t_in_minutes.csv", columns=as_frames, frame_min=1) == (3, 0.5)


def test_an_area_with_no_unit_is_left_out_until_it_has_one():
    tracks, notes = read_tracks(CASES / "area_no_unit.csv", **CLOCK)
    assert tracks.area_um2 is None
    assert set(read_tracks(CASES / "area_no_unit.csv", columns=advice(notes[0])[0], **CLOCK)[0].area_um2) == {1600}


def test_a_table_with_no_header_is_asked_for_numbers():
    text = refusal(CASES / "no_header.csv", **BOTH)
    assert "no header" in text and advice(text) == ["id=NUMBER,frame=NUMBER,x=NUMBER,y=NUMBER"]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("x=east", "no column 'east'"),
        ("colour=id", "'colour' is not that"),
        ("x", "ROLE=NAME"),
        ("x=x_um,x=y_um", "both"),
        ("x=x_um,y=x_um", "two roles"),
    ],
)
def test_wrong_columns(saved, columns, cause):
    assert cause in refusal(saved(walk()), columns=columns, **CLOCK)


@pytest.mark.parametrize("suffix", [".gz", ".bz2", ".xz", ".zip"])
def test_compressed_tables(tmp_path, suffix):
    path, data = tmp_path / f"t.csv{suffix}", (CASES / "wells_offset_clock.csv").read_bytes()
    if suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("film/t.csv", data)
    else:
        path.write_bytes({".gz": gzip, ".bz2": bz2, ".xz": lzma}[suffix].compress(data))
    assert seen(path) == (3, 0.5)
    path.write_bytes(path.read_bytes()[:-30])
    assert "cannot be unpacked" in refusal(path)


def test_a_compressed_file_counts_as_its_text_against_the_limit(tmp_path):
    (tmp_path / "t.gz").write_bytes(gzip.compress(b"1,2\n" * 2**20))
    with pytest.raises(InvasionError, match="over the limit"):
        files.read_text(tmp_path / "t.gz", 1)


@pytest.mark.parametrize(
    "options", [{}, {"sep": ";", "decimal": ","}, {"quoting": 1}, {"sep": " "}, {"float_format": "%.2f"}]
)
@pytest.mark.parametrize("ids", [int, float, "1.{}0".format, "1_{}".format, lambda cell: -cell - 1])
def test_the_quick_way_through_a_long_table_agrees_with_the_plain_one(saved, monkeypatch, options, ids):
    table = walk(12, 10, film=1).assign(id=lambda table: table["id"].map(ids))
    path = saved(table.assign(area_um2=[9.5] * 70 + [np.inf] + [9.5] * 49).replace(np.inf, "NA"), **options)
    path.write_text(path.read_text().replace("\n", "\n\n# a comment\n", 60).replace("\n\n# a comment", "", 59))
    plain, _ = read_tracks(path, **CLOCK)
    monkeypatch.setattr(files, "BLOCK_BYTES", 600)
    quick, _ = read_tracks(path, **CLOCK)
    assert (quick.count, quick.track.tolist(), quick.xy_um) == (12, plain.track.tolist(), approx(plain.xy_um))
    path.write_text(path.read_text() + options.get("sep", ",").join(["1", "11", "five", "5", "5"]))
    assert "line 124: x_um 'five'" in refusal(path, **CLOCK)


def test_a_folder_of_labels_keeps_its_gaps_and_holds_one_film(tmp_path):
    folder = shutil.copytree(CASES / "ctc_01_RES", tmp_path / "film")
    (folder / "mask005.tif").unlink()
    assert seen(folder, **BOTH) == (3, 0.5)
    shutil.copy(folder / "mask000.tif", folder / "raw000.tif")
    assert "one film" in refusal(folder, **BOTH)


def test_a_stack_of_masks_is_not_tracked(tmp_path):
    tifffile.imwrite(tmp_path / "t.tif", (tifffile.imread(CASES / "lineage_stack.tif") > 0).astype(np.uint8))
    assert "is a mask" in refusal(tmp_path / "t.tif", **BOTH)


def test_the_command_says_what_it_understood(tmp_path, saved, capsys):
    table = {"steps": 8, "minutes_per_step": 10, "lattice": {"size": [40, 40]}, "types": {"M": {"count": 6}}}
    folder = run(Scenario.build(table, {"initial.layout": "scattered", "output.record_every": 1}), tmp_path / "r").path
    path = saved(films("dish").rename(columns={"id": "Zelle", "x_um": "Ost"}))
    words = ["compare", str(folder), "--data", str(path), "--frame-min", "10"]
    assert main([*words, "--columns", "id=Zelle", "--columns", "x=Ost:um"]) == 0
    said = capsys.readouterr().err
    assert "id = 'Zelle'" in said and "x = 'Ost' in um" in said and "film = 'dish'" in said
    assert "2 films, 6 tracks, 0 divisions, 8 frames 10 min apart" in said
    result = compare(folder, path, frame_min=10, columns={"id": "Zelle", "x": "Ost:um"})
    assert result.loc["speed_um_per_min", "data"] == approx(0.5)


NAMES = ["id", "frame", "time_s", "t", "x", "y", "parent", "ObjectNumber", "well", "cluster", "lineage", "Unit", "area"]


@settings(max_examples=60)
@given(st.lists(st.sampled_from(NAMES), max_size=5), st.integers(0, 10**6), st.integers(0, 30))
def test_any_table_is_read_or_explained(saved, names, seed, rows):
    rng, names = np.random.default_rng(seed), [*names, "x", "y", ["frame", "time_s"][seed % 2], "id"]
    pools = [[0, 1], [1], [-1, 0, 1, 2, ""], range(9), range(999), ["", "a", "b"], [0.5, 1e300, 3]]
    table = pd.DataFrame({name: rng.choice(np.array(pools[rng.integers(7)], object), rows) for name in names})
    with suppress(InvasionError):
        assert read_tracks(saved(table), **BOTH)[0].count > 0
