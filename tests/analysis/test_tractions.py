"""Traction microscopy's measures, against the closed forms of a disc under tension."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import j1

from cc3d_plugin import Scenario, Simulation, run
from cc3d_plugin.drawing.words import in_words

NAMES = ["strain_energy_pJ", "contractile_moment_pNm", "mean_traction_Pa"]
RADIUS_UM, SMOOTHING_UM, YOUNG_KPA, POISSON, TENSION = 30.0, 3.0, 12.0, 0.4, 3.0  # 4 mN/m × 12 / (12 + 4)
pytestmark = pytest.mark.filterwarnings("ignore")


def disc(pixel_um=1.0):
    x, y = (np.indices((int(100 / pixel_um),) * 2) + 0.5) * pixel_um - 50
    return (np.hypot(x, y) < RADIUS_UM).astype(int)


def scenario(folder, labels, pixel_um=1.0, periodic="none"):
    np.save(folder / "cells.npy", labels)
    return Scenario.load(
        {
            "model": "gel",
            "steps": 0,
            "lattice": {"pixel_um": pixel_um, "periodic": periodic},
            "substrate": {"young_kpa": YOUNG_KPA, "poisson": POISSON, "thickness_um": 2000},
            "tension": {"max_mN_per_m": 4, "half_kpa": 4, "smoothing_um": SMOOTHING_UM, "feedback": False},
            "initial": {"file": str(folder / "cells.npy")},
            "types": {"A": {"target_area_px": int(labels.sum())}},
        }
    )


@pytest.mark.parametrize("pixel_um", [1.0, 2.0])
def test_a_disc_under_tension_gives_the_closed_forms(tmp_path, pixel_um):
    found = Simulation(scenario(tmp_path, disc(pixel_um), pixel_um)).measures
    area_um2 = disc(pixel_um).sum() * pixel_um**2
    assert found["contractile_moment_pNm"] == pytest.approx(2 * TENSION * area_um2 / 1000, rel=1e-5)
    modes = quad(lambda k: j1(k * RADIUS_UM) ** 2 * np.exp(-((k * SMOOTHING_UM) ** 2)), 0, 2, limit=200)[0]
    energy = 2 * np.pi * (1 - POISSON**2) * (TENSION * RADIUS_UM) ** 2 / YOUNG_KPA * modes
    assert found["strain_energy_pJ"] == pytest.approx(energy / 1000, rel=0.03)
    inner_half = 1 / RADIUS_UM - SMOOTHING_UM / RADIUS_UM**2 * np.sqrt(2 / np.pi)  # to first order in s/R
    assert found["mean_traction_Pa"] == pytest.approx(1000 * TENSION * inner_half, rel=0.06)


def test_a_periodic_seam_changes_nothing(tmp_path):
    whole, split = (
        Simulation(scenario(tmp_path, np.roll(disc(), shift, (0, 1)), periodic="xy")).measures
        for shift in ((0, 0), (43, 61))
    )
    assert [split[name] for name in NAMES] == pytest.approx([whole[name] for name in NAMES], rel=1e-6)
    assert split["contractile_moment_pNm"] == pytest.approx(2 * TENSION * disc().sum() / 1000, rel=1e-5)


def test_a_band_right_round_the_lattice_has_no_moment(tmp_path):
    band = np.zeros((100, 100), int)
    band[30:70] = 1
    found = Simulation(scenario(tmp_path, band, periodic="xy")).measures
    assert np.isnan(found["contractile_moment_pNm"])
    assert found["mean_traction_Pa"] == pytest.approx(1000 * TENSION / 40, rel=0.02)


def test_a_run_and_its_series_have_them_on_the_gel_only(tmp_path):
    gel = scenario(tmp_path, disc(2.0), 2.0)
    live, stored = Simulation(gel).measures, run(gel, tmp_path / "run")
    for found in (stored.measures, stored.series.iloc[0]):
        assert [found[name] for name in NAMES] == pytest.approx([live[name] for name in NAMES])
    assert not set(NAMES) & set(Simulation(Scenario.load("fig1")).measures)
    assert list(map(in_words, NAMES)) == ["Strain energy (pJ)", "Contractile moment (pN·m)", "Mean traction (Pa)"]
