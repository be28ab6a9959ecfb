"""Assigns the backlog's trips to vehicles, by list scheduling: the next free vehicle goes next."""

import heapq
import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spmcm.case import vehicles
from spmcm.case.rows import Fleet
from spmcm.timetable.backlog import Backlog, TourQueue, TripOffer
from spmcm.timetable.hauls import Workload
from spmcm.timetable.itineraries import Itineraries
from spmcm.timetable.trips import Trip

# A mode with no fleet gets enough vehicles to finish in this time, if the stage has no hours.
WORKING_HOURS = 12.0
# A minute of empty travel counts as this many more of delay, or vehicles would cross the district
# to start a trip a moment sooner.
_EMPTY_WEIGHT = 4.0
# With no fleet, another vehicle is called rather than have one travel empty for longer than this
# and the trip itself.
_MOST_EMPTY_MINUTES = 60.0

Bid = tuple[int, float]  # the tier of a queue; when loading could start, with the empty travel


@dataclass(eq=False)
class Duty:
    """One vehicle's trips so far, and where and when they leave it."""

    mode: str
    fleet: Fleet | None
    payload: float
    location: int
    free: float = 0.0
    trips: list[Trip] = field(default_factory=list)
    # The queues, by their index within the mode, that have nothing it could still deliver.
    exhausted: set[int] = field(default_factory=set)


class _ModeBoard:
    """One mode's queues and vehicles, with arrays to choose among them quickly."""

    def __init__(self, queues: list[TourQueue]) -> None:
        self.queues = queues
        self.index = {queue: index for index, queue in enumerate(queues)}
        self.origins = np.array([queue.key.origin for queue in queues], np.intp)
        self.tiers = np.array([queue.key.tier for queue in queues], np.intp)
        self.dead_ends = np.array([queue.key.dead_end for queue in queues], bool)
        self.ready = np.array([queue.ready for queue in queues])
        # With a fleet: the vehicles that have found nothing to do for now.
        self.idle: list[Duty] = []
        # With none: the vehicles called so far, with where and when each is free.
        self.called: list[Duty] = []
        self.locations = np.empty(0, np.intp)
        self.free = np.empty(0)


