"""Which rows of a log stand once its corrections are made, and what some of them add to a case."""

import hashlib
import json
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from typing import Any, TypeVar

from spmcm.case.case import Case
from spmcm.case.edits import Edit, edit_from_record
from spmcm.case.rows import LogEntry, Node
from spmcm.case.values import parse_time

T = TypeVar("T")

# The kinds of row that alter the case itself.
CHANGE_KINDS = ("camp", "changed")


class StandingLog:
    """A log with its corrections made, whatever the order of its rows.

    A row and all that correct it are one fact, which goes by the id of the first.

    Attributes:
        by_id: Every row.
        facts: The row that stands for each fact. A withdrawn fact has none.
        circular: The rows whose corrections lead back to no first row.
        rivals: Each row that lost to another correction of the same fact, with that one.
    """

    def __init__(self, log: Sequence[LogEntry]) -> None:
        self.by_id = {entry.id: entry for entry in log}
        self.circular: list[LogEntry] = []
        self.rivals: list[tuple[LogEntry, LogEntry]] = []
        self._first: dict[str, str] = {}
        corrections = [entry for entry in log if entry.corrects in self.by_id and entry.corrects]
        corrected = {entry.corrects for entry in corrections}
        latest: dict[str, LogEntry] = {}
        for entry in sorted(corrections, key=lambda one: time_order(one.id, one), reverse=True):
            if not (first := self._trace(entry)):
                self.circular.append(entry)
            elif entry.id not in corrected and latest.setdefault(first, entry) is not entry:
                self.rivals.append((entry, latest[first]))
        rows = {name: row for name, row in self.by_id.items() if name not in self._first} | latest
        self.facts = {name: row for name, row in rows.items() if row.kind != "withdrawn"}

    def fact_of(self, entry_id: str) -> str:
        """The id of the first row of those that tell the same fact as this one."""
        return self._first.get(entry_id, entry_id)

    def referred(self, entry: LogEntry) -> LogEntry | None:
        """The row that stands for the entry's `ref`, or else the withdrawn one that it names."""
        return self.facts.get(self.fact_of(entry.ref)) or self.by_id.get(entry.ref)

    def completed(self, entry: LogEntry) -> LogEntry:
        """A receipt or a departure, with the commodity and destination that its `ref` implies."""
        lacks_to = entry.kind == "sent" and not entry.to
        is_whole = entry.commodity and not lacks_to
        if is_whole or entry.kind not in ("sent", "received") or not entry.ref:
            return entry
        if not (other := self.referred(entry)):
            return entry
        to = other.to if lacks_to else entry.to
        return replace(entry, commodity=entry.commodity or other.commodity, to=to)

    def in_order(self, *kinds: str) -> list[tuple[datetime, str, LogEntry]]:
        """The time, fact and row of all that stands, or of these kinds, the earliest first."""
        keyed = sorted(
            (*time_order(fact, entry), entry)
            for fact, entry in self.facts.items()
            if not kinds or entry.kind in kinds
        )
        return [(time, fact, entry) for time, _length, fact, entry in keyed]

    def _trace(self, entry: LogEntry) -> str:
        """Note the first row behind a correction, and give its id. It is "" in a circle."""
        path: dict[str, None] = {}
        while entry.id not in self._first and entry.id not in path:
            if not entry.corrects or entry.corrects not in self.by_id:
                break
            path[entry.id] = None
            entry = self.by_id[entry.corrects]
        first = "" if entry.id in path else self.fact_of(entry.id)
        self._first |= dict.fromkeys(path, first)
        return first


def time_order(name: str, entry: LogEntry) -> tuple[datetime, int, str]:
    """A key that sorts rows by time. At one time the id decides, with e9 before e10."""
    return parse_time(entry.time) or datetime.min, len(name), name


def with_content_id(entry: LogEntry) -> LogEntry:
    """The row with an id that follows from what it says, so that a second copy is recognised."""
    figures = entry.amount, entry.capacity_pct, entry.lon, entry.lat
    said = (
        *(entry.time, entry.source, entry.kind, entry.target, entry.commodity, entry.to),
        *(entry.due, entry.ref, entry.corrects, entry.note, entry.detail),
        *(None if figure is None else float(figure) for figure in figures),
    )
    digest = hashlib.sha256(repr(said).encode(errors="replace")).hexdigest()
    return replace(entry, id=f"{entry.kind}-{digest[:10]}")


def fleet_of(vehicle: str) -> str:
    """The fleet, or the mode with none, in a vehicle's name such as "Campus-2"."""
    return vehicle.rpartition("-")[0]


def camp_node(entry: LogEntry) -> Node:
    """The node that a `camp` row adds."""
    return Node(entry.target, entry.lon or 0.0, entry.lat or 0.0, entry.note)


def camp_access_id(camp: str) -> str:
    """The id of the arc that ties a camp to the roads."""
    return f"{camp}-access"


@lru_cache(maxsize=256)
def edit_in(detail: str) -> Edit:
    """The edit that a `changed` row holds. Raises ValueError for any other text."""
    try:
        return edit_from_record(json.loads(detail))
    except (KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(detail) from error


@dataclass(eq=False)
class Groundwork:
    """A case without its log, and what has been worked out from it, kept while the log grows."""

    case: Case
    _known: dict[Hashable, Any] = field(default_factory=dict)

    def __hash__(self) -> int:
        return len(self.case.arcs)

    def __eq__(self, other: object) -> bool:
        # Tables that are the same objects compare at once, while a hash would read every row.
        return isinstance(other, Groundwork) and self.case == other.case

    def remember(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """What `work_out` gave when this key was first asked for."""
        if key not in self._known:
            self._known[key] = work_out()
        found: T = self._known[key]
        return found


def groundwork_of(case: Case) -> Groundwork:
    """The one groundwork of all the cases that differ from this one only in their log."""
    return _first_seen(Groundwork(replace(case, log=(), origin=None)))


@lru_cache(maxsize=8)
def _first_seen(groundwork: Groundwork) -> Groundwork:
    return groundwork
