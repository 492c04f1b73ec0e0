"""Fits and comparisons, from the data to the folder."""

import json
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from cc3d_plugin import Fit, InvasionError, Scenario, compare, fit, run
from cc3d_plugin.cli import main
from cc3d_plugin.drawing.report import report
from cc3d_plugin.errors import InvasionWarning
from tests import test_docs
from tests.helpers import COMMAND, ROOT

pytest.importorskip("pyabc")

TINY = """steps = 40
[lattice]
size = [32, 32]
periodic = "xy"
[initial]
layout = "scattered"
[migration]
force = "uniform"
[types.M]
count = 4
motile = true
migration_nN = 200
target_area_px = 40
[output]
record_every = 4
"""
VARY = {"types.M.migration_nN": (0, 400), "types.M.target_area_px": (25, 60)}
FLAGS = [word for key, (low, high) in VARY.items() for word in ("--vary", f"{key}={low}:{high}")]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The scenario, a run of it with no clock, and that run's tracks as a microscope would give them."""
    home = tmp_path_factory.mktemp("fit")
    (home / "tiny.toml").write_text(TINY)
    cells = run(Scenario.load(home / "tiny.toml", {"seed": 99}), home / "truth").cells
    for axis in "xy":
        cells[axis] = cells.groupby("cell_id")[f"{axis}_um"].transform(np.unwrap, period=80) / 0.5
    cells.assign(frame=cells["step"] // 4)[["cell_id", "frame", "x", "y"]].to_csv(home / "tracks.csv", index=False)
    return home


@pytest.fixture(scope="module")
def fitted(home):
    return fit(home / "tiny.toml", home / "truth", VARY, home / "fit", runs=60, workers=1)


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr("cc3d_plugin.ensembles.fitting.fit._draw_pictures", lambda _: None)


def stored_runs(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("cache/jobs/[!.]*.json")}


def test_a_small_budget_finds_the_keys_of_a_run_without_a_clock(fitted):
    assert list(fitted.posterior) == [*VARY, "weight"]
    assert fitted.posterior["weight"].sum() == pytest.approx(1)
    assert len(stored_runs(fitted.path)) == 60
    for row, truth in zip(fitted.summary["keys"], (200, 40), strict=True):
        assert row["identified"]
        assert abs(row["median"] - truth) < row["q95"] - row["q05"]
    assert all(row["matched"] for row in fitted.summary["measures"])
    scenario = Scenario.load(fitted.path / "fitted.toml")
    assert scenario.types["M"].migration_nN == fitted.summary["keys"][0]["best"]
    assert min((fitted.path / name).stat().st_size for name in ("posterior.png", "predictive.png")) > 10_000


def test_a_killed_fit_loses_no_run_and_ends_the_same(home, fitted, tmp_path, capsys, undrawn):
    words = ["fit", str(home / "tiny.toml"), "--data", str(home / "truth"), *FLAGS, "--runs", "60"]
    words += ["--out", str(tmp_path), "--workers", "1"]
    child, deadline = subprocess.Popen([*COMMAND, *words, "--quiet"]), time.time() + 200
    while len(stored_runs(tmp_path)) < 35 and child.poll() is None and time.time() < deadline:
        time.sleep(0.005)
    child.kill()
    child.wait()
    before = stored_runs(tmp_path)
    assert 35 <= len(before) < 60
    with pytest.raises(InvasionError, match="not finished"):
        Fit(tmp_path)
    assert main(words) == 0
    assert "60/60" in capsys.readouterr().err
    assert before.items() <= stored_runs(tmp_path).items() and len(stored_runs(tmp_path)) == 60
    assert (tmp_path / "posterior.csv").read_text() == (fitted.path / "posterior.csv").read_text()


def test_a_dask_scheduler_gives_the_same_posterior(home, fitted, tmp_path, undrawn):
    distributed = pytest.importorskip("distributed")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, protocol="tcp://", **loopback) as cluster:
        fit(home / "tiny.toml", home / "truth", VARY, tmp_path, runs=60, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks >= 60
    assert (tmp_path / "posterior.csv").read_text() == (fitted.path / "posterior.csv").read_text()


def test_the_clock_is_fitted_to_tracks_and_an_idle_key_is_named(home, tmp_path, undrawn):
    vary = {"minutes_per_step": (1, 8, "log"), "migration.persistence_steps": (1, 100)}
    with pytest.warns(InvasionWarning, match="persistence_steps has no effect"):
        result = fit(
            home / "tiny.toml", home / "tracks.csv", vary, tmp_path, runs=50, pixel_um=0.5, frame_min=10, workers=1
        )
    assert result.summary["keys"][0]["median"] == pytest.approx(2.5, rel=0.3)
    assert [row["identified"] for row in result.summary["keys"]] == [True, False]
    assert "migration.persistence_steps is not identified" in " ".join(result.findings)


def test_a_model_that_cannot_match_says_so(home, tmp_path, undrawn):
    vary, overrides = {"types.M.migration_nN": (0, 400)}, {"types.M.target_area_px": 25}
    result = fit(home / "tiny.toml", home / "truth", vary, tmp_path, runs=30, overrides=overrides, workers=1)
    assert result.findings[0].startswith("The model cannot match the data") and "area_um2 is 2" in result.findings[0]


def test_a_target_beyond_the_range_says_so(home, tmp_path, undrawn):
    (tmp_path / "targets.csv").write_text("measure,value\narea_um2,500\n")
    vary, short = {"types.M.target_area_px": (25, 60)}, {"steps": 12, "minutes_per_step": 1}
    options = {"runs": 30, "frame_min": 4, "overrides": short, "workers": 1}
    result = fit(home / "tiny.toml", tmp_path / "targets.csv", vary, tmp_path / "fit", **options)
    assert result.findings[0].startswith("The model cannot match the data")
    assert result.summary["keys"][0]["median"] > 50


def test_a_table_of_measures_and_a_whole_key_with_runs_that_fail(home, tmp_path, undrawn):
    (tmp_path / "targets.csv").write_text("measure,value,sd\nM.count,5,0.5\n")
    (tmp_path / "few.py").write_text("def few(cell):\n    assert cell.id < 10\n")
    with pytest.warns(InvasionWarning, match="runs failed"):
        vary, short = {"types.M.count": (1, 12)}, {"steps": 1, "phenotype.rule": f"{tmp_path}/few.py:few"}
        result = fit(
            home / "tiny.toml", tmp_path / "targets.csv", vary, tmp_path / "fit", runs=30, overrides=short, workers=1
        )
    assert result.posterior["types.M.count"].dtype.kind == "i"
    assert 4 <= result.summary["keys"][0]["median"] <= 6


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Give each as --vary"),
        (["--vary", "potts.temperature=2:1"], "LOW below HIGH"),
        (["--vary", "potts.temperature=1,2,3"], "needs a range"),
        (["--vary", "potts.temprature=1:2"], "Did you mean 'temperature'"),
        (["--vary", "substrate.poisson=0:0.7"], "from 0 to 0.5"),
        (["--vary", "potts.j_ref=0:2:log"], "above 0"),
        (["--vary", "seed=1:9"], "cannot be fitted"),
        (["--vary", "steps=1:9"], "as long as the data"),
        (["--vary", "minutes_per_step=1:2"], "have no clock"),
        ([*FLAGS, "--set", "types.M.migration_nN=3"], "Leave one out"),
        ([*FLAGS, "--data", "other.csv"], "--data control=A --data drug=B"),
        ([*FLAGS, "--differ", "types.M.migration_nN"], "needs two conditions"),
        ([*FLAGS, "--runs", "3"], "from 10"),
        ([*FLAGS, "--measures", "sped_um_per_step"], "Did you mean 'speed_um_per_step'"),
        ([*FLAGS, "--pixel-um", "2"], "its own units"),
        ([*FLAGS, "--settle", "36"], "too short"),
        ([*FLAGS, "--set", "types.M.count=500"], "runs failed"),
    ],
)
def test_mistakes(home, tmp_path, capsys, words, message):
    start = ["fit", str(home / "tiny.toml"), "--data", str(home / "truth"), "--out", str(tmp_path), "--workers", "1"]
    assert main(start + words) == 1
    assert message in capsys.readouterr().err


