import json
import os
import subprocess
import sys
import zipfile

from hatchling.build import build_wheel

from spmcm.paths import ROOT

OPEN_THE_PLAN_PAGE = """
from streamlit.testing.v1 import AppTest
from spmcm.ui.server import SHELL
print(SHELL, AppTest.from_file(str(SHELL), default_timeout=120).run().metric[3].value)
"""


def test_a_wheel_holds_everything_and_runs_from_another_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    with zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))) as wheel:
        wheel.extractall(tmp_path / "site")
        names = set(wheel.namelist())
    needed = ["bundled/app.py", "bundled/.streamlit/config.toml", "ui/map/static/map.js"]
    needed += ["locale/tr/LC_MESSAGES/spmcm.po", "exports/templates/base.html.j2"]
    assert {f"spmcm/{name}" for name in needed} <= names

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    result = json.loads(run("-m", "spmcm", "solve", "avcilar", "--earthquake=ES1", "--json"))
    assert round(result["earthquakes"]["ES1"]["expected_cost"]) == 2_193_977
    shown = run("-c", OPEN_THE_PLAN_PAGE)
    assert shown.startswith(str(tmp_path / "site"))
    assert "2,193,977" in shown
