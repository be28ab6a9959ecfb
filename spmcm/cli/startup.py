"""Savings that only a process of our own may make, before it has any other thread."""

import atexit
import gc
import os
import sys
from importlib import import_module
from types import ModuleType

# Pyomo imports these whenever it finds SciPy. They take half a second, and no solve uses them.
_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")


def collect_garbage_less_often() -> None:
    """A city is a million small objects that all stay, and each sweep would visit them all."""
    gc.set_threshold(500_000, 20, 100)
    # Nor is there any point in a last sweep, as the process ends.
    atexit.register(gc.freeze)


def keep_blas_to_one_thread() -> None:
    """Its idle threads spin, on the cores that HiGHS and the impacts' groups need."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def import_pyomo_lightly() -> None:
    """Whoever wants those parts of SciPy later still gets them, in the ordinary way."""
    absent = [name for name in _UNUSED if name not in sys.modules]
    import_module("scipy")
    sys.modules.update({name: ModuleType(name) for name in absent})
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for name in absent:
            del sys.modules[name]
