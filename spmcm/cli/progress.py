"""A long solve at the command line: progress on standard error, and Ctrl+C for the plan so far."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from spmcm.i18n import number, percent, proven_gap
from spmcm.model.settings import Progress

_SECONDS_BETWEEN_LINES = 2.0


class ProgressLines:
    """Prints a line for each earthquake's first plan, and then one every few seconds."""

    def __init__(self) -> None:
        self._printed: dict[str, float] = {}

    def __call__(self, progress: Progress) -> None:
        last = self._printed.get(progress.earthquake, -_SECONDS_BETWEEN_LINES)
        if progress.best is None or progress.seconds - last < _SECONDS_BETWEEN_LINES:
            return
        self._printed[progress.earthquake] = progress.seconds
        if progress.studied is None:
            state = (
                f"best plan {number(progress.best)}, gap {proven_gap(progress.gap or 0)}, "
                f"stopping at {percent(progress.target_gap, 2)}"
            )
        else:
            state = f"value of information {percent(progress.studied)} done"
        sys.stderr.write(f"{progress.earthquake}: {progress.seconds:.0f} s, {state}\n")


@contextmanager
def cancel_on_interrupt() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl+C sets. A second Ctrl+C ends the process."""
    cancel = threading.Event()

    def interrupted(_number: int, _frame: object) -> None:
        if cancel.is_set():
            os._exit(1)
        cancel.set()
        # Not print: the signal may have come in the middle of one.
        os.write(2, b"\nStopping with the best plan so far. Press Ctrl+C again to quit.\n")

    if threading.current_thread() is not threading.main_thread():
        yield cancel
        return
    before = signal.signal(signal.SIGINT, interrupted)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, before)
