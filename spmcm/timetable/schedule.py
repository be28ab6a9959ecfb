"""Makes a stage's timetable: tours, then vehicles, and again by urgency if time is short."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.stage import Stage
from spmcm.model.plan import Shipment
from spmcm.timetable.backlog import Backlog, QueueKey
from spmcm.timetable.hauls import NO_COMMITMENTS, Commitments, Haul, Parcel, Workload
from spmcm.timetable.itineraries import plan_itineraries
from spmcm.timetable.roster import Duty, Roster
from spmcm.timetable.stops import build_vehicles, loads_by_haul
from spmcm.timetable.timetable import Timetable, Undelivered, UndeliveredCause
from spmcm.timetable.tours import plan_tours

_MOST_ATTEMPTS = 6
# With no more than this share of the load left behind, the last loads may go in any order.
_SMALL_SHORTFALL = 0.08
_NOT_WORTH_PACKING = 0.002
# The working days that are tried in sharing work evenly, as multiples of the mean.
_SLACKS = (1.05, 1.2, 1.4)
# A shipment that lacks less than this share has arrived whole.
_ARRIVAL_TOLERANCE = 1e-7


@dataclass(frozen=True)
class _Settings:
    """How one attempt at the timetable is made. Each attempt revises those of the last."""

    # Cargo is in the next tier for each of these that its urgency is below.
    thresholds: frozenset[float] = frozenset()
    feeders_first: bool = False
    # The load to attempt of shipments that got stuck at a transfer point.
    caps: dict[int, float] = field(default_factory=dict)
    # A shorter working day for modes with no fleet, in minutes.
    days: dict[str, float] = field(default_factory=dict)
    # The modes whose trips are packed into the vehicles' days, and not given out one by one.
    packed: frozenset[str] = frozenset()

    def tier(self, haul: Haul) -> int:
        return sum(haul.urgency < threshold for threshold in self.thresholds)


@dataclass(frozen=True)
class _DraftTimetable:
    settings: _Settings
    duties: list[Duty]
    hauled: dict[Haul, float]
    # The nodes whose bays are busy for most of the stage.
    crowded: set[str]

    def missing(self, hauls: Sequence[Haul]) -> float:
        """The load of a shipment that does not arrive."""
        missing = hauls[-1].load - self.hauled[hauls[-1]]
        return missing if missing > _ARRIVAL_TOLERANCE * hauls[-1].load else 0.0


def make_timetable(
    case: Case,
    earthquake: str,
    stage: Stage,
    shipments: Sequence[Shipment],
    deadline: float = math.inf,
    on_step: Callable[[int, int], None] | None = None,
    commitments: Commitments = NO_COMMITMENTS,
) -> Timetable:
    """Put the shipments of a stage on vehicles.

    After `deadline`, on the monotonic clock, tours are no longer improved. `on_step` is told how
    many origins have their tours, and of how many; it may raise to stop the work.
    """
    workload = Workload(case, earthquake, stage, shipments, commitments)
    known_tours: dict[tuple[Parcel, ...], list[list[Parcel]]] = {}

    def attempt(settings: _Settings) -> _DraftTimetable:
        tours, queues = {}, _queues(workload, settings)
        for done, (key, parcels) in enumerate(queues.items()):
            if on_step:
                on_step(done, len(queues))
            if parcels not in known_tours:
                payload, paths = workload.largest_payload(key.mode), workload.paths[key.mode]
                known_tours[parcels] = plan_tours(parcels, payload, paths.minutes, deadline)
            tours[key] = known_tours[parcels]
        itineraries = [
            itinerary
            for mode in sorted(settings.packed)
            for itinerary in plan_itineraries(workload, tours, mode, deadline)
        ]
        backlog = Backlog(workload, tours)
        duties = Roster(workload, backlog, settings.feeders_first, settings.days).assign(
            itineraries
        )
        crowded = backlog.bays.crowded(workload.limit)
        return _DraftTimetable(settings, duties, loads_by_haul(duties), crowded)

    attempts = [attempt(_Settings())]
    while len(attempts) < _MOST_ATTEMPTS and (better := _revise_settings(workload, attempts[-1])):
        attempts.append(attempt(better))
    best = min(attempts, key=lambda each: _shortfall(workload, each))
    best = _balance_work(workload, _pack_days(workload, best, attempt), attempt)
    arriving, undelivered = _outcome(workload, best)
    hours = vehicles.stage_hours(case, earthquake, stage)
    working = build_vehicles(workload, best.duties)
    return Timetable(
        earthquake, stage or None, hours, tuple(shipments), working, undelivered, arriving
    )


def may_leave_cargo(case: Case, earthquake: str, stage: Stage) -> bool:
    """Whether a timetable could fall short of the plan. Only a fleet or hours can cause that."""
    return bool(case.fleet) or vehicles.stage_hours(case, earthquake, stage) is not None


def _queues(workload: Workload, settings: _Settings) -> dict[QueueKey, tuple[Parcel, ...]]:
    queues: dict[QueueKey, list[Parcel]] = defaultdict(list)
    for index, hauls in workload.hauls.items():
        for haul in hauls:
            back = workload.paths[haul.mode].empty_minutes[haul.destination, haul.origin]
            dead_end = haul.mode in workload.limited and bool(back == math.inf)
            key = QueueKey(settings.tier(haul), dead_end, haul.step, haul.mode, haul.origin)
            if load := settings.caps.get(index, haul.load):
                queues[key].append(Parcel(haul, load))
    return {key: tuple(parcels) for key, parcels in queues.items()}


def _shortfall(workload: Workload, attempt: _DraftTimetable) -> list[float]:
    """The load that does not arrive at each urgency, the dearest first. Attempts compare by it."""
    missing: dict[float, float] = defaultdict(float)
    for hauls in workload.hauls.values():
        missing[hauls[0].urgency] += attempt.missing(hauls)
    return [float(f"{missing[urgency]:.6g}") for urgency in sorted(missing, reverse=True)]


def _revise_settings(workload: Workload, last: _DraftTimetable) -> _Settings | None:
    """What to try next, or None if another attempt would do no better."""
    settings = last.settings
    short = [hauls for hauls in workload.hauls.values() if last.missing(hauls)]
    if not settings.feeders_first and any(
        haul.feeds and haul.mode not in workload.limited for hauls in short for haul in hauls
    ):
        return replace(settings, feeders_first=True)
    thresholds = settings.thresholds.union(
        *(_thresholds(workload, last, mode) for mode in workload.limited)
    )
    if thresholds != settings.thresholds:
        return replace(settings, thresholds=thresholds)
    # Vehicles that brought cargo to a transfer point in vain could have carried something else.
    caps = {
        hauls[0].shipment: last.hauled[hauls[-1]]
        for hauls in short
        if last.hauled[hauls[0]] - last.hauled[hauls[-1]] > _ARRIVAL_TOLERANCE * hauls[0].load
    }
    return replace(settings, caps=settings.caps | caps) if caps else None


def _thresholds(workload: Workload, last: _DraftTimetable, mode: str) -> set[float]:
    """Where to divide the first tier in which the mode carried cheap cargo and left dearer."""
    tiers: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
    for hauls in workload.hauls.values():
        if any(haul.mode == mode for haul in hauls):
            first = hauls[0]
            tiers[last.settings.tier(first)].append(
                (first.urgency, first.load, last.missing(hauls))
            )
    for tier in sorted(tiers):
        cargo = sorted(tiers[tier], reverse=True)
        left = [urgency for urgency, _load, missing in cargo if missing]
        taken = [urgency for urgency, load, missing in cargo if missing < load]
        if left and taken and left[0] > taken[-1]:
            # Dearest first, the same load would run out at this urgency. It gets a tier of its own.
            room = sum(load - missing for _urgency, load, missing in cargo)
            margin = next((u for u, load, _missing in cargo if (room := room - load) < 0), left[-1])
            dearer = [urgency for urgency, _load, _missing in cargo if urgency > margin]
            return {margin, *dearer[-1:]}
    return set()


def _pack_days(
    workload: Workload, best: _DraftTimetable, attempt: Callable[[_Settings], _DraftTimetable]
) -> _DraftTimetable:
    """If time ran out, try packing the trips into the days, and keep the better timetable."""

    def relief_lost(draft: _DraftTimetable) -> float:
        return math.fsum(h[0].urgency * draft.missing(h) for h in workload.hauls.values())

    late = frozenset(
        haul.mode
        for hauls in workload.hauls.values()
        for haul in hauls
        if best.missing(hauls) and haul.mode in workload.limited
    )
    whole = math.fsum(hauls[0].load for hauls in workload.hauls.values())
    is_as_good_as_whole = math.fsum(_shortfall(workload, best)) <= _NOT_WORTH_PACKING * whole
    if not late or workload.limit == math.inf or is_as_good_as_whole:
        return best
    # With no tiers, cargo of every urgency shares tours, and the prizes rank them.
    packed = attempt(replace(best.settings, packed=late, thresholds=frozenset()))
    if math.fsum(_shortfall(workload, packed)) <= _SMALL_SHORTFALL * whole:
        return min(best, packed, key=relief_lost)
    # Where much stays behind, the order of urgency matters more than a fuller day.
    return min(best, packed, key=lambda draft: _shortfall(workload, draft))


def _balance_work(
    workload: Workload, best: _DraftTimetable, attempt: Callable[[_Settings], _DraftTimetable]
) -> _DraftTimetable:
    """With no fleet, the last vehicle called may have little to do. Share the work out evenly."""
    for mode in sorted(workload.paths.keys() - workload.limited):
        ends = [duty.free for duty in best.duties if duty.mode == mode]
        for slack in _SLACKS if ends else ():
            day = slack * sum(ends) / len(ends)
            if day > 0.9 * max(ends):
                break
            other = attempt(replace(best.settings, days=best.settings.days | {mode: day}))
            is_as_good = _shortfall(workload, other) <= _shortfall(workload, best)
            if is_as_good and len(other.duties) <= len(best.duties):
                best = other
                break
    return best


def _outcome(
    workload: Workload, attempt: _DraftTimetable
) -> tuple[tuple[float, ...], tuple[Undelivered, ...]]:
    """How much of each shipment arrives, and what does not."""
    arriving = []
    left: dict[tuple[str, str, str, UndeliveredCause], float] = defaultdict(float)
    locations = _final_locations(workload, attempt.duties)
    for index, shipment in enumerate(workload.shipments):
        hauls = workload.hauls.get(index, [])
        share = attempt.missing(hauls) / hauls[0].load if hauls else 1.0
        arriving.append(shipment.amount * (1 - share))
        if share:
            cause = workload.refused.get(index) or _cause(workload, attempt, hauls, locations)
            key = shipment.commodity, shipment.origin, shipment.destination, cause
            left[key] += shipment.amount * share
    undelivered = (Undelivered(*key[:3], amount, key[3]) for key, amount in left.items())
    return tuple(arriving), tuple(undelivered)


def _final_locations(workload: Workload, duties: Sequence[Duty]) -> dict[str, list[int]]:
    """Where each mode's vehicles are when they have finished."""
    locations: dict[str, set[int]] = defaultdict(set)
    for fleet in workload.fleets:
        working = [duty.location for duty in duties if duty.fleet is fleet]
        locations[fleet.mode].update(working)
        if len(working) < fleet.count:
            locations[fleet.mode].add(workload.paths[fleet.mode].location[fleet.base])
    return {mode: sorted(found) for mode, found in locations.items()}


def _cause(
    workload: Workload,
    attempt: _DraftTimetable,
    hauls: Sequence[Haul],
    locations: dict[str, list[int]],
) -> UndeliveredCause:
    """Why part of a shipment stays. More time would help only if a vehicle could get to it."""
    if any(
        workload.paths[haul.mode].empty_minutes[locations[haul.mode], haul.origin].min() == math.inf
        for haul in hauls
        if haul.mode in workload.limited
    ):
        return "no vehicle"
    missing = attempt.missing(hauls)
    if any(
        workload.is_sliver([Parcel(h, missing)], workload.largest_payload(h.mode)) for h in hauls
    ):
        return "too small"
    if workload.limit == math.inf:
        return "no vehicle"
    ends = {
        workload.paths[haul.mode].locations[end]
        for haul in hauls
        for end in (haul.origin, haul.destination)
    }
    return "no bay" if ends & attempt.crowded else "out of time"
