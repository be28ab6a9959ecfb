"""Makes spmcm's environment if need be, then runs it. Needs only the standard library.

run.py [ARGUMENTS]       spmcm ARGUMENTS: with none, the dashboard
run.py test [ARGUMENTS]  the tests
run.py lint              ruff, mypy, import-linter, and deno lint for the JavaScript
run.py coverage          the share of the source that the tests run, the browser's aside
"""

import hashlib
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
WINDOWS = os.name == "nt"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if WINDOWS else "bin/python"))
# The headless shell starts and draws quicker than the whole browser.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
# Those for which requirements.txt has wheels, in the order in which they are looked for.
VERSIONS = ((3, 14), (3, 13), (3, 12), (3, 11), (3, 15))
OLDEST_MACOS = 14
ELSEWHERE = "Or run spmcm on another computer with --host, and open it from this one's browser."
CAN_SERVE = "import run, sys; sys.exit(bool(run.obstacle(run.this_interpreter())))"
# An environment that fails this is of no use: its Python is gone, or nothing was ever installed.
HOLDS_PACKAGES = (
    "import importlib.metadata as m, sys; "
    "sys.exit(not {d.metadata['Name'] for d in m.distributions()} - {'pip', 'setuptools'})"
)


def succeeds(*command: str) -> bool:
    return subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode == 0


def answers_yes(*command: str) -> bool:
    """Whether a command succeeds, unheard. One that cannot be started does not."""
    try:
        return subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0
    except OSError:
        return False


class Interpreter(NamedTuple):
    """What decides which wheels a Python can install."""

    version: tuple[int, int]
    # As sysconfig names it, such as "win-amd64". A Mac's is "macos-" and its processor.
    system: str
    # The major version of macOS, or 0 if this is no Mac or it is not known.
    macos: int = 0


def this_interpreter() -> Interpreter:
    """Describe the Python that runs this file."""
    version = sys.version_info[:2]
    if platform.system() != "Darwin":
        return Interpreter(version, sysconfig.get_platform())
    # A Python that was built before macOS 11 calls every later one 10.16.
    release = platform.mac_ver()[0]
    macos = 0 if release in ("", "10.16") else int(release.split(".")[0])
    return Interpreter(version, f"macos-{platform.machine()}", macos)


def obstacle(python: Interpreter) -> str:
    """Why the pinned packages are known not to install there, with the remedy; else empty."""
    if python.system == "macos-x86_64":
        return (
            "This Python is for Intel Macs, for which pyvrp has no ready-made package. On Apple "
            f"silicon, install Python from python.org and run it without Rosetta. {ELSEWHERE}"
        )
    if 0 < python.macos < OLDEST_MACOS:
        return (
            f"pyproj has no ready-made package for macOS {python.macos}. "
            f"Update to macOS {OLDEST_MACOS} or newer. {ELSEWHERE}"
        )
    if python.system in ("win-arm64", "win32"):
        return (
            f"pyarrow, pyogrio and pyvrp have no ready-made packages for {python.system}. Install "
            'Python with the "Windows installer (64-bit)" from python.org, which Windows 11 on ARM '
            "runs too, and run this again."
        )
    if python.version not in VERSIONS:
        return (
            f"This is Python {dotted(python.version)}, and spmcm's packages are pinned for "
            f"{dotted(min(VERSIONS))} to {dotted(max(VERSIONS))}. Install one of those beside it, "
            "and run this again."
        )
    return ""


def dotted(version: tuple[int, int]) -> str:
    return ".".join(map(str, version))


def choose_python() -> list[str]:
    """The command for this Python or, if it cannot serve, for another that can. Exits if none."""
    if not (cause := obstacle(this_interpreter())):
        return [sys.executable]
    for version in map(dotted, VERSIONS):
        command = ["py", f"-{version}"] if WINDOWS else [f"python{version}"]
        if answers_yes(*command, "-B", "-c", CAN_SERVE):
            print(f"Using {' '.join(command)}, as this Python cannot serve.", file=sys.stderr)
            return command
    sys.exit(f"Nothing was installed. {cause}")


def explain_failure(said: str) -> str:
    """The cause and the remedy of a failed installation, from what pip said."""
    missing = re.search(r"No matching distribution found for (\S+)", said)
    # pip finds no distribution when it is offline either, but then it lists no versions.
    if not re.search(r"from versions: \d", said):
        if "CERTIFICATE_VERIFY_FAILED" in said:
            return "pip does not trust the network's certificate. Name the right one in PIP_CERT."
        if re.search(r"(?i)connect(ion)?\b|(Connection|Proxy)Error|timed out|resolve", said):
            return "pip could not reach its packages. Connect to the internet, and run this again."
    if missing:
        return (
            f"pip found no ready-made {missing[1]} for this Python on {sysconfig.get_platform()}. "
            f"Try another Python, or a system that README.md names. {ELSEWHERE}"
        )
    return "pip gives the cause above. Mend it, and run this again."


def run_pip(requirements: str) -> str:
    """Install the pins and spmcm itself. Returns why that failed, or else an empty string."""
    # Without a wheel pip would compile for minutes, and then fail for want of a compiler.
    options = ["--quiet", "--disable-pip-version-check", "--only-binary", ":all:"]
    command = [PYTHON, "-m", "pip", "install", *options, "-r", requirements, "-e", "."]
    pip = subprocess.run(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
    )
    print(pip.stdout, end="", file=sys.stderr)
    return explain_failure(pip.stdout) if pip.returncode else ""


def make_path_file_relative() -> None:
    """Have the environment find spmcm by a path that holds only dots and slashes.

    Before 3.12.4, Python on Windows reads a .pth file in the system's code page, and cannot start
    if a folder's name has a letter such as Ş. A relative path also lets the folder be moved.
    """
    for packages in ("Lib/site-packages", "lib/python*/site-packages"):
        for file in ENVIRONMENT.glob(f"{packages}/*spmcm.pth"):
            file.write_text(os.path.relpath(ROOT, file.parent) + "\n")


def make_environment(requirements: str) -> None:
    """Make the environment afresh. If that fails or is interrupted, nothing of it is kept."""
    python, is_made = choose_python(), False
    print("Installing what spmcm needs. This takes a few minutes, once.", file=sys.stderr)
    try:
        shutil.rmtree(ENVIRONMENT, ignore_errors=True)
        if not succeeds(*python, "-m", "venv", str(ENVIRONMENT)):
            sys.exit("Python could not make an environment. On Debian: apt install python3-venv")
        if failure := run_pip(requirements):
            sys.exit(f"The installation failed, and nothing of it was kept. {failure}")
        is_made = True
    finally:
        if not is_made:
            shutil.rmtree(ENVIRONMENT, ignore_errors=True)


def install(requirements: str) -> None:
    """Does nothing when the pins are already installed, so later starts need no internet.

    If an update fails, the environment stays, and is used if it was once complete.
    """
    files = (requirements, "requirements.txt", "pyproject.toml")
    wanted = hashlib.sha256(b"".join([bytes(ROOT), *((ROOT / f).read_bytes() for f in files)]))
    stamp = ENVIRONMENT / f"{requirements}.installed"
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text() == wanted.hexdigest():
        return
    make_path_file_relative()
    if answers_yes(PYTHON, "-I", "-c", HOLDS_PACKAGES):
        print("Updating what spmcm needs.", file=sys.stderr)
        if failure := run_pip(requirements):
            if not stamp.exists():
                sys.exit(f"The update failed. {failure}")
            print(f"The update failed, so the older packages are used. {failure}", file=sys.stderr)
            return
    else:
        make_environment(requirements)
    make_path_file_relative()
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
