import numpy as np
import pytest

from cc3d_plugin.substrate.compiled.fourier import make_plan, transform
from cc3d_plugin.substrate.compiled.lanes import HALF, aligned


@pytest.mark.parametrize(("dtype", "bound"), [(np.float64, 1e-13), (np.float32, 2e-6)])
def test_matches_numpy_at_every_length(dtype, bound):
    for length in (*range(8, 130), 293, 300, 7 * 7 * 11, 950, 47 * 47, 4093, 4096):
        plan = make_plan(length, dtype)
        line = aligned((plan.room, 2, HALF), dtype)
        line[:] = np.random.default_rng(length).normal(size=line.shape)
        expected = np.fft.fft(line[:length, 0].astype(float) + 1j * line[:length, 1], axis=0)
        transform(plan, line)
        found = line[plan.place[:length], 0] + 1j * line[plan.place[:length], 1]
        assert np.abs(found - expected).max() < bound * np.abs(expected).max(), length
