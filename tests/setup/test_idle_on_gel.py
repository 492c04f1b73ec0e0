"""What a run on the gel is told. As in the paper's model, a key is idle if changing it changes no pixel."""

import numpy as np
import pytest

from cc3d_plugin import Scenario
from cc3d_plugin.setup.notices import scenario_notices
from tests.setup.test_idle import lattice_after, scenario_warnings

BASE = {
    "model": "gel",
    "lattice": {"size": [40, 36]},
    "types": {"E": {"count": 2}, "M": {"count": 2}},
    "initial": {"disc": "packed"},
    "substrate": {"young_kpa": {"start": 2, "end": 6}},
    "migration": {"force": "uniform"},
}
CONTEXTS = {
    "plain": {},
    "no force": {"types.E.traction_strength": 0, "types.M.traction_strength": 0},
    "one with no force": {"types.E.traction_strength": 0},
    "not motile": {"types.E.motile": False, "types.M.motile": False},
    "no crawling": {"crawling.force": 0},
    "no tension": {"tension.max_mN_per_m": 0},
    "no spreading": {"spreading.share": 0},
    "no cue": {"crawling.turn_to_cue": 0},
    "persistent": {"migration.force": "persistent"},
    "uniform gel": {"substrate.young_kpa": 4},
}
OTHER_VALUES = {
    "tension.smoothing_um": 20,
    "tension.feedback": False,
    "spreading.share": 0.3,
    "spreading.flattening": 0,
    "crawling.force": 3,
    "crawling.turn_to_edge": 1,
    "crawling.turn_to_grip": 50,
    "crawling.turn_to_cue": 1,
    "migration.direction_deg": 120,
    "migration.persistence_steps": 1,
    "types.E.migration_strength": 4,
    "variation.motility": 1,
    "variation.traction": 1,
}


@pytest.mark.parametrize("context", CONTEXTS.values(), ids=CONTEXTS)
def test_a_key_is_called_idle_exactly_if_it_changes_nothing(context):
    before, misjudged = {n: lattice_after(Scenario.build(BASE, context), n) for n in (20, 400)}, []
    for dotted, value in OTHER_VALUES.items():
        scenario = Scenario.build(BASE, context | {dotted: value})
        named = " ".join(text.partition(" no effect")[0] for text in scenario_warnings(scenario))
        idle = dotted in named.replace(",", "").split()
        if idle != all(np.array_equal(lattice_after(scenario, n), before[n]) for n in (20, 400)[: 2 - idle]):
            misjudged.append((dotted, "wrongly called idle" if idle else "idle, with no warning"))
    assert not misjudged


def test_polarity_keeps_its_persistence_under_a_users_force():
    scenario = Scenario.load({"model": "gel", "migration.persistence_steps": 5, "crawling.turn_to_cue": 1})
    assert scenario_notices(scenario, ["force"]) == []


def test_a_label_image_needs_no_other_key():
    start = {"model": "gel", "initial.file": np.pad(np.ones((8, 8), int), 8)}
    assert scenario_warnings(Scenario.load(start)) == []
    assert "types.E.count has no effect" in scenario_warnings(Scenario.load(start, {"types.E.count": 5}))[0]


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"lattice.pixel_um": 0.5}, ["clock"]),
        ({"lattice.pixel_um": 0.5, "minutes_per_step": 0.15}, []),
        ({"lattice.pixel_um": 0.5, "types.E.motile": False}, []),
        ({"lattice.pixel_um": 0.5, "steps": 0}, []),
        ({"lattice.pixel_um": 10, "minutes_per_step": 3}, ["coarse-pixels"]),
    ],
)
def test_a_pixel_that_the_defaults_do_not_suit_is_told(changes, codes):
    assert [notice.code for notice in scenario_notices(Scenario.load({"model": "gel"}, changes))] == codes
