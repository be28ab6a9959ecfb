"""`spmcm operations`: list, start, add to, export and close the operations on this server."""

import argparse
from dataclasses import replace
from pathlib import Path

from spmcm.case.moments import present_moment, to_moment
from spmcm.cli.common import Commands, add_case_argument, add_decimal_option, open_case, warn
from spmcm.cli.report_options import add_reading_options, reading_answers, with_option_hint
from spmcm.cli.saving import print_save_notes
from spmcm.errors import CaseError, Problem
from spmcm.files.save import save
from spmcm.importing.reports.log_entries import read_log
from spmcm.operation.entries import start_entry
from spmcm.work import operations
from spmcm.work.addresses import operation_url
from spmcm.work.database import Database
from spmcm.work.operation_access import OperationAccess
from spmcm.work.operations import SavedOperation

_USUAL_SERVER = "http://127.0.0.1:8501"


def add_commands(commands: Commands) -> None:
    """Add the command that lists the stored operations, and its steps."""
    about = "With no step, list the operations in the saved work, with their links."
    parser = commands.add_parser("operations", description=about)
    server_help = f"the dashboard's address, to print links with (default: {_USUAL_SERVER})"
    parser.add_argument("--url", default=_USUAL_SERVER, help=server_help)
    parser.set_defaults(run=_list)
    steps = parser.add_subparsers(title="steps", metavar="STEP")

    start = steps.add_parser("start", help="store a case as a new operation, and print its links")
    add_case_argument(start)
    start.add_argument("--earthquake", metavar="ID", help="which struck, if the case has no log")
    start.add_argument("--at", metavar="TIME", help='when it struck, such as "2026-02-06 04:17"')
    start.add_argument("--title", default="", help="default: the case's name")
    start.add_argument("--practice", action="store_true", help="invented, with its own clock")
    start.add_argument("--url", default=argparse.SUPPRESS, help=server_help)
    start.set_defaults(run=_start)

    record = steps.add_parser("record", help="add the new rows of a table or layer to the log")
    export = steps.add_parser("export", help="write the case with its whole log")
    close = steps.add_parser("close", help="end an operation; its coordinator can reopen it")
    for step, run in ((record, _record), (export, _export), (close, _close)):
        step.add_argument("id", metavar="ID", help="its number in the list")
        step.set_defaults(run=run)
    record.add_argument("file", metavar="FILE", help="a table or layer of what happened")
    add_decimal_option(record)
    add_reading_options(record)
    export.add_argument("out", metavar="OUT", help="a workbook (.xlsx), a zip or a folder")


def _list(options: argparse.Namespace) -> None:
    stored = operations.list_all(Database.at_home())
    for saved in stored:
        _print_operation(saved, options.url)
    if not stored:
        print("There is no operation yet. `spmcm operations start CASE` starts one.")


def _print_operation(saved: SavedOperation, server: str) -> None:
    marks = ["practice"] * bool(saved.clock) + ["closed" if saved.closed else "running"]
    print(f"{saved.id}  {saved.title} ({', '.join(marks)})")
    for link in OperationAccess(Database.at_home(), saved.token).links():
        print(f"   {link.role:<12}{operation_url(server, link)}")


def _start(options: argparse.Namespace) -> None:
    case = open_case(options)
    if any(entry.kind == "start" for entry in case.log):
        if options.earthquake or options.at:
            cause = "The case's log already says which earthquake struck, and when."
            remedy = "Leave out --earthquake and --at."
            raise CaseError(Problem(cause, remedy, options.case, code="started"))
    else:
        start = start_entry(*_earthquake_and_time(options, list(case.earthquake)))
        case = replace(case, log=(start, *case.log))
    # A practice goes on from where its log ends.
    latest = max(to_moment(time) for row in case.log for time in (row.time, row.recorded) if time)
    clock = latest if options.practice else None
    database = Database.at_home()
    token = operations.create(database, case, options.title, None, options.practice, clock)
    [saved] = (each for each in operations.list_all(database) if each.token == token)
    _print_operation(saved, options.url)


def _earthquake_and_time(options: argparse.Namespace, known: list[str]) -> tuple[str, str]:
    earthquake = options.earthquake or ("" if known[1:] else known[0])
    if earthquake not in known:
        cause = "The case has no such earthquake." if earthquake else "Which earthquake struck?"
        remedy = f"Give one of: {', '.join(known)}."
        raise CaseError(Problem(cause, remedy, "--earthquake", value=earthquake, code="no start"))
    if not options.at:
        remedy = 'Give a time, such as "2026-02-06 04:17".'
        raise CaseError(Problem("When did it strike?", remedy, "--at", code="no start"))
    if to_moment(options.at, "--at") > present_moment() and not options.practice:
        cause, remedy = "This time lies in the future.", "For a drill, add --practice."
        raise CaseError(Problem(cause, remedy, "--at", value=options.at, code="future time"))
    return earthquake, options.at


def _open(id: str) -> OperationAccess:
    database = Database.at_home()
    for saved in operations.list_all(database):
        if str(saved.id) == id:
            return OperationAccess(database, saved.token, on_server=True)
    cause, remedy = "No operation has this number.", "`spmcm operations` lists them."
    raise CaseError(Problem(cause, remedy, "ID", value=id, code="no operation"))


def _record(options: argparse.Namespace) -> None:
    access, file = _open(options.id), Path(options.file).expanduser()
    try:
        entries = read_log(
            access.case(),
            file,
            answers=reading_answers(options),
            warn=lambda problem: warn(with_option_hint(problem)),
        )
    except CaseError as error:
        raise CaseError(map(with_option_hint, error.problems)) from None
    new = access.record(entries)
    print(f"New entries in the log of {access.title}: {len(new)}")


def _export(options: argparse.Namespace) -> None:
    access = _open(options.id)
    case = access.case()
    print_save_notes(save(case, options.out))
    print(f"Wrote {options.out}. Entries in its log: {len(case.log)}")
    if access.is_practice:
        warn("This operation is a practice. To start from this file again, add --practice.")


def _close(options: argparse.Namespace) -> None:
    access = _open(options.id)
    access.close()
    print(f"Closed {access.title}. Nothing is deleted, and its coordinator can reopen it.")
