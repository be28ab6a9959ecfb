"""Continue a what-if as an operation: its locked shipments and field reports become a log."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from spmcm.case.case import Case
from spmcm.case.log import with_content_id
from spmcm.case.moments import moment_text, to_moment
from spmcm.case.rows import ROAD_STATES, FieldReport, LogEntry
from spmcm.case.scenario import Scenarios, latest_reports
from spmcm.case.schema import TABLES
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.model.plan import Shipment
from spmcm.operation.entries import start_entry
from spmcm.solver.situation import Situation

# A count has the last word at its own time, so what left after it needs a later one.
_TICK = timedelta(seconds=1)


def as_operation(situation: Situation, earthquake: str, struck: str, now: datetime) -> Case:
    """The situation's case with a log in place of its lock and the reports in force.

    A what-if knows only whether a count came before or after its lock. So the shipments leave and
    are due just after the last count that came before it, and no other count is earlier than they.
    A report keeps its time where that allows, and where it lies between `struck` and `now`.
    Raises CaseError unless `struck` is a time in the past.
    """
    case, began = situation.case, to_moment(struck, "")
    if began >= now:
        cause, remedy = _("This time has not come yet."), _("Write when the earthquake struck.")
        raise CaseError(Problem(cause, remedy, value=struck, code="future time"))
    start = start_entry(earthquake, struck)
    early, late = _split_at_lock(case, earthquake)
    opening = [report for report in early if _is_handed_out(case, report)]
    timed = [(r, _within(r, began, now - _TICK)) for r in early if r not in opening]
    left = max((time + _TICK for r, time in timed if r.kind == "stock"), default=began)
    timed += [(report, _within(report, left, now)) for report in late]
    entries = [
        *_sent_entries(situation.sent.get(earthquake, ()), moment_text(left, start.time)),
        *(_entry(case, earthquake, r, moment_text(time, start.time)) for r, time in timed),
    ]
    entries.sort(key=lambda entry: to_moment(entry.time))
    log = (start, *map(with_content_id, entries))
    return replace(case, reports=tuple(opening), late_reports=frozenset(), log=log)


def _split_at_lock(case: Case, earthquake: str) -> tuple[list[FieldReport], list[FieldReport]]:
    """The reports in force: those from before the lock, and those from after it.

    An early count stays even if a later one outranks it, as the shipments were taken from it.
    """
    key = TABLES["reports"].key
    before = [r for r in case.reports if (earthquake, key(r)) not in case.late_reports]
    in_force = latest_reports(case.reports)
    late = [r for r in in_force if (earthquake, key(r)) in case.late_reports]
    outranked = {report.subject for report in late if report.kind != "stock"}
    return [report for report in latest_reports(before) if report.subject not in outranked], late


def _is_handed_out(case: Case, report: FieldReport) -> bool:
    """Whether it counts stock that its site hands out at once, which must stay opening stock.

    As a row of the log it would be handed out on top of the opening stock that it replaces.
    """
    return (
        report.kind == "stock"
        and not case.commodity[report.commodity].days
        and any((r.node, r.commodity) == (report.target, report.commodity) for r in case.demand)
    )


def _within(report: FieldReport, earliest: datetime, latest: datetime) -> datetime:
    return max(earliest, min(to_moment(report.time), latest))


def _sent_entries(shipments: Iterable[Shipment], time: str) -> Iterator[LogEntry]:
    amounts: dict[tuple[str, str, str], float] = defaultdict(float)
    for one in shipments:
        if one.origin != one.destination:
            amounts[one.origin, one.destination, one.commodity] += one.amount
    blank = LogEntry(id="", time=time, kind="sent", due=time, note=_("Locked as sent in a what-if"))
    for (origin, to, commodity), amount in amounts.items():
        yield replace(blank, target=origin, to=to, commodity=commodity, amount=amount)


def _entry(case: Case, earthquake: str, report: FieldReport, time: str) -> LogEntry:
    is_moved = to_moment(time) != to_moment(report.time)
    note = _("The report's own time is {time}").format(time=report.time) if is_moved else ""
    entry = LogEntry(
        id="", time=time, source=report.source, kind=report.kind, target=report.target, note=note
    )
    if report.kind in ROAD_STATES:
        is_restricted = report.kind == "restricted"
        return replace(entry, capacity_pct=report.capacity_pct if is_restricted else None)
    if report.kind == "lost":
        running = {row.id: row.count for row in Scenarios(case, earthquake).current_fleet()}
        return replace(entry, kind="vehicles", amount=running[report.target])
    return replace(entry, commodity=report.commodity, amount=report.amount or 0.0)
