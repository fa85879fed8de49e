import jax
import numba
import numpy as np
import pytest

from memsnn.seeding import SPLIT_MIX_STEP, split_mix


def by_python(state):
    bits = (state + 0x9E3779B97F4A7C15) % 2**64
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> shift) * factor % 2**64
    return bits ^ bits >> 31


@pytest.mark.parametrize("compiled", [lambda plain: plain, jax.jit, numba.njit])
def test_split_mix_gives_the_same_bits_everywhere(compiled):
    states = np.uint64(1234567) + np.arange(5, dtype=np.uint64) * SPLIT_MIX_STEP
    with jax.enable_x64(True):
        assert compiled(split_mix)(states).tolist() == [by_python(s) for s in states.tolist()]
