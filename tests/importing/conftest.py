import shlex
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import spmcm
from spmcm.cli import main
from tests.layers import IMPORTS


@pytest.fixture
def watched():
    """The address of a server of our own, which no upload may cause to be asked."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/roads.geojson"
        server.shutdown()
    assert not asked


@pytest.fixture(scope="session")
def streets():
    """A case on the roads that the files in fixtures/imports lie on."""
    return spmcm.import_roads(IMPORTS / "grid.geojson")


@pytest.fixture
def imported(streets, tmp_path, monkeypatch, capsys):
    """Run `spmcm import STEP CASE …` on those roads. Gives the case, if any, and all it printed."""
    monkeypatch.chdir(IMPORTS)
    spmcm.save(streets, tmp_path / "case")

    def run(command):
        step, *rest = shlex.split(command)
        code = main(["import", step, str(tmp_path / "case"), *rest])
        assert code in (0, 2)
        return None if code else spmcm.load(tmp_path / "case"), "".join(capsys.readouterr())

    return run


@pytest.fixture
def written(tmp_path):
    """Write bytes or text to a file, and give its path."""

    def write(data):
        (tmp_path / "file").write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / "file"

    return write
