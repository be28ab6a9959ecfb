"""How an operation stands at one time. `books.fold` works it out from the log."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from spmcm.case.case import Case
from spmcm.case.moments import moment_text
from spmcm.case.rows import LogEntry
from spmcm.case.scenario import StockPoint
from spmcm.operation.waybills import Waybill

STATUS_FORMAT = 1

Status = Literal["ordered", "left", "arrived", "unconfirmed", "overdue", "cancelled", "promised"]

# An ordered line with one of these has yet to arrive, by word or by presumption.
OPEN_STATUSES: tuple[Status, ...] = ("overdue", "left", "ordered")
# A waybill has the first of these that any of its lines has.
_MOST_PRESSING: tuple[Status, ...] = (*OPEN_STATUSES, "unconfirmed", "arrived")


@dataclass(frozen=True, slots=True)
class Consignment:
    """One amount of one commodity that was sent, promised or ordered, and what became of it.

    Attributes:
        id: That of its row in the log. If the row was corrected, that of the first one.
        kind: "sent", "promised" or "ordered". A `sent` row that confirms a line is part of it.
        waybill: The number of an ordered line's waybill, or "".
        origin: The node that it leaves. Empty for a promise.
        amount: What left, or else what was ordered or promised. A line that is only presumed to
            have left took no more than its origin held.
        leaves: When it left, or is to leave. For a promise, when that was made.
        due: When it is expected. None if nobody said, and then it is never presumed to arrive.
        received: The sum of its receipts, or None if it has none.
        has_left: Whether it has been taken from its origin's stock, by word or by presumption.
        hit_by: The id in the log of the closure or breakdown that stopped it, or "".
        departure: The id of the `sent` row that says that it left, or "" if none does.
        receipts: The ids of the `received` rows that stand for it.
    """

    id: str
    kind: str
    waybill: str
    origin: str
    to: str
    commodity: str
    amount: float
    leaves: datetime
    due: datetime | None
    received: float | None
    has_left: bool
    hit_by: str
    status: Status
    departure: str = ""
    receipts: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class People:
    """How many are at a site. `low` and `high` hold eight outcomes in ten, or else the count."""

    mean: float
    low: float
    high: float
    reported: bool


@dataclass(frozen=True, slots=True)
class Totals:
    """One commodity's books: opening + inbound + recounted = in_stock + on_the_way + used + lost.

    `missed` is the use that sites had to go without, and is no part of that sum.
    """

    opening: float = 0.0
    inbound: float = 0.0
    recounted: float = 0.0
    in_stock: float = 0.0
    on_the_way: float = 0.0
    used: float = 0.0
    lost: float = 0.0
    missed: float = 0.0


@dataclass(frozen=True, repr=False)
class State:
    """An operation at one time. Every time in it has no zone, and is on this computer's clock.

    Attributes:
        at: The time that it describes.
        earthquake: The id of the earthquake that came.
        started: When it struck.
        case: An ordinary case with no log and that one earthquake, as things stand.
        stock: What is at each node, by node and commodity.
        owed: What each site still lacks of a commodity that is needed once.
        daily_use: What each site uses in a day of a commodity that has `days`.
        people: The people at each site, by its node.
        closed: The ids of the arcs that are reported closed.
        totals: The books of each commodity.
        vehicles_out: The vehicles that are named as out, such as "Campus-2".
        waybills: Those issued so far, by number, cancelled ones too.
        consignments: All that has been sent, promised or ordered so far, the earliest first.
        road_reports: The latest row of the log about each arc that has one, by the arc's id.
    """

    at: datetime
    earthquake: str
    started: datetime
    case: Case
    stock: Mapping[StockPoint, float]
    owed: Mapping[StockPoint, float]
    daily_use: Mapping[StockPoint, float]
    people: Mapping[str, People]
    closed: tuple[str, ...]
    totals: Mapping[str, Totals]
    vehicles_out: frozenset[str]
    waybills: Mapping[str, Waybill]
    consignments: tuple[Consignment, ...]
    road_reports: Mapping[str, LogEntry] = field(default_factory=dict)
    # The start's time as the log writes it, which shows whether the log names zones.
    start_text: str = ""
    # The ids of the rows that another has corrected or withdrawn.
    corrected: frozenset[str] = frozenset()

    def __repr__(self) -> str:
        return f"<State of {self.earthquake!r} at {self.time_text(self.at)}>"

    def time_text(self, moment: datetime) -> str:
        """A moment as this log writes it: with a zone if its start has one."""
        return moment_text(moment, self.start_text)

    def hours_of_cover(self) -> dict[StockPoint, float]:
        """How long each site's stock of each daily commodity lasts, if nothing more comes."""
        return {
            point: 24 * self.stock.get(point, 0.0) / use
            for point, use in self.daily_use.items()
            if use > 0
        }

    def lines_of(self, number: str) -> tuple[Consignment, ...]:
        """The ordered lines of the waybill with this number."""
        return tuple(self._lines.get(number, ()))

    def waybill_status(self, number: str) -> Status:
        """The status of a waybill's most pressing line. It is cancelled only if they all are."""
        found = {line.status for line in self.lines_of(number)}
        return next((status for status in _MOST_PRESSING if status in found), "cancelled")

    def to_json(self) -> dict[str, Any]:
        """The state as JSON values, as `spmcm status --json` prints it."""
        return {
            "format": STATUS_FORMAT,
            "at": self.time_text(self.at).replace(" ", "T"),
            "earthquake": self.earthquake,
            "stock": [
                {"node": node, "commodity": commodity, "amount": amount}
                for (node, commodity), amount in self.stock.items()
            ],
            "closed": list(self.closed),
            "people": [{"node": node, **asdict(people)} for node, people in self.people.items()],
            "totals": {commodity: asdict(totals) for commodity, totals in self.totals.items()},
        }

    @cached_property
    def _lines(self) -> dict[str, list[Consignment]]:
        lines: dict[str, list[Consignment]] = {}
        for one in self.consignments:
            if one.waybill:
                lines.setdefault(one.waybill, []).append(one)
        return lines
