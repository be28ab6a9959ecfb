"""The only way from a link to an operation. Every call checks the link's role afresh."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta

from spmcm.cache import LRUCache
from spmcm.case.case import Case
from spmcm.case.rows import ROAD_STATES, LogEntry
from spmcm.case.values import parse_time
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.operation.books import fold
from spmcm.operation.entries import describe_entry, require_sound
from spmcm.operation.state import State
from spmcm.operation.waybills import Waybill, waybill_from_detail
from spmcm.work import operations
from spmcm.work.database import Database
from spmcm.work.operations import OperationLink, Role, SavedOperation, StoredLog

_ORDER_KINDS = ("waybill", "ordered")
_RECEIPT_KINDS = ("sent", "received")
_FIELD_KINDS = (
    *ROAD_STATES,
    *_RECEIPT_KINDS,
    *("people", "need", "stock", "vehicles", "out", "back", "promised", "camp", "withdrawn"),
)
# The roles that may see the whole operation.
_VIEWERS: tuple[Role, ...] = ("coordinator", "field", "reader")

_states = LRUCache(8)


class OperationRefused(PermissionError):
    """The link is wrong, or may not do this. The message does not say which."""

    def __init__(self) -> None:
        super().__init__(
            _("This link does not allow that, or has been replaced. Ask the coordinator for yours.")
        )


class OperationAccess:
    """What the holder of one link can see and do.

    A call raises OperationRefused if the link may not make it, and CaseError for bad input.

    Args:
        database: Where the operation is stored.
        token: The link's secret.
        on_server: Whether a command is the caller, which the log then says in place of the role.
    """

    def __init__(self, database: Database, token: str, *, on_server: bool = False) -> None:
        self._database = database
        self._token = token
        self._on_server = on_server

    @property
    def role(self) -> Role:
        """Whose link this is."""
        return self._saved().link.role

    @property
    def title(self) -> str:
        """What the operation is called."""
        return self._saved().title

    @property
    def is_practice(self) -> bool:
        """Whether the operation is invented, and has a clock of its own."""
        return self._saved().clock is not None

    @property
    def is_closed(self) -> bool:
        """Whether the operation is over, so that nothing can be recorded."""
        return self._saved().closed is not None

    def now(self) -> datetime:
        """The operation's present, in local time. It stops when the operation is closed."""
        return self._saved().now()

    def version(self) -> int:
        """A number that rises with every change. Read it before the state, to miss no change."""
        return self._saved().version

    def case(self) -> Case:
        """The case as it was at the start, with its whole log."""
        return self._read(*_VIEWERS)[1].case

    def entry(self, id: str) -> LogEntry | None:
        """The row of the log that has this id, if there is one."""
        return self._read(*_VIEWERS)[1].entry.get(id)

    def state(self, at: datetime | None = None) -> State:
        """How things stood at a time.

        By default that is the present: the start of this minute, or the last recording if that is
        later. So the same object comes back until the minute ends or the log grows.
        """
        return _state(*self._read(*_VIEWERS), at)

    def own_waybill(self) -> tuple[State, Waybill, dict[str, LogEntry]]:
        """For a waybill's link: the state, that waybill, and its departures and receipts."""
        saved, log = self._read("waybill")
        entries = {
            entry.id: entry
            for entry in log.case.log
            if entry.kind in _RECEIPT_KINDS and _waybill_of(log, entry) == saved.link.waybill
        }
        return _state(saved, log, None), _waybill(log.entry[saved.link.waybill]), entries

    def record(self, entries: Sequence[LogEntry]) -> list[LogEntry]:
        """Add entries to the log, all or none, and return those that it did not have yet.

        They are on disk when this returns. Orders go through `issue` instead.
        """
        with self._writing("coordinator", "field", "waybill") as (db, saved):
            log = operations.read_log(self._database, db, saved)
            new = operations.unrecorded(log, entries)
            if not all(_may_record(saved.link, log, entry) for entry in new):
                raise OperationRefused
            if order := next((entry for entry in new if entry.kind in _ORDER_KINDS), None):
                cause = _("Orders cannot be recorded as reports.")
                remedy = _("Issue them in the dashboard, or record the cargo as sent.")
                raise CaseError(Problem(cause, remedy, "log", None, "id", order.id, code="order"))
            return self._append(db, saved, log, new)

    def issue(self, entries: Sequence[LogEntry], seen_version: int) -> list[LogEntry]:
        """As `record`, for orders that were worked out from the state at `seen_version`.

        Raises CaseError with the code "stale" if anything that bears on them has happened since.
        """
        with self._writing("coordinator") as (db, saved):
            log = operations.read_log(self._database, db, saved)
            if all(e.id in log.entry and operations.is_same(log.entry[e.id], e) for e in entries):
                return []
            if saved.clock_version > seen_version:
                raise _stale(_("The clock was moved"))
            concerned = _concerned_by(entries)
            for entry in operations.entries_since(db, saved, seen_version):
                if _bears_on(log, entry, concerned):
                    raise _stale(describe_entry(log.case, entry))
            return self._append(db, saved, log, operations.unrecorded(log, entries))

    def move_clock(self, delta: timedelta) -> None:
        """Move a practice operation's clock: forwards, or back as far as its last recording."""
        with self._writing("coordinator") as (db, saved):
            _require_open(saved)
            if saved.clock is None:
                cause = _("Only a practice operation's clock can be moved.")
                raise CaseError(Problem(cause, code="real clock"))
            log, clock = operations.read_log(self._database, db, saved), saved.clock + delta
            # Earlier than that, stock that has been issued would look free again.
            if delta < timedelta() and clock < (_last_recorded(log) or clock):
                cause = _("The clock cannot go back to before the last entry was recorded.")
                raise CaseError(Problem(cause, code="clock before log"))
            operations.update(db, replace(saved, clock=clock, clock_version=saved.version + 1))

    def close(self) -> None:
        """End the operation. Its links still show it, and record nothing."""
        with self._writing("coordinator") as (db, saved):
            operations.update(db, replace(saved, closed=saved.now()))

    def reopen(self) -> None:
        """Let a closed operation go on."""
        with self._writing("coordinator") as (db, saved):
            operations.update(db, replace(saved, closed=None))

    def links(self) -> tuple[OperationLink, ...]:
        """For the coordinator: their own link, the field's and the readers'."""
        with self._database.reading() as db:
            return tuple(operations.links(db, self._find(db, "coordinator")))

    def waybill_link(self, number: str) -> OperationLink:
        """For the coordinator: the link that can confirm this waybill and nothing else."""
        with self._database.reading() as db:
            link = operations.waybill_link(db, self._find(db, "coordinator"), number)
        if link is None:
            raise OperationRefused
        return link

    def renew_link(self, token: str) -> str:
        """Replace any link that the wrong people have seen, and return its new token."""
        with self._writing("coordinator") as (db, saved):
            renewed = operations.renew_link(db, saved, token)
        if renewed is None:
            raise OperationRefused
        if token == self._token:
            self._token = renewed
        return renewed

    def _find(self, db: sqlite3.Connection, *roles: Role) -> SavedOperation:
        """Read the operation. If `roles` are given, refuse a link that has none of them."""
        saved = operations.read(db, self._token)
        if saved is None or (roles and saved.link.role not in roles):
            raise OperationRefused
        return saved

    def _saved(self) -> SavedOperation:
        with self._database.reading() as db:
            return self._find(db)

    def _read(self, *roles: Role) -> tuple[SavedOperation, StoredLog]:
        with self._database.reading() as db:
            saved = self._find(db, *roles)
            return saved, operations.read_log(self._database, db, saved)

    @contextmanager
    def _writing(self, *roles: Role) -> Iterator[tuple[sqlite3.Connection, SavedOperation]]:
        # Reading first leaves only the newest rows to be read while other writers wait.
        self._read(*roles)
        with self._database.writing() as db:
            yield db, self._find(db, *roles)

    def _append(
        self, db: sqlite3.Connection, saved: SavedOperation, log: StoredLog, new: list[LogEntry]
    ) -> list[LogEntry]:
        if not new:
            return []
        _require_open(saved)
        require_sound(log.case, new)
        link = operations.SERVER if self._on_server else saved.link.role
        return operations.append(db, saved, log, new, link)


