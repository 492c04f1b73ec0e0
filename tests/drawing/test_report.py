"""The three kinds of report in headless Chromium. `visit` checks that no request leaves the page."""

import base64
import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import colormaps
from PIL import Image
from scipy import ndimage, stats

from cc3d_plugin import InvasionError, Scenario, run, sweep
from cc3d_plugin.analysis.patterns import NAMES
from cc3d_plugin.cli import main
from cc3d_plugin.drawing.report import report
from cc3d_plugin.drawing.reports import packed_frame, run_page
from cc3d_plugin.drawing.reports.blocks import evenly, rounded
from cc3d_plugin.ensembles.fitting.fit import fit
from tests.helpers import ROOT, small


def written(folder, tmp_path):
    assert main(["report", str(folder), "--out", str(tmp_path / "a page.html")]) == 0
    return tmp_path / "a page.html"


def settled(page):
    page.wait_for_selector('body[aria-busy="false"]')
    return page


def scrub(page, index):
    page.locator("#time").fill(str(index))
    return settled(page)


def drawn(page, shape, left_px=0):
    """The canvas's colour at the centre of each pixel, by [x, y]. The lattice is found in the image itself."""
    data = settled(page).locator("#lattice").evaluate("canvas => canvas.toDataURL()").partition(",")[2]
    image = np.asarray(Image.open(io.BytesIO(base64.b64decode(data))))[::-1].swapaxes(0, 1)
    solid = image[..., 3] == 255
    spans = [np.flatnonzero(solid.mean(axis=1 - axis) > 0.3) for axis in (0, 1)]
    x, y = (span[0] + ((np.arange(n) + 0.5) * len(span) / n).astype(int) for span, n in zip(spans, shape, strict=True))
    return np.roll(image[np.ix_(x, y)][..., :3].astype(int), left_px, axis=0)


