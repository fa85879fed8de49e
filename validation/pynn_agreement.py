"""The same PyNN scripts on memsnn and on NEST. It fails unless they agree as the docs say.

python -m validation.pynn_agreement [--store]

--store writes NEST's results into tests/cases/nest, where the tests hold memsnn to them.
"""

import sys

import numpy as np

import memsnn.pynn
from validation.harness import CASES, finish, run_peer, unmet
from validation.peers.pynn_scripts import SCRIPTS, simulate

STORED = CASES.parent / "nest"
STORED_STEPS = slice(None, None, 50)  # of V
_V_LIMITS = {"IF_cond_exp": 1e-3, "IF_cond_alpha": 1e-3, "Izhikevich": 1e-8}  # mV

Results = dict[str, np.ndarray]


def limits(script: str) -> dict[str, float]:
    """The largest differences that pass. Spike times are in ms, on a grid of 0.1."""
    return {"counts": 0, "times": 1e-9, "v": _V_LIMITS.get(script, 1e-12), "weights": 1e-14}


def differences(ours: Results, theirs: Results) -> dict[str, float]:
    """The largest in each array, or infinity where the shapes differ."""
    return {
        key: np.abs(each - theirs[key]).max() if each.shape == theirs[key].shape else np.inf
        for key, each in ours.items()
    }


def main(stores: bool) -> list[str]:
    claims = {}
    for script in SCRIPTS:
        ours, theirs = simulate(memsnn.pynn, script), run_peer("pynn_scripts", script=script)
        if stores:
            STORED.mkdir(exist_ok=True)
            np.savez_compressed(STORED / script, **theirs | {"v": theirs["v"][STORED_STEPS]})
        found = differences(ours, theirs)
        claims |= {f"{script}, {key}": found[key] <= most for key, most in limits(script).items()}
        print(
            f"| {script} | {len(ours['times'])} | {len(theirs['times'])} | {found['times']:.1f} ms "
            f"| {found['v']:.1g} mV | {found['weights']:.1g} |",
            flush=True,
        )
    return unmet(claims)


if __name__ == "__main__":
    finish(main("--store" in sys.argv))
