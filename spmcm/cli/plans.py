"""`spmcm solve` and `study`: print plans, without or with the value of information."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

from spmcm import api
from spmcm.analysis.figures import trip_warnings
from spmcm.case.case import Case
from spmcm.cli.common import (
    Commands,
    add_case_argument,
    add_limit_options,
    add_solve_options,
    open_case,
    solve_options,
    warn,
    warn_of_scenarios,
)
from spmcm.cli.json_text import json_text
from spmcm.cli.progress import ProgressLines, cancel_on_interrupt
from spmcm.cli.tables import preferences_table, result_text
from spmcm.files.examples import caveat
from spmcm.model.plan import Result
from spmcm.model.settings import Preferences
from spmcm.solver.solve import is_small


def add_commands(commands: Commands) -> None:
    """Add the two commands that print plans, without and with the value of information."""
    solve = commands.add_parser("solve", description="plan for every earthquake, or one")
    study = commands.add_parser("study", description="the same, with the value of information")
    for parser, run in ((solve, _solve), (study, _study)):
        add_case_argument(parser)
        parser.set_defaults(run=run)
        parser.add_argument("--earthquake", metavar="ID", help="only this earthquake")
        parser.add_argument("--json", action="store_true", help="print JSON, with every route")
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_solve_options(solve)
    add_limit_options(study)


def _solve(options: argparse.Namespace) -> None:
    case, settings = open_case(options), solve_options(options)
    result = _run(api.solve, case, options, **settings)
    _print_result(case, result, options)
    preferences = Preferences(options.fairness, options.risk, options.tail)
    # A second long solve would overrun a time limit, or ignore the Ctrl+C that ended the first.
    finished = all(plan.status == "optimal" for plan in result.earthquakes.values())
    has_time = is_small(case) or (finished and not options.time_limit)
    if not preferences.plain and not options.json and has_time:
        plain = _run(api.solve, case, options, gap=options.gap)
        print("\n" + preferences_table(case, preferences, result, plain))


def _study(options: argparse.Namespace) -> None:
    case = open_case(options)
    result = _run(api.study, case, options, gap=options.gap, time_limit=options.time_limit)
    _print_result(case, result, options)
    for plan in result.earthquakes.values():
        if not plan.information:
            warn(f"{plan.earthquake}: stopped before the value of information was worked out.")


def _run(
    work: Callable[..., Result], case: Case, options: argparse.Namespace, **settings: Any
) -> Result:
    with cancel_on_interrupt() as cancel:
        settings |= {"scheduler": options.scheduler, "on_progress": ProgressLines()}
        return work(case, options.earthquake, cancel=cancel, **settings)


def _print_result(case: Case, result: Result, options: argparse.Namespace) -> None:
    print(json_text(result) if options.json else result_text(case, result), flush=True)
    warn_of_scenarios(case, result.earthquakes)
    for plan in result.earthquakes.values():
        for warning in trip_warnings(case, plan):
            warn(warning)
    if note := caveat(case):
        print(note, file=sys.stderr)
