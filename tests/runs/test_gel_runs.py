"""Runs on the gel: their state is stored, inherited and resumed, and all that reads a run can read them."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from cc3d_plugin import InvasionError, Simulation, resume, run, sweep
from cc3d_plugin.cli import main
from tests.gels import small_gel

STATE = ["heading_rad", "grip", "last_x_px", "last_y_px"]
LIVING = {
    "lattice.periodic": "y",
    "substrate.young_kpa": {"start": 8, "end": 14},
    "types.M.cycle_steps": 40,
    "types.M.death_per_step": 0.005,
    "variation.traction": 0.2,
    "output.frame_every": 20,
    "output.record_every": 1,
    "schedule": [
        {"step": 15, "set": {"tension.max_mN_per_m": 3, "crawling.force": 2}},
        {"step": 40, "set": {"substrate.young_kpa": 4, "substrate.thickness_um": 10}},
    ],
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return run(small_gel(LIVING, steps=60), tmp_path_factory.mktemp("gel"))


@pytest.mark.filterwarnings("ignore:The change")
@pytest.mark.parametrize("stop", [0, 23, 40])
def test_a_resumed_run_is_the_same_bit_for_bit(whole, stop, tmp_path):
    run(small_gel(LIVING, steps=stop), tmp_path)
    resumed = resume(tmp_path, steps=60)
    assert (whole.lineage["event"] == "division").sum() > 2
    assert set(STATE) <= set(whole.traits())
    assert resumed.traits().equals(whole.traits())
    assert resumed.cells.equals(whole.cells)
    assert np.array_equal(resumed.labels(), whole.labels())


def test_looking_at_a_simulation_does_not_change_it(whole):
    simulation = Simulation(small_gel(LIVING, steps=60))
    for _ in range(6):
        assert simulation.measures["mean_traction_Pa"] > 0
        simulation.step(10)
    assert simulation.traits().equals(whole.traits())


def test_a_daughter_inherits_polarity_and_grip():
    simulation = Simulation(small_gel({"types.M.cycle_steps": 20}))
    while simulation.lineage.empty:
        simulation.step()
    birth, traits = simulation.lineage.iloc[0], simulation.traits()
    sisters = [birth["cell_id"], birth["parent_id"]]
    daughter, mother = traits.loc[sisters, STATE[:2]].to_numpy()
    assert daughter.tolist() == mother.tolist() and daughter[1] > 0
    assert not traits.loc[sisters, STATE[2:]].to_numpy().any()  # so the cut does not turn them, as a move would


def test_a_broken_force_stops_the_run_before_anything_is_written(tmp_path):
    with pytest.raises(InvasionError, match=r"At step 0 the force .* ZeroDivisionError"):
        run(small_gel(), tmp_path / "run", force=lambda nodes: 1 / 0)
    assert not (tmp_path / "run").exists()


def test_a_schedule_reaches_the_tension_and_the_gel():
    simulation = Simulation(small_gel({"tension.feedback": False}))
    simulation.step()
    before = simulation.fields()
    simulation.change({"tension.max_mN_per_m": 2.5})
    assert simulation.fields().displacement_um == pytest.approx(before.displacement_um / 2, abs=1e-6)
    simulation.change({"substrate.young_kpa": 4})
    simulation.step()
    assert simulation.traits()["grip"].tolist() == pytest.approx([4 / (4 + 4)] * 8)


def test_a_stored_run_has_traction_and_no_migration_load(whole, tmp_path):
    assert main(["export", str(whole.path), "--out", str(tmp_path / "last.vti")]) == 0
    names = {array.get("Name") for array in ElementTree.parse(tmp_path / "last.vti").iter("DataArray")}
    assert {"traction_displacement_um", "grip", "heading_rad"} <= names
    assert not [name for name in names if "migration" in name]
    with pytest.raises(InvasionError, match="Ask for 'traction'"):
        whole.fields("migration")


def test_a_sweep_varies_the_gels_keys(tmp_path):
    grid = {"tension.max_mN_per_m": [2, 4]}
    table = sweep(small_gel(steps=0), grid, [1], tmp_path, workers=1, measure="strain_energy_pJ")
    assert table["strain_energy_pJ"][1] == pytest.approx(4 * table["strain_energy_pJ"][0], rel=1e-3)
    assert pd.read_csv(tmp_path / "results.csv")["invasion_um"].tolist() == [0, 0]
    assert table["pattern"].isna().all()
