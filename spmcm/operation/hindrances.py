"""When roads were closed and vehicles out, and which of that stops a line of a waybill."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from spmcm.operation.waybills import Call, Waybill

# When it began, and the id of the row that reported it.
Hindrance = tuple[datetime, str]


class Spells:
    """The spells for which each road is closed, or each vehicle out."""

    def __init__(self) -> None:
        self._begun: dict[str, list[Hindrance]] = defaultdict(list)
        self._ends: dict[str, list[datetime]] = defaultdict(list)

    def __contains__(self, name: str) -> bool:
        return name in self._begun

    def note(self, name: str, time: datetime, entry_id: str, *, is_stopped: bool) -> None:
        """Take in a report. They must come in the order of their times."""
        if is_stopped and not self.is_stopped(name):
            self._begun[name].append((time, entry_id))
            self._ends[name].append(datetime.max)
        elif not is_stopped and self.is_stopped(name):
            self._ends[name][-1] = time

    def is_stopped(self, name: str) -> bool:
        """Whether its last spell has not ended."""
        return name in self._begun and self._ends[name][-1] == datetime.max

    def stopped(self) -> list[str]:
        """All whose last spell has not ended."""
        return list(filter(self.is_stopped, self._begun))

    def during(self, name: str, start: datetime, end: datetime) -> Iterator[Hindrance]:
        """The spells that began before `end`, and were not over by `start`."""
        index = bisect_left(self._begun[name], (end, "")) if name in self._begun else 0
        while index and self._ends[name][index - 1] > start:
            index -= 1
            yield self._begun[name][index]


def find_hindrance(
    waybill: Waybill,
    delivery: Call,
    left: datetime | None,
    due: datetime,
    roads: Spells,
    vehicles: Spells,
) -> Hindrance | None:
    """The first closure or breakdown that keeps a vehicle from one of its deliveries.

    Args:
        left: When it was reported to leave with its load, if it was. The paper's times are then
            fitted between that and `due`.
    """
    loaded = waybill.loading.depart
    found = list(vehicles.during(waybill.vehicle, left or waybill.loading.set_out, due))
    for call in waybill.deliveries if left else (waybill.loading, *waybill.deliveries):
        if any(leg.arc in roads for leg in call.legs):
            for leg, passed in call.passing_times():
                if left and delivery.depart > loaded:
                    passed = left + (due - left) * ((passed - loaded) / (delivery.depart - loaded))
                found += roads.during(leg.arc, passed, passed)
        if call is delivery:
            break
    return min(found, default=None)
