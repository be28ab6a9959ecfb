"""Issue orders: what the vehicles should do next, as rows for the log."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import count

from spmcm.case.case import Case
from spmcm.case.moments import to_moment
from spmcm.case.rows import LogEntry
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.operation.next_shift import Shift, plan_shift, shift_hours
from spmcm.operation.redirect import redirect, stopped_at
from spmcm.operation.standing import Reason, open_lines, review_orders, vehicle_positions
from spmcm.operation.state import State
from spmcm.operation.waybills import Waybill

# Orders begin on a mark of this many minutes, and at least as long after they are planned.
_LEAD_MINUTES = 5
# Waiting orders are taken back only to meet this much more of the need, as its penalties weigh it.
REAL_GAIN = 0.02


@dataclass(frozen=True)
class OrderProposal:
    """What pressing Issue orders would do."""

    # The shift that the new orders are for.
    start: datetime
    end: datetime
    new: tuple[Waybill, ...]
    # The open waybills that stay as they are.
    kept: tuple[Waybill, ...]
    cancelled: tuple[tuple[Waybill, Reason], ...]
    # Each loaded waybill that was stopped, with the one that takes its cargo on.
    redirected: tuple[tuple[Waybill, Waybill], ...]
    # Those that were stopped and can go nowhere. Their cargo is not counted on.
    stuck: tuple[Waybill, ...]
    # The share of the need that taking the waiting orders back would meet in addition.
    gain: float

    @property
    def is_empty(self) -> bool:
        """Whether issuing it would change nothing."""
        return not (self.new or self.cancelled or self.redirected)

    def entries(self, state: State, source: str = "") -> list[LogEntry]:
        """The rows that issue it, at the state's time."""
        time = state.time_text(state.at)

        def entry(name: str, kind: str, **columns: object) -> LogEntry:
            return LogEntry(id=name, time=time, source=source, kind=kind, **columns)  # type: ignore[arg-type]

        rows = [
            entry(f"{old.number}-off", "cancelled", ref=old.number, detail=reason)
            for old, reason in self.cancelled
        ]
        for old, new in self.redirected:
            # The cargo passes from one paper to the other where the vehicle stands.
            for line in open_lines(state, old):
                at = {"target": new.start, "commodity": line.commodity, "amount": line.amount}
                rows.append(
                    entry(f"{line.id}-on", "received", ref=line.id, detail=new.number, **at)
                )
                rows.append(entry(f"{line.id}-off", "cancelled", ref=line.id, detail=new.number))
        for waybill in (*(new for _old, new in self.redirected), *self.new):
            paper = waybill.to_detail()
            rows.append(entry(waybill.number, "waybill", target=waybill.vehicle, detail=paper))
            for name, call, commodity in waybill.lines():
                cargo = {"commodity": commodity, "amount": call.cargo[commodity]}
                way = {"target": waybill.loading.node, "to": call.node}
                due = state.time_text(call.depart)
                rows.append(entry(name, "ordered", ref=waybill.number, due=due, **way, **cargo))
        return rows


def orders_start(now: datetime) -> datetime:
    """The earliest time at which a driver could act on orders that are planned now."""
    mark = now.replace(minute=now.minute - now.minute % _LEAD_MINUTES, second=0, microsecond=0)
    return mark + timedelta(minutes=2 * _LEAD_MINUTES)


def propose_orders(case: Case, state: State, controls: Controls = UNLIMITED) -> OrderProposal:
    """Plan the next shift from the state of this case's log.

    Loaded vehicles keep their orders. Others do too, unless planning them afresh is a real gain.
    Raises Interrupted if it is cancelled.
    """
    start, numbers = orders_start(state.at), _free_numbers(case)
    standing = review_orders(state, start)
    happened = {row.id: row.time for row in case.log}
    redirected, stuck = [], []
    for old in standing.stopped:
        stopped = min(to_moment(happened[n.hit_by]) for n in open_lines(state, old) if n.hit_by)
        if new := redirect(state, old, stopped_at(state, old, stopped, start)):
            redirected.append((old, replace(new, number=next(numbers))))
        else:
            stuck.append(old)
    fixed = [*standing.under_way, *(new for _old, new in redirected)]
    sites = {row.node for row in state.case.demand}
    depots = {row.node for row in case.supply} | ({row.node for row in state.case.supply} - sites)

    def plan_around(kept: list[Waybill]) -> Shift:
        positions = vehicle_positions(state, kept, start)
        for waybill in stuck:
            positions.pop(waybill.vehicle, None)
        return plan_shift(state, depots, kept, positions, start, controls)

    waiting, cancelled, gain = list(standing.waiting), list(standing.void), 0.0
    shift = plan_around(fixed + waiting)
    if waiting:
        afresh = plan_around(fixed)
        gain = (shift.shortage_cost - afresh.shortage_cost) / (shift.need_cost or 1.0)
        if gain > REAL_GAIN:
            cancelled += [(waybill, "better plan") for waybill in waiting]
            shift, waiting = afresh, []
    in_order = sorted(shift.waybills, key=lambda waybill: waybill.loading.arrive)
    return OrderProposal(
        start,
        start + timedelta(hours=shift_hours(state)),
        tuple(replace(waybill, number=next(numbers)) for waybill in in_order),
        (*standing.under_way, *waiting),
        tuple(cancelled),
        tuple(redirected),
        tuple(stuck),
        max(gain, 0.0),
    )


def _free_numbers(case: Case) -> Iterator[str]:
    """Numbers above all in the log, so that none that was ever on a paper comes again."""
    used = (re.match(r"W(\d+)\b", row.id) for row in case.log)
    first = 1 + max((int(match[1]) for match in used if match), default=0)
    return (f"W{number:04}" for number in count(first))
