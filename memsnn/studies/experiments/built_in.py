"""Our own kinds of experiment, listed so that choosing one imports no other's compiler."""

from collections.abc import Sequence, Set

Claims = Sequence[Set[str]]
"""A kind claims a file that has all the tables of any one of these sets."""

_DIGITAL = ("simulation", "network", "population", "projection")

CLAIMS: dict[str, Claims] = {
    "mnist": [{"mnist"}],
    "trajectories": [{"trajectories"}],
    "cosimulation": [{"layer", table} for table in _DIGITAL],
    "network": [{table} for table in _DIGITAL],
    "classifier": [{"layer", "data"}, {"layer", "coding"}],
    "circuit": [{"layer"}, {"stimulus"}],
}
"""The first that claims a file gets it, so a special kind stands before a general one."""

MODULES = {name: f"memsnn.studies.experiments.{name}" for name in CLAIMS}

UNNAMED_IN_FINGERPRINTS = {"circuit", "cosimulation", "mnist", "network", "trajectories"}
"""Checkpoints and sweep journals of release 0.1.0 know these by their keys alone."""
