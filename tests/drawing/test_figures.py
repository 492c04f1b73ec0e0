"""What a figure shows, checked against the run that it is of."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnchoredOffsetbox
from matplotlib.quiver import Quiver
from PIL import Image

from cc3d_plugin import InvasionError, Scenario, Simulation, run
from cc3d_plugin.cli import main
from cc3d_plugin.drawing.scene import Scene, duration, region_of
from tests.helpers import small, tissue_of


def color_at(figure):
    """A function from a place in µm to the colour drawn there."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
    return lambda *place: "#" + image[(*figure.axes[0].transData.transform(place).astype(int)[::-1],)].tobytes().hex()


def lines(axes, linewidth):
    """The straight segments (n, 2, 2) that are drawn with one width."""
    (path,) = [found.get_paths()[0] for found in axes.collections if np.allclose(found.get_linewidth(), linewidth)]
    return path.vertices.reshape(-1, 3, 2)[:, :2]


def length_keys(axes):
    """Each key's label, with the length of its bar in µm."""
    stacks = [box.get_child().get_children() for box in axes.artists if isinstance(box, AnchoredOffsetbox)]
    return {text.get_text(): bar.get_children()[0].get_width() for text, bar in stacks}


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_size_and_resolution_are_exact(finished, tmp_path):
    for name in ("a.png", "a.pdf"):
        words = ["plot", str(finished.path), "--view", "strain", "--size", "101.6x76.2", "--dpi", "300"]
        assert main([*words, "--out", str(tmp_path / name)]) == 0
    image = Image.open(tmp_path / "a.png").convert("L")
    assert np.abs(np.subtract(image.size, (1200, 900))).max() <= 1
    rim = np.ones(image.size[::-1], bool)
    rim[2:-2, 2:-2] = False
    assert np.asarray(image)[rim].min() == 255  # nothing is cut off
    assert b"/MediaBox [ 0 0 288 216 ]" in (pdf := (tmp_path / "a.pdf").read_bytes())
    assert b"/Type3" not in pdf


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--size", "3in"], "in mm"),
        (["--size", "3x4"], "from 40 to 2000"),
        (["--dpi", "0"], "--dpi must be"),
        (["--size", "2000", "--dpi", "2400"], "the limit is"),
        (["--color-by", "ZEB"], "needs signalling"),
    ],
)
def test_bad_options_are_explained(finished, tmp_path, capsys, words, cause):
    assert main(["plot", str(finished.path), *words, "--out", str(tmp_path / "a.png")]) == 1
    assert cause in capsys.readouterr().err


def test_default_names_differ_whenever_the_options_do(tmp_path):
    folder = run(small(steps=1), tmp_path).path
    choices = ["", "--view strain", "--view strain --load migration", "--step 0", "--zoom --colorblind --dpi 50"]
    for words in choices:
        assert main(["plot", str(folder), *words.split()]) == 0
    names = {"final", "cells", "strain", "strain-migration", "cells-step0", "cells-zoom-colorblind-50dpi"}
    assert {path.stem for path in folder.glob("*.png")} == names


@pytest.mark.parametrize(
    ("command", "suffix", "choices"),
    [
        ("plot", "png", {"--zoom": "zoom", "--load migration --step 0": "migration-step0"}),
        ("movie", "gif", {"--fps 5": "5fps", "--zoom": "zoom"}),
    ],
)
def test_programs_written_for_either_release_find_their_picture(tmp_path, capsys, command, suffix, choices):
    folder = run(small(steps=1), tmp_path).path
    plain = folder / f"cells.{suffix}"
    for words, name in choices.items():
        assert main([command, str(folder), *words.split()]) == 0
        assert plain.read_bytes() == (folder / f"cells-{name}.{suffix}").read_bytes()
    assert main([command, str(folder)]) == 0
    without_options = plain.read_bytes()
    assert main([command, str(folder), "--zoom"]) == 0
    assert plain.read_bytes() == without_options != (folder / f"cells-zoom.{suffix}").read_bytes()
    assert "stays as it is" in capsys.readouterr().err


