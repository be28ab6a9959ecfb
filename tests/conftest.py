import pytest


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test touches the saved work of whoever runs it."""
    monkeypatch.setenv("SPMCM_HOME", str(tmp_path / "home"))
