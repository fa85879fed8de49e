"""Derivatives, against central differences of ordinary runs and against closed forms.

A kernel with derivatives is slow to compile, so the tests share few shapes, with four keys each.
`validation.derivatives` tries every key of more circuits.
"""

import csv

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import memsnn
from memsnn import CircuitExperiment, InputError, Layer, Pulses, SimulationError
from validation.derivatives import errors, short_run

R_INT, C_INT, V_TH, CURRENT = 1e4, 2e-6, 0.5, 3 * 0.6 * (0.5e-4 + 0.5e-6)
KEYS = [f"layer.0.{key}" for key in ("neuron.v_th", "neuron.c_int", "inhibit", "device.k_p")]
LAYER = Layer(
    columns=3,
    cell="1r",
    inhibit=4e-3,
    initial_state=np.array([[0.5, 0.45, 0.1]] * 3),
    device={"model": "soft-bounds", "r_on": 1e4, "r_off": 1e6, "k_p": 9000.0, "beta_p": 0.5},
    pre={"v_open": 0.6},
    feedback={"points": [[0, -0.6], [5e-5, -0.6], [5e-5, 1.2], [1e-4, 1.2]], "v_rest": 0},
    neuron={
        "input": "virtual-ground",
        "r_int": R_INT,
        "c_int": C_INT,
        "v_th": V_TH,
        "refractory": 4e-3,
    },
    tau_out=6e-3,
)
OPEN = Pulses(row=[0, 1, 2], start=[0.0] * 3, stop=[1.0] * 3, rows=3, duration=0.06)
ONE = CircuitExperiment(layer=[LAYER], stimulus=OPEN)


def assert_close(experiment, *keys):
    found = errors(experiment, [f"layer.{key}" for key in keys])
    assert max(found.values()) < 2e-4
    assert not np.isnan(list(found.values())).any()


def test_the_first_spike_of_an_rc_neuron():
    function = memsnn.differentiable(ONE, KEYS)
    first = jax.grad(lambda values: function(values).layers[0].spikes.times[0])(function.values)
    tau, target = R_INT * C_INT, CURRENT * R_INT
    expected = [tau / (target - V_TH), -R_INT * np.log(1 - V_TH / target), 0, 0]
    assert first == pytest.approx(np.array(expected), rel=1e-5, abs=1e-12)


def test_it_gives_what_a_run_gives_under_every_transformation():
    function, (found,) = memsnn.differentiable(ONE, KEYS), ONE.run().result.layers
    many = function.values * np.array([[1.0], [1.02]])
    (layer,), (mapped,) = jax.jit(function)(many[0]).layers, jax.vmap(function)(many).layers
    count = len(found.spikes)
    assert np.array_equal(layer.spikes.times[:count], found.spikes.times)
    assert np.array_equal(layer.spikes.neurons[:count], found.spikes.neurons)
    assert np.isposinf(layer.spikes.times[count:]).all()
    assert np.array_equal(layer.x, found.x)
    assert np.array_equal(mapped.spikes.times[1], function(many[1]).layers[0].spikes.times)

    def loss(values):
        return jnp.log(function(values).layers[0].energy.total)

    forward = np.asarray(jax.jacfwd(loss)(many[1]))
    assert jax.jit(jax.vmap(jax.grad(loss)))(many)[1] == pytest.approx(forward, rel=1e-12)
    with pytest.raises(InputError, match="first derivatives only"):
        jax.hessian(loss)(many[0])


def test_holds_of_equal_length_and_devices_that_reach_a_bound():
    assert ONE.run().result.layers[0].x.max() == 1
    assert_close(ONE, "0.inhibit", "0.neuron.refractory", "0.feedback.points.1.0", "0.device.k_p")


def test_through_two_layers():
    second = LAYER.replace(
        neuron=LAYER.neuron.replace(v_th=0.08), device=LAYER.device.replace(k_p=900.0)
    )
    both = ONE.replace(layer=[LAYER, second])
    assert len(both.run().result.layers[1].spikes) >= 3
    assert_close(both, "0.tau_out", "0.neuron.c_int", "1.pre.v_open", "1.device.v_p")


def test_a_passive_gated_neuron_whose_ramps_pass_jumps_of_the_rate():
    keys = ("0.device.v_p", "0.device.v_n", "0.feedback.points.1.0", "0.neuron.v_th")
    assert_close(short_run("ramps"), *keys)


