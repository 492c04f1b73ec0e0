"""Against CPM-FEM; see tests/reference/README.md."""

import numpy as np
import pandas as pd
import pytest

from cc3d_plugin import Simulation
from tests.helpers import REFERENCE, from_labels, relative_error

STATE = np.load(REFERENCE / "cpm_fem_state.npz")
AS_CPM_FEM = {"scheme": "durotaxis", "durotaxis.retraction_strain": "target"}


@pytest.fixture(scope="module", params=["scipy", "compiled"])
def simulation(tmp_path_factory, request):
    changes = {f"substrate.{name}": float(STATE[name]) for name in ("young_kpa", "poisson")}
    changes |= AS_CPM_FEM | {"types.E.threshold_kpa": float(STATE["threshold_kpa"]), "substrate.solver": request.param}
    return Simulation(from_labels(tmp_path_factory.mktemp("state"), STATE["labels"], changes))


@pytest.mark.parametrize("name", ["force_nN", "displacement_um", "strain"])
def test_fields(simulation, name):
    assert np.array_equal(simulation.labels, STATE["labels"])
    assert relative_error(getattr(simulation.fields("traction"), name), STATE[name]) < 1e-6


@pytest.mark.parametrize("term", ["volume", "contact", "strain"])
def test_energy_changes(simulation, term):
    copies = zip(STATE["source"], STATE["target"], strict=True)
    found = np.array([getattr(simulation.energy_change(*copy), term) for copy in copies])
    assert relative_error(found, STATE[f"dh_{term}"]) < 1e-6


@pytest.mark.parametrize("row", pd.read_csv(REFERENCE / "cpm_fem_single_cell.csv").to_dict("records"), ids=str)
def test_single_cell_means_agree_within_sampling_error(tmp_path, row):
    labels = np.zeros((60, 60), int)
    labels[27:34, 27:34] = 1
    changes = AS_CPM_FEM | {"substrate.young_kpa": row["young_kpa"], "types.E.threshold_kpa": 15}
    means = []
    for seed in range(1, 31):
        simulation, samples = Simulation(from_labels(tmp_path, labels, changes | {"seed": seed})), []
        for steps in (100, 20, 20, 20, 20, 20):
            simulation.step(steps)
            pixels = np.argwhere(simulation.labels)
            samples.append([len(pixels), 4 * np.sqrt(np.linalg.eigvalsh(np.cov(pixels.T, bias=True))[-1])])
        means.append(np.mean(samples, axis=0))
    error = np.hypot(np.std(means, axis=0, ddof=1), [row["area_px_sd"], row["length_px_sd"]]) / np.sqrt(30)
    # 14 comparisons at 3 standard errors fail by chance about once in 20 choices of seeds.
    assert (np.abs(np.mean(means, axis=0) - [row["area_px_mean"], row["length_px_mean"]]) < 3 * error).all()
