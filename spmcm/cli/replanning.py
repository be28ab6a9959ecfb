"""`spmcm replan`: plan again after field reports."""

import argparse
import json
import math
import sys
import warnings
from pathlib import Path

from spmcm.analysis.replanning import replan
from spmcm.api import chosen_earthquakes
from spmcm.case.case import Case
from spmcm.case.rows import FieldReport
from spmcm.cli.common import (
    Commands,
    add_case_argument,
    add_solve_options,
    open_case,
    solve_options,
    warn,
)
from spmcm.cli.report_options import add_reading_options, reading_answers, with_option_hint
from spmcm.cli.tables import result_text
from spmcm.errors import CaseError, Problem
from spmcm.files.archive import read_file
from spmcm.files.disk import backup_message
from spmcm.files.save import save
from spmcm.importing.arguments import ImportProblemWarning
from spmcm.importing.reports.read import open_reports
from spmcm.model.plan import Result, Shipment, shipment_from_json
from spmcm.model.settings import Controls, Preferences
from spmcm.solver.situation import Situation


def add_commands(commands: Commands) -> None:
    """Add the command that takes reports from the field and tells how the plan changes."""
    parser = commands.add_parser("replan", description="plan again after reports from the field")
    add_case_argument(parser)
    parser.add_argument(
        "reports", metavar="REPORTS", help="a table or GIS layer of the reports since the plan"
    )
    parser.add_argument("--earthquake", metavar="ID", help="default: the first")
    parser.add_argument(
        "--impact", metavar="ID", default="", help="tell the changes in this impact"
    )
    parser.add_argument("--sent", action="store_true", help="the plan's first shipments have left")
    parser.add_argument(
        "--sent-from", metavar="JSON", help="those that have left, as `solve --json` printed them"
    )
    parser.add_argument("--timetable", action="store_true", help="also tell how that changes")
    parser.add_argument("-o", "--out", help="save the case as it stands, for the next round")
    parser.add_argument("--json", action="store_true", help="print JSON, with every route")
    add_reading_options(parser)
    add_solve_options(parser)
    parser.set_defaults(run=_replan)


def _read_reports(case: Case, options: argparse.Namespace) -> list[FieldReport]:
    """Read the new reports, and print how they were read and which roads they matched."""
    try:
        read = open_reports(case, Path(options.reports).expanduser(), reading_answers(options))
    except CaseError as error:
        raise CaseError(map(with_option_hint, error.problems)) from None
    for summary in read.summaries:
        print(summary, end="\n\n", file=sys.stderr if options.json else sys.stdout)
    for problem in read.problems:
        warn(with_option_hint(problem))
    return [change.after for change in read.edit.changes if isinstance(change.after, FieldReport)]


def _replan(options: argparse.Namespace) -> None:
    case = open_case(options)
    earthquake = chosen_earthquakes(case, options.earthquake)[0]
    # A mistake in the file is better told before a long solve than after it.
    reports = _read_reports(case, options)
    locks = (
        {earthquake: _read_sent_shipments(options.sent_from, earthquake)}
        if options.sent_from
        else {}
    )
    last = Situation(case, Preferences(options.fairness, options.risk, options.tail), locks)
    plan = last.solve(earthquake, Controls(options.gap, options.time_limit))
    sent = locks.get(earthquake, options.sent)
    with warnings.catch_warnings():
        # They were printed as the file was read.
        warnings.simplefilter("ignore", ImportProblemWarning)
        new = replan(
            case,
            plan,
            reports,
            sent=sent,
            impact=options.impact,
            timetable=options.timetable,
            **solve_options(options),
        )
    if options.json:
        print(json.dumps(new.to_json()))
    else:
        if sent is not False:
            print("What is listed under Send now has left, and was not planned again.\n")
        print(result_text(new.case, Result({earthquake: new.plan})))
        print("\nSince the last plan:", *(f"- {line}" for line in new.changes), sep="\n")
    if options.out:
        written = save(new.case, options.out, decimal=options.decimal)
        for note in (*written.notes, *([backup_message(written.backup)] if written.backup else ())):
            print(note, file=sys.stderr)


def _read_sent_shipments(file: str, earthquake: str) -> tuple[Shipment, ...]:
    """Read an earthquake's first-stage shipments from the output of `spmcm solve --json`."""
    data = read_file(Path(file).expanduser())
    try:
        records = json.loads(data)["earthquakes"][earthquake]["shipments"]
        sent = tuple(map(shipment_from_json, records))
        if all(
            0 <= shipment.amount < math.inf and math.isfinite(shipment.cost) for shipment in sent
        ):
            return sent
    except (ValueError, LookupError, TypeError):
        pass
    cause = f"This holds no plan for {earthquake}."
    raise CaseError(Problem(cause, "Give what `spmcm solve --json` printed.", file))
