"""The kernel as machine code, made once for each set of array shapes and never for a value."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import jax
import numpy as np
from jax import export

from memsnn.circuits.solver.arrays import packed
from memsnn.circuits.solver.constants import Constants
from memsnn.circuits.solver.events import Page
from memsnn.circuits.solver.kernel import run_page, run_page_with_slopes
from memsnn.circuits.solver.sampling import SamplePlan
from memsnn.circuits.solver.state import Log, Position, Samples
from memsnn.code_hash import CodeHash, is_ours
from memsnn.compilation import remembered

# xla_cpu_copy_insertion_use_region_analysis would spare some copies, but gives wrong samples.
_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,
    # The first splits a sum into nested ones, which no longer fuse with their terms. The second
    # hides that the stages of a step have terms in common.
    "xla_disable_hlo_passes": "tree_reduction_rewriter,while-loop-invariant-code-motion",
    # A large sum would go to a library, and the loop around it could then not be compiled whole.
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_enable_fast_min_max": True,
}
_ALIGNMENT = 64
_ANY_LOG = packed(Log, *[0] * len(Log._fields))._replace(samples=packed(Samples, 0, 0))


class Kernel:
    """`run_page` for one layer. It takes and returns NumPy arrays."""

    def __init__(self, layer: Constants) -> None:
        self.layer = layer
        # Large arrays are handed over once. Small ones go faster with each call.
        self._leaves = [
            jax.device_put(leaf) if leaf.ndim > 1 else leaf for leaf in jax.tree.leaves(layer)
        ]
        self._solve: Callable[..., Any] | None = None

    def with_form(self, **changes: Any) -> "Kernel":
        """The kernel of the same layer, with these `changes` to its form."""
        form = replace(self.layer.form, **changes)
        return self if form == self.layer.form else Kernel(self.layer._replace(form=form))

    def __call__(self, page: Page, plan: SamplePlan, start: Position) -> tuple[Position, Log]:
        return self._called(run_page, (page, plan, start), (start, _ANY_LOG))

    def with_slopes(self, page: Page, plan: SamplePlan, start: Position, slopes: Any) -> Any:
        """What `run_page_with_slopes` gives for a `page`, `plan`, `start` and `slopes`."""
        constants, events, position = slopes
        arguments = page, plan, start, (jax.tree.leaves(constants), events, position)
        return self._called(run_page_with_slopes, arguments, ((start, _ANY_LOG), (position, 0, 0)))

    def _called(self, function: Callable[..., Any], arguments: tuple[Any, ...], like: Any) -> Any:
        leaves = [*self._leaves, *jax.tree.leaves(arguments)]
        if self._solve is None:
            structure = jax.tree.structure((self.layer, *arguments))
            shapes = tuple((leaf.shape, leaf.dtype) for leaf in leaves)
            model = type(self.layer.device.device)
            equations = CodeHash(model, with_ours=True).text
            self._solve = _compile(function, structure, shapes, model, equations)
            self._outputs: Any = jax.tree.structure(like)
        return self._outputs.unflatten(map(np.asarray, self._solve(*leaves)))


def aligned_zeros(size: int, kind: Any) -> np.ndarray:
    """An array of that `size` and `kind` which JAX can read without a copy."""
    room = np.zeros(size * np.dtype(kind).itemsize + _ALIGNMENT, np.uint8)
    return room[-room.ctypes.data % _ALIGNMENT :][: len(room) - _ALIGNMENT].view(kind)


@cache
def _compile(
    function: Callable[..., Any], structure: Any, shapes: Any, model: type, equations: str
) -> Callable[..., Any]:
    blanks = [jax.ShapeDtypeStruct(*each) for each in shapes]

    def solve_page(*leaves: Any) -> list[Any]:
        return jax.tree.leaves(function(*structure.unflatten(leaves)))

    def trace() -> bytes:
        return bytes(export.export(jax.jit(solve_page))(*blanks).serialize())

    # JAX's own cache spares the compiling but not the tracing. That is kept too, unless the model
    # is a user's, which may depend on anything.
    solve: Callable[..., Any] = solve_page
    if jax.config.values["jax_compilation_cache_dir"] and is_ours(model.__module__):
        key = f"{_code(function)}{equations}{structure}{shapes}"
        traced = remembered(key, trace, "circuits", "devices")
        solve = export.deserialize(bytearray(traced)).call
    # Ahead of time, since a jitted function would compile again when a callback calls it.
    return jax.jit(solve).lower(*blanks).compile(_OPTIONS)


def _code(function: Callable[..., Any]) -> str:
    """What decides how the kernel is traced, besides its arguments and our files."""
    solver = CodeHash(function, with_ours=True).text  # a script may have patched it
    return "".join([solver, *map(version, ("jax", "jaxlib", "diffrax")), jax.default_backend()])