def test_a_misspelt_target_costs_one_run(home, tmp_path):
    (tmp_path / "targets.csv").write_text("measure,value\nM.aera_um2,250\n")
    with pytest.raises(InvasionError, match=r"Did you mean 'M\.area_um2'"):
        fit(home / "tiny.toml", tmp_path / "targets.csv", VARY, tmp_path / "fit")
    assert len(stored_runs(tmp_path / "fit")) == 1


def test_other_folders_are_left_alone(home, tmp_path):
    with pytest.raises(InvasionError, match="not a fit's"):
        fit(home / "tiny.toml", home / "truth", VARY, home / "truth")
    (tmp_path / "fit.json").write_text(json.dumps({"format": 3}))
    with pytest.raises(InvasionError, match="needs a newer"):
        fit(home / "tiny.toml", home / "truth", VARY, tmp_path)


def test_a_direction_of_0_degrees_is_found_from_tracks(home, tmp_path, undrawn):
    options = {"runs": 40, "pixel_um": 0.5, "frame_min": 10, "overrides": {"minutes_per_step": 2.5}, "workers": 1}
    with pytest.warns(InvasionWarning, match="x and y are taken as the lattice's"):
        result = fit(
            home / "tiny.toml", home / "tracks.csv", {"migration.direction_deg": (0, 360)}, tmp_path, **options
        )
    direction_deg = Scenario.load(tmp_path / "fitted.toml").migration.direction_deg
    assert min(direction_deg, 360 - direction_deg) < 20 and result.summary["keys"][0]["identified"]
    assert result.posterior["weight"] @ np.cos(np.radians(result.posterior["migration.direction_deg"])) > 0.85


