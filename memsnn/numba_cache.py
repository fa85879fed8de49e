"""Numba's cache on disk, made to replace a damaged entry, on which Numba itself fails for good."""

from typing import Any

from numba.core.caching import FunctionCache


class _MendingCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file may raise anything
            self.flush()
            return None


def kept_on_disk(compiled: Any) -> Any:
    """Stands for `cache=True` on a Numba function that is not `compiled` yet.

    Numba notices edits to the function's own file alone, so it must use nothing from another.
    """
    compiled._cache = _MendingCache(compiled.__wrapped__)
    return compiled
