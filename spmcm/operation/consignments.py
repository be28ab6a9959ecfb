"""Gather all that a log says of each consignment, to tell when it left and whether it came."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache

from spmcm.case.case import Case
from spmcm.case.checks.findings import cell_problem
from spmcm.case.log import StandingLog
from spmcm.case.moments import to_moment
from spmcm.case.rows import CONSIGNMENT_KINDS, LogEntry
from spmcm.errors import CaseError
from spmcm.i18n import _
from spmcm.operation.hindrances import Spells, find_hindrance
from spmcm.operation.state import Consignment, Status
from spmcm.operation.waybills import Call, Waybill, waybill_from_detail

# The time, the fact and the row, as `StandingLog.in_order` gives them.
Fact = tuple[datetime, str, LogEntry]


@dataclass(slots=True)
class Story:
    """What is known of one consignment. The books lower `amount` if less was there to take."""

    id: str
    kind: str
    origin: str
    to: str
    commodity: str
    amount: float
    leaves: datetime
    due: datetime | None
    waybill: str = ""
    # The id of the row that says that it left.
    departure: str = ""
    receipts: list[LogEntry] = field(default_factory=list)
    received: float = 0.0
    cancelled: datetime | None = None
    hit_by: str = ""
    has_left: bool = False

    def status(self, at: datetime) -> Status:
        """What has become of it by this time."""
        # A receipt with a detail only passes the cargo to the waybill that it names.
        if any(not (receipt.detail and self.cancelled) for receipt in self.receipts):
            return "arrived"
        if self.cancelled:
            return "cancelled"
        if self.due and self.due <= at and self.has_left and not self.hit_by:
            return "unconfirmed"
        if self.due and self.due < at and (self.hit_by or self.kind == "promised"):
            return "overdue"
        return "promised" if self.kind == "promised" else "left" if self.has_left else "ordered"

    def as_consignment(self, at: datetime) -> Consignment:
        """The same, frozen for the state."""
        return Consignment(
            *(self.id, self.kind, self.waybill, self.origin, self.to, self.commodity),
            *(self.amount, self.leaves, self.due, self.received if self.receipts else None),
            *(self.has_left, self.hit_by, self.status(at), self.departure),
            tuple([receipt.id for receipt in self.receipts]),
        )


def read_waybill(case: Case, time: datetime, number: str, entry: LogEntry) -> Waybill:
    """The waybill that a row of the case's log holds. Raises CaseError if it was altered."""
    try:
        return _parse_waybill(number, time, entry.target, entry.detail)
    except ValueError:
        remedy = _("Copy it again from the log that spmcm wrote.")
        problem = cell_problem(entry, "detail", _("This is not as spmcm wrote it."), remedy)
        row = case.log.index(entry) + 2
        raise CaseError(replace(problem, row=row, code="bad detail")) from None


@lru_cache(maxsize=20_000)
def _parse_waybill(number: str, issued: datetime, vehicle: str, detail: str) -> Waybill:
    def on_our_clock(call: Call) -> Call:
        set_out, arrive, depart = map(to_moment, (call.set_out, call.arrive, call.depart))
        return replace(call, set_out=set_out, arrive=arrive, depart=depart)

    waybill = waybill_from_detail(number, issued, vehicle, detail)
    if waybill.loading.depart.tzinfo is None:
        return waybill
    loading, *deliveries = map(on_our_clock, (waybill.loading, *waybill.deliveries))
    return replace(waybill, loading=loading, deliveries=tuple(deliveries))