def test_another_fit_replaces_a_finished_one_only_when_asked(tmp_path, monkeypatch, capsys, undrawn):
    """The folder is one that version 0.2.0 wrote, in format 1."""
    monkeypatch.chdir(shutil.copytree(ROOT / "tests" / "stored" / "format1" / "fit", tmp_path / "fit"))
    before, stored = Fit("."), stored_runs(Path())
    assert (before.summary["keys"][0]["best"], before.differences, len(before.posterior)) == (31.50391, [], 1001)
    assert "31.50391" in report(".").html
    Path("other.csv").write_text("measure,value,sd\nE.area_um2,300,10\n")
    words = [
        "fit",
        "tiny.toml",
        "--vary",
        "types.E.target_area_px=25:60",
        "--runs",
        "10",
        "--workers",
        "1",
        "--out",
        ".",
        "--data",
    ]
    assert main([*words, "other.csv"]) == 1
    assert "with other data. Choose another folder, or replace it with --overwrite" in capsys.readouterr().err
    assert Fit(".").summary == before.summary
    assert main([*words, "targets.csv"]) == 0
    assert stored.items() <= stored_runs(Path()).items() and len(stored_runs(Path())) <= 13  # the 3 checks may move
    assert Fit(".").summary["keys"][0]["best"] == pytest.approx(31.5, abs=0.1)
    assert main([*words, "targets.csv", "--set", "potts.temperature=2"]) == 1
    assert "with other settings" in capsys.readouterr().err
    assert main([*words, "other.csv", "--overwrite"]) == 0
    assert Fit(".").summary["measures"][0]["data"] == 300


def test_a_run_compares_equal_to_its_own_tracks(home, tmp_path):
    clocked = run(Scenario.load(home / "tiny.toml", {"seed": 99, "minutes_per_step": 2.5}), tmp_path / "run")
    table = compare(clocked, home / "tracks.csv", tmp_path / "compare.png", pixel_um=0.5, frame_min=10)
    same = table.drop(
        ["correlation_length_um", "neighbour_correlation"]
    )  # the file does not say that the lattice wraps
    assert len(same) > 8 and same["run"].to_numpy() == pytest.approx(same["data"].to_numpy(), rel=1e-6)
    assert (tmp_path / "compare.png").stat().st_size > 10_000
    with pytest.raises(InvasionError, match="record_every=2"):
        compare(clocked, home / "tracks.csv", pixel_um=0.5, frame_min=5)
    with pytest.warns(InvasionWarning, match="first 6 of 11 frames"):
        assert compare(clocked, home / "tracks.csv", pixel_um=0.5, frame_min=20).loc["tracks"].tolist() == [4, 4]


def test_the_tutorial_runs_on_a_small_budget(tmp_path, monkeypatch, undrawn):
    def cheaply(words):
        if words[0] == "fit":
            words[words.index("--runs") + 1] = "10"
            words += ["--workers", "1"]
        return main(words)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(test_docs, "main", cheaply)
    assert test_docs.run_blocks("guides/fit-your-tracks.md") == 5
    assert "too few to trust" in " ".join(Fit("fits/walkers").findings)
    assert (tmp_path / "runs/fitted/compare.png").is_file()
