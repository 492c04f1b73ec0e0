"""The gel's solver against tabulated stiffnesses, closed forms and a plain periodic solution."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cc3d_plugin import Simulation
from cc3d_plugin.errors import InvasionWarning
from cc3d_plugin.substrate.gel import Gel, mode_stiffness
from cc3d_plugin.substrate.window import NOWHERE, Window
from tests.gels import disc, gel_under, small_gel
from tests.helpers import relative_error

# K·h/E along and across the wave, by ν and q = k·h. They agree with an integration of Navier's equations in depth.
TABLE = {
    (0.30, 0.1): (0.388454, 0.385897),
    (0.30, 1): (0.701729, 0.505014),
    (0.30, 3): (1.711432, 1.159581),
    (0.30, 10): (5.494508, 3.846154),
    (0.49, 0.1): (0.341000, 0.336688),
    (0.49, 1): (0.792674, 0.440616),
    (0.49, 3): (2.093263, 1.011715),
    (0.49, 10): (6.579818, 3.355705),
}


def solved(force_nN, changes, young_kpa=10.0, loaded=None, wanted=None, exact=True):
    size = (len(force_nN) - 1, force_nN.shape[1] - 1)
    gel = Gel(small_gel({"lattice.size": size} | changes), np.broadcast_to(young_kpa, size), embedded=True)
    u, whole = np.full(force_nN.shape, np.nan, float if exact else gel.dtype), Window.whole(size)
    (gel.exact_solver if exact else gel.solver).solve(force_nN.astype(u.dtype), loaded or whole, wanted or whole, u)
    return u


def plain_periodic(force_nN, size, thickness_um):
    """On a periodic grid of `size` nodes 2.5 µm apart, at 10 kPa and ν = 0.49, for a load with no net force."""
    k = np.array(np.meshgrid(*(2 * np.pi * np.fft.fftfreq(side, 2.5) for side in size), indexing="ij"))
    t, length = np.fft.fft2(np.moveaxis(force_nN, 2, 0), size) / 2.5**2, np.maximum(np.hypot(*k), 1e-12)
    along, across = mode_stiffness(length, thickness_um, 0.49)
    t_along = k * (k * t).sum(axis=0) / length**2
    return np.moveaxis(np.fft.ifft2(t_along / along + (t - t_along) / across).real / 10, 0, 2)


@pytest.mark.parametrize(("poisson", "q"), TABLE)
def test_each_mode_has_the_tabulated_stiffness(poisson, q, tmp_path):
    assert np.multiply(mode_stiffness(np.array(q / 7), 7, poisson), 7) == pytest.approx(TABLE[poisson, q], abs=1e-5)

    size, mode = (40, 32), (2, 1)
    k = 2 * np.pi * np.divide(mode, size) / 2.5
    thickness_um, directions = q / np.hypot(*k), np.array([k, [-k[1], k[0]]]) / np.hypot(*k)
    changes = {"lattice.periodic": "xy", "substrate.thickness_um": thickness_um, "substrate.poisson": poisson}
    labels = np.roll(disc(size, (20, 16), 5) | disc(size, (25, 19), 3), (18, 14), (0, 1))  # across both seams
    fields = Simulation(gel_under(tmp_path, labels, changes)).fields("traction")
    t, u = (
        directions @ np.fft.fft2(nodes[:-1, :-1], axes=(0, 1))[mode]
        for nodes in (fields.force_nN / 2.5**2, fields.displacement_um)
    )
    assert t / u * thickness_um / 10 == pytest.approx(TABLE[poisson, q], abs=1e-5)


@given(st.tuples(st.integers(8, 110), st.integers(8, 110)), st.sampled_from(["none", "x", "y", "xy"]))
def test_the_compiled_convolution_equals_scipys_for_any_side(size, periodic):
    rng = np.random.default_rng(size)
    force_nN, young_kpa = rng.normal(size=(size[0] + 1, size[1] + 1, 2)), rng.uniform(8, 12, size)
    scipy, compiled = (
        solved(force_nN, {"lattice.periodic": periodic, "substrate.solver": solver}, young_kpa, exact=False)
        for solver in ("scipy", "compiled")
    )
    assert 0 < relative_error(compiled, scipy) < 1e-5


def test_the_glass_bears_a_net_force():
    u = solved(np.full((17, 21, 2), [2.5**2, 0]), {"lattice.periodic": "xy", "substrate.thickness_um": 30})
    assert u == pytest.approx(np.full(u.shape, [2 * 1.49 * 30 / 10, 0]), abs=1e-9)  # simple shear: t·h / G


def test_far_from_a_force_a_very_thick_gel_is_cerrutis_half_space():
    x, y = (np.indices((61, 61)) - 30) * 2.5
    r = np.hypot(x, y) + 1e-9
    force_nN = np.exp(-((r / 4) ** 2))[..., None] * [1, 0]
    u = solved(force_nN / force_nN.sum(), {"substrate.thickness_um": 1e4})
    true = np.stack([0.51 / r + 0.49 * x**2 / r**3, 0.49 * x * y / r**3], 2) * 1.49 / (np.pi * 10)
    far = r > 40
    assert relative_error(u[far] - u[far].mean(axis=0), true[far] - true[far].mean(axis=0)) < 0.02


@pytest.mark.parametrize(
    ("thickness_um", "periodic"), [(2, "none"), (100, "none"), (1e4, "none"), (2, "x"), (100, "y")]
)
def test_on_a_closed_lattice_cells_at_the_edges_feel_no_images(thickness_um, periodic, tmp_path):
    size = (48, 40)
    labels = disc(size, (5, 6), 5) + 2 * disc(size, (42, 7), 5) + 3 * disc(size, (9, 32), 7)
    labels = np.pad(labels[1:-1, 1:-1], 1)
    changes = {"substrate.thickness_um": thickness_um, "lattice.periodic": periodic}
    fields = Simulation(gel_under(tmp_path, labels, changes)).fields("traction")
    wraps = ["x" in periodic, "y" in periodic]
    nodes = tuple(slice(side + (not wrap)) for side, wrap in zip(size, wraps, strict=True))
    force_nN, u = fields.force_nN[nodes], fields.displacement_um[nodes]
    padded = plain_periodic(force_nN, np.where(wraps, size, 384).tolist(), thickness_um)[nodes]
    assert relative_error(u, padded) < 0.02
    assert relative_error(plain_periodic(force_nN, force_nN.shape[:2], thickness_um), padded) > 0.02  # with images


def spans(nodes):
    return st.lists(st.integers(0, nodes), min_size=2, max_size=2, unique=True).map(sorted)


WINDOWS = st.builds(lambda x, y: Window(*x, *y), spans(91), spans(25))


@pytest.mark.parametrize(("periodic", "thickness_um"), [("none", 20), ("none", 2), ("x", 20), ("xy", 100)])
@settings(max_examples=12)
@given(WINDOWS, WINDOWS, st.booleans())
def test_a_window_has_the_whole_lattices_displacement(periodic, thickness_um, loaded, wanted, exact):
    rng, changes = np.random.default_rng(0), {"lattice.periodic": periodic, "substrate.thickness_um": thickness_um}
    force_nN, young_kpa = np.zeros((91, 25, 2)), rng.uniform(8, 12, (90, 24))
    force_nN[loaded.slices] = rng.normal(size=force_nN.shape)[loaded.slices]
    whole, u = solved(force_nN, changes, young_kpa), solved(force_nN, changes, young_kpa, loaded, wanted, exact)
    # Beyond the reach of a thin gel, what is left of a force's effect is cut off.
    tolerance = 2e-3 if thickness_um == 2 else 1e-5
    assert np.abs(u - whole)[wanted.slices].max() <= tolerance * np.abs(whole).max()
    assert np.isfinite(u).sum() == u[wanted.slices].size


def test_no_load_moves_nothing():
    assert not solved(np.ones((17, 21, 2)), {}, loaded=NOWHERE).any()


def test_far_from_a_step_in_stiffness_each_side_is_a_uniform_gel():
    force_nN, thin = np.zeros((81, 21, 2)), {"substrate.thickness_um": 5}
    force_nN[[15, 65], 10] = 1
    u = solved(force_nN, thin, np.repeat([[2.0], [20.0]], 40, axis=0))
    assert relative_error(u[10:20], solved(force_nN, thin, 2.0)[10:20]) < 1e-3
    assert relative_error(u[60:70], solved(force_nN, thin, 20.0)[60:70]) < 1e-3


def ramp(start, end, profile="gradient"):
    return {"substrate.young_kpa": {"profile": profile, "start": start, "end": end}}


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        (ramp(2, 25), None),
        (ramp(2, 25) | {"lattice.periodic": "y"}, None),
        (ramp(5, 10, "step"), None),
        (ramp(1, 25), "2.51-fold within 25 µm, near x = 14 "),
        (ramp(5, 15, "step"), "3-fold within 25 µm, near x = 189 "),
        (ramp(5, 25) | {"lattice.periodic": "x"}, "5-fold .* periodic seam"),
        ({"schedule": [{"step": 5, "set": ramp(5, 15, "step")}]}, "3-fold"),
    ],
)
def test_a_map_that_is_too_sharp_is_told(changes, told):
    scenario = small_gel({"lattice.size": [160, 48]} | changes)
    if told:
        with pytest.warns(InvasionWarning, match=told):
            Simulation(scenario)
    else:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", ".*-fold")
            Simulation(scenario)
