"""`spmcm simulate`: drive a plan on each impact's roads, and compare it with what it says."""

import argparse
import json
import sys
import time

from spmcm.analysis.figures import accuracy_note
from spmcm.analysis.needs_met import needs_met
from spmcm.analysis.simulation import Simulation, simulate
from spmcm.analysis.simulation_wording import explain_difference
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.cli.common import (
    Commands,
    add_case_argument,
    add_solve_options,
    open_case,
    warn_of_scenarios,
)
from spmcm.cli.progress import cancel_on_interrupt
from spmcm.cli.tables import text_table
from spmcm.files.examples import caveat
from spmcm.i18n import percent

_SECONDS_BETWEEN_LINES = 2.0


def add_commands(commands: Commands) -> None:
    """Add the command that tests a plan by driving it."""
    about = "drive a plan on each impact's roads, to see what it really delivers"
    parser = commands.add_parser("simulate", description=about)
    parser.set_defaults(run=_simulate)
    add_case_argument(parser)
    parser.add_argument("--earthquake", metavar="ID", help="needed if the case has several")
    parser.add_argument("--json", action="store_true", help="print JSON, with every impact")
    add_solve_options(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")


def _simulate(options: argparse.Namespace) -> None:
    case, last = open_case(options), time.monotonic()

    def show_progress(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{done} of {total} impacts are driven.", file=sys.stderr)

    names = "fairness", "risk", "tail", "gap", "time_limit", "scheduler"
    settings = {name: getattr(options, name) for name in names}
    with cancel_on_interrupt() as cancel:
        found = simulate(case, options.earthquake, on_step=show_progress, cancel=cancel, **settings)
    print(json.dumps(found.to_json()) if options.json else _simulation_text(case, found))
    warn_of_scenarios(case, [found.plan.earthquake])
    for note in filter(None, (accuracy_note(found.plan), caveat(case))):
        print(note, file=sys.stderr)


def _simulation_text(case: Case, found: Simulation) -> str:
    planned = {need.commodity: need for need in needs_met(case, found.plan)}
    rows = [
        [
            wording.commodity_label(need.commodity),
            *(
                wording.quantity(case, n.commodity, n.shortage)
                for n in (planned[need.commodity], need)
            ),
            *(percent(n.share_met, 1) for n in (planned[need.commodity], need)),
        ]
        for need in needs_met(case, found.as_driven)
    ]
    header = ["Commodity", "Short, planned", "Short, driven", "Met, planned", "Met, driven"]
    return "\n\n".join(
        filter(
            None, [text_table(header, rows, "<>>>>"), "\n".join(explain_difference(case, found))]
        )
    )
