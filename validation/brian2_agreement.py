"""The same Izhikevich networks here and in Brian2. It fails unless every spike is equal.

python -m validation.brian2_agreement [--store]

--store writes Brian2's spikes into tests/cases/brian2, where the tests hold memsnn to them.
"""

import sys

import numpy as np

import memsnn
from memsnn.digital import Activity, Network, Simulator, neuron_values, synapses_of
from memsnn.distributions import Normal, Uniform
from validation.harness import CASES, finish, run_peer, unmet

DT, STEPS = 0.5e-3, 2000
STORED = CASES.parent / "brian2"
NETWORKS = {
    "population-bursts": lambda: memsnn.load_experiment("population-bursts").network,
    "irregular": lambda: irregular_network(500),
}


def irregular_network(cells: int) -> Network:
    """So many `cells` that fire irregularly, each with 100 synapses of the kinds in the bursts."""
    drive = Normal(mean="45 pA", std="15 pA")
    network = Network(seed=1).add(
        memsnn.Population(name="exc", size=cells * 4 // 5, model="izhikevich", i_e=drive),
        memsnn.Population(
            name="inh", size=cells // 5, model="izhikevich", cell_type="inh", i_e=drive
        ),
    )
    return network.add(
        *(
            memsnn.Projection(
                source=source,
                target=target,
                connect={"rule": "fixed_outdegree", "k": k},
                model={"model": "tsodyks-markram", "synapse_type": source},
                receptor=receptor,
                weight=Normal(mean=weight, std=weight / 3, folded=True),
                delay=Uniform(low=0.25e-3, high=10.25e-3),
            )
            for source, receptor, weight in [
                ("exc", "excitatory", 1e-9),
                ("inh", "inhibitory", 6e-9),
            ]
            for target, k in [("exc", 80), ("inh", 20)]
        )
    )


def in_brian2(network: Network, steps: int, repeats: int) -> dict[str, np.ndarray]:
    job = {}
    for each in network.populations:
        values = neuron_values(network, each.name) | {"size": each.size}
        job |= {f"population/{each.name}/{key}": value for key, value in values.items()}
    for number, each in enumerate(network.projections):
        synapses = synapses_of(network, each.name, DT)
        edges = synapses.wiring.edges()
        values = synapses.values | {"sources": edges.sources, "targets": edges.targets}
        values |= {key: getattr(each, key) for key in ("source", "target", "receptor")}
        job |= {f"projection/{number}/{key}": value for key, value in values.items()}
    return run_peer("brian2_izhikevich", dt=DT, steps=steps, repeats=repeats, **job)


def agreement(ours: Activity, theirs: dict[str, np.ndarray]) -> tuple[bool, str]:
    """Whether all spikes of `ours` and `theirs` are equal, and how far, in words."""

    def listed(name: str, steps: np.ndarray, neurons: np.ndarray) -> set[tuple[int, str, int]]:
        return {
            (step, name, neuron)
            for step, neuron in zip(steps.tolist(), neurons.tolist(), strict=True)
        }

    left = set().union(
        *(listed(name, ours.steps(name), each.neurons) for name, each in ours.spikes.items())
    )
    right = set().union(*(listed(name, *theirs[name]) for name in ours.spikes))
    if left == right:
        return True, f"all {len(left):,} spikes are equal"
    step = min(left ^ right)[0]
    equal = sum(spike[0] < step for spike in left)
    return False, f"the first {equal:,} spikes are equal, of {len(left):,} and {len(right):,}"


def main(stores: bool) -> list[str]:
    claims = {}
    for name, build in NETWORKS.items():
        network = build()
        peer = in_brian2(network, STEPS, 1)
        theirs = {each.name: peer[each.name].astype(np.int16) for each in network.populations}
        if stores:
            STORED.mkdir(exist_ok=True)
            np.savez_compressed(STORED / name, **theirs)
        claims[name], report = agreement(Simulator(network, DT).run(STEPS), theirs)
        print(f"{name}: {report}", flush=True)
    return unmet(claims)


if __name__ == "__main__":
    finish(main("--store" in sys.argv))
