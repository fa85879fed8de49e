import jax
import numpy as np
import pytest

from memsnn.devices.elementary import expm1, log1p, quick_exp

SIZES = np.geomspace(1e-300, 700, 4001)
BOTH_SIGNS = np.concatenate([-SIZES, [0], SIZES, np.linspace(-700, 700, 4001)])


@pytest.mark.parametrize(
    ("ours", "theirs", "slope", "z"),
    [
        (quick_exp, np.exp, np.exp, BOTH_SIGNS),
        (expm1, np.expm1, np.exp, BOTH_SIGNS),
        (log1p, np.log1p, lambda z: 1 / (1 + z), np.append(0, np.geomspace(1e-300, 1e300, 8001))),
    ],
)
def test_against_numpy(ours, theirs, slope, z):
    with jax.enable_x64(True):
        value, derivative = map(np.asarray, jax.jvp(ours, (z,), (np.ones_like(z),)))
    np.testing.assert_allclose(value, theirs(z), rtol=3e-15)
    np.testing.assert_allclose(derivative, slope(z), rtol=1e-14)
    with jax.enable_x64(False):
        assert float(ours(0.7)) == pytest.approx(theirs(0.7), rel=1e-6)


def test_log1p_to_the_last_digits():
    z = np.append(0, np.geomspace(1e-30, 500, 4000))
    assert jax.jit(log1p)(z) == pytest.approx(np.log1p(z), rel=1e-15, abs=0)