class Stories:
    """The consignments of a log up to one time.

    Attributes:
        by_id: Each one's story, the earliest first.
        receipts: Every receipt with its time, and its story unless it came unannounced.
    """

    def __init__(
        self, log: StandingLog, facts: Iterable[Fact], waybills: Mapping[str, Waybill]
    ) -> None:
        self._log, self._waybills = log, waybills
        self.by_id: dict[str, Story] = {}
        self.receipts: list[tuple[datetime, LogEntry, Story | None]] = []
        # A row may bear an earlier time than the one that it refers to, as clocks differ.
        later: list[Fact] = []
        for time, fact, entry in facts:
            if entry.kind in ("received", "cancelled") or (entry.kind == "sent" and entry.ref):
                later.append((time, fact, log.completed(entry)))
            elif entry.kind in CONSIGNMENT_KINDS:
                self._begin(time, fact, entry)
        self._confirmed: dict[str, Story] = {}
        for time, fact, entry in later:
            if entry.kind == "sent":
                self._confirm(time, fact, entry)
        self._cancelled: dict[str, datetime] = {}
        for time, _fact, entry in later:
            if entry.kind == "received":
                self._receive(time, entry)
            elif entry.kind == "cancelled":
                story = self._referred(entry)
                self._cancelled.setdefault(story.id if story else log.fact_of(entry.ref), time)
        for story in self.by_id.values() if self._cancelled else ():
            times = self._cancelled.get(story.id), self._cancelled.get(story.waybill)
            story.cancelled = min(filter(None, times), default=None)

    def settle_lines(self, at: datetime, roads: Spells, vehicles: Spells) -> None:
        """Find which lines of the waybills are hit, and which are presumed to have left."""
        calls = {line: call for w in self._waybills.values() for line, call, _c in w.lines()}
        for story in self.by_id.values():
            if not story.waybill or story.receipts:
                continue
            waybill, stopped = self._waybills[story.waybill], story.cancelled or datetime.max
            if story.due and (call := calls.get(story.id)):
                left = story.leaves if story.departure else None
                if hit := find_hindrance(waybill, call, left, story.due, roads, vehicles):
                    stopped, story.hit_by = min(stopped, hit[0]), hit[1]
            story.has_left = story.has_left or (story.leaves <= at and story.leaves < stopped)

    def _begin(self, time: datetime, fact: str, entry: LogEntry) -> None:
        due, amount = to_moment(entry.due) if entry.due else None, entry.amount or 0.0
        story = Story(fact, entry.kind, entry.target, entry.to, entry.commodity, amount, time, due)
        if entry.kind == "sent":
            story.departure, story.has_left = entry.id, True
        elif entry.kind == "promised":
            story.origin, story.to = "", entry.target
        elif waybill := self._waybills.get(self._log.fact_of(entry.ref)):
            story.waybill, story.leaves = waybill.number, max(time, waybill.loading.depart)
            story.due = due and max(due, story.leaves)
        else:
            # Its waybill was withdrawn.
            return
        self.by_id[fact] = story

    def _referred(self, entry: LogEntry) -> Story | None:
        fact = self._log.fact_of(entry.ref)
        return self.by_id.get(fact) or self._confirmed.get(fact)

    def _confirm(self, time: datetime, fact: str, entry: LogEntry) -> None:
        """Take a `sent` row for its line's departure. A line leaves once, so the latest holds."""
        story = self._referred(entry)
        if not story or not story.waybill or story.commodity != entry.commodity:
            self._begin(time, fact, entry)
            return
        if entry.due:
            story.due = to_moment(entry.due)
        elif story.due and time > story.leaves:
            story.due += time - story.leaves
        story.origin, story.to, story.amount = entry.target, entry.to, entry.amount or 0.0
        story.leaves, story.departure, story.has_left = time, entry.id, True
        self._confirmed[fact] = story

    def _receive(self, time: datetime, entry: LogEntry) -> None:
        story = self._referred(entry) if entry.ref else None
        if story and story.commodity != entry.commodity:
            story = None
        self.receipts.append((time, entry, story))
        if story:
            story.receipts.append(entry)
            story.received += entry.amount or 0.0
            if story.waybill and not story.departure:
                story.leaves, story.has_left = min(story.leaves, time), True
