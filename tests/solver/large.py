"""Ways to reach the methods for large cases quickly."""

import time
from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

from benchmarks.city import city
from spmcm.case.rows import Earthquake
from spmcm.model.settings import Progress
from spmcm.solver import choice, warm_start

METHODS = ["routes", "pdhg"]


@contextmanager
def as_large(method):
    """Every case goes to this method, and none has been solved before. None changes nothing."""
    warm_start.forget()
    with (
        patch.object(choice, "MAX_SMALL_COLUMNS", 0 if method else choice.MAX_SMALL_COLUMNS),
        patch.object(choice, "_capacity_seldom_binds", lambda instance: method == "routes"),
    ):
        yield
    warm_start.forget()


def town(earthquakes=("E",)):
    """Just large enough for the first-order method."""
    warm_start.forget()
    case = city(80, 10)
    return replace(
        case,
        earthquakes=tuple(
            Earthquake(name, 1 / len(earthquakes), 80.0 - 30 * index)
            for index, name in enumerate(earthquakes)
        ),
        probabilities=tuple(
            replace(cell, earthquake=name) for cell in case.probabilities for name in earthquakes
        ),
    )


def notify_then_wait(_shared, earthquake, controls):
    """A task, here so that workers can import it. Says whether it was cancelled."""
    controls.on_progress(Progress(earthquake, 0.0))
    give_up = time.monotonic() + 30
    while not controls.cancelled and time.monotonic() < give_up:
        time.sleep(0.02)
    return controls.cancelled
