"""A co-simulator for analog memristor spiking networks.

Names are loaded on first use, so that importing memsnn loads no compiler.
"""

import sys

import lazy_loader

from memsnn import sources  # noqa: F401  # notes the state of our files, before any is loaded
from memsnn.moved import MovedModules

__version__ = "0.1.0"

sys.meta_path.insert(0, MovedModules())

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
