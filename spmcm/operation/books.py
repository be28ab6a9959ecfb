"""Fold a log, by when things happened, into the state at any time.

docs/operation-log.md states the rules.
"""

import gc
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from operator import itemgetter
from typing import Any

from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.case.log import CHANGE_KINDS, StandingLog, fleet_of
from spmcm.case.moments import moment_text, present_moment, to_moment
from spmcm.case.rows import ROAD_STATES, LogEntry
from spmcm.case.scenario import StockPoint
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.operation.consignments import Fact, Stories, Story, read_waybill
from spmcm.operation.district import District, trace_districts
from spmcm.operation.hindrances import Spells
from spmcm.operation.ledger import Ledger
from spmcm.operation.present_case import build_present_case
from spmcm.operation.state import Consignment, People, State

# What happens at one time is booked in this order, so that cargo can come and go on within a
# minute, and a count has the last word.
_CHANGE, _NEED, _ARRIVAL, _DEPARTURE, _INSTANT_ARRIVAL, _COUNT = range(6)


def status(case: Case, at: str | datetime | None = None) -> State:
    """Work out from a case's log how its operation stands. Raises CaseError for a faulty log.

    Args:
        case: One with a `log`, which has a row of the kind `start`.
        at: The time, such as "2026-02-06 14:20". By default now; but if the log has yet to start,
            as in a drill, the time of its last row.
    """
    require_valid(case)
    if at is not None:
        return fold(case, to_moment(at, "at"))
    log, now = StandingLog(case.log), present_moment()
    return fold(case, now if find_start(log)[0] <= now else log.in_order()[-1][0])


def fold(case: Case, at: datetime) -> State:
    """The state at a time. The case must have passed the checks, which this does not repeat.

    Raises CaseError if the log has no start, or `at` is before it.
    """
    # The collector would walk the growing lists again and again, which doubles the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _Fold(case, to_moment(at)).state()
    finally:
        if was_collecting:
            gc.enable()


def find_start(log: StandingLog) -> Fact:
    """The time, fact and row of a log's start. Raises CaseError if it has none."""
    if not (starts := log.in_order("start")):
        cause = _("The log does not say which earthquake struck, or when.")
        remedy = _("Add a row of the kind start, with the earthquake as its target.")
        raise CaseError(Problem(cause, remedy, "log", code="no start"))
    return starts[0]


