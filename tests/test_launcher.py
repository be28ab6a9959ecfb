"""run.py, with stand-ins for pip and for the systems that the tests do not run on."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from spmcm.paths import ROOT

AS_ON_WINDOWS = """
import runpy, sys
main = runpy.run_path(sys.argv[1])["main"]
main.__globals__.update(WINDOWS=True, PYTHON=sys.executable, install=lambda requirements: None)
sys.exit(main(["solve"]))
"""
# Stands in for spmcm. It needs longer than the quarter of a second that subprocess allows.
SLOW_TO_STOP = """
import time
try:
    print("solving", flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(0.8)
    print("the best plan so far")
    raise SystemExit(3)
"""


@pytest.mark.skipif(os.name == "nt", reason="Ctrl+C is sent as a signal to a process group")
def test_ctrl_c_lets_the_solve_hand_over_its_plan(tmp_path):
    (tmp_path / "spmcm.py").write_text(SLOW_TO_STOP)
    with subprocess.Popen(
        [sys.executable, "-c", AS_ON_WINDOWS, ROOT / "run.py"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as launcher:
        assert launcher.stdout.readline() == "solving\n"
        # As a console does: to the launcher and to its child.
        os.killpg(launcher.pid, signal.SIGINT)
        assert (launcher.stdout.read(), launcher.wait()) == ("the best plan so far\n", 3)


NO_DISTRIBUTION = "ERROR: No matching distribution found for numpy==2.4.6"
NO_WHEEL = f"(from versions: 2.5.4, 2.5.5)\n{NO_DISTRIBUTION}"
OFFLINE = f"Retrying after connection broken by 'NewConnectionError'\n{NO_DISTRIBUTION}"


@pytest.fixture
def launcher(tmp_path):
    """run.py in a folder of its own. Its environments are real, but have no pip."""
    folder = tmp_path / "ŞİŞLİ DAĞ"
    (folder / "spmcm").mkdir(parents=True)
    (folder / "spmcm" / "__init__.py").touch()
    for name in ("run.py", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    spec = importlib.util.spec_from_file_location("launcher", folder / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

    def succeeds(*command):
        if "venv" in command:
            venv.create(command[-1], symlinks=os.name != "nt")
        return True

    def run_pip(_requirements):
        packages = next(module.ENVIRONMENT.rglob("site-packages"))
        (packages / "spmcm-1.dist-info").mkdir(exist_ok=True)
        (packages / "spmcm-1.dist-info" / "METADATA").write_text("Name: spmcm")
        (packages / "_editable_impl_spmcm.pth").write_bytes(bytes(folder))
        return ""

    module.succeeds, module.run_pip = succeeds, run_pip
    return module


def test_each_python_gets_one_pin_of_each_package(launcher):
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for version in launcher.VERSIONS:
        python = {"python_version": launcher.dotted(version), "sys_platform": "win32"}
        chosen = [pin for pin in pins if not pin.marker or pin.marker.evaluate(python)]
        assert [pin.name for pin in chosen] == list(dict.fromkeys(pin.name for pin in pins))
        [numpy] = (pin for pin in chosen if pin.name == "numpy")
        assert ("2.4.6" in numpy.specifier) == (version < (3, 15))


@pytest.mark.parametrize(
    ("python", "named"),
    [
        (((3, 16), "linux-x86_64"), "3.11 to 3.15"),
        (((3, 10), "win-amd64"), "3.11 to 3.15"),
        (((3, 13), "win-arm64"), "64-bit"),
        (((3, 13), "macos-x86_64", 15), "pyvrp"),
        (((3, 13), "macos-arm64", 13), "macOS 14"),
    ],
)
def test_a_system_without_wheels_is_refused_before_anything_is_made(launcher, python, named):
    launcher.this_interpreter = lambda: launcher.Interpreter(*python)
    launcher.answers_yes = lambda *_command: False
    with pytest.raises(SystemExit, match=named):
        launcher.install("requirements.txt")
    assert not launcher.ENVIRONMENT.exists()


@pytest.mark.parametrize(
    ("release", "refused"), [("13.6", True), ("14.0", False), ("10.16", False)]
)
def test_a_mac_is_judged_by_its_release(launcher, monkeypatch, release, refused):
    for name, answer in (("system", "Darwin"), ("machine", "arm64"), ("mac_ver", [release])):
        monkeypatch.setattr(launcher.platform, name, lambda answer=answer: answer)
    assert bool(launcher.obstacle(launcher.this_interpreter())) == refused


@pytest.mark.skipif(os.name == "nt", reason="Windows finds other Pythons through py")
def test_another_python_is_taken_if_this_one_cannot_serve(launcher, tmp_path, monkeypatch):
    (tmp_path / "python3.12").symlink_to(Path(sys.executable).resolve())
    monkeypatch.setenv("PATH", str(tmp_path))
    launcher.this_interpreter = lambda: launcher.Interpreter((3, 16), "linux-x86_64")
    assert launcher.choose_python() == ["python3.12"]


def test_only_a_failed_connection_is_blamed_on_the_internet(launcher):
    assert "internet" in launcher.explain_failure(OFFLINE)
    assert "PIP_CERT" in launcher.explain_failure(f"CERTIFICATE_VERIFY_FAILED {OFFLINE}")
    for said in (NO_WHEEL, NO_DISTRIBUTION, f"{OFFLINE} {NO_WHEEL}"):
        assert "no ready-made numpy==2.4.6" in launcher.explain_failure(said)
    assert "internet" not in launcher.explain_failure("No space left on device")


def test_a_failed_or_interrupted_installation_leaves_nothing(launcher):
    def interrupted(_requirements):
        raise KeyboardInterrupt

    # As an earlier release left it after a failure.
    launcher.succeeds("venv", launcher.ENVIRONMENT)
    for launcher.run_pip in (lambda _requirements: "No wheel.", interrupted):
        with pytest.raises((SystemExit, KeyboardInterrupt)):
            launcher.install("requirements.txt")
        assert not launcher.ENVIRONMENT.exists()


def test_a_failed_update_leaves_a_working_environment_and_is_tried_again(launcher, capsys):
    launcher.install("requirements.txt")
    before = sorted(launcher.ENVIRONMENT.rglob("*"))
    (launcher.ROOT / "requirements.txt").write_text("numpy==9")
    launcher.run_pip = lambda _requirements: "Offline."
    for _start in range(2):
        launcher.install("requirements.txt")
        assert "older packages are used. Offline." in capsys.readouterr().err
    assert sorted(launcher.ENVIRONMENT.rglob("*")) == before


def test_the_path_file_reads_the_same_in_the_turkish_code_page(launcher):
    launcher.install("requirements.txt")
    file = next(launcher.ENVIRONMENT.rglob("*.pth"))
    assert file.read_bytes().decode("cp1254") == file.read_bytes().decode("utf-8")
    assert launcher.answers_yes(launcher.PYTHON, "-I", "-c", "import spmcm")
