import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cc3d_plugin import Scenario, Simulation
from cc3d_plugin.model import mechanics
from tests import plain
from tests.helpers import from_labels, pieces, small


def test_drawing_among_borders_has_the_statistics_of_the_plain_sweep(tmp_path):
    """One hot sweep from the same start, many times: how often each pixel changes owner."""
    start = np.zeros((9, 10), np.int32)
    start[2:4, 3:6], start[4:6, 4:6] = 1, 2
    changes = {"scheme": "durotaxis", "potts.temperature": 4, "types.E.target_area_px": 8, "potts.lambda_volume": 30}
    simulation, rng, repeats = (Simulation(from_labels(tmp_path, start, changes)), np.random.default_rng(5), 1500)
    strain, tissue = simulation.fields().strain, simulation._tissue

    def change(labels, source, target):
        gainer, loser, direction = labels[source], labels[target], np.subtract(target, source)
        total = 0
        for cell, sign, pixel in ((gainer, 1, target), (loser, -1, source)):
            others = [labels[target[0] + dx, target[1] + dy] for dx, dy in plain.AROUND]
            total += sign * sum(2.5 if cell and other else 1.25 for other in others if other != cell)
            if cell:
                total += 30 / 64 * (1 + 2 * sign * (np.sum(labels == cell) - 8))
                total -= sign * 10 * plain.preference(strain[pixel], direction, 10, 1)
        return total

    fast, slow = [], []
    for _ in range(repeats):
        tissue.labels[:], tissue.areas[:] = start, np.bincount(start.ravel())
        simulation.sweep()
        fast.append(tissue.labels != start)
        labels = start.copy()
        plain.sweep(labels, change, 4, rng)
        slow.append(labels != start)
    for measure in (np.array, lambda changed: np.sum(changed, axis=(1, 2))):
        a, b = measure(fast), measure(slow)
        assert (np.abs(a.mean(0) - b.mean(0)) <= 4 * np.sqrt((a.var(0) + b.var(0)) / repeats)).all()
    assert np.mean(np.sum(fast, axis=(1, 2))) > 3


@given(st.integers(0, 10**6), st.sampled_from(["fractional", "single-a", "single-b", "durotaxis"]), st.floats(1, 200))
def test_no_cell_splits_vanishes_or_reaches_the_edge(seed, scheme, temperature):
    changes = {"lattice.size": [31, 34], "potts.temperature": temperature, "potts.lambda_volume": 5}
    simulation = Simulation(small(changes, seed=seed, scheme=scheme))
    simulation.step(15)
    labels = simulation.labels
    assert pieces(labels) == dict.fromkeys(range(1, 12), 1)
    assert labels.sum() == labels[1:-1, 1:-1].sum()
    assert np.array_equal(simulation._tissue.areas, np.bincount(labels.ravel()))


def test_a_seed_reproduces_its_run_however_it_is_stepped():
    at_once, by_sweeps, other = Simulation(small()), Simulation(small()), Simulation(small(seed=2))
    at_once.step(30)
    other.step(30)
    for _ in range(60):
        by_sweeps.fields("migration")
        by_sweeps.sweep()
    assert np.array_equal(at_once.labels, by_sweeps.labels)
    assert not np.array_equal(at_once.labels, other.labels)


def test_a_cell_that_outruns_the_window_widens_it(monkeypatch):
    monkeypatch.setattr(mechanics, "MARGIN_PX", 1)
    simulation = Simulation(small())
    exact = simulation.fields().displacement_um
    simulation.sweep()
    assert simulation._mechanics.window == (0, 61, 0, 53)
    assert np.allclose(simulation._mechanics.displacement_um, exact, atol=1e-5)


def test_frozen_cells_stay_and_exert_no_force():
    simulation = Simulation(small({"types.E.frozen": True, "types.M.traction_strength": 0}))
    walls = np.isin(simulation.labels, simulation.cells.query("type == 'E'")["cell_id"])
    before = simulation.labels
    simulation.step(20)
    assert np.array_equal(np.isin(simulation.labels, before[walls]) * simulation.labels, walls * before)
    assert not simulation.fields("traction").force_nN.any()


def test_fig8_rim_cells_head_for_the_upper_right_and_the_aggregate_stays_whole():
    simulation = Simulation(Scenario.load("fig8", {"types.M.placement": "rim"}))
    before = simulation.cells
    simulation.step(600)
    motile = before["type"] == "M"
    assert ((simulation.cells[["x_um", "y_um"]] - before[["x_um", "y_um"]])[motile].mean() > 50).all()
    assert pieces(np.isin(simulation.labels, before["cell_id"][~motile])) == {1: 1}


def test_large_strains_warn():
    with pytest.warns(UserWarning, match="linear elasticity"):
        Simulation(small({"substrate.young_kpa": 0.5})).step()
