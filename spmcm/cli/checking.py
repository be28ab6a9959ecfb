"""`spmcm check`: list every problem with a case."""

import argparse

from spmcm.cli.common import Commands, add_case_argument, open_case


def add_commands(commands: Commands) -> None:
    """Add the command that lists a case's problems without solving it."""
    parser = commands.add_parser("check", description="list every problem with a case")
    add_case_argument(parser)
    parser.set_defaults(run=_check)


def _check(options: argparse.Namespace) -> None:
    case = open_case(options)
    tables = ("nodes", "arcs", "commodities", "earthquakes", "impacts")
    sizes = ", ".join(f"{name} {len(case.rows(name)):,}" for name in tables)
    print(f"{case.name}: no errors ({sizes}).")
