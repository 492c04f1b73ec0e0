from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cc3d_plugin import Simulation
from cc3d_plugin.model.outlines import Outlines, contacts
from cc3d_plugin.model.strips import pixel_strips
from tests.helpers import small

lattices = arrays(np.int32, st.tuples(st.integers(8, 11), st.integers(8, 11)), elements=st.integers(0, 5))


def plain_outlines(labels, wraps):
    shared, length, free = Counter(), np.zeros(6, int), np.zeros(6, int)
    for pixel in np.argwhere(labels):
        own = labels[tuple(pixel)]
        for axis, move in ((0, 1), (0, -1), (1, 1), (1, -1)):
            near, side = pixel.copy(), labels.shape[axis]
            near[axis] = (near[axis] + move) % side if wraps[axis] else near[axis] + move
            other = labels[tuple(near)] if 0 <= near[axis] < side else -1
            length[own] += other != own
            free[own] += other == 0 and (wraps[axis] or 0 < near[axis] < side - 1)
            if other > own:
                shared[own, other] += 1
    return shared, length, free


@given(lattices, st.tuples(st.booleans(), st.booleans()))
def test_outlines_are_those_counted_pixel_by_pixel(labels, wraps):
    found, (shared, length, free) = Outlines.of(labels, pixel_strips(labels), 6, wraps), plain_outlines(labels, wraps)
    assert sorted(map(tuple, found.pairs.tolist())) == sorted((*pair, sides) for pair, sides in shared.items())
    assert (found.length.tolist(), found.free.tolist()) == (length.tolist(), free.tolist())


@given(lattices, st.tuples(st.booleans(), st.booleans()))
def test_contacts_count_each_side_between_unlike_labels(labels, wraps):
    sides, (nx, ny) = Counter(), labels.shape
    for x, y in np.ndindex(labels.shape):
        beside = [labels[(x + 1) % nx, y]] * (wraps[0] or x < nx - 1) + [labels[x, (y + 1) % ny]] * (
            wraps[1] or y < ny - 1
        )
        sides.update(tuple(sorted((labels[x, y], other))) for other in beside if other != labels[x, y])
    assert list(zip(*contacts(labels, wraps), strict=True)) == sorted((*pair, count) for pair, count in sides.items())


@pytest.mark.parametrize("periodic", ["none", "xy"])
def test_sensed_stiffness_is_the_mean_of_the_field(periodic):
    simulation = Simulation(
        small(
            {"lattice.periodic": periodic, "migration.force": "uniform", "substrate.young_kpa": {"start": 5, "end": 9}}
        )
    )
    simulation.step(3)
    tissue, fields = simulation._tissue, simulation.fields()
    for found, field in zip(
        simulation._mechanics.sensed(tissue, 3), ("principal_strain", "stiffness_kpa"), strict=True
    ):
        means = [getattr(fields, field)[tissue.labels == row].mean() for row in range(1, 12)]
        assert found[1:] == pytest.approx(means, rel=1e-4)