class Roster:
    """Of a fleet, the vehicle that can start soonest goes next. Other modes call more as needed.

    With `feeders_first`, a mode with no fleet brings cargo to transfer points as early as it can,
    however many vehicles that takes. `days` shortens the working day of such modes, in minutes.
    """

    def __init__(
        self, workload: Workload, backlog: Backlog, feeders_first: bool, days: Mapping[str, float]
    ) -> None:
        self._workload, self._backlog, self._haste = workload, backlog, feeders_first
        self._days = days
        self._boards = {
            mode: _ModeBoard([queue for queue in backlog.queues if queue.key.mode == mode])
            for mode in workload.paths
        }
        self._bids: list[tuple[Bid, float, int, Duty]] = []
        self._bids_made = 0
        self._unserved: deque[TourQueue] = deque()
        self._spare = {fleet.id: int(fleet.count) for fleet in workload.fleets}
        self.duties: list[Duty] = []

    def assign(self, itineraries: Itineraries) -> list[Duty]:
        """Send vehicles on these itineraries, then give out the rest. Returns those that work."""
        self._follow(itineraries)
        for fleet in self._workload.fleets:
            self._call_up(fleet)
        self._run()
        self._backlog.stop_waiting()
        for duty in self.duties:
            duty.exhausted.clear()
        self._run()
        return [duty for duty in self.duties if duty.trips]

    def _follow(self, itineraries: Itineraries) -> None:
        """The vehicle that is free soonest goes next, so that bays are booked in order of time."""
        duties = [self._new_duty(fleet) for fleet, _errands in itineraries]
        waiting = sorted((duty.free, number, 0) for number, duty in enumerate(duties))
        while waiting:
            _free, number, done = heapq.heappop(waiting)
            duty, errands = duties[number], itineraries[number][1]
            key, parcels = errands[done]
            empty = self._workload.paths[duty.mode].empty_minutes.item(duty.location, key.origin)
            if empty < math.inf and (
                offer := self._backlog.offer_cargo(key, parcels, duty.payload, duty.free + empty)
            ):
                self._assign_trip(duty, offer)
            if done + 1 < len(errands):
                heapq.heappush(waiting, (duty.free, number, done + 1))
        for duty in duties:
            self._bid(duty)

    def _new_duty(self, fleet: Fleet) -> Duty:
        self._spare[fleet.id] -= 1
        base = self._workload.paths[fleet.mode].location[fleet.base]
        duty = Duty(fleet.mode, fleet, vehicles.payload(self._workload.case, fleet), base)
        duty.free = self._workload.free_from(fleet)
        self.duties.append(duty)
        return duty

    def _run(self) -> None:
        self._update_boards(self._backlog.queues)
        while self._unserved or self._bids:
            if self._unserved:
                self._serve_without_fleet(self._unserved.popleft())
            else:
                self._serve_from_fleet(heapq.heappop(self._bids)[-1])

    def _update_boards(self, changed: list[TourQueue]) -> None:
        """Bring the boards up to date, and rouse the vehicles that new cargo may concern."""
        for queue in changed:
            board = self._boards[queue.key.mode]
            board.ready[board.index[queue]] = queue.ready
        for queue in changed:
            if queue.ready == math.inf:
                continue
            if queue.key.mode not in self._workload.limited:
                self._unserved.append(queue)
            board = self._boards[queue.key.mode]
            if queue.key.step or changed is self._backlog.queues:
                idle, board.idle = board.idle, []
                for duty in idle:
                    duty.exhausted.discard(board.index[queue])
                    self._bid(duty)

    def _call_up(self, fleet: Fleet) -> None:
        """A fleet's unused vehicles are all alike, so only one of them bids at a time."""
        if self._spare[fleet.id]:
            self._bid(self._new_duty(fleet))

    def _best_bid(self, duty: Duty) -> tuple[Bid, int] | None:
        """The vehicle's best bid, and the index of the queue that it is for."""
        board = self._boards[duty.mode]
        minutes = self._workload.paths[duty.mode].empty_minutes
        empty = minutes[duty.location, board.origins]
        start = np.maximum(duty.free + empty, board.ready)
        if bays := self._backlog.bays:
            nodes = self._workload.paths[duty.mode].locations
            # Even a short loading needs a free bay.
            minutes_needed = 0.1 * self._workload.case.mode[duty.mode].load_minutes
            for index, origin in enumerate(board.origins.tolist()):
                start[index] = bays.earliest(nodes[origin], start[index], minutes_needed)
        possible = np.isfinite(start) & (start <= self._workload.limit)
        possible[list(duty.exhausted)] = False
        if not possible.any():
            return None
        # Where it cannot come back, it finishes the work here and then leaves loaded.
        leaves = np.isinf(minutes[board.origins, duty.location])
        for rank in (leaves, board.tiers, board.dead_ends):
            possible &= rank == rank[possible].min()
        # Going back to where it last loaded is part of that tour, and is not held against it.
        last_origin = duty.trips[-1].origin if duty.trips else -1
        straying = np.where(board.origins == last_origin, 0.0, empty)
        cost = np.where(possible, start + _EMPTY_WEIGHT * straying, np.inf)
        index = int(cost.argmin())
        return (int(board.tiers[index]), float(cost[index])), index

    def _bid(self, duty: Duty) -> None:
        if choice := self._best_bid(duty):
            self._bids_made += 1
            heapq.heappush(self._bids, (choice[0], -duty.payload, self._bids_made, duty))
        else:
            self._boards[duty.mode].idle.append(duty)

    def _serve_from_fleet(self, duty: Duty) -> None:
        choice = self._best_bid(duty)
        # Others may have taken what it bid for, and then it must bid again.
        if choice and not (self._bids and choice[0] > self._bids[0][0]):
            queue = self._boards[duty.mode].queues[choice[1]]
            empty = self._workload.paths[duty.mode].empty(duty.location, queue.key.origin)
            if offer := self._backlog.offer(queue, duty.payload, duty.free + empty.minutes):
                self._assign_trip(duty, offer)
                if duty.fleet and len(duty.trips) == 1:
                    self._call_up(duty.fleet)
            else:
                duty.exhausted.add(choice[1])
        self._bid(duty)

    def _serve_without_fleet(self, queue: TourQueue) -> None:
        mode, board = queue.key.mode, self._boards[queue.key.mode]
        payload = self._workload.largest_payload(mode)
        while queue.ready < math.inf and (offer := self._backlog.offer(queue, payload, 0.0)):
            index, start = self._free_vehicle(mode, offer.trip)
            if self._backlog.bays and start > offer.trip.start:
                # A later start meets other queues. If it no longer fits, a new vehicle goes now.
                later = self._backlog.offer(queue, payload, start)
                if later and not later.trip.hurried:
                    offer = later
                else:
                    index = len(board.called)
                start = offer.trip.start
            if self._backlog.bays:
                # A vehicle that is called as needed comes when its bay is free.
                offer = replace(offer, trip=replace(offer.trip, queues=(0.0, *offer.trip.waits)))
            if index == len(board.called):
                board.called.append(Duty(mode, None, payload, queue.key.origin))
                self.duties.append(board.called[-1])
                board.locations, board.free = (
                    np.append(board.locations, 0),
                    np.append(board.free, 0),
                )
            duty = board.called[index]
            self._assign_trip(duty, replace(offer, trip=replace(offer.trip, start=start)))
            board.locations[index], board.free[index] = duty.location, duty.free

    def _free_vehicle(self, mode: str, trip: Trip) -> tuple[int, float]:
        """The nearest vehicle with time for the trip, or else the next new one; and the start."""
        board, limit = self._boards[mode], self._workload.limit
        day = self._days.get(mode, WORKING_HOURS * 60 if limit == math.inf else limit)
        # Each haul of a shipment has its share of the day.
        due = min(
            0.0 if haul.feeds and self._haste else day * (haul.step + 1) / haul.steps
            for haul, _load in trip.parcels
        )
        due = min(due, day - max(haul.onward_minutes for haul, _load in trip.parcels))
        minutes = trip.times[-1] - trip.start
        empty = self._workload.paths[mode].empty_minutes[board.locations, trip.origin]
        start = np.maximum(board.free + empty, trip.start)
        able = (start <= max(trip.start, due - minutes)) & (empty <= _MOST_EMPTY_MINUTES + minutes)
        if not able.any():
            return len(board.called), trip.start
        index = int(np.where(able, empty, np.inf).argmin())
        return index, float(start[index])

    def _assign_trip(self, duty: Duty, offer: TripOffer) -> None:
        duty.trips.append(offer.trip)
        duty.location, duty.free = offer.trip.last_location, offer.trip.times[-1]
        self._update_boards(self._backlog.send(offer))
