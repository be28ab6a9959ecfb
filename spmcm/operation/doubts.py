"""What a sound log says that someone should look at again."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.checks.findings import cell_problem
from spmcm.case.log import CHANGE_KINDS, StandingLog
from spmcm.case.moments import to_moment
from spmcm.case.rows import ROAD_STATES, LogEntry
from spmcm.case.text.landmarks import road_name
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.importing.reports.road_matching import WITHIN_M
from spmcm.operation.books import find_start
from spmcm.operation.consignments import Fact
from spmcm.operation.district import District, trace_districts
from spmcm.operation.wording import describe_entry

_CLOCKS_DIFFER = timedelta(minutes=5)
_SAME_TIME = timedelta(hours=1)
_OLD_HOURS = 24
# Two counts agree if the smaller is at least this share of the larger.
_AGREEING_SHARE = 0.9
_COUNT_KINDS = ("people", "need", "stock", "vehicles")

Doubt = tuple[LogEntry, Problem]


def doubts(case: Case, at: datetime) -> list[Problem]:
    """Warnings about the rows that stand, as seen at this time. `value` is the id of the row.

    The codes are "future time", "disagreement", "old report", "no road" and "several roads".
    """
    at, log = to_moment(at), StandingLog(case.log)
    facts = log.in_order()
    past = [fact for fact in facts if fact[0] <= at]
    found = [
        *find_unplaced(case, log, [entry for _time, _fact, entry in past]),
        *_check_reports(case, _last_district(case, log), past, at),
    ]
    for time, _fact, entry in facts[len(past) :]:
        if time - at > _CLOCKS_DIFFER:
            cause = _("Its time, {time}, is still to come, so it does not count yet.")
            said = cause.format(time=entry.time), _("If the time is wrong, correct it.")
            found.append(_doubt(case, entry, "future time", *said))
    rows = {entry.id: row for row, entry in enumerate(case.log, start=2)}
    return [replace(p, row=rows[entry.id], column="id", value=entry.id) for entry, p in found]


def find_unplaced(case: Case, log: StandingLog, entries: Iterable[LogEntry]) -> Iterator[Doubt]:
    """The reports by position that fit no one road, and so change none."""
    placed = [entry for entry in entries if entry.kind in ROAD_STATES and not entry.target]
    placed = [entry for entry in placed if log.facts.get(log.fact_of(entry.id)) is entry]
    district, remedy = _last_district(case, log), _("Give the road's id, or click it on the map.")
    for entry, match in zip(placed, district.match_positions(placed), strict=True):
        if match.arcs:
            continue
        if match.rivals:
            roads = join_with_commas(road_name(district.case, arc) for arc in match.rivals)
            cause = _("This position fits several roads equally, so it changes none: {roads}.")
            code, cause = "several roads", cause.format(roads=roads)
        else:
            cause = _("No road lies within {metres} m of this position, so it changes none.")
            code, cause = "no road", cause.format(metres=i18n.number(WITHIN_M))
        yield entry, replace(cell_problem(entry, "lon", cause, remedy, "warning"), code=code)


def _last_district(case: Case, log: StandingLog) -> District:
    changes = [entry for _time, _fact, entry in log.in_order(*CHANGE_KINDS)]
    return trace_districts(case, find_start(log)[2].target, changes)[0][-1]


def _doubt(case: Case, entry: LogEntry, code: str, cause: str, remedy: str) -> Doubt:
    said = f"{describe_entry(case, entry)} {cause}"
    return entry, Problem(said, remedy, "log", severity="warning", code=code)


def _check_reports(
    case: Case, district: District, facts: Sequence[Fact], at: datetime
) -> Iterator[Doubt]:
    """Doubts about the latest word on each road and each count. Earlier ones no longer matter."""
    by_subject: dict[tuple[str, str, str], list[tuple[datetime, LogEntry]]] = {}
    for time, _fact, entry in facts:
        if entry.kind in ROAD_STATES:
            arcs = (entry.target,) if entry.target else district.match_positions([entry])[0].arcs
            for arc in arcs:
                by_subject.setdefault(("road", arc, ""), []).append((time, entry))
        elif entry.kind in _COUNT_KINDS:
            subject = entry.kind, entry.target, entry.commodity
            by_subject.setdefault(subject, []).append((time, entry))
    found = {}
    for *earlier, (time, entry) in by_subject.values():
        # Each other source's own last word within the hour.
        others = {e.source: e for when, e in earlier if time - when <= _SAME_TIME}
        rivals = [e for e in others.values() if e.source != entry.source and _disagree(e, entry)]
        if rivals:
            cause = _("Within the hour before, {source} said otherwise: {report}").format(
                source=rivals[-1].source or rivals[-1].id, report=describe_entry(case, rivals[-1])
            )
            remedy = _("The later one counts. Ask which is right.")
            found[entry.id] = _doubt(case, entry, "disagreement", cause, remedy)
        elif cause := _staleness(entry, time, at):
            found.setdefault(
                entry.id, _doubt(case, entry, "old report", cause, _("Ask whether it still holds."))
            )
    yield from found.values()


def _disagree(one: LogEntry, other: LogEntry) -> bool:
    if one.kind in ROAD_STATES:
        return one.kind != other.kind
    low, high = sorted((one.amount or 0.0, other.amount or 0.0))
    return low < _AGREEING_SHARE * high


def _staleness(entry: LogEntry, time: datetime, at: datetime) -> str:
    """Why a report may no longer hold, or "". The books keep a count of stock up to date."""
    if entry.kind not in ("closed", "restricted", "people", "need"):
        return ""
    if entry.due:
        cause = _("It was to reopen at {time}, and there is no word that it has.")
        return cause.format(time=entry.due) if to_moment(entry.due) < at else ""
    hours = (at - time) / timedelta(hours=1)
    cause = _("This was reported {hours} hours ago.").format(hours=i18n.number(hours))
    return cause if hours > _OLD_HOURS else ""
