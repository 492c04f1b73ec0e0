"""What each released format stored must open for good. Never change the files under tests/stored: add more."""

import json
import shutil
import warnings

import pytest

from cc3d_plugin import InvasionError, Run, resume, sweep
from cc3d_plugin.errors import InvasionWarning
from cc3d_plugin.runs.summary import RUN_FORMAT
from tests.compucell.conftest import host  # noqa: F401
from tests.helpers import ROOT


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests" / "stored" / "format1", tmp_path / "stored")


def test_a_run_folder_opens_and_resumes(stored):
    before = Run(stored / "run")
    assert (before.steps, before.measures["cells"], before.fields().strain.shape) == ([0, 12], 4, (30, 28, 3))
    kept = before.cells.query("step <= 10")
    after = resume(stored / "run", steps=20)
    assert after.cells.query("step <= 10").equals(kept)
    assert after.cells["step"].unique().tolist() == [0, 10, 20]


def test_a_run_folder_takes_changes_and_says_which_defaults_it_cannot_know(stored):
    strain = Run(stored / "run").fields().strain
    with pytest.warns(UserWarning, match=r"migration\.mu_nN_per_um stays 0\.01"):
        after = resume(stored / "run", {"durotaxis.mu_nN_per_um": 0.005}, steps=20)
    assert (after.steps, after.summary["format"]) == ([0, 12, 20], RUN_FORMAT)
    assert (after.fields(step=12).strain == strain).all()


def test_a_run_folder_of_format_2_opens_and_resumes(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "format2" / "run", tmp_path / "run")
    with warnings.catch_warnings():
        warnings.simplefilter("error", InvasionWarning)
        before = Run(folder)
        cells, lineage = before.cells, before.lineage
        assert {step: before.fields(step=step).stiffness_kpa.min() for step in before.steps} == {0: 10, 8: 10, 24: 12}
        assert before.measures["cells"] == 3 + (lineage["event"] == "division").sum() > 3
    assert (cells["time_min"].max(), before.traits()["state.NICD"].notna().all()) == (48, True)
    after = resume(folder, {"potts.temperature": 2}, steps=30)
    assert after.cells.query("step <= 20").equals(cells.query("step <= 20"))
    assert after.lineage.query("step <= 24").equals(lineage)
    assert [change.step for change in after.scenario.schedule] == [8, 24]


def test_a_sweep_finds_its_finished_runs(stored):
    (job,) = (stored / "sweep" / "jobs").iterdir()
    changes = {"lattice.size": [30, 28], "types.E.count": 3, "types.M.count": 1, "steps": 12}
    assert sweep("fig8", {}, [1], stored / "sweep", overrides=changes)["run"].tolist() == [job.stem]


def test_a_finished_run_that_lacks_a_later_measure_is_kept_and_the_gap_is_told(stored):
    (job,) = (stored / "sweep" / "jobs").iterdir()
    before, changes = job.read_bytes(), {"lattice.size": [30, 28], "types.E.count": 3, "types.M.count": 1, "steps": 12}
    options = {"overrides": changes, "measure": "invasion_um", "workers": 1}
    with pytest.raises(InvasionError, match="an earlier release stored lack"):
        sweep("fig8", {}, [1], stored / "sweep", **options)
    with pytest.warns(InvasionWarning, match="invasion_um has no value in 1 of 2 runs"):
        table = sweep("fig8", {}, [1, 2], stored / "sweep", **options)
    assert (table["invasion_um"].isna().tolist(), job.read_bytes()) == ([True, False], before)


def test_a_project_runs(stored, host):  # noqa: F811
    assert host.run(stored / "project" / "fig8.cc3d", stored / "out").summary["steps_done"] == 12


def test_a_newer_format_is_refused(stored):
    summary = stored / "run" / "summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text("utf-8")) | {"format": RUN_FORMAT + 1}))
    with pytest.raises(InvasionError, match="needs a newer cc3d-invasion"):
        Run(stored / "run")