def clear(shape):
    """The pixels that the scale bar and the star cannot cover."""
    mask = np.ones(shape, bool)
    mask[shape[0] * 2 // 3 :, :4] = mask[-2:, -2:] = False
    return mask


def rgb(color):
    return list(bytes.fromhex(color[1:]))


def types_in_color(result, step, colors=None):
    labels, cells = result.labels(step), result.cells.query("step == @step")
    palette = np.full((labels.max() + 1, 3), 255)
    palette[cells["cell_id"]] = [rgb((colors or result.scenario.colors)[name]) for name in cells["type"]]
    return palette[labels]


def same(found, expected, tolerance=0, where=True):
    return np.abs(found - expected)[clear(found.shape[:2]) & where].max() <= tolerance


def point_at(page, x_um, y_um, extent_um):
    """The place on the screen of a place on the whole lattice, which is centred with a rim of 10."""
    page.locator("#lattice").scroll_into_view_if_needed()
    box = page.locator("#lattice").bounding_box()
    scale = min((box["width"] - 20) / extent_um[0], (box["height"] - 20) / extent_um[1])
    right, up = scale * (x_um - extent_um[0] / 2), scale * (y_um - extent_um[1] / 2)
    return box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 - up


def card(page):
    return dict(zip(*(page.locator(f"#cell {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))


def rows(page, table):
    return [text.split("\t") for text in page.locator(f"{table} tbody tr").all_inner_texts()]


def number(text):
    return float(text.replace("−", "-"))


def fits_its_width(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_run_is_drawn_as_it_is_stored(visit, finished, tmp_path):
    page, shape = visit(written(finished.path, tmp_path)), (60, 52)
    for index, step in enumerate(finished.steps):
        assert same(drawn(scrub(page, index), shape), types_in_color(finished, step))
        assert page.inner_text("#when") == f"step {step}"
    page.check("#colorblind")
    assert same(drawn(page, shape), types_in_color(finished, 100, {"E": "#e69f00", "M": "#0072b2"}))

    medium = ndimage.binary_erosion(finished.labels(50) == 0, border_value=1)
    scrub(page, 1)
    for view, name, scale in (("Strain", "principal_strain", "YlOrBr"), ("Stiffness", "stiffness_kpa", "YlGnBu")):
        page.get_by_role("button", name=view).click()
        for load in ("traction", "migration"):
            settled(page).select_option("#load", load)
            values = np.array([getattr(finished.fields(load, step), name) for step in finished.steps]).clip(0)
            low, high = (number(settled(page).inner_text(f"#scale-{end}")) for end in ("low", "high"))
            top = np.quantile(values, 0.999, axis=(1, 2)).max()
            assert (low, high) == pytest.approx((values.min() * (view == "Stiffness"), top), rel=0.01)
            assert same(
                drawn(page, shape), colormaps[scale]((values[1] - low) / (high - low), bytes=True)[..., :3], 8, medium
            )

    assert finished.summary["warnings"] == page.locator("#warnings li").all_inner_texts()
    assert page.text_content("#scenario") == (finished.path / "scenario.toml").read_text("utf-8")


def test_pointing_gives_a_cells_measures_and_the_chart_the_runs(visit, finished, tmp_path):
    page = settled(visit(written(finished.path, tmp_path)))
    for cell in finished.cell_measures.iloc[::4].itertuples():
        pixel = np.argwhere(finished.labels() == cell.cell_id)[20]
        page.mouse.move(*point_at(page, *(pixel + 0.5) * 2.5, (150, 130)))
        assert page.inner_text("#cell-name") == f"Cell {cell.cell_id}"
        shown = card(page)
        assert shown["Type"] == cell.type
        found = [number(shown[name]) for name in ("Area (µm²)", "Advance (µm)", "Centre x (µm)")]
        assert found == pytest.approx([cell.area_um2, cell.advance_um, cell.x_um], rel=0.01)
    page.select_option("#measure", label="Area (µm²)")
    means = finished.cells.groupby(["type", "step"])["area_um2"].mean().unstack()[finished.steps]
    curves = [curve.get_attribute("d") for curve in page.locator("#series .curve").all()]
    heights = [float(point.split(",")[1]) for d in curves for point in d.replace("h0", "").split("L")]
    assert np.corrcoef(heights, means.to_numpy().ravel())[0, 1] == pytest.approx(-1, abs=1e-4)
    shown = [number(text.split()[1]) for text in page.locator("#series-legend > span").all_inner_texts()]
    assert shown == pytest.approx(means[100].tolist(), abs=0.6)


def test_the_keyboard_does_it_all(visit, finished, tmp_path):
    page = settled(visit(written(finished.path, tmp_path)))
    while page.evaluate("document.activeElement.id") != "lattice":
        page.keyboard.press("Tab")
    page.keyboard.press(",")
    assert settled(page).inner_text("#when") == "step 50"
    page.keyboard.press("Space")
    page.get_by_text("step 100", exact=True).nth(1).wait_for()
    page.get_by_role("button", name="Play").wait_for()
    for key in "nnp":
        page.keyboard.press(key)
    assert page.inner_text("#cell-name") == f"Cell {finished.cell_measures['cell_id'].min()}"
    page.keyboard.press("Escape")
    whole = drawn(page, (60, 52))
    for key in ("+", "ArrowLeft"):
        page.keyboard.press(key)
    assert (drawn(page, (60, 52)) < 255).any(axis=2).mean() > 1.4 * (whole < 255).any(axis=2).mean()
    page.keyboard.press("0")
    assert np.array_equal(drawn(page, (60, 52)), whole)


def test_a_phone_shows_it_all_and_a_tap_chooses_a_cell(visit, finished, tmp_path):
    page = settled(visit(written(finished.path, tmp_path), 360, has_touch=True, device_scale_factor=3))
    assert fits_its_width(page)
    assert same(drawn(page, (60, 52))[:, 10:-6], types_in_color(finished, 100)[:, 10:-6])
    cell = finished.cell_measures.query("type == 'E'").iloc[0]
    page.touchscreen.tap(*point_at(page, cell.x_um, cell.y_um, (150, 130)))
    assert scrub(page, 0).inner_text("#cell-name") == f"Cell {cell.cell_id}"


def test_a_periodic_run_wraps_round(visit, crossing, tmp_path):
    page = scrub(visit(written(crossing.path, tmp_path)), 0)
    page.locator("#lattice").press("ArrowRight")
    found, expected = drawn(page, (40, 48), left_px=4), types_in_color(crossing, 0)
    assert np.array_equal(found[:, 6:], expected[:, 6:])
    page.locator("#lattice").press("0")
    scrub(page, 6).get_by_role("button", name="Tracks").click()
    assert settled(page).inner_text("#when") == "step 600 (25 h 00 min)"
    inked = (drawn(page, (400, 480)) == rgb(crossing.scenario.colors["E"])).all(axis=2)
    points = crossing.cells[["x_um", "y_um"]].to_numpy()
    moves = (np.diff(points, axis=0) + 50) % 100 - 50
    path = np.zeros_like(inked)
    for share in np.linspace(0, 1, 60):
        path[(*((points[:-1] + share * moves) % (100, 120) * 4).astype(int).T,)] = True
    assert not (inked & ~ndimage.binary_dilation(path, iterations=4)).any()
    assert ndimage.binary_dilation(inked, iterations=3)[path].mean() > 0.95


def test_a_notebook_shows_the_page(visit, finished, tmp_path):
    (tmp_path / "notebook.html").write_text(f'<meta charset="utf-8">{report(finished.path)._repr_html_()}', "utf-8")
    frame = visit(tmp_path / "notebook.html").frames[1]
    assert same(drawn(frame, (60, 52)), types_in_color(finished, 100))


def test_users_text_stays_text(visit, tmp_path):
    text = "a</script><!--<img src=b.png>$c & 'd\""
    table = {"steps": 0, "description": text, "lattice": {"size": [40, 40]}, "types": {text: {"count": 1}}}
    page = settled(visit(written(run(Scenario.build(table, {}), tmp_path / "a&amp;$b").path, tmp_path)))
    page.locator("#lattice").press("n")
    assert page.title() == "Run: a&amp;$b"
    assert page.inner_text("#description") == card(page)["Type"] == page.inner_text("#legend") == text
    assert page.locator("img").count() == 0


def test_a_long_or_large_run_is_thinned_and_says_so(visit, crossing, tmp_path, monkeypatch):
    monkeypatch.setattr(run_page, "FRAMES_BYTES", 1)
    monkeypatch.setattr(run_page, "MAX_TRACK_POINTS", 4)
    monkeypatch.setattr(packed_frame, "MAX_LABEL_SIDE_PX", 24)
    page = settled(visit(written(crossing.path, tmp_path)))
    for words in ("2 of the 7 stored frames", "cells keep one pixel in 2", "tracks have 4 of the 61"):
        assert words in page.inner_text("#notes")
    assert same(drawn(page, (20, 24)), types_in_color(crossing, 600)[::2, ::2])


def test_a_living_tissue_shows_its_state_divisions_deaths_and_changes(visit, living, tmp_path):
    page, cells = settled(visit(written(living.path, tmp_path))), living.cells
    assert "Changed so far: substrate.young_kpa = 20" in page.inner_text("#changes")
    assert "divided since step 20" in page.inner_text("#legend") and "died since step 20" in page.inner_text("#legend")
    page.select_option("#variable", label="Notch")
    with np.load(living.path / "frames" / "0000040.npz") as frame:
        labels, notch, ids = frame["labels"], frame["trait_state.Notch"], frame["ids"]
    low, high = (number(settled(page).inner_text(f"#scale-{end}")) for end in ("low", "high"))
    expected = colormaps["viridis_r"]((notch[labels] - low) / (high - low), bytes=True)[..., :3]
    matching = np.abs(drawn(page, labels.shape) - expected).max(axis=2) <= 6
    assert matching[labels > 0].mean() > 0.9  # the rest lie under the dots of the types
    page.locator("#lattice").press("n")
    first = cells.query("step == 40")["cell_id"].min()
    assert number(card(page)["Notch"]) == pytest.approx(notch[ids == first][0], rel=0.01)
    assert scrub(page, 0).locator("#changes").is_hidden()


def test_a_sweep(visit, tmp_path):
    grid = {"substrate.young_kpa": [10, 50, 250], "scheme": ["single-b", "fractional"]}
    table = sweep(small(steps=5), grid, [1, 2, 3], tmp_path / "sweep", workers=1)
    table.loc[0, "motile_advance_um"] = np.nan
    table["pattern"] = ["6", "7", "6"] * 6
    table.to_csv(tmp_path / "sweep" / "results.csv", index=False)
    page = settled(visit(written(tmp_path / "sweep", tmp_path), 360))
    assert fits_its_width(page)
    assert page.inner_text("#dropped") == "1 of 18 runs are left out: 1 with no value."
    groups = [group.dropna() for _, group in table.groupby(list(grid), sort=False)["motile_advance_um"]]
    for (_, _, n, mean, interval), values in zip(rows(page, "#points"), groups, strict=True):
        assert n == ("3" if len(values) == 3 else "2/3")
        expected = [values.mean(), *stats.t.interval(0.95, len(values) - 1, values.mean(), values.sem())]
        assert [number(text) for text in (mean, *interval.split(" to "))] == pytest.approx(expected, rel=0.01)
    dots = np.array(page.locator(".seed").evaluate_all("all => all.map(dot => dot.cy.baseVal.value)"))
    assert np.corrcoef(sorted(-dots), sorted(pd.concat(groups)))[0, 1] == pytest.approx(1, abs=1e-6)
    x = page.locator(".mean").evaluate_all("all => all.map(dot => dot.cx.baseVal.value)")
    assert x[1] - x[0] == pytest.approx(x[2] - x[1], abs=0.01) and x[3] - x[0] > 8  # a log axis, curves side by side
    page.select_option("#measure", label="Pattern")
    assert settled(page).locator("#phases td").all_inner_texts()[:2] == ["10", f"{NAMES[6]}\n2 of 3"]


def test_a_fit(visit, finished, tmp_path):
    pytest.importorskip("pyabc")
    vary = {"substrate.young_kpa": (2, 50, "log"), "adhesion.M.Medium": (0.5, 2)}
    fitted = fit(small(steps=100), finished.path, vary, tmp_path / "fit", runs=14, workers=1).path
    page = settled(visit(written(fitted, tmp_path), 360))
    summary, posterior = json.loads((fitted / "fit.json").read_text("utf-8")), pd.read_csv(fitted / "posterior.csv")
    assert fits_its_width(page)
    assert page.locator("#warnings li").all_inner_texts() == summary["findings"]
    assert [number(row[2]) for row in rows(page, "#keys")] == pytest.approx(
        [k["median"] for k in summary["keys"]], 0.01
    )
    for key, chart in zip(summary["keys"], page.locator("#marginals .chart").all(), strict=True):
        heights = np.array(chart.locator("rect").evaluate_all("all => all.map(bar => bar.height.baseVal.value)"))
        scale = np.log if key["log"] else np.asarray
        span = scale([key["low"], key["high"]])
        expected, _ = np.histogram(scale(posterior[key["key"]]), len(heights), span, weights=posterior["weight"])
        assert heights / heights.sum() == pytest.approx(expected / expected.sum(), abs=1e-4)
    x, y = np.array(
        page.locator("#pair circle").evaluate_all("all => all.map(d => [d.cx, d.cy].map(c => c.baseVal.value))")
    ).T
    for place, key in zip((x, -y), summary["keys"], strict=True):
        assert stats.spearmanr(place, posterior[key["key"]])[0] > 0.999
    measured = [entry["data"] for entry in summary["measures"] if entry["data"] is not None]
    assert [number(row[2]) for row in rows(page, "#measures") if row[2] != "–"] == pytest.approx(measured, 0.01)
    assert page.locator("#checks .measured").count() == len(measured)


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_folders_of_format_1_have_reports(visit, tmp_path, kind):
    page = settled(visit(written(ROOT / "tests" / "stored" / "format1" / kind, tmp_path)))
    assert "[lattice]" in page.text_content("#scenario")
    assert page.locator(".chart svg").count() == 1


def test_what_is_wrong_with_a_run_is_on_its_page(visit, finished, tmp_path):
    folder = shutil.copytree(finished.path, tmp_path / "run")
    summary = finished.summary | {"status": "failed", "error": "The disk is full.", "force_stored": False}
    (folder / "summary.json").write_text(json.dumps(summary))
    (folder / "frames" / "0000050.npz").write_bytes(b"PK")
    warnings = settled(visit(written(folder, tmp_path))).inner_text("#warnings")
    assert all(words in warnings for words in ("failed", "The disk is full.", "Only the traction's", "0000050.npz"))


def test_bad_requests_are_explained(finished, tmp_path):
    for folder, out, cause in [
        (tmp_path, None, "holds no run, sweep or fit"),
        (tmp_path / "none", None, "There is no folder"),
        (finished.path, finished.path / "cells.csv", "ends in .html"),
    ]:
        with pytest.raises(InvasionError, match=cause):
            report(folder, out)
    (tmp_path / "results.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InvasionError, match="not a sweep's table"):
        report(tmp_path)


@given(st.integers(1, 400), st.integers(0, 500))
def test_thinning_keeps_the_ends_and_repeats_nothing(count, most):
    kept = evenly(range(count), most)
    assert kept == sorted({0, *kept, count - 1}) and len(kept) == min(count, max(most, 2))


@given(st.floats(-1e15, 1e15).filter(lambda value: abs(value) > 1e-15))
def test_rounding_keeps_four_digits(value):
    assert rounded(value) == pytest.approx(value, rel=5.01e-4, abs=0)


def test_an_area_is_drawn_from_zero(visit, finished, tmp_path):
    page = settled(visit(written(finished.path, tmp_path)))
    page.locator("#measure").select_option(label="Area (µm²)")
    assert page.locator('#series text[text-anchor="end"]').first.text_content() == "0"


def test_a_sweep_that_stopped_before_its_summary_has_its_scenario_from_a_job(visit, tmp_path):
    sweep(small(steps=1, description="Cut short"), {}, [1], tmp_path, workers=1)
    (tmp_path / "sweep.json").unlink()
    assert "Cut short" in settled(visit(written(tmp_path, tmp_path))).text_content("body")


def test_a_formula_stays_text_in_a_sweeps_table_and_on_its_page(visit, tmp_path):
    texts = ["=1+1", "@a", "a"]
    assert sweep(small(steps=1), {"description": texts}, [1], tmp_path, workers=1)["description"].tolist() == texts
    assert pd.read_csv(tmp_path / "results.csv")["description"].tolist() == ["'=1+1", "'@a", "a"]
    assert [row[0] for row in rows(settled(visit(written(tmp_path, tmp_path))), "#points")] == texts
