"""The Notch–EMT circuit against the numbers of Boareto et al. (2016), and against SciPy's integrator."""

from math import comb

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import root

from cc3d_plugin import Scenario, Simulation
from cc3d_plugin.model.living import notch_emt
from cc3d_plugin.model.outlines import contacts
from cc3d_plugin.settings.living import NOTCH_EMT_VARIABLES

PUBLISHED = [
    (38520.023, 23043.3702, 710.3415, 48006.9511, 1188.6911, 3751.7341, 268.0348, 13.1072),
    (37588.0322, 22674.3445, 802.4254, 55569.9035, 6412.9462, 770.7906, 152.7076, 57.3267),
    (28680.2947, 19724.7477, 2010.3782, 118026.2644, 35029.843, 30.7144, 94.046, 218.4952),
]
COLUMNS = [f"state.{name}" for name in NOTCH_EMT_VARIABLES]


def hill(x, x0, n, fold):
    return fold + (1 - fold) / (1 + (x / x0) ** n)


def silenced(micro, n):
    r, i = micro / 1e4, np.arange(n + 1)
    bound = np.array([comb(n, k) * r**k / (1 + r) ** n for k in i])
    decay = 0.5 + np.array([0, 0.04, 0.2, 1, 1, 1, 1])[i] @ bound
    translated = np.array([1, 0.6, 0.3, 0.1, 0.05, 0.05, 0.05])[i] @ bound
    return translated / decay, (i * np.array([0, 0.005, 0.05, 0.5, 0.5, 0.5, 0.5])[i]) @ bound / decay


def plain_rates(state, shares, x, g_d, g_j):
    u, v, z, s, n, d, j, i = state
    t_z = 11 * hill(z, 25e3, 2, 7.5) * hill(s, 180e3, 2, 10)
    t_s = 90 * hill(s, 200e3, 1, 0.1) * hill(i, 300, 2, 6.5) * hill(x, 300, 2, 6.5)
    t_n, t_d, t_j = 8 * hill(i, 100, 2, 7), g_d * hill(i, 100, 2, 0), g_j * hill(i, 100, 2, 2)
    f_d, f_j = hill(i, 100, 1, 3), hill(i, 100, 1, 0.3)
    (p2, q2), (p3, q3), (p5, q5), (p6, q6) = silenced(v, 2), silenced(v, 3), silenced(u, 5), silenced(u, 6)
    return [
        2100 * hill(z, 220e3, 3, 0.1) * hill(s, 180e3, 2, 0.1) - t_z * q6 - t_j * q5 - 0.05 * u,
        1350 * hill(s, 300e3, 1, 0.1) * hill(z, 600e3, 2, 0.2) - (t_s + t_n) * q2 - t_d * q3 - 0.05 * v,
        100 * t_z * p6 - 0.1 * z,
        100 * t_s * p2 - 0.125 * s,
        100 * t_n * p2 - n * ((1e-4 * d + 1e-5 * shares @ d) * f_d + (1e-4 * j + 1e-5 * shares @ j) * f_j + 0.1),
        100 * t_d * p3 - d * (1e-4 * n * f_d + 1e-5 * shares @ (n * f_d) + 0.1),
        100 * t_j * p5 - j * (1e-4 * n * f_j + 1e-5 * shares @ (n * f_j) + 0.1),
        1e-5 * n * (shares @ d * f_d + shares @ j * f_j) - 0.5 * i,
    ]


@pytest.mark.parametrize("published", PUBLISHED)
def test_the_published_steady_states(published):
    def rates(relative):
        out = np.empty((1, 8))
        notch_emt.rates((relative * published)[None], np.array([[0, 600, 1e4, 1e4]]), np.zeros(1), 40.0, 15.0, out)
        return out[0] / published

    found = root(rates, np.full(8, 1.02), tol=1e-12)
    assert np.abs(rates(found.x)).max() < 1e-10
    assert np.abs(found.x - 1).max() < 1e-5


def still_sheet(changes):
    """Cells that cannot move, beside a wound, so that the tissue's equations stay the same."""
    cold = {"potts.temperature": 1e-6, "durotaxis.lambda_duro": 0, "lattice.size": [32, 32], "initial.scratch_um": 15}
    simulation = Simulation(Scenario.load("notch-emt", cold | changes))
    simulation._engine.metropolis.sweep = lambda sweeps, _: simulation._mechanics.prepare(simulation._tissue, sweeps)
    return simulation


@pytest.mark.parametrize(
    ("minutes", "g_d", "g_j", "link_kpa"), [(2, 70, 20, None), (10, 20, 70, 12), (720, 900, 900, None)]
)
def test_stepping_agrees_with_solve_ivp(minutes, g_d, g_j, link_kpa):
    keys = {"delta_per_h": g_d, "jagged_per_h": g_j, "emt_signal": 50, "emt_stiffness_kpa": link_kpa}
    simulation = still_sheet(
        {"minutes_per_step": minutes} | {f"signalling.{key}": value for key, value in keys.items()}
    )
    labels, first = simulation.labels, simulation.traits()[COLUMNS].to_numpy().T
    low, high, sides = contacts(labels, (True, True))
    shared = np.zeros((labels.max() + 1,) * 2)
    shared[low, high] = shared[high, low] = sides
    shares, stiffness = shared[1:, 1:] / shared[1:].sum(axis=1, keepdims=True), simulation.fields().stiffness_kpa
    x = 50 + 300 / (link_kpa or np.inf) * np.array([stiffness[labels == cell].mean() for cell in range(1, len(shared))])

    def slope(_, flat):
        return np.ravel(plain_rates(flat.reshape(8, -1), shares, x, g_d, g_j))

    exact = solve_ivp(slope, (0, 12), first.ravel(), "DOP853", rtol=1e-8, atol=1e-6).y[:, -1].reshape(8, -1)
    simulation.step(720 // minutes)
    assert pytest.approx(exact, rel=1e-3) == simulation.traits()[COLUMNS].to_numpy().T
    expected = np.select([exact[0] > 15_000, exact[0] < 5_000], ["E", "M"], "H")
    assert simulation.cells["type"].tolist() == expected.tolist()


def test_cells_start_as_their_types_are():
    table = {"minutes_per_step": 0.01, "lattice": {"size": [48, 48]}, "signalling": {"circuit": "notch-emt"}}
    simulation = Simulation(Scenario.build(table | {"types": {name: {"count": 4} for name in "MEH"}}, {}))
    before = simulation.cells["type"].tolist()
    simulation.step()
    assert simulation.cells["type"].tolist() == before


def test_a_rule_takes_the_place_of_the_cut_offs():
    scenario = Scenario.load("notch-emt", {"lattice.size": [32, 32]})
    simulation = Simulation(scenario, rule=lambda cell: "M" if cell.state["Notch"] > 15e3 else "E")
    simulation.step()
    assert (simulation.cells["type"] == "M").tolist() == (simulation.traits()["state.Notch"] > 15e3).tolist()
    assert set(simulation.cells["type"]) == {"E", "M"}