def _state(saved: SavedOperation, log: StoredLog, at: datetime | None) -> State:
    if at is None:
        at = now = saved.now()
        if not (saved.clock or saved.closed):
            at = min(now, max(now.replace(second=0), _last_recorded(log) or datetime.min))
    # The case is kept with its state, so that no other object can come to have its identity.
    key, moment = (id(log.case), at), at
    return _states.get_or_compute(key, lambda: (log.case, fold(log.case, moment)))[1]


def _last_recorded(log: StoredLog) -> datetime | None:
    return parse_time(log.case.log[-1].recorded)


def _require_open(saved: SavedOperation) -> None:
    if saved.closed:
        cause = _("This operation is closed, so nothing was recorded.")
        raise CaseError(Problem(cause, _("Its coordinator can reopen it."), code="closed"))


def _waybill(entry: LogEntry) -> Waybill:
    issued = parse_time(entry.time) or datetime.min
    return waybill_from_detail(entry.id, issued, entry.target, entry.detail)


def _waybill_of(log: StoredLog, entry: LogEntry) -> str:
    """The number of the waybill that an entry's `ref` leads to, or nothing."""
    # The longest way is from a receipt to its departure, to its line, to the waybill.
    for _step in range(3):
        if entry.ref not in log.entry:
            break
        entry = log.entry[entry.ref]
    return entry.id if entry.kind == "waybill" else ""


