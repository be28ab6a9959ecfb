"""Speed-ups that change the whole process, so only the command makes them, as it starts."""

import atexit
import gc
import os
import sys
from importlib import import_module
from types import ModuleType

# Pyomo imports these whenever it finds SciPy. They take half a second, and no solve uses them.
_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")


def collect_garbage_less_often(solves_once: bool = False) -> None:
    """Collect garbage rarely: a city is a million lasting objects, and a collection visits all.

    A process that `solves_once` makes little garbage, and can wait longer still.
    """
    gc.set_threshold(2_000_000 if solves_once else 500_000, 20, 100)
    # Nor is there any point in a last sweep, as the process ends.
    atexit.register(gc.freeze)


def keep_blas_to_one_thread() -> None:
    """Give BLAS one thread, since its idle ones spin on the cores that the solver needs."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def import_pyomo_lightly() -> None:
    """Import Pyomo without the slow parts of SciPy, which can still be imported afterwards."""
    absent = [name for name in _UNUSED if name not in sys.modules]
    import_module("scipy")
    sys.modules.update({name: ModuleType(name) for name in absent})
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for name in absent:
            del sys.modules[name]
