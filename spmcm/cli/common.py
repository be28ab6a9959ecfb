"""The options, and the loading of CASE, that several commands share."""

import argparse
import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from spmcm.case.case import Case
from spmcm.cli.terminal import escape_to_one_line
from spmcm.files.load import load_with_warnings
from spmcm.model.settings import PLAIN

if TYPE_CHECKING:
    Commands = argparse._SubParsersAction[argparse.ArgumentParser]
else:
    Commands = argparse._SubParsersAction

_CASE_HELP = 'a folder, zip or workbook, or a built-in case: "avcilar" or "avcilar-marmara"'
# In seconds. A time limit must stay above 0, however long loading took.
_SHORTEST_TIME_LIMIT = 1e-3
_DECIMAL_MARKS = {"point": ".", "comma": ","}


def add_case_argument(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add CASE, with the option that says how to read its numbers."""
    optional = "?" if default else None
    parser.add_argument("case", metavar="CASE", nargs=optional, default=default, help=_CASE_HELP)
    add_decimal_option(parser)


def add_decimal_option(parser: argparse.ArgumentParser) -> None:
    """Add --decimal, which takes the mark itself or its name."""
    parser.add_argument(
        "--decimal",
        type=lambda text: _DECIMAL_MARKS.get(text, text),
        choices=list(_DECIMAL_MARKS.values()),
        metavar="{point,comma}",
        help="the decimal mark of tables that do not show what a number such as 13.500 means",
    )


def add_solve_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that shape a solve: the preferences, the gap and the time limit."""
    for flag, name, default, meaning in (
        ("--fairness", "F", PLAIN.fairness, "spread shortage over the sites; try 1"),
        ("--risk", "W", PLAIN.risk, "the weight, 0 to 1, of the worst impacts"),
        ("--tail", "T", PLAIN.tail, "the share of probability that counts as worst (%(default)s)"),
    ):
        parser.add_argument(flag, metavar=name, type=float, default=default, help=meaning)
    add_limit_options(parser)


def add_limit_options(parser: argparse.ArgumentParser) -> None:
    """Add --gap and --time-limit, which say when a large solve may stop."""
    for flag, name, meaning in (
        ("--gap", "G", "stop when proven this close to the best; 0.001 is 0.1%%"),
        ("--time-limit", "S", "stop after this many seconds with the best plan so far"),
    ):
        parser.add_argument(flag, metavar=name, type=float, help=meaning)


def solve_options(options: argparse.Namespace) -> dict[str, Any]:
    """What `add_solve_options` asked for, as the keyword arguments of `spmcm.solve`."""
    names = ("fairness", "risk", "tail", "gap", "time_limit")
    return {name: getattr(options, name) for name in names}


def warn(message: object) -> None:
    """Print a warning on standard error, so that JSON on standard output stays clean."""
    print(f"Warning: {message}", file=sys.stderr)


def warn_of_scenarios(case: Case, earthquakes: Iterable[str] | None = None) -> None:
    """Warn of impacts that are behind the case, and of earthquakes that count for nothing."""
    # The hazard models are slow to import, and most commands do without them.
    from spmcm.hazard.caveats import scenario_notes

    for note in scenario_notes(case, earthquakes):
        warn(escape_to_one_line(note))


def open_case(options: argparse.Namespace) -> Case:
    """Load CASE and print its warnings. The time that this takes comes off any --time-limit."""
    started = time.monotonic()
    case, warnings = load_with_warnings(options.case, decimal=options.decimal)
    if (getattr(options, "time_limit", None) or 0) > 0:
        options.time_limit = max(
            options.time_limit - (time.monotonic() - started), _SHORTEST_TIME_LIMIT
        )
    for warning in warnings:
        warn(warning)
    return case
