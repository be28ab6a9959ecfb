import os
import sys

import pytest

from spmcm.cli.startup import keep_blas_to_one_thread

keep_blas_to_one_thread()
# No test, and no dashboard that a test starts, may ask OpenStreetMap's own servers.
os.environ.update(SPMCM_OVERPASS_URL="off", SPMCM_NOMINATIM_URL="off", SPMCM_TILES="off")


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test touches the saved work of whoever runs it."""
    monkeypatch.setenv("SPMCM_HOME", str(tmp_path / "home"))


@pytest.fixture
def wait(monkeypatch):
    """Stops the time of day for exercises. `wait(seconds)` moves it on."""
    moment = [1_900_000_000.0]
    monkeypatch.setattr("spmcm.exercise.timing.now", lambda: moment[0])
    return lambda seconds: moment.append(moment.pop() + seconds)


@pytest.fixture(autouse=True)
def own_main_module():
    """AppTest leaves its script as `__main__`, which every spawned process would then run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main