def _may_record(link: OperationLink, log: StoredLog, entry: LogEntry) -> bool:
    """Whether the link may add this entry, and may replace the one that it corrects."""
    corrected = log.entry.get(entry.corrects)
    if link.role == "field":
        is_own = not corrected or corrected.link in ("field", "waybill")
        return entry.kind in _FIELD_KINDS and is_own
    if link.role == "waybill":
        about = [corrected] if corrected else []
        if entry.kind != "withdrawn" or not corrected:
            about.append(entry)
        return all(
            row.kind in _RECEIPT_KINDS and _waybill_of(log, row) == link.waybill for row in about
        )
    return True


def _concerned_by(orders: Sequence[LogEntry]) -> set[str]:
    """The ids of the places, roads, vehicles, fleets and waybills that some orders count on."""
    ids = {name for entry in orders for name in (entry.target, entry.to, entry.ref)}
    for waybill in (_waybill(entry) for entry in orders if entry.kind == "waybill"):
        calls = waybill.loading, *waybill.deliveries
        ids |= {waybill.fleet, *(leg.arc for call in calls for leg in call.legs)}
    return ids - {""}


def _bears_on(log: StoredLog, entry: LogEntry, concerned: set[str]) -> bool:
    """Whether an entry may spoil orders that were worked out without it.

    News of other places and roads does not, or nothing could be issued on a busy day.
    """
    if entry.kind in (*_ORDER_KINDS, "start", "changed", "cancelled"):
        return True
    # A road that is reported by its position could be any.
    if entry.kind in ROAD_STATES and not entry.target:
        return True
    if {entry.target, entry.to, entry.ref, _waybill_of(log, entry)} & concerned:
        return True
    corrected = log.entry.get(entry.corrects)
    return corrected is not None and _bears_on(log, corrected, concerned)


def _stale(news: str) -> CaseError:
    cause = _("Nothing was issued, because of news since these orders were worked out: {news}.")
    remedy = _("Look at the new orders, and issue those.")
    return CaseError(Problem(cause.format(news=news.rstrip(".")), remedy, code="stale"))
