"""PyNN scripts give the spikes, potentials and weights that NEST gave."""

import numpy as np
import pytest

from validation.peers.pynn_scripts import SCRIPTS, simulate

pytest.importorskip("pyNN")


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_script_agrees_with_nest(script):
    import memsnn.pynn
    from validation.pynn_agreement import STORED, STORED_STEPS, differences, limits

    ours, stored = simulate(memsnn.pynn, script), dict(np.load(STORED / f"{script}.npz"))
    assert len(stored["times"]) >= 96
    found = differences(ours | {"v": ours["v"][STORED_STEPS]}, stored)
    assert {key: found[key] for key, most in limits(script).items() if not found[key] <= most} == {}
