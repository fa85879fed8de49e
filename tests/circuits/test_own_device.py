"""A user's model, which offers no shortcut and has bounds of its own, in each pair."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq

from memsnn import Circuit, Device, Frames, Solver, parameter, simulate_circuit
from validation.random_circuits import errors
from validation.random_family import family_problem
from validation.scipy_circuit import solve_circuit

PASSIVE = {"1t1r passive": 40, "1r passive": 42}
FORMS = PASSIVE | {"1t1r virtual-ground": 41, "1r virtual-ground": 43}


class Lopsided(Device):
    """It conducts better in one direction, and every voltage moves it."""

    bounds = (-1.0, 2.0)

    g: float = parameter(1.5e-5, "S", "Conductance at x = 0")
    speed: float = parameter(60.0, "Hz", "Rate at 1 V")

    def current(self, x, u):
        return self.g * (1 + 0.8 * x) * jnp.expm1(0.3 * u) / 0.3

    def rate(self, x, u):
        return self.speed * u**5


def own_problem(form):
    circuit, stimulus = family_problem(form)
    layer = circuit.layers[0]
    start = 3 * layer.initial_state - 1
    return layer.replace(device=Lopsided(), initial_state=start, imperfections={}), stimulus


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_against_scipy(form):
    layer, stimulus = own_problem(form)
    circuit = Circuit(layers=[layer])
    solutions = solve_circuit(circuit, stimulus)
    assert len(solutions[0].times) > 5
    assert np.abs(solutions[0].x - layer.initial_state).max() > 0.1
    found = errors(simulate_circuit(circuit, stimulus), solutions)
    assert found.time < 1e-7
    assert found.x < 1e-5


@pytest.mark.parametrize("form", PASSIVE.values(), ids=PASSIVE)
def test_a_fast_rc_under_a_slow_frame(form):
    """V settles within 10 ns, and then follows the devices as they move for a second."""
    layer, _ = own_problem(form)
    neuron = layer.neuron.replace(c_int=1e-12, r_int=1e4, v_th=[5.0] * 3)
    level = layer.read_level
    layer = layer.replace(neuron=neuron, device=Lopsided(speed=20 / level**5))
    layer = layer.replace(teacher=layer.teacher and layer.teacher.replace(time=[9.0] * 4))
    frames = Frames(frames=np.ones((1, 6)), frame_time=1.0)
    result = simulate_circuit(Circuit(layers=[layer]), frames, solver=Solver(max_steps=10_000))
    x, sign = result.layers[0].x, -1 if layer.reversed else 1

    def inflow(v, states):
        u = level - v
        return sign * float(layer.device.current(states, sign * u).sum()) - v / 1e4

    assert np.abs(x - layer.initial_state).max() > 0.1
    settled = [brentq(inflow, 0, 5, (column,)) for column in x.T]
    assert result.state.layers[0].v == pytest.approx(settled, abs=5e-6)
