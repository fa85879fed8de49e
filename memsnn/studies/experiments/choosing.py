"""Which kind of experiment a file is, when it does not say."""

from collections.abc import Set

from memsnn.errors import InputError
from memsnn.studies.experiments.built_in import CLAIMS, Claims
from memsnn.studies.experiments.experiment import Experiment
from memsnn.studies.run_format import KIND_KEY


def kind_claiming(keys: Set[str]) -> type[Experiment[object]]:
    """The kind for a file with these top-level `keys`.

    A file that one of ours can read stays ours, whatever else is imported or installed.
    """
    ours = next((name for name, claims in CLAIMS.items() if _claimed(claims, keys)), None)
    if ours and keys <= {*Experiment.named(ours).file_keys()}:
        return Experiment.named(ours)
    others: list[type[Experiment[object]]]
    others = [Experiment.named(name) for name in Experiment.names() if name not in CLAIMS]
    others += [kind for kind in Experiment[object].defined().values() if ":" in kind.kind_name]
    claimed = {kind: _claimed(kind.claims, keys) for kind in others}
    chosen = [
        kind
        for kind, tables in claimed.items()
        if tables and not any(tables < more for more in claimed.values())
    ]
    if len(chosen) > 1:
        names = " and ".join(kind.kind_name for kind in chosen)
        raise InputError(f"is required, since {names} each claim these tables", KIND_KEY)
    # Where none fits, ours is the one to say what is wrong with the file.
    return chosen[0] if chosen else Experiment.named(ours or "circuit")


def _claimed(claims: Claims, keys: Set[str]) -> set[str]:
    return {table for tables in claims if tables <= keys for table in tables}