def test_plot_draws_on_the_axes_given(finished):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert finished.plot("strain", ax=right) is figure
    assert not left.images
    assert np.array_equal(right.images[0].get_array().T, finished.fields().principal_strain)
    with pytest.raises(InvasionError, match="one Matplotlib Axes"):
        finished.plot(ax=[left, right])


def test_arrows_are_the_forces_and_their_key_is_true(finished):
    axes = finished.plot("force", "migration").axes[0]
    (arrows,) = [found for found in axes.collections if isinstance(found, Quiver)]
    i, j = np.rint(arrows.XY / 2.5).astype(int).T
    assert len(i) > 20
    assert np.allclose(np.stack([arrows.U, arrows.V], 1), finished.fields("migration").force_nN[i, j])
    ((label, length_um),) = [entry for entry in length_keys(axes).items() if "nN" in entry[0]]
    assert length_um * arrows.scale == pytest.approx(float(label.split()[-2]))


def test_segments_follow_the_strain_and_their_key_is_true(finished):
    axes, fields = finished.plot("segments").axes[0], finished.fields()
    segments, keys = lines(axes, 0.6), length_keys(axes)
    i, j = (segments.mean(axis=1) / 2.5).astype(int).T
    expected = fields.principal_direction[i, j] * np.minimum(fields.principal_strain[i, j] / 0.1, 1)[:, None]
    assert np.allclose(segments[:, 1] - segments[:, 0], expected * keys["strain ≥ 0.1"])
    assert keys["20 µm"] == 20


def test_the_scale_bar_has_a_light_ground_over_cells():
    figure = Simulation(small({"initial.layout": "sheet", "initial.disc": "seeds", "types.E.color": "#000000"})).plot()
    assert min(to_rgb(color_at(figure)(146.3, 6))) > 0.85


@pytest.mark.parametrize("view", ["force", "strain", "stiffness"])
def test_maps_show_the_types(finished, view):
    color = color_at(finished.plot(view, colorblind=True))
    for cell in finished.cell_measures.query("y_um > 15").itertuples():
        assert color(cell.x_um, cell.y_um) == {"E": "#e69f00", "M": "#0072b2"}[cell.type]


def test_maps_patterns_and_targets_show_behind_the_cells(tmp_path):
    adhesive = np.ones((60, 52), bool)
    adhesive[:, 47:] = False
    np.save(tmp_path / "mask.npy", adhesive)
    changes = {"substrate.young_kpa": {"start": 5, "end": 25}, "substrate.adhesive": str(tmp_path / "mask.npy")}
    changes |= {"migration.attraction_line_um": [[140, 0], [140, 1]]}
    figure = Simulation(small(changes)).plot()
    color = color_at(figure)
    greys = [to_rgb(color(x, 112)) for x in (5, 75, 130)]
    assert all(len(set(grey)) == 1 for grey in greys) and greys[0] > greys[1] > greys[2]
    assert len(set(to_rgb(color(5, 125)))) > 1
    assert color(140, 60) == "#f5b400"
    assert legend_of(figure) == ["E", "M", "not adhesive", "target line"]


def test_a_picture_has_the_values_in_force_at_its_step(tmp_path):
    schedule = [{"step": 2, "set": {"substrate.young_kpa": 30, "migration.attraction_um": [10, 120]}}]
    result = run(small({"output.frame_every": 2}, steps=4, schedule=schedule, minutes_per_step=20), tmp_path)
    before, after = (result.plot("stiffness", step=step).axes[0] for step in (2, 4))
    assert [round(axes.images[0].get_array().min()) for axes in (before, after)] == [10, 30]
    assert [axes.lines[-1].get_xydata().tolist() for axes in (before, after)] == [[[150, 130]], [[10, 120]]]
    assert before.get_title() == "step 2 (40 min), traction load"
    assert {"step 4 (1 h 20 min), traction load", "substrate.young_kpa = 30"} < {*after.get_title().splitlines()}


