"""`spmcm solve`, `study` and `check`."""

import argparse
import json
import sys

from spmcm import api
from spmcm.analysis.figures import trip_warnings
from spmcm.case.case import Case
from spmcm.cli.common import (
    Commands,
    add_case_argument,
    add_solve_options,
    open_case,
    solve_options,
    warn,
)
from spmcm.cli.tables import result_text
from spmcm.files.avcilar import caveat
from spmcm.model.plan import Result


def add_commands(commands: Commands) -> None:
    solve = commands.add_parser("solve", help="plan for every earthquake, or one")
    study = commands.add_parser("study", help="the same, with the value of information")
    check = commands.add_parser("check", help="list every problem with a case")
    for parser, run in ((solve, _solve), (study, _study), (check, _check)):
        add_case_argument(parser)
        parser.set_defaults(run=run)
    for parser in (solve, study):
        parser.add_argument("--earthquake", metavar="ID", help="only this earthquake")
        parser.add_argument("--json", action="store_true", help="print JSON, with every route")
    add_solve_options(solve)


def _solve(options: argparse.Namespace) -> None:
    case = open_case(options)
    result = api.solve(case, options.earthquake, **solve_options(options))
    _report(case, result, options)


def _study(options: argparse.Namespace) -> None:
    case = open_case(options)
    _report(case, api.study(case, options.earthquake), options)


def _check(options: argparse.Namespace) -> None:
    case = open_case(options)
    print(
        f"{case.name}: no errors. {len(case.nodes):,} nodes, {len(case.arcs):,} arcs, "
        f"{len(case.commodities):,} commodities, {len(case.earthquakes):,} earthquakes, "
        f"{len(case.impacts):,} impacts."
    )


def _report(case: Case, result: Result, options: argparse.Namespace) -> None:
    print(json.dumps(result.to_json()) if options.json else result_text(case, result))
    for plan in result.earthquakes.values():
        for warning in trip_warnings(case, plan):
            warn(warning)
    if note := caveat(case):
        print(note, file=sys.stderr)
