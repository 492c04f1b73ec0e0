"""A fit's run in the real CompuCell3D."""

import pytest

from cc3d_plugin.analysis.fitting.filming import Film, TimePoints
from cc3d_plugin.ensembles.fitting.fit_jobs import FitJob
from cc3d_plugin.ensembles.input_copies import ScenarioSource
from cc3d_plugin.errors import HostError
from tests.ensembles.tiny import tiny
from tests.helpers import small


def test_both_engines_give_a_fit_the_same_measures(host, tmp_path):
    scenario, film = small(minutes_per_step=3.0), Film(10, "min", 9, first_step=5)
    embedded, hosted = (FitJob(scenario, engine, film=film).evaluate(tmp_path) for engine in ("builtin", "cc3d"))
    assert hosted.keys() == embedded.keys() and hosted["tracks"] == 11
    assert hosted["area_um2"] == pytest.approx(embedded["area_um2"], rel=0.05)
    assert hosted["speed_um_per_min"] == pytest.approx(embedded["speed_um_per_min"], rel=0.3)


def test_both_engines_measure_a_time_course_alike(host, tmp_path):
    scenario, times = small(minutes_per_step=3.0), TimePoints((0.0, 0.5, 1.0), "h")
    embedded, hosted = (FitJob(scenario, engine, times=times).evaluate(tmp_path) for engine in ("builtin", "cc3d"))
    assert [hosted[name] for name in ("time_min@0h", "time_min@0.5h", "time_min@1h")] == [0, 30, 60]
    assert hosted["E.area_um2@0h"] == embedded["E.area_um2@0h"]
    assert hosted["E.area_um2@0.5h"] == pytest.approx(embedded["E.area_um2@0.5h"], rel=0.1)


def test_a_fit_keeps_the_models_own_failures_in_the_host_and_goes_on(host, tmp_path):
    misfit = ScenarioSource(tiny(tmp_path)).load({"lattice.size": [18, 18]})
    assert "is 16 pixels wide" in FitJob(misfit, "cc3d").evaluate(tmp_path)["failure"]
    in_mid_run = ScenarioSource(tiny(tmp_path, "1 / 0")).load({})
    assert "ZeroDivisionError" in FitJob(in_mid_run, "cc3d").evaluate(tmp_path)["failure"]


@pytest.mark.parametrize("rule", ["raise OSError('the server is away')", "__import__('os')._exit(9)"])
def test_a_fault_of_the_hosts_machine_is_no_result(host, tmp_path, rule):
    with pytest.raises(HostError, match=r"server is away|ended with code 9"):
        FitJob(ScenarioSource(tiny(tmp_path, rule)).load({}), "cc3d").evaluate(tmp_path)


def test_a_missing_host_is_no_result(tmp_path, monkeypatch):
    (tmp_path / "python").touch()
    monkeypatch.setenv("CC3D_PYTHON", str(tmp_path / "python"))
    with pytest.raises(HostError):
        FitJob(small(), "cc3d").evaluate(tmp_path)