def test_durations():
    assert [duration(m) for m in (0, 2.5, 60, 119.7, 3005)] == [
        "0 min",
        "2.5 min",
        "1 h 00 min",
        "2 h 00 min",
        "50 h 05 min",
    ]


def test_tracks_cross_a_seam_the_short_way(crossing):
    assert (np.abs(np.diff(crossing.cells["x_um"])) > 50).any()
    moves = lines(crossing.plot("tracks").axes[0], 1.5)
    assert np.abs(moves[:, 1] - moves[:, 0]).max() < 25
    assert moves[..., 0].min() < 0 and moves[..., 0].max() > 100


def test_zoom_puts_a_cell_on_the_seam_in_one_piece(crossing):
    figure = crossing.plot(step=0, zoom=True)
    color, (left, right) = color_at(figure), figure.axes[0].get_xlim()
    assert (left + right) / 2 == pytest.approx(100, abs=2.5)
    assert {color(x, 58) for x in np.arange(94, 109, 0.1)} == {crossing.scenario.colors["E"]}  # no outline on the seam
    assert legend_of(figure) == ["E", "direction of migration"]


def test_segments_that_leave_by_a_seam_come_in_again(crossing):
    soft = Scenario.load(crossing.path / "scenario.toml", {"substrate.young_kpa": 0.5})
    segments = lines(Simulation(soft).plot("segments", "migration").axes[0], 0.6)
    leaving = segments[(segments[..., 0].min(axis=1) < 0) & (segments.mean(axis=1)[:, 0] > 0)]
    assert len(leaving)
    for segment in leaving:
        assert np.abs(segments - segment - (100, 0)).max(axis=(1, 2)).min() < 1e-9


@given(st.lists(st.tuples(st.integers(0, 59), st.integers(0, 51)), max_size=4), st.sampled_from(["none", "x", "xy"]))
def test_the_zoomed_region_holds_every_cell(pixels, periodic):
    labels, scenario = np.zeros((60, 52), int), small({"lattice.periodic": periodic})
    for pixel in pixels:
        labels[pixel] = 1
    region = np.reshape(region_of([Scene(scenario, tissue_of(labels), 0)]), (2, 2)) / 2.5
    for axis, (low, high) in enumerate(region):
        side, wraps = labels.shape[axis], scenario.lattice.wraps[axis]
        assert high - low <= side + 1e-9 and (wraps or 0 <= low < high <= side + 1e-9)
        assert all((pixel[axis] + 0.5 - low) % side <= high - low for pixel in pixels)


def test_cells_take_the_colour_of_their_signalling_state(living):
    figure, cells = living.plot(color_by="notch"), living.cells.query("step == 40")
    drawn, labels = figure.axes[0].images[0].get_array().swapaxes(0, 1), living.labels()
    shares = (cells["state.Notch"] - cells["state.Notch"].min()) / np.ptp(cells["state.Notch"])
    for cell, share in zip(cells["cell_id"], shares, strict=True):
        assert np.abs(drawn[labels == cell] / 255 - colormaps["viridis_r"](share)).max() < 0.02
    with pytest.raises(InvasionError, match="Did you mean 'miR200'"):
        living.plot(color_by="mir-200")


def test_divisions_and_deaths_are_marked(living):
    figure = living.plot()
    marks = {line.get_marker(): line.get_xydata() for line in figure.axes[0].lines}
    before, now = (living.cells.query(f"step == {step}").set_index("cell_id")[["x_um", "y_um"]] for step in (20, 40))
    assert marks["X"] == pytest.approx(before.drop(now.index, errors="ignore").to_numpy(), abs=1e-3)
    assert marks["o"][::2] == pytest.approx(now.drop(before.index, errors="ignore").to_numpy(), abs=1e-3)
    assert legend_of(figure)[3:] == ["just divided", "just died"]
