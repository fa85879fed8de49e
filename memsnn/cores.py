"""How much of the machine this process may use."""

import os
from functools import cache


def usable_cores() -> int:
    """The cores that the process may run on, within any quota of its container."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    return _within_quota(allowed)


@cache
def _within_quota(allowed: int | None) -> int:
    """Loky reads the quota from files, so it is asked again only if the `allowed` cores change."""
    import loky

    return loky.cpu_count()
