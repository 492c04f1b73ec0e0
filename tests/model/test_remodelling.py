"""Cells change the gel, and the record keeps it as it was at each step."""

import base64
import warnings
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest

from cc3d_plugin import InvasionError, Scenario, Simulation, resume, run
from cc3d_plugin.drawing.scene import Scene
from cc3d_plugin.errors import DamagedFileError
from cc3d_plugin.formats.states import load_state, save_state
from cc3d_plugin.runner import start
from cc3d_plugin.runs.exports import export
from cc3d_plugin.runs.stored_run import StoredRun
from tests.helpers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*-fold within")
RATES = {"Stiffens": 0.2, "Softens": -0.1, "Plain": 0}


def remodelled(changes=None):
    types = {name: {"count": 2, "remodelling_per_step": rate} for name, rate in RATES.items()}
    table = {"model": "gel", "steps": 12, "lattice": {"size": [50, 44]}, "types": types}
    table |= {"remodelling": {"min_kpa": 6, "max_kpa": 30}, "output": {"frame_every": 4}}
    return Scenario.build(table, changes or {})


def stiffness(source, **step):
    return source.fields(**step).stiffness_kpa


def written(scenario, folder):
    return start(scenario, folder, "builtin", False, False, picture=False)


@pytest.mark.parametrize("young_kpa", [10, {"start": 1, "end": 50}])
def test_each_pixel_follows_the_stated_rate_within_the_bounds(young_kpa):
    simulation = Simulation(remodelled({"substrate.young_kpa": young_kpa}))
    expected = stiffness(simulation).copy()
    for _ in range(10):
        simulation.step()
        rates = simulation.cells.set_index("cell_id")["type"].map(RATES).to_dict()
        for pixel, cell in np.ndenumerate(simulation.labels):
            rate, before = rates.get(cell, 0), expected[pixel]
            if rate > 0 and before < 30:
                expected[pixel] = min(before * np.exp(rate), 30)
            elif rate < 0 and before > 6:
                expected[pixel] = max(before * np.exp(rate), 6)
    assert stiffness(simulation) == pytest.approx(expected, rel=1e-12)
    assert young_kpa != 10 or (expected.min(), expected.max()) == (6, 30)


def test_a_stored_step_shows_the_gel_as_it_was_then(tmp_path):
    result, simulation, then = run(remodelled(), tmp_path / "run"), Simulation(remodelled()), {}
    for step in result.steps:
        simulation.step(step - simulation.current_step)
        then[step] = simulation.fields()
    for step in (12, 0, 8, 4):
        assert np.array_equal(stiffness(result, step=step), then[step].stiffness_kpa)
        assert np.abs(result.fields(step=step).strain - then[step].strain).max() < 1e-7
        shown = list(Scene.of(StoredRun(result.path), step).backdrops().values())
        assert np.array_equal(shown, [then[step].stiffness_kpa] if step else [])
    assert then[4].stiffness_kpa.max() == pytest.approx(10 * np.exp(4 * 0.2))


@pytest.mark.parametrize("change", [{}, {"substrate.thickness_um": 20}, {"substrate.young_kpa": 15}])
@pytest.mark.parametrize("stop", [5, 8])
def test_a_resumed_run_is_the_same_and_only_a_new_stiffness_lays_a_fresh_gel(tmp_path, change, stop):
    scenario = {"schedule": [{"step": 5, "set": change | {"types.Softens.remodelling_per_step": 0}}]}
    whole = written(remodelled(scenario), tmp_path / "whole")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        written(remodelled(scenario | {"steps": stop}), tmp_path / "parts")
    parts = resume(tmp_path / "parts", steps=12)
    assert parts.cells.equals(whole.cells)
    assert np.array_equal(stiffness(parts), stiffness(whole))
    assert stiffness(whole).min() == pytest.approx(15 if "substrate.young_kpa" in change else 10 * np.exp(-0.5))


def test_a_new_run_from_its_folder_says_that_it_takes_only_the_cells(tmp_path):
    written(remodelled({"steps": 2}), tmp_path / "run")
    with pytest.warns(UserWarning, match="the cells come from initial.file"):
        again = Simulation(remodelled({"initial.file": tmp_path / "run"}))
    assert "not its changed gel" in " ".join(again.notes)


def test_a_frame_of_format_2_opens_and_one_with_an_impossible_stiffness_is_damaged(tmp_path):
    state = load_state(ROOT / "tests" / "stored" / "frame_format2" / "0000004.npz")
    assert (state.step, state.changed_kpa.shape) == (4, (50, 44))
    assert (state.changed_kpa.min(), state.changed_kpa.max()) == pytest.approx(10 * np.exp([-0.4, 0.8]))
    for wrong in (state.changed_kpa[1:], state.changed_kpa * 0, state.changed_kpa * np.nan):
        state.changed_kpa = wrong
        save_state(tmp_path / "wrong.npz", state)
        with pytest.raises(DamagedFileError):
            load_state(tmp_path / "wrong.npz")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"remodelling.min_kpa": 40}, "min_kpa = 40 is above max_kpa = 30"),
        ({"substrate.young_field": "ECM"}, "Stiffens.remodelling_per_step cannot change the gel"),
        ({"schedule": [{"step": 2, "set": {"substrate.young_field": "ECM"}}]}, "cannot change during a run"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(changes, cause):
    with pytest.raises(InvasionError, match=cause):
        remodelled(changes)


def test_a_live_field_is_refused_outside_compucell3d_before_anything_is_written(tmp_path):
    with pytest.raises(InvasionError, match="young_field names a CompuCell3D field"):
        run(Scenario.build({"model": "gel"}, {"substrate.young_field": "ECM"}), tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"types.Softens.remodelling_per_step": 0}, "remodelling.min_kpa has no effect"),
        ({"remodelling.min_kpa": 10, "remodelling.max_kpa": 10}, "already at or past its bound"),
    ],
)
def test_remodelling_that_cannot_act_gets_a_warning(changes, said):
    with pytest.warns(UserWarning, match=said):
        Simulation(remodelled(changes))


def test_a_gel_that_has_become_too_sharp_for_the_solver_gets_a_warning(tmp_path):
    for rate, sharp in ((0.01, False), (0.2, True)):
        rates = {"types.Stiffens.remodelling_per_step": rate, "types.Softens.remodelling_per_step": -rate}
        assert ("sharp-gel" in written(remodelled(rates), tmp_path / str(rate)).summary["warning_codes"]) == sharp


def test_an_export_has_the_stiffness_of_its_step(tmp_path):
    result = written(remodelled(), tmp_path / "run")
    export(StoredRun(result.path), tmp_path / "step.vti", 4)
    text = ElementTree.parse(tmp_path / "step.vti").find(".//DataArray[@Name='young_kpa']").text
    exported = np.frombuffer(zlib.decompress(base64.b64decode(text[24:])), "<f4").reshape(44, 50).T
    assert np.allclose(exported, stiffness(result, step=4), rtol=1e-6)
    assert exported.max() == pytest.approx(10 * np.exp(4 * 0.2))
