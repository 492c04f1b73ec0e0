import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cc3d_plugin import InvasionError, Scenario, Simulation, resume, run, sweep
from cc3d_plugin.compucell.project import write_project
from cc3d_plugin.setup.inputs import load_mechanics
from cc3d_plugin.setup.start import starting_tissue

X, Y = np.indices((30, 24))
LABELS = ((abs(X - 9) < 4) * 3 + (abs(X - 20) < 4) * 8) * (abs(Y - 12) < 4)
YOUNG, STRIPE = 5 + X / 3, abs(Y - 12) < 5


def notebook(**changes):
    table = {
        "steps": 4,
        "types": {"E": {}, "M": {"motile": True}},
        "substrate": {"young_kpa": YOUNG, "adhesive": STRIPE},
        "initial": {"file": LABELS, "types_file": {3: "E", 8: "M"}},
    }
    return Scenario.load(table, changes)


def lose_the_arrays(scenario):
    """As the end of the notebook's process does."""
    shutil.rmtree(Path(scenario.initial.file).parents[1])


def test_a_dict_reads_as_a_file_does():
    assert Scenario.load({"seed": np.int64(3), "substrate.young_kpa": 12}, {"steps": 5}) == Scenario.from_table(
        {"seed": 3, "substrate": {"young_kpa": 12}, "steps": 5}
    )


@pytest.mark.parametrize(
    "types", [{3: "E", 8: "M"}, pd.Series({3: "E", 8: "M"}), pd.DataFrame({"type": ["M", "E"], "label": [8, 3]})]
)
def test_arrays_are_taken_as_they_are_when_given(types):
    young = YOUNG.copy()
    scenario = notebook(**{"substrate.young_kpa": young, "initial.types_file": types})
    young[:] = 1
    simulation = Simulation(scenario)
    assert np.array_equal(simulation.labels, LABELS)
    assert simulation.cells["type"].tolist() == ["E", "M"]
    assert np.array_equal(load_mechanics(scenario).substrate.young_kpa, YOUNG)


def test_cells_keep_to_an_adhesive_pattern():
    simulation = Simulation(
        notebook(**{"initial": {"layout": "scattered"}, "types.M.count": 2, "lattice.size": [30, 24]})
    )
    simulation.step(40)
    assert not simulation.labels[~STRIPE].any()
    assert simulation.cells["area_um2"].min() > 200


def test_a_run_with_arrays_resumes_without_them(tmp_path):
    scenario = notebook(schedule=[{"step": 5, "set": {"substrate.young_kpa": YOUNG[::-1]}}], steps=8)
    whole = run(scenario, tmp_path / "whole")
    with pytest.warns(UserWarning, match="no effect"):
        run(Scenario.load(scenario.to_table(), {"steps": 4}), tmp_path / "parts")
    lose_the_arrays(scenario)
    assert resume(tmp_path / "parts", steps=8).cells.equals(whole.cells)
    assert np.array_equal(load_mechanics(Scenario.load(tmp_path / "parts").at_step(5)).substrate.young_kpa, YOUNG[::-1])


def test_arrays_travel_with_a_pickled_scenario():
    packed = pickle.dumps(scenario := notebook())
    lose_the_arrays(scenario)
    assert np.array_equal(Simulation(pickle.loads(packed)).labels, LABELS)


def test_a_project_holds_the_arrays(tmp_path):
    scenario = notebook()
    write_project(scenario, starting_tissue(scenario)[0], tmp_path, "arrays")
    assert np.array_equal(np.load(tmp_path / "Simulation" / "adhesive.npy"), STRIPE)
    assert 'young_kpa.npy"' in (tmp_path / "Simulation" / "main.py").read_text()


def test_a_sweep_takes_arrays_and_remembers_its_runs(tmp_path):
    grid = {"substrate.young_kpa": [YOUNG, 2 * YOUNG]}
    first = sweep(notebook(), grid, [1], tmp_path, workers=1)
    jobs = {job: job.stat().st_mtime_ns for job in (tmp_path / "jobs").iterdir()}
    lose_the_arrays(notebook())
    assert sweep(notebook(), grid, [1], tmp_path, workers=1).equals(first)
    assert jobs == {job: job.stat().st_mtime_ns for job in (tmp_path / "jobs").iterdir()}
    assert len(first) == len(jobs) == 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"substrate.young_kpa": YOUNG.T}, "24 pixels wide and 30 high.*swapped"),
        ({"substrate.young_kpa": YOUNG[0]}, r"substrate.young_kpa must be an array of numbers indexed \[x, y\]"),
        ({"substrate.young_kpa": np.ma.masked_less(YOUNG, 5.1)}, "gaps: 24 of its values"),
        ({"substrate.young_kpa": -YOUNG}, "Every value"),
        ({"substrate.adhesive": 0 * X}, "0 everywhere"),
        ({"substrate.adhesive.unit": "Pa"}, "only a stiffness map has a unit"),
        ({"initial.file": YOUNG}, "not a label image"),
    ],
)
def test_an_unusable_array_is_explained(changes, cause):
    with pytest.raises(InvasionError, match=cause):
        Simulation(notebook(**changes))
