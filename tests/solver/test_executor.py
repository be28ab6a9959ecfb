import _thread
import threading

import pytest

from spmcm.model.settings import Controls
from spmcm.solver.executor import map_tasks


def test_ctrl_c_is_noticed_while_tasks_run():
    """As on Windows, `interrupt_main` marks the signal but wakes no thread that waits."""
    stopped, never = [], threading.Event()

    def task(_shared, item, controls):
        for turn in range(500):
            if (item, turn) == (0, 5):
                _thread.interrupt_main()
            if controls.cancelled:
                stopped.append(item)
                return
            never.wait(0.01)

    with pytest.raises(KeyboardInterrupt):
        list(map_tasks(task, None, [0, 1], Controls()))
    assert 0 in stopped