def test_a_full_buffer_is_an_error():
    function = memsnn.differentiable(ONE, KEYS, max_spikes=2)
    with pytest.raises(SimulationError, match="room for 2; raise max_spikes"):
        function(function.values)
    with pytest.raises(Exception, match="room for 2; raise max_spikes"):
        jax.block_until_ready(jax.jit(function)(function.values))


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("layer.0.columns", "a whole number"),
        ("layer.0.cell", "a choice"),
        ("layer.0.neuron", "a table"),
        ("layer.0.initial_state", "name one entry"),
        ("layer.0.device.v_curve", "unset"),
        ("layer.0.neuron.vth", "did you mean 'v_th'"),
        ("layer.0.feedback.points.0.0", "always at age 0"),
        ("stimulus.duration", "no real value of a layer"),
    ],
)
def test_a_key_that_is_no_real_value(key, message):
    with pytest.raises(InputError, match=f"{key}: .*{message}"):
        memsnn.differentiable(ONE, [key])


@pytest.mark.parametrize(
    "make",
    [
        lambda v: memsnn.Neuron(v_th=v),
        lambda v: memsnn.Feedback(points=[[0, v], [1e-3, 0]]),
        lambda v: memsnn.load_experiment("one-pattern", {"layer.0.device.r_on": v}),
    ],
)
def test_a_tracer_is_pointed_here(make):
    with pytest.raises(InputError, match=r"^[^\n]*use memsnn\.differentiable"):
        jax.grad(make)(1.0)


def test_the_table_of_sensitivities(tmp_path):
    memsnn.sensitivities(ONE, KEYS).save(tmp_path / "table")
    with (tmp_path / "table" / "sensitivity.csv").open() as file:
        rows = {row["key"]: row for row in csv.DictReader(file)}
    before = ONE.run().result.layers[0]
    nudged = LAYER.replace(neuron=LAYER.neuron.replace(v_th=V_TH * 1.00001))
    after = ONE.replace(layer=[nudged]).run().result.layers[0]
    shift = 1e3 * np.sqrt(np.mean((after.spikes.times - before.spikes.times) ** 2))
    energy = 1e5 * (after.energy.total / before.energy.total - 1)
    assert next(iter(rows)) == KEYS[0]
    assert float(rows[KEYS[0]]["spike_time_s"]) == pytest.approx(shift, rel=1e-3)
    assert float(rows[KEYS[0]]["energy_percent"]) == pytest.approx(energy, rel=1e-3)


def test_waveforms_for_an_exponential_window(cli, tmp_path):
    options = ["--exponential", "0.02,20ms,0.01,30ms", "--max-voltage", "1.5V", "--out", "design"]
    assert cli("window", "letters", *options)[0] == 0
    text = (tmp_path / "design" / "waveforms.toml").read_text()
    (tmp_path / "own.toml").write_text(
        '[stimulus]\nkind = "patterns"\npatterns = ["#."]\n'
        f'[[layer]]\ncolumns = 1\ncell = "1r"\ndevice = "soft-bounds"\n{text}'
    )
    delays = np.linspace(-0.1, 0.07, 22)  # not those of the design
    found = memsnn.window(tmp_path / "own.toml", delays=delays, states=0.5)
    wanted = np.where(delays > 0, 0.02 * np.exp(-delays / 0.02), -0.01 * np.exp(delays / 0.03))
    assert np.linalg.norm(found.change[:, 0] - wanted) < 0.05 * np.linalg.norm(wanted)
    rows, columns = (
        np.array(each.points)[:, 1] for each in (found.layer.pre, found.layer.feedback)
    )
    assert np.abs(rows[:, None] - columns).max() <= 1.5


@pytest.mark.parametrize(
    ("wanted", "options", "message"),
    [
        (([-1e-3, 1e-3], [-20, 40]), {}, "not percentages"),
        (([-1e-3, 1e-3], [0, 0]), {}, "not 0"),
        (([-1e-3, 1e-3], [0.1]), {}, "2 delays, but 1 changes"),
        (([-1e-3, 1e-3], [-0.1, 0.1]), {"max_voltage": 0.5}, "no voltage up to 0.5 V"),
    ],
)
def test_a_window_that_cannot_be_meant(wanted, options, message):
    with pytest.raises(InputError, match=message):
        memsnn.design_window(LAYER, wanted, **options)
