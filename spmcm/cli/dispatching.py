"""`spmcm dispatch`: print one stage of a plan as a timetable for whole vehicles."""

import argparse
import json
import sys

from spmcm.analysis.figures import accuracy_note
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.cli.common import (
    Commands,
    add_case_argument,
    add_solve_options,
    open_case,
    warn,
    warn_of_scenarios,
)
from spmcm.cli.progress import ProgressLines, cancel_on_interrupt
from spmcm.cli.tables import text_table
from spmcm.files.examples import caveat
from spmcm.i18n import number, percent
from spmcm.model.plan import Plan
from spmcm.model.settings import Controls, Preferences
from spmcm.timetable import figures
from spmcm.timetable import wording as words
from spmcm.timetable.api import plan_and_timetable
from spmcm.timetable.timetable import Timetable

_MOST_ROWS = 40


def add_commands(commands: Commands) -> None:
    """Add the command that prints one stage of a plan as a timetable."""
    about = "turn one stage of a plan into a timetable for whole vehicles"
    parser = commands.add_parser("dispatch", description=about)
    parser.set_defaults(run=_dispatch)
    add_case_argument(parser)
    parser.add_argument("--earthquake", metavar="ID", help="needed if the case has several")
    parser.add_argument(
        "--impact", metavar="ID", help="after these damage reports; else what is sent now"
    )
    add_start_option(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with every stop")
    add_solve_options(parser)


def add_start_option(parser: argparse.ArgumentParser) -> None:
    """Add --start, the time of day from which a timetable's clock times are counted."""
    meaning = "the time of day at which the stage starts (%(default)s)"
    parser.add_argument("--start", metavar="HH:MM", default=words.USUAL_START, help=meaning)


def _dispatch(options: argparse.Namespace) -> None:
    case, start = open_case(options), words.minute_of_day(options.start)
    preferences = Preferences(options.fairness, options.risk, options.tail)
    with cancel_on_interrupt() as cancel:
        controls = Controls(options.gap, options.time_limit, None, ProgressLines(), cancel)
        plan, timetable = plan_and_timetable(
            case, options.earthquake, options.impact, preferences, controls
        )
    text = (
        json.dumps(timetable.to_json())
        if options.json
        else _timetable_text(case, plan, timetable, start)
    )
    print(text, flush=True)
    warn_of_scenarios(case, [plan.earthquake])
    for warning in words.warnings(case, timetable):
        warn(warning)
    for note in filter(
        None, (*words.assumptions(case, timetable), accuracy_note(plan), caveat(case))
    ):
        print(note, file=sys.stderr)


def _timetable_text(case: Case, plan: Plan, timetable: Timetable, start: int) -> str:
    if not timetable.shipments:
        return "The plan sends nothing in this stage."
    planned, carried = figures.totals(timetable.shipments), figures.totals(timetable.carried)
    cargo = [
        [
            wording.commodity_label(name),
            wording.quantity(case, name, amount),
            wording.quantity(case, name, carried.get(name, 0.0)),
            words.coverage_text(figures.coverage(case, plan, timetable, name), name, start),
        ]
        for name, amount in planned.items()
    ]
    days = [
        [
            vehicle.id,
            place_name(case, vehicle.base),
            number(len(vehicle.trips)),
            number(vehicle.km),
            words.clock(start + vehicle.stops[-1].depart) if vehicle.stops else "stranded",
        ]
        for vehicle in timetable.vehicles
        if vehicle.stops or vehicle.stranded
    ]
    left = [
        [
            wording.commodity_label(row.commodity),
            wording.quantity(case, row.commodity, row.amount),
            place_name(case, row.origin),
            place_name(case, row.destination),
            words.cause_text(row.cause),
        ]
        for row in timetable.undelivered
    ]
    summary = f"{percent(figures.share_carried(case, timetable), 1)} of the plan is carried"
    if timetable.working:
        summary += (
            f" by {words.vehicles_text(timetable)}: {number(timetable.loadings)} loadings and "
            f"{number(timetable.km)} km, from {words.clock(start)} "
            f"to {words.clock(start + timetable.finish)}"
        )
    tables = [
        _truncated_table(["Commodity", "Planned", "Carried", ""], cargo, "<>><"),
        _truncated_table(["Vehicle", "Starts at", "Trips", "km", "Empty by"], days, "<<>><"),
        _truncated_table(["Undelivered", "Amount", "From", "To", "Cause"], left, "<><<<"),
    ]
    return "\n\n".join(filter(None, [summary + ".", *tables]))


def _truncated_table(header: list[str], rows: list[list[str]], alignments: str) -> str:
    more = f"\n… and {number(len(rows) - _MOST_ROWS)} more; --json has them all."
    table = text_table(header, rows[:_MOST_ROWS], alignments) if rows else ""
    return table + more if rows[_MOST_ROWS:] else table
