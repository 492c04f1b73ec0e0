import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cc3d_plugin.model.geometry import shapes, shortest_um
from cc3d_plugin.model.outlines import contacts
from cc3d_plugin.settings.physics import Lattice
from tests.helpers import tissue_of

CELLS = arrays(int, (7, 8), elements=st.integers(0, 3), fill=st.nothing())


@given(CELLS)
def test_shapes_are_the_moments_of_the_pixels(labels):
    found = shapes(tissue_of(labels), Lattice((7, 8), 2.0))
    for index, cell in enumerate(np.unique(labels[labels > 0])):
        pixels = 2.0 * (np.argwhere(labels == cell) + 0.5)
        variances = np.linalg.eigvalsh(np.cov(pixels.T, bias=True))
        assert np.allclose(found.centre_um[index], pixels.mean(axis=0))
        assert np.allclose([found.width_um[index] ** 2, found.length_um[index] ** 2], 16 * variances)


@given(CELLS, st.tuples(st.integers(0, 16), st.integers(0, 18)))
def test_the_seam_changes_no_shape_and_no_contact(cells, shift):
    labels, lattice = np.pad(cells, 5), Lattice((17, 18), 2.0, "xy")
    moved = np.roll(labels, shift, (0, 1))
    here, there = shapes(tissue_of(labels), Lattice((17, 18), 2.0)), shapes(tissue_of(moved), lattice)
    assert np.allclose(shortest_um(there.centre_um - here.centre_um - np.multiply(shift, 2), lattice), 0)
    assert np.allclose(here[1:4], there[1:4], atol=1e-5)
    assert np.array_equal(contacts(labels, (False, False)), contacts(moved, (True, True)))
