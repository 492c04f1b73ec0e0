"""The sampler and the posterior, on models whose posterior is known."""

import numpy as np
import pytest
from pytest import approx

from cc3d_plugin.analysis.fitting.findings import findings, key_rows
from cc3d_plugin.analysis.fitting.posterior import Posterior
from cc3d_plugin.analysis.fitting.priors import Prior
from cc3d_plugin.ensembles.fitting.smc import explore, generation_sizes

pytest.importorskip("pyabc")
PRIORS = [Prior("a", 0, 1), Prior("b", 0, 1)]


def posterior_of(means, data, runs, circular=(False, False)):
    """Normal noise of 0.03 on each mean, and three measures that are noise alone."""
    rng = np.random.default_rng(1)

    def simulate(places):
        signal = np.column_stack([*means(*places.T), *np.zeros((3, len(places)))])
        return 5 + signal + rng.normal(0, 0.03, signal.shape)

    data = 5 + np.r_[data, 0.02, -0.03, 0]
    return Posterior.of(*explore(simulate, data, np.array(circular), runs, seed=1), data, np.array(circular))


def said(posterior, priors=PRIORS):
    measures = [{"measure": f"m{n}", "fitted": True, "matched": True} for n in range(len(posterior.beyond))]
    return " ".join(findings(key_rows(priors, posterior), measures, posterior))


def test_a_normal_posterior_is_recovered():
    posterior = posterior_of(lambda a, b: (a, b), [0.3, 0.6], 600)
    exact = np.array([[0.3], [0.6]]) + 0.03 * np.array([-1.645, 0, 1.645])
    assert posterior.quantiles((0.05, 0.5, 0.95)) == approx(exact, abs=0.012)
    assert said(posterior) == ""


def test_a_key_without_effect_keeps_its_prior():
    posterior = posterior_of(lambda a, b: (a,), [0.3], 300)
    assert posterior.quantiles((0.05, 0.5, 0.95))[1] == approx([0.05, 0.5, 0.95], abs=0.12)
    assert said(posterior).startswith("b is not identified")


def test_two_keys_that_act_as_one():
    assert "a and b trade off" in said(posterior_of(lambda a, b: (a + b,), [1.0], 200))


def test_data_out_of_reach_are_not_extrapolated_to():
    posterior = posterior_of(lambda a, b: (a, b), [3.0, 0.6], 200)
    assert posterior.beyond.tolist() == [True, False, False, False, False]
    (a,), (b,) = posterior.quantiles((0.5,))
    assert a > 0.5 and b == approx(0.6, abs=0.04)
    assert "no run has the data's m0 together" in said(posterior)


def test_measures_that_match_only_one_at_a_time_are_named():
    posterior = posterior_of(lambda a, b: (a, a + 0.05 * b), [0.3, 0.6], 150)
    assert posterior.beyond[:2].any() and "cannot match all the measures at once" in said(posterior)
    assert 0.25 < posterior.quantiles((0.5,))[0, 0] < 0.65


def test_an_angle_at_the_ends_of_its_range_is_one_narrow_mode():
    def drift(a, b):
        return 0.3 * np.cos(2 * np.pi * a), 0.3 * np.sin(2 * np.pi * a), b

    priors, posterior = [Prior.of("a_deg", (0, 360)), PRIORS[1]], posterior_of(drift, [0.3, 0, 0.6], 200, (True, False))
    row = key_rows(priors, posterior)[0]
    turns = 360 * round(row["median"] / 360)
    assert [row[at] - turns for at in ("q05", "median", "q95")] == approx([-9.4, 0, 9.4], abs=6)  # σ = 0.1 radians
    assert min(row["best"], 360 - row["best"]) < 6 and row["identified"] and said(posterior, priors) == ""
    assert all(0 <= priors[0].value(place) <= 360 for place in posterior.places[:, 0])


def test_two_modes_are_both_kept_and_the_best_place_is_in_one():
    posterior = posterior_of(lambda a, b: (4 * (a - 0.5) ** 2, b), [0.36, 0.6], 200)
    a, b = key_rows(PRIORS, posterior)
    assert sorted(mode["median"] for mode in a["modes"]) == approx([0.2, 0.8], abs=0.03)
    assert abs(a["best"] - 0.5) == approx(0.3, abs=0.03) and b["best"] == approx(0.6, abs=0.05)
    assert posterior.weights[abs(posterior.places[:, 0] - 0.5) < 0.15].sum() < 0.01
    assert (a["identified"], b["identified"]) == (False, True) and "has 2 modes" in said(posterior)


def test_the_best_place_on_a_ring_is_not_its_centre():
    posterior = posterior_of(lambda a, b: (4 * (a - 0.5) ** 2 + 4 * (b - 0.5) ** 2,), [0.36], 200)
    assert np.hypot(*(posterior.best - 0.5)) == approx(0.3, abs=0.04)


@pytest.mark.parametrize("runs", [7, 30, 31, 52, 1000])
def test_a_larger_budget_begins_with_the_smaller(runs):
    sizes = generation_sizes(runs, 2)
    assert sum(sizes) == runs
    assert generation_sizes(5000, 2)[: len(sizes) - 1] == sizes[:-1]


def test_priors():
    assert [Prior.of("k", ("1", "100", "log")).value(place) for place in (0, 0.5, 1)] == [1, 10, 100]
    whole = [Prior("k", 2, 4, whole=True).value(place) for place in np.linspace(0.001, 0.999, 300)]
    assert np.bincount(whole).tolist() == [0, 0, 100, 100, 100]


@pytest.mark.parametrize(
    ("key", "given", "high", "circular"),
    [
        ("migration.direction_deg", (0, 359), 359, True),
        ("migration.direction_deg", (-360, 360), 0, True),
        ("migration.direction_deg", (0, 180), 180, False),
        ("substrate.stretch_angle_deg", (0, 360), 180, True),
        ("types.M.migration_nN", (0, 360), 360, False),
    ],
)
def test_a_range_of_angles_holds_each_once(key, given, high, circular):
    prior = Prior.of(key, given)
    assert (prior.high, prior.circular) == (high, circular)
