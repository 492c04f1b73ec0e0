"""Motile cells that go the wrong way."""

import warnings

import numpy as np
import pytest

from cc3d_plugin import Scenario, Simulation, run
from cc3d_plugin.drawing.scene import Scene
from cc3d_plugin.errors import InvasionWarning
from tests.helpers import from_labels, small

LEADERS = {
    "steps": 300,
    "lattice": {"size": [140, 140]},
    "types": {"Tumour": {"count": 30}, "Leader": {"count": 4, "motile": True, "placement": "front"}},
}


def test_a_run_says_why_its_leaders_retreat_and_what_to_set(tmp_path):
    advice = r'lost ground.*takes pixels from a Tumour.*threshold_rule = "own".*adhesion\.Tumour\.Leader from 2'
    with pytest.warns(InvasionWarning, match=advice):
        result = run(Scenario.build(LEADERS, {"seed": 3}), tmp_path)
    lost = -result.measures["Leader.advance_um"]
    assert any(f"lost ground: {lost:.0f} µm" in text for text in result.summary["warnings"])
    with pytest.warns(InvasionWarning, match=advice):
        Simulation(result.scenario).step(300)


@pytest.mark.parametrize(
    "scenario",
    [Scenario.build(LEADERS, {"adhesion.Tumour.Leader": 4}), Scenario.load("template")],
    ids=["less adhesion", "template"],
)
def test_the_advice_works(tmp_path, scenario):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InvasionWarning)
        assert run(scenario, tmp_path).measures["Leader.advance_um"] > 30


def test_the_cause_is_a_border_that_gives_way_to_one_side(tmp_path):
    """With thresholds far apart, the copy into the passive cell gains λ and the copy back costs λ."""
    labels = np.zeros((30, 30), int)
    labels[8:15, 11:18], labels[15:22, 11:18] = 1, 2
    found = {}
    for rule in ("pixel", "own"):
        changes = {"types.M.threshold_kpa": 100, "types.E.threshold_kpa": 0, "durotaxis.threshold_rule": rule}
        simulation = Simulation(from_labels(tmp_path, labels, changes, {1: "E", 2: "M"}))
        passive, motile = (14, 14), (15, 14)
        found[rule] = [simulation.energy_change(*copy).strain for copy in ((motile, passive), (passive, motile))]
    assert found["pixel"] == pytest.approx([-10, 10], abs=0.1)
    assert found["own"] == pytest.approx([10, -10], abs=0.1)


def test_a_central_target_names_pull(tmp_path):
    labels = np.zeros((60, 60), int)
    labels[8:15, 8:15] = 1
    scenario = from_labels(tmp_path, labels, {"migration.attraction_um": [75, 75], "steps": 1}, {1: "M"})
    with pytest.warns(InvasionWarning, match='the target repels them. Set migration.force = "pull"'):
        run(scenario, tmp_path / "run")


def test_cells_beyond_the_target_are_pushed_further_off(tmp_path):
    labels = np.zeros((60, 60), int)
    labels[48:55, 48:55] = labels[28:35, 28:35] = 1
    labels[28:35, 28:35] = 2
    with pytest.warns(InvasionWarning, match='1 of the 2 motile cells away from their target.*"pull"'):
        Simulation(from_labels(tmp_path, labels, {"migration.attraction_um": [100, 100]}, {1: "M", 2: "M"}))


def test_a_type_with_no_cells():
    with pytest.warns(InvasionWarning, match="No cell has the type H"):
        Simulation(small({"types.H.count": 0}))
    with pytest.warns(InvasionWarning, match=r"No cell is of a motile type \(M\)"):
        Simulation(small({"types.M.count": 0, "types.M.placement": "random"}))


def test_cells_that_only_flee_a_point_have_no_target(tmp_path):
    """They escape in all directions, and so half of them go away from the default corner."""
    changes = {"lattice.size": [90, 90], "migration.reference_um": [112, 112], "migration.mu_nN_per_um": 0.05}
    fled = run(small(changes | {"types.M.count": 8}, steps=60), tmp_path)
    assert "repelled" not in fled.summary["warning_codes"] and "retreat" not in fled.summary["warning_codes"]
    assert np.isnan(fled.measures["motile_advance_um"]) and Scene.of(fled._stored).aim is None
    assert np.isfinite(Simulation(small(changes | {"migration.attraction_um": [225, 225]})).measures["M.advance_um"])
