"""The closed form of a square pulse, against SciPy's integration of the rate."""

import jax
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from memsnn.devices import SoftBounds
from memsnn.devices.imperfections import Imperfections
from validation.scipy_laws import law_of


def integrated(device, x, u, time):
    law, bound = law_of(device), float(u > 0)

    def arrives(_, y):
        return y[0] - bound

    arrives.terminal = True
    found = solve_ivp(
        lambda _, y: [time * law.rate(y[0], u), law.current(y[0], u) * device.r_on],
        (0, 1),
        [x, 0],
        events=arrives,
        method="DOP853",
        rtol=1e-13,
        atol=1e-15,
    )
    end, charge = found.y[:, -1]
    return end, charge / device.r_on + (1 - found.t[-1]) * law.current(end, u)


@pytest.mark.parametrize("beta", [0.0, 1e-6, 2.0, 12.0])
@pytest.mark.parametrize("v_curve", [None, 0.7])
def test_state_and_mean_current(beta, v_curve):
    device = SoftBounds(beta_p=beta, beta_n=beta / 2, v_curve=v_curve)
    grid = np.meshgrid([0, 0.3, 0.999, 1], [-1.4, 0.5, 1.2], [1e-9, 2e-5, 1e-3])
    cases = np.reshape(grid, (3, -1))
    x, current = jax.jit(device.pulsed)(*cases)
    expected = np.array([integrated(device, *case) for case in cases.T]).T
    assert x == pytest.approx(expected[0], abs=1e-11)
    assert current == pytest.approx(expected[1], rel=1e-9, abs=0)


def test_it_is_not_used_where_it_does_not_hold():
    class Faster(SoftBounds):
        def rate(self, x, u):
            return 2 * super().rate(x, u)

    def is_used(device, **flaws):
        return Imperfections(**flaws).cells(device, (2, 2), 0, "layer").has_pulse_law

    assert is_used(SoftBounds(), spread=0.1, stuck_on=0.1, switching_noise=0.1)
    assert not is_used(Faster())
    for flaw in ("r_access", "i_max", "retention_time"):
        assert not is_used(SoftBounds(), **{flaw: 1.0})
