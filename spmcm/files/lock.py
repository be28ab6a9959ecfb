"""Let one save at a time work in a folder. The system frees the lock if its holder is killed."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

_LONGEST_WAIT_SECONDS = 300
_PAUSE_SECONDS = 0.05


@contextmanager
def locking_folder(folder: Path) -> Iterator[None]:
    """Wait for any other save in the folder, and keep the next one waiting until the block ends.

    A folder that does not exist yet, or whose file system has no locks, is not locked.
    """
    deadline, handle = time.monotonic() + _LONGEST_WAIT_SECONDS, None
    while handle is None:
        try:
            handle = _take_lock(folder)
        except (BlockingIOError, FileExistsError):
            if time.monotonic() > deadline:
                cause = _("Another program is still saving here, so nothing was saved.")
                remedy = _("Try again when it has finished.")
                raise CaseError(Problem(cause, remedy, str(folder), code="busy")) from None
            time.sleep(_PAUSE_SECONDS)
        except OSError:
            break
    try:
        yield
    finally:
        if handle is not None:
            os.close(handle)


def _take_lock(folder: Path) -> int:
    """Lock the folder until the handle that is returned is closed."""
    if sys.platform == "win32":
        # Windows cannot lock a folder, but it deletes this file when its last handle closes.
        return os.open(folder / ".~spmcm-lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(handle)
        raise
    return handle
