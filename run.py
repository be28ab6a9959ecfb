"""Makes spmcm's environment if need be, then runs it. Needs only the standard library.

run.py [ARGUMENTS]       spmcm ARGUMENTS: with none, the dashboard
run.py test [ARGUMENTS]  the tests
run.py lint              ruff, mypy, import-linter, and deno lint for the JavaScript
run.py coverage          the share of the source that the tests run, the browser's aside
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
WINDOWS = os.name == "nt"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if WINDOWS else "bin/python"))
# The headless shell starts and draws quicker than the whole browser.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")


def succeeds(*command: str) -> bool:
    return subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode == 0


def install(requirements: str) -> None:
    """Does nothing when the pins are already installed, so later starts need no internet."""
    files = (requirements, "requirements.txt", "pyproject.toml")
    wanted = hashlib.sha256(b"".join([bytes(ROOT), *((ROOT / f).read_bytes() for f in files)]))
    stamp = ENVIRONMENT / f"{requirements}.installed"
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text() == wanted.hexdigest():
        return
    print("Installing what spmcm needs. This takes a few minutes, once.", file=sys.stderr)
    if not Path(PYTHON).exists() and not succeeds(sys.executable, "-m", "venv", str(ENVIRONMENT)):
        shutil.rmtree(ENVIRONMENT, ignore_errors=True)
        sys.exit("Python could not make an environment. On Debian: apt install python3-venv")
    if not succeeds(PYTHON, "-m", "pip", "install", "--quiet", "-r", requirements, "-e", "."):
        sys.exit("The installation failed. It needs the internet once; then run this again.")
    # pip compiles every package but an editable one, and Python may be set not to keep bytecode.
    succeeds(PYTHON, "-m", "compileall", "-q", "spmcm")
    stamp.write_text(wanted.hexdigest())


def get_chromium() -> None:
    if os.environ.get("SPMCM_CHROMIUM") or any(map(shutil.which, BROWSERS)):
        return
    # The system's package brings its own libraries, which Playwright's download does not.
    may_use_apt = shutil.which("apt-get") and os.geteuid() == 0
    if may_use_apt and succeeds("apt-get", "update", "-qq"):
        succeeds("apt-get", "install", "-y", "-qq", BROWSERS[0])
    if not shutil.which(BROWSERS[0]) and not succeeds(
        PYTHON, "-m", "playwright", "install", "chromium"
    ):
        sys.exit("The tests need Chromium. Install it, or name it in SPMCM_CHROMIUM.")


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["test"]:
        install("requirements-dev.txt")
        get_chromium()
        workers = ["-n", "2", "--dist", "worksteal"] if len(arguments) == 1 else []
        return subprocess.call([PYTHON, "-m", "pytest", *workers, *arguments[1:]], cwd=ROOT)
    if arguments == ["coverage"]:
        return main(["test", "-n", "2", "-m", "not browser", "--cov"])
    if arguments == ["lint"]:
        install("requirements-dev.txt")
        checks = (("ruff", "check", "."), ("ruff", "format", "--check", "."), ("mypy",))
        commands = [[PYTHON, "-m", *check] for check in checks]
        commands.append([str(Path(PYTHON).with_name("lint-imports")), "--no-cache"])
        commands.append([str(Path(PYTHON).with_name("deno")), "lint", "--quiet"])
        os.environ["DENO_NO_UPDATE_CHECK"] = "1"
        return max(subprocess.call(command, cwd=ROOT) for command in commands)
    install("requirements.txt")
    command = [PYTHON, "-m", "spmcm", *arguments]
    if not WINDOWS:
        os.execv(PYTHON, command)  # so that signals reach spmcm itself
    # Windows has no exec, and sends Ctrl+C to both processes. Interrupted, `call` would kill spmcm
    # while it finishes the best plan so far. Unlike SIG_IGN, a handler is not inherited.
    signal.signal(signal.SIGINT, lambda _number, _frame: None)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(1)