class _Fold:
    """One pass over the facts up to one time."""

    def __init__(self, case: Case, at: datetime) -> None:
        self._case, self._at, self._log = case, at, StandingLog(case.log)
        self._started, _fact, self._start = find_start(self._log)
        if at < self._started:
            cause = _("This is before the earthquake, which struck at {time}.")
            said = cause.format(time=self._start.time), _("Give a later time.")
            value = moment_text(at, self._start.time)
            raise CaseError(Problem(*said, "at", value=value, code="before start"))
        self._facts = [fact for fact in self._log.in_order() if fact[0] <= at]
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, fact in enumerate(self._facts):
            self._places[fact[2].kind].append(place)
        changes = [entry for _time, _fact, entry in self._of_kinds(*CHANGE_KINDS)]
        self._districts, self._camps = trace_districts(case, self._start.target, changes)
        self._district = self._districts[0]
        self._ledger = Ledger(self._started)
        self._need_reports: dict[StockPoint, LogEntry] = {}
        self._head_counts: dict[str, LogEntry] = {}
        self._roads, self._vehicles = Spells(), Spells()

    def state(self) -> State:
        """Book everything, and sum it up."""
        at, district = self._at, self._districts[-1]
        waybills = {f[1]: read_waybill(self._case, *f) for f in self._of_kinds("waybill")}
        road_reports, fleet_counts = self._follow_roads(), self._follow_fleets()
        stories = Stories(self._log, self._facts, waybills)
        stories.settle_lines(at, self._roads, self._vehicles)
        self._book(stories)
        consignments = tuple(story.as_consignment(at) for story in stories.by_id.values())
        self._book_what_has_not_come(consignments)
        accounts = self._ledger.accounts
        case = build_present_case(
            district, self._camps, accounts, self._need_reports, road_reports, fleet_counts
        )
        needs = {(r.node, r.commodity): accounts[r.node, r.commodity] for r in case.demand}
        counted = {
            node: People(heads := entry.amount or 0.0, heads, heads, True)
            for node, entry in self._head_counts.items()
        }
        closed = {report.target for report in case.reports if report.kind == "closed"}
        return State(
            at=at,
            earthquake=self._start.target,
            started=self._started,
            case=replace(case, name=self._case.name),
            stock={point: account.held for point, account in accounts.items()},
            owed={point: one.owed for point, one in needs.items() if not one.days},
            daily_use={point: one.need / one.days for point, one in needs.items() if one.days},
            people=district.expected_people | counted,
            closed=tuple(arc.id for arc in case.arcs if arc.id in closed),
            totals={commodity: self._ledger.totals(commodity) for commodity in case.commodity},
            vehicles_out=frozenset(self._vehicles.stopped()),
            waybills=waybills,
            consignments=consignments,
            road_reports=road_reports,
            start_text=self._start.time,
            corrected=frozenset(entry.corrects for entry in self._case.log if entry.corrects),
        )

    def _of_kinds(self, *kinds: str) -> list[Fact]:
        places = sorted(place for kind in kinds for place in self._places[kind])
        return [self._facts[place] for place in places]

    def _follow_roads(self) -> dict[str, LogEntry]:
        """Note when each road was shut, and give the latest row about each arc of the case."""
        district, facts = self._districts[-1], self._of_kinds(*ROAD_STATES)
        matches = iter(district.match_positions([e for _t, _f, e in facts if not e.target]))
        latest = {}
        for time, _fact, entry in facts:
            is_shut = entry.kind == "closed" or entry.capacity_pct == 0
            for arc in (entry.target,) if entry.target else next(matches).arcs:
                latest[arc] = entry
                self._roads.note(arc, time, entry.id, is_stopped=is_shut)
        arcs = district.with_camps(self._camps).arc
        return {arc: entry for arc, entry in latest.items() if arc in arcs}

    def _follow_fleets(self) -> dict[str, float]:
        """Note when each vehicle was out, and give how many of each fleet can run."""
        sizes = ({r.id: r.count for r in d.scenarios.current_fleet()} for d in self._districts)
        counts = dict(stated := next(sizes))
        facts = self._of_kinds("vehicles", "out", "back", "changed")
        # A count of the vehicles that can run allows for those that are out at its time.
        for time, _fact, entry in sorted(facts, key=lambda f: (f[0], f[2].kind == "vehicles")):
            if entry.kind == "changed":
                before, stated = stated, next(sizes)
                for fleet, size in stated.items():
                    counts[fleet] = counts.get(fleet, 0.0) + size - before.get(fleet, 0.0)
                counts = {fleet: counts[fleet] for fleet in stated}
            elif entry.kind == "vehicles":
                counts[entry.target] = entry.amount or 0.0
            elif (is_out := entry.kind == "out") != self._vehicles.is_stopped(entry.target):
                self._vehicles.note(entry.target, time, entry.id, is_stopped=is_out)
                if (fleet := fleet_of(entry.target)) in counts:
                    counts[fleet] += -1 if is_out else 1
        return {fleet: max(0.0, count) for fleet, count in counts.items()}

    def _book(self, stories: Stories) -> None:
        """Open the accounts, and enter everything that bears on one in the order of time."""
        steps: list[tuple[datetime, int, Callable[[datetime, Any], None], object]] = []
        later_districts = iter(self._districts[1:])
        for time, _fact, entry in self._of_kinds("stock", "need", "people", *CHANGE_KINDS):
            if entry.kind == "changed":
                steps.append((time, _CHANGE, self._change, next(later_districts)))
            elif entry.kind == "stock":
                steps.append((time, _COUNT, self._count, entry))
            elif entry.amount is not None:
                steps.append((time, _NEED, self._report_need, entry))
        for story in stories.by_id.values():
            if story.has_left:
                steps.append((story.leaves, _DEPARTURE, self._depart, story))
                if story.due and story.status(self._at) == "unconfirmed":
                    rank = _ARRIVAL if story.due > story.leaves else _INSTANT_ARRIVAL
                    steps.append((story.due, rank, self._presume_arrival, story))
        for time, entry, known in stories.receipts:
            rank = (
                _INSTANT_ARRIVAL if known and known.has_left and known.leaves == time else _ARRIVAL
            )
            book = self._receive if known and known.has_left else self._receive_from_outside
            steps.append((time, rank, book, entry))
        steps.sort(key=itemgetter(0, 1))
        for point, amount in self._district.scenarios.supply().items():
            account = self._ledger.account(*point, self._started)
            account.opening = account.held = amount
        self._set_needs(self._started)
        for time, _rank, step, subject in steps:
            step(time, subject)
        for account in self._ledger.accounts.values():
            account.advance(self._at)

    def _book_what_has_not_come(self, consignments: Sequence[Consignment]) -> None:
        for one in consignments:
            if not one.has_left or one.status == "unconfirmed":
                continue
            missing = one.amount - (one.received or 0.0)
            if one.status not in ("arrived", "cancelled"):
                self._ledger.on_the_way[one.commodity] += missing
            elif missing > 0:
                self._ledger.lost[one.commodity] += missing
            else:
                self._ledger.surplus[one.commodity] -= missing

    def _set_needs(self, time: datetime) -> None:
        """Work out every need, from its latest report or else from the district."""
        expected = self._district.expected_needs
        for point in self._ledger.accounts | expected:
            need = expected.get(point, 0.0)
            if entry := self._need_reports.get(point):
                per_person = self._district.case.commodity[point[1]].per_person or 0.0
                need = (entry.amount or 0.0) * (1.0 if entry.kind == "need" else per_person)
            self._set_need(point, time, need)

    def _set_need(self, point: StockPoint, time: datetime, need: float) -> None:
        account = self._ledger.account(*point, time)
        account.need, account.days = need, self._district.case.commodity[point[1]].days
        account.hand_out()

    def _report_need(self, time: datetime, entry: LogEntry) -> None:
        factors = {entry.commodity: 1.0}
        if entry.kind != "need":
            self._head_counts[entry.target] = entry
            commodities = self._district.case.commodities
            factors = {row.id: row.per_person for row in commodities if row.per_person is not None}
        for commodity, factor in factors.items():
            self._need_reports[entry.target, commodity] = entry
            self._set_need((entry.target, commodity), time, (entry.amount or 0.0) * factor)

    def _change(self, time: datetime, district: District) -> None:
        """Go on with a changed case. A stock that it raises or lowers is recounted by as much."""
        before, after = self._district.scenarios.supply(), district.scenarios.supply()
        self._district = district
        for row in district.case.commodities:
            for node, entry in self._head_counts.items() if row.per_person is not None else ():
                self._need_reports.setdefault((node, row.id), entry)
                self._ledger.account(node, row.id, time)
        self._set_needs(time)
        for point in before | after:
            account = self._ledger.account(*point, time)
            if difference := after.get(point, 0.0) - before.get(point, 0.0):
                account.count(max(0.0, account.held + difference))

    def _count(self, time: datetime, entry: LogEntry) -> None:
        self._ledger.account(entry.target, entry.commodity, time).count(entry.amount or 0.0)

    def _depart(self, time: datetime, story: Story) -> None:
        account = self._ledger.account(story.origin, story.commodity, time)
        if not story.departure:
            # Only a word from the field can show that there was more than the books held.
            story.amount = min(story.amount, max(account.held, story.received))
        account.take(story.amount)

    def _presume_arrival(self, time: datetime, story: Story) -> None:
        self._ledger.account(story.to, story.commodity, time).add(story.amount)

    def _receive(self, time: datetime, entry: LogEntry) -> None:
        self._ledger.account(entry.target, entry.commodity, time).add(entry.amount or 0.0)

    def _receive_from_outside(self, time: datetime, entry: LogEntry) -> None:
        account = self._ledger.account(entry.target, entry.commodity, time)
        account.inbound += entry.amount or 0.0
        account.add(entry.amount or 0.0)
