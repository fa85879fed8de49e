"""Subclasses of descriptions that are not families of kinds."""

import pytest

import memsnn
from memsnn import Circuit, CircuitExperiment, Feedback, InputError, Layer, Neuron, Solver
from memsnn.adapter import CoupledLayer
from memsnn.adapter.coupling import chains_of

STIMULUS = memsnn.Patterns(patterns="#.", epochs=2)


class Adapting(Neuron):
    adaptation: float = 0.1


class Doubling:
    @property
    def levels(self):
        return 2 * super().levels


class Doubled(Doubling, Feedback): ...


class Implicit(Solver):
    method: str = "implicit"


class Heated(CoupledLayer):
    heat: float = 1.0


class Paced(memsnn.Simulation):
    pace: float = 1.0


@pytest.mark.parametrize(
    ("make", "key", "reason"),
    [
        (lambda: Layer(columns=1, neuron=Adapting()), "neuron", "Adapting adds adaptation"),
        (
            lambda: Circuit(layers=[{"columns": 1, "feedback": Doubled()}]),
            "layers.0.feedback",
            "Doubled overrides levels",
        ),
        (lambda: Circuit(layers=[Layer(columns=1), Heated(columns=1)]), "layers.1", "adds heat,"),
        (
            lambda: CircuitExperiment(stimulus=STIMULUS, layer=[{"columns": 1}], solver=Implicit()),
            "solver",
            "adds method",
        ),
        (lambda: chains_of([Heated(columns=1)], memsnn.Network(), STIMULUS, 1), "layer.0", "heat"),
        (lambda: memsnn.simulate_network(memsnn.Network(), Paced(steps=1)), "simulation", "pace"),
    ],
)
def test_what_would_be_ignored_is_refused_by_key(make, key, reason):
    with pytest.raises(InputError, match=f"{reason}.*subclass Device") as refused:
        make()
    assert refused.value.key == key


def test_other_defaults_and_helpers_are_welcome():
    class Sensitive(Neuron):
        v_th: float = 5e-4

        def time_constant(self):
            return self.r_int * self.c_int

    neuron = Layer(columns=1, neuron=Sensitive()).neuron
    assert (neuron.v_th, neuron.time_constant()) == (5e-4, pytest.approx(0.045))


def test_a_field_may_be_declared_as_the_subclass():
    class Holder(memsnn.Description):
        neurons: dict[str, Adapting] | None = None

    assert Holder(neurons={"a": Adapting()}).neurons["a"].adaptation == 0.1


def test_the_layer_of_a_cosimulation_serves_in_a_circuit_that_can_be_read_back():
    circuit = Circuit(layers=[CoupledLayer(columns=3, source="stimulus")])
    assert circuit == Circuit(layers=[Layer(columns=3)])
