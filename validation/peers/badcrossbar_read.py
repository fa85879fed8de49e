"""badcrossbar's output currents, and the seconds that they took: JOB.npz RESULT.npz"""

import logging
import sys
import time
import warnings
from importlib.metadata import version

import numpy as np

with warnings.catch_warnings(record=True):  # its plots need Cairo, and we make none
    import badcrossbar

logging.disable(logging.INFO)
job, times = np.load(sys.argv[1]), []
for _ in range(job["repeats"]):
    began = time.perf_counter()
    found = badcrossbar.compute(
        job["inputs"].T,
        1 / job["conductance"],
        r_i_word_line=float(job["r_row"]),
        r_i_bit_line=float(job["r_column"]),
        node_voltages=False,
        all_currents=False,
    )
    times.append(time.perf_counter() - began)
np.savez(
    sys.argv[2],
    currents=found.currents.output,
    seconds=np.median(times),
    version=version("badcrossbar"),
)
