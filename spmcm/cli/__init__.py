"""The `spmcm` command. Exit 0 on success, 2 on bad input, 1 on any other failure."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version

from spmcm.cli import startup
from spmcm.cli.terminal import escaping_controls
from spmcm.errors import CaseError, SolverError

# Each command's module and its line of help. Only the module of the command that is run is
# imported, as the libraries behind the others take a second.
_COMMANDS = {
    "dashboard": ("dashboard", "open the dashboard (the default)"),
    "solve": ("plans", "plan for every earthquake, or one"),
    "study": ("plans", "the same, with the value of information"),
    "replan": ("replanning", "plan again after reports from the field"),
    "status": ("status", "show how the operation in a case's log stands"),
    "retest": ("retesting", "score a plan on fresh impacts, to see whether it had enough"),
    "sweep": ("sweeping", "solve again for several values of one input"),
    "dispatch": ("dispatching", "turn one stage of a plan into a timetable for whole vehicles"),
    "simulate": ("simulating", "drive a plan on each impact's roads, to see what it delivers"),
    "prepare": ("preparing", "choose what to stock, where, and what to strengthen"),
    "check": ("checking", "list every problem with a case"),
    "import": ("importing", "build a case from GIS layers and tables"),
    "export": ("exporting", "write orders, a briefing, results or the case"),
    "operations": ("operations", "list, start, add to, export or close stored operations"),
    "restore": ("restoring", "go back to a backup of the saved work"),
}
_SOLVING = ("solve", "study", "sweep", "dispatch", "simulate", "prepare", "export")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default that of the process, and give its exit status."""
    _use_utf8_output()
    own_process = arguments is None
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    parser = argparse.ArgumentParser(
        prog="spmcm",
        description="Plan earthquake relief transport. With no command, opens the dashboard: "
        "spmcm [CASE] [--port N] [--host H] [--no-browser].",
    )
    parser.add_argument("--version", action="version", version=_version())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    if not arguments or arguments[0] not in (*_COMMANDS, "-h", "--help", "--version"):
        arguments.insert(0, "dashboard")
    if arguments[0] in _COMMANDS:
        if own_process:
            startup.collect_garbage_less_often(solves_once=arguments[0] == "solve")
            startup.keep_blas_to_one_thread()
        if own_process and arguments[0] in _SOLVING:
            startup.import_pyomo_lightly()
        import_module(f"spmcm.cli.{_COMMANDS[arguments[0]][0]}").add_commands(commands)
    else:
        for name, (_module, about) in _COMMANDS.items():
            commands.add_parser(name, help=about)
    options = parser.parse_args(arguments)
    with escaping_controls():
        return _run_command(options)


def _run_command(options: argparse.Namespace) -> int:
    """Run the parsed command, print any failure, and return the exit status."""
    try:
        options.run(options)
    except CaseError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader has gone, as with `| head`; Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (SolverError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 1
    return 0


def _version() -> str:
    try:
        return f"spmcm {version('spmcm')}"
    except PackageNotFoundError:
        return "spmcm (not installed)"


def _use_utf8_output() -> None:
    """Print in UTF-8, since a Windows pipe defaults to a code page without Turkish letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
