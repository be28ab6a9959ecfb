"""Make, check and describe the rows of a log."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from spmcm.case.case import Case
from spmcm.case.checks import check_new_entries
from spmcm.case.log import StandingLog, with_content_id
from spmcm.case.moments import moment_text, to_moment
from spmcm.case.rows import LogEntry
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.operation.consignments import read_waybill
from spmcm.operation.doubts import doubts, find_unplaced
from spmcm.operation.state import Consignment, State
from spmcm.operation.wording import describe_entry

__all__ = [
    "departure_entries",
    "describe_entry",
    "doubts",
    "receipt_entries",
    "require_sound",
    "start_entry",
    "with_content_id",
]


def require_sound(case: Case, new_entries: Sequence[LogEntry]) -> None:
    """Raise CaseError unless these rows can be added to the case's log, which is taken as sound.

    Each problem names its column, and its row as the log would then number it. A row whose id the
    log has already is refused.
    """
    after = replace(case, log=(*case.log, *new_entries))
    numbers = {id(entry): row for row, entry in enumerate(new_entries, start=len(case.log) + 2)}
    if errors := check_new_entries(case, new_entries, lambda entry: numbers.get(id(entry))):
        raise CaseError(errors)
    for entry in new_entries:
        if entry.kind == "waybill":
            read_waybill(after, to_moment(entry.time), entry.id, entry)
    if any(entry.lon is not None and not entry.target for entry in new_entries):
        errors = [
            replace(problem, row=numbers[id(entry)], severity="error")
            for entry, problem in find_unplaced(after, StandingLog(after.log), new_entries)
        ]
        if errors:
            raise CaseError(errors)


def start_entry(earthquake: str, time: datetime | str) -> LogEntry:
    """The first row of a log: this earthquake struck at this time. A zone that it names is kept."""
    text = time if isinstance(time, str) else time.isoformat()
    text = moment_text(to_moment(time), like=text)
    return LogEntry(id="start", time=text, kind="start", target=earthquake)


def departure_entries(
    state: State, number: str, time: datetime | str, source: str
) -> list[LogEntry]:
    """The `sent` rows that say that a waybill left as written.

    A line that is cancelled, or whose departure is on record, gets none.
    """
    written = _written_amounts(state, number)
    blank = LogEntry(id="", time=state.time_text(to_moment(time)), source=source, kind="sent")
    return [
        _named(
            state, replace(_about(blank, line, written[line.id]), target=line.origin, to=line.to)
        )
        for line in state.lines_of(number)
        if not line.departure and line.status != "cancelled"
    ]


def receipt_entries(
    state: State,
    number: str,
    amounts: Mapping[str, float] | None,
    time: datetime | str,
    source: str,
) -> list[LogEntry]:
    """The rows that say what arrived of a waybill.

    A line that has a receipt gets no second one: the same amount adds nothing, and another amount
    corrects it.

    Args:
        amounts: All that arrived of each line, by the line's id. A line that is left out gets no
            row. None means that every line that awaits a receipt arrived whole.
    """
    written, lines = _written_amounts(state, number), {x.id: x for x in state.lines_of(number)}
    if amounts is None:
        amounts = {
            name: line.amount if line.departure else written[name]
            for name, line in lines.items()
            if line.status not in ("arrived", "cancelled")
        }
    for name in sorted(amounts.keys() - lines.keys()):
        cause = _("Waybill {number} has no such line.").format(number=number)
        raise CaseError(Problem(cause, table="log", column="ref", value=name, code="unknown:log"))
    blank = LogEntry(id="", time=state.time_text(to_moment(time)), source=source, kind="received")
    return [
        _named(state, entry)
        for name, line in lines.items()
        if name in amounts and amounts[name] != line.received
        for entry in _receipt_rows(blank, line, amounts[name])
    ]


def _receipt_rows(blank: LogEntry, line: Consignment, amount: float) -> Iterator[LogEntry]:
    first, *others = line.receipts or ("",)
    yield replace(_about(blank, line, amount), target=line.to, corrects=first)
    for other in others:
        yield replace(blank, kind="withdrawn", corrects=other)


def _about(blank: LogEntry, line: Consignment, amount: float) -> LogEntry:
    return replace(blank, commodity=line.commodity, amount=float(amount), ref=line.id)


def _named(state: State, entry: LogEntry) -> LogEntry:
    """The row with its id, which differs from that of the same row if that was withdrawn."""
    entry = with_content_id(entry)
    while entry.id in state.corrected:
        entry = replace(entry, id=entry.id + "x")
    return entry


def _written_amounts(state: State, number: str) -> dict[str, float]:
    """The amount of each line as the paper has it. Raises CaseError for an unknown waybill."""
    if number not in state.waybills:
        cause = _("No waybill with this number has been issued.")
        raise CaseError(Problem(cause, table="log", value=number, code="unknown:waybill"))
    paper = {
        line: call.cargo[commodity] for line, call, commodity in state.waybills[number].lines()
    }
    return {line.id: paper.get(line.id, line.amount) for line in state.lines_of(number)}
