"""The cargo that still waits for a vehicle, in queues of tours."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from spmcm.timetable.bays import BayBook
from spmcm.timetable.hauls import LOAD_TOLERANCE, Handover, Haul, Parcel, Workload, load_of
from spmcm.timetable.tours import split_parcels
from spmcm.timetable.trips import Trip, TripBuilder

# A vehicle with more than this share of its payload free takes cargo for further stops.
_WORTH_A_STOP = 0.2
# How many tours are tried when the first does not fit whole.
_MOST_TRIED = 8


class QueueKey(NamedTuple):
    """What the tours of a queue have in common."""

    # 0 is served first. There are others only when time runs out.
    tier: int
    # No road leads back from the stops, so these come last.
    dead_end: bool
    # Cargo that has changed mode a different number of times never waits for the same vehicle,
    # or a tour might wait for itself.
    step: int
    mode: str
    origin: int


@dataclass(eq=False)
class Tour:
    """Parcels that are meant to travel together, in the order of their stops."""

    parcels: list[Parcel]
    # Some of it has left, so the rest no longer fills a vehicle as planned.
    broken: bool = False


@dataclass(eq=False)
class TourQueue:
    """Tours that wait for a vehicle."""

    key: QueueKey
    tours: list[Tour]
    # When the first tour can be loaded; infinite while none can.
    ready: float = 0.0


@dataclass(frozen=True)
class TripOffer:
    """A trip, and the tours that its cargo would be taken from."""

    trip: Trip
    sources: list[tuple[TourQueue, Tour]] = field(default_factory=list)


class Backlog:
    """Offers trips from the queues, and follows cargo through transfer points."""

    def __init__(self, workload: Workload, tours: dict[QueueKey, list[list[Parcel]]]) -> None:
        self._workload = workload
        self.bays = BayBook(workload.case)
        for node, start, minutes in sorted(workload.commitments.visits):
            self.bays.book(node, self.bays.earliest(node, start, minutes), minutes)
        self._builders = {mode: TripBuilder(workload, mode, self.bays) for mode in workload.paths}
        self._payloads = {mode: workload.largest_payload(mode) for mode in workload.paths}
        self._handovers: dict[Haul, Handover] = defaultdict(Handover)
        # Once nothing more can be brought to a transfer point, tours leave with what is there.
        self._waits_for_transfers = True
        self.queues = [TourQueue(key, list(map(Tour, tours[key]))) for key in sorted(tours)]
        self._at: dict[tuple[str, int], list[TourQueue]] = defaultdict(list)
        for queue in self.queues:
            self._at[queue.key.mode, queue.key.origin].append(queue)
            queue.tours = self._order_tours(queue)
            self._refresh(queue)

    def stop_waiting(self) -> None:
        """Let tours leave transfer points without the cargo that is not on its way."""
        self._waits_for_transfers = False
        for queue in self.queues:
            self._refresh(queue)

    def offer(self, queue: TourQueue, payload: float, earliest: float) -> TripOffer | None:
        """The queue's first tour that fits in the time left, or else the best part of one.

        A tour that would wait for a bay gives way to one of the next few that waits less.
        """
        paths = self._workload.paths[queue.key.mode]
        left = self._workload.limit - earliest + 1e-6
        best, queuing, tried = None, list[TripOffer](), 0
        for tour in queue.tours:
            if all(
                paths.minutes[haul.origin, haul.destination] + haul.onward_minutes > left
                for haul, _load in tour.parcels
            ):
                continue
            for start in self._starts(tour, payload, earliest):
                parcels, sources = self._fill_vehicle(queue, tour, payload, start)
                trip = self._builders[queue.key.mode].trip(parcels, payload, start)
                if trip and not trip.hurried and any(trip.waits):
                    queuing.append(TripOffer(trip, sources))
                elif trip and not trip.hurried:
                    return max(filter(None, (TripOffer(trip, sources), best)), key=_worth)
                elif trip:
                    best = max(filter(None, (best, TripOffer(trip, sources))), key=_worth)
            tried += best is not None or bool(queuing)
            if tried == _MOST_TRIED:
                break
        return min(queuing, key=lambda offer: sum(offer.trip.waits)) if queuing else best

    def offer_cargo(
        self, key: QueueKey, parcels: list[Parcel], payload: float, earliest: float
    ) -> TripOffer | None:
        """A trip with as much of this very cargo as fits. It must still wait in that queue."""
        trip = self._builders[key.mode].trip(parcels, payload, earliest)
        if not trip:
            return None
        queue = next(queue for queue in self._at[key.mode, key.origin] if queue.key == key)
        hauls = {parcel.haul for parcel in parcels}
        holding = [tour for tour in queue.tours if any(p.haul in hauls for p in tour.parcels)]
        # The tour that it was cut from gives first, so that the others stay whole.
        holding.sort(key=lambda tour: len(hauls ^ {parcel.haul for parcel in tour.parcels}))
        return TripOffer(trip, [(queue, tour) for tour in holding])

    def send(self, offer: TripOffer) -> list[TourQueue]:
        """Take the trip's cargo out of the backlog. Returns the queues that this changes."""
        trip = offer.trip
        changed = [queue for queue, _tour in offer.sources]
        self._builders[changed[0].key.mode].send(trip)
        taken = dict(trip.parcels)
        for queue, tour in offer.sources:
            before = len(tour.parcels), load_of(tour.parcels)
            tour.parcels = list(_subtract(tour.parcels, taken))
            tour.broken |= before != (len(tour.parcels), load_of(tour.parcels))
            if not tour.parcels:
                queue.tours.remove(tour)
        for stop, minute in zip(trip.stops, trip.times[1:], strict=True):
            for haul, load in stop:
                if haul.step:
                    self._handovers[haul].taken += load
                if haul.feeds:
                    onward = self._workload.hauls[haul.shipment][haul.step + 1]
                    self._handovers[onward].bring(minute, load)
                    waiting = self._at[onward.mode, onward.origin]
                    changed += [queue for queue in waiting if queue.key.step == onward.step]
        changed = list(dict.fromkeys(changed))
        for queue in changed:
            self._refresh(queue)
        return changed

    def _order_tours(self, queue: TourQueue) -> list[Tour]:
        """Cargo that has further to go leaves first. Then every site gets a first load."""
        payload, served = self._payloads[queue.key.mode], set[int]()
        feeding, firsts, others = [], [], []
        for tour in sorted(queue.tours, key=self._relief_a_minute, reverse=True):
            stops = {parcel.haul.destination for parcel in tour.parcels}
            if any(parcel.haul.feeds for parcel in tour.parcels):
                feeding.append(tour)
            elif stops <= served or queue.key.step:
                others.append(tour)
            else:
                served |= stops
                first, rest = split_parcels(tour.parcels, payload)
                firsts.append(Tour(first))
                others += [Tour(rest)] if rest else []
        return feeding + firsts + others

    def _relief_a_minute(self, tour: Tour) -> float:
        first = tour.parcels[0].haul
        payload, paths = self._payloads[first.mode], self._workload.paths[first.mode]
        parcels = split_parcels(tour.parcels, payload)[0]
        locations = [first.origin, *(parcel.haul.destination for parcel in parcels)]
        minutes = first.path.minutes + sum(paths.minutes[pair] for pair in pairwise(locations))
        minutes += (
            2 * self._workload.case.mode[first.mode].load_minutes * load_of(parcels) / payload
        )
        return _relief(parcels) / (minutes + 1e-6)

    def _refresh(self, queue: TourQueue) -> None:
        if not queue.tours:
            queue.ready = math.inf
        elif queue.key.step:
            payload = self._payloads[queue.key.mode]
            ready = {tour: self._ready(tour, payload) for tour in queue.tours}
            queue.tours.sort(key=ready.__getitem__)
            queue.ready = ready[queue.tours[0]]
            # Part of a tour may have to leave before the rest comes, or miss the end of the stage.
            if queue.ready < math.inf and not self._waits_for_transfers:
                queue.ready = min(min(self._arrivals(tour), default=math.inf) for tour in ready)

    def _ready(self, tour: Tour, payload: float) -> float:
        """When a vehicle's worth of the tour is at its transfer point."""
        if self._waits_for_transfers:
            return max(
                self._handovers[h].ready(load)
                for h, load in split_parcels(tour.parcels, payload)[0]
            )
        there = split_parcels(self._available(tour.parcels, math.inf), payload)[0]
        return max((self._handovers[haul].ready(load) for haul, load in there), default=math.inf)

    def _arrivals(self, tour: Tour) -> list[float]:
        """When the first of each parcel's cargo is at the transfer point, if any is coming."""
        firsts = (
            self._handovers[haul].ready(2 * LOAD_TOLERANCE * haul.load)
            for haul, _load in tour.parcels
        )
        return [minute for minute in firsts if minute < math.inf]

    def _starts(self, tour: Tour, payload: float, earliest: float) -> list[float]:
        """When to load: once a vehicle's worth is there or, failing that, with less."""
        if not tour.parcels[0].haul.step:
            return [earliest]
        ready = self._ready(tour, payload)
        if ready == math.inf:
            return []
        sooner = [] if self._waits_for_transfers else self._arrivals(tour)
        return sorted({max(earliest, minute) for minute in (ready, *sooner)}, reverse=True)

    def _available(self, parcels: Iterable[Parcel], minute: float) -> list[Parcel]:
        """The parcels, cut to what is at their origin by then."""
        there = []
        for haul, load in parcels:
            waiting = self._handovers[haul].waiting(minute) if haul.step else load
            if waiting >= load - LOAD_TOLERANCE * haul.load:
                there.append(Parcel(haul, load))
            elif waiting > LOAD_TOLERANCE * haul.load:
                there.append(Parcel(haul, waiting))
        return there

    def _fill_vehicle(
        self, queue: TourQueue, tour: Tour, payload: float, start: float
    ) -> tuple[list[Parcel], list[tuple[TourQueue, Tour]]]:
        """A vehicle's worth of the tour, and other cargo for the room that this leaves."""
        parcels = split_parcels(self._available(tour.parcels, start), payload)[0]
        sources = [(queue, tour)]
        least = (LOAD_TOLERANCE if tour.broken else _WORTH_A_STOP) * payload
        if not parcels or payload - load_of(parcels) < least:
            return parcels, sources
        for other_queue, other, cargo in self._companions(queue, tour, parcels):
            room = payload - load_of(parcels)
            if room < least:
                break
            if room < _WORTH_A_STOP * payload:
                stops = {parcel.haul.destination for parcel in parcels}
                cargo = [parcel for parcel in cargo if parcel.haul.destination in stops]
            # At a transfer point two tours may count on the same cargo.
            aboard = {haul for haul, _load in parcels if haul.step}
            cargo = self._available((p for p in cargo if p.haul not in aboard), start)
            # Breaking up a well-filled tour gains nothing, unless this one is broken already.
            may_break = tour.broken or other_queue.key.tier != queue.key.tier
            if cargo and (may_break or load_of(cargo) <= room):
                parcels = parcels + split_parcels(cargo, room)[0]
                sources.append((other_queue, other))
        return parcels, sources

    def _companions(
        self, queue: TourQueue, tour: Tour, parcels: Sequence[Parcel]
    ) -> list[tuple[TourQueue, Tour, list[Parcel]]]:
        """Other tours from the same origin that lie on the way, nearest first."""
        minutes = self._workload.paths[queue.key.mode].minutes
        from_origin, from_last = minutes[queue.key.origin], minutes[parcels[-1].haul.destination]
        stops = {parcel.haul.destination for parcel in parcels}
        found = []
        for other_queue in self._at[queue.key.mode, queue.key.origin]:
            same_rank = other_queue.key[:2] == queue.key[:2]
            for other in other_queue.tours:
                # Less urgent cargo may ride along, but is worth no detour.
                cargo = [p for p in other.parcels if same_rank or p.haul.destination in stops]
                if cargo and other is not tour:
                    first = cargo[0].haul.destination
                    detour = 0.0 if first in stops else from_last[first]
                    if detour <= from_origin[first]:
                        found.append((other_queue.key.tier, detour, other_queue, other, cargo))
        found.sort(key=lambda entry: entry[:2])
        return [entry[2:] for entry in found[:_MOST_TRIED]]


def _relief(parcels: Iterable[Parcel]) -> float:
    return sum(haul.urgency * load for haul, load in parcels)


def _worth(offer: TripOffer) -> tuple[float, float]:
    return _relief(offer.trip.parcels), load_of(offer.trip.parcels)


def _subtract(parcels: Iterable[Parcel], taken: dict[Haul, float]) -> Iterable[Parcel]:
    """What remains of the parcels. `taken` is used up as it is accounted for."""
    for haul, load in parcels:
        gone = min(load, taken.get(haul, 0.0))
        if gone:
            taken[haul] -= gone
        if load - gone > LOAD_TOLERANCE * haul.load:
            yield Parcel(haul, load - gone)
