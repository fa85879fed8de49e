"""Both CPU backends give the very spikes that Brian2 gave."""

import numpy as np
import pytest

from memsnn.digital import Simulator
from validation.brian2_agreement import DT, NETWORKS, STEPS, STORED, agreement


@pytest.mark.parametrize("name", NETWORKS)
def test_every_spike_is_equal(name, threads):
    stored = dict(np.load(STORED / f"{name}.npz"))
    assert sum(each.shape[1] for each in stored.values()) > 2000
    are_equal, report = agreement(
        Simulator(NETWORKS[name](), DT, threads=threads).run(STEPS), stored
    )
    assert are_equal, report


def test_a_slightly_wrong_network_is_told_apart():
    network = NETWORKS["irregular"]()
    wrong = network.change("exc", c_m=network["exc"].model.c_m * 1.0001)
    assert not agreement(Simulator(wrong, DT).run(STEPS), np.load(STORED / "irregular.npz"))[0]
