"""What `dispatch` returns. Times are minutes from the start of the stage."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from spmcm.model.plan import JSON_FORMAT, Leg, Shipment

UndeliveredCause = Literal["out of time", "no vehicle", "no road", "no bay", "too small"]


@dataclass(frozen=True, slots=True)
class Stop:
    """A call at a node, to load or to unload. Amounts are in each commodity's own unit."""

    node: str
    # From the last stop, or from the base. An empty aircraft that flies straight has none.
    legs: tuple[Leg, ...]
    arrive: float
    depart: float
    unload: Mapping[str, float]
    load: Mapping[str, float]
    # Of the way here. Any time to spare is spent waiting before setting out.
    km: float = 0.0
    travel_minutes: float = 0.0
    # The part of `unload` that another vehicle takes further.
    onward: Mapping[str, float] | None = None
    # The minutes that it waits here for a bay. They end at `arrive`.
    queued: float = 0.0

    @property
    def set_out(self) -> float:
        """When the vehicle leaves the last stop for this one."""
        return self.arrive - self.queued - self.travel_minutes

    @property
    def delivered(self) -> dict[str, float]:
        """The part of `unload` that stays here."""
        onward = self.onward or {}
        staying = {name: amount - onward.get(name, 0.0) for name, amount in self.unload.items()}
        return {name: amount for name, amount in staying.items() if amount > 1e-12}

    def to_json(self) -> dict[str, Any]:
        """The stop as JSON values, with the legs that lead to it."""
        return {
            "node": self.node,
            "legs": [leg.to_json() for leg in self.legs],
            "arrive": self.arrive,
            "depart": self.depart,
            "unload": dict(self.unload),
            "load": dict(self.load),
            "km": self.km,
            "queued": self.queued,
        }


@dataclass(frozen=True)
class Vehicle:
    """One vehicle's day. It has no stops if it is not needed, or is stranded."""

    id: str
    # None for a mode with no fleet, whose vehicles start where they first load.
    fleet: str | None
    mode: str
    # None if the case gives none.
    payload: float | None
    base: str
    stops: tuple[Stop, ...] = ()
    # No open road leads from its base to any cargo.
    stranded: bool = False

    @property
    def km(self) -> float:
        """All that it travels, loaded or empty."""
        return math.fsum(stop.km for stop in self.stops)

    @property
    def trips(self) -> list[tuple[Stop, ...]]:
        """Its stops, in runs that each begin with a loading.

        An aircraft may, rarely, pass through stops where it handles nothing. They are left out
        before its first loading, and otherwise end the trip before.
        """
        starts = [index for index, stop in enumerate(self.stops) if stop.load]
        return [self.stops[a:b] for a, b in zip(starts, [*starts[1:], None], strict=False)]

    def journeys(self) -> Iterator[tuple[str, Stop]]:
        """Each stop, with the node that the vehicle comes from."""
        return zip((self.base, *(stop.node for stop in self.stops)), self.stops, strict=False)

    def to_json(self) -> dict[str, Any]:
        """The vehicle and all its stops as JSON values."""
        names = ("id", "fleet", "mode", "payload", "base", "stranded")
        stops = [stop.to_json() for stop in self.stops]
        return {name: getattr(self, name) for name in names} | {"stops": stops}


@dataclass(frozen=True, slots=True)
class Undelivered:
    """Cargo that the plan sends and no vehicle carries. It stays at its origin."""

    commodity: str
    origin: str
    destination: str
    amount: float
    cause: UndeliveredCause


@dataclass(frozen=True)
class Timetable:
    """Who goes where and when in one stage of a plan, and what will not arrive.

    Attributes:
        earthquake: The id of the plan's earthquake.
        impact: The id of the impact whose second stage this is. None for what is sent now.
        hours: The length of the stage. None is no limit.
        shipments: What the plan sends in this stage.
        vehicles: Each vehicle with its stops, including those that have none.
        undelivered: The cargo that no vehicle carries, and why.
        arriving: How much of each of `shipments` arrives.
    """

    earthquake: str
    impact: str | None
    hours: float | None
    shipments: tuple[Shipment, ...]
    vehicles: tuple[Vehicle, ...]
    undelivered: tuple[Undelivered, ...]
    arriving: tuple[float, ...]

    @property
    def carried(self) -> tuple[Shipment, ...]:
        """The plan's shipments, each cut to what arrives."""
        return tuple(
            replace(planned, amount=amount, cost=planned.cost * (amount / planned.amount))
            for planned, amount in zip(self.shipments, self.arriving, strict=True)
            if amount
        )

    @property
    def working(self) -> list[Vehicle]:
        """The vehicles that have something to do."""
        return [vehicle for vehicle in self.vehicles if vehicle.stops]

    @property
    def loadings(self) -> int:
        """How many times a vehicle is loaded."""
        return sum(bool(stop.load) for vehicle in self.vehicles for stop in vehicle.stops)

    @property
    def km(self) -> float:
        """All that the vehicles travel, loaded or empty."""
        return math.fsum(vehicle.km for vehicle in self.vehicles)

    @property
    def finish(self) -> float:
        """The minute at which the last vehicle is empty."""
        return max((vehicle.stops[-1].depart for vehicle in self.working), default=0.0)

    def to_json(self) -> dict[str, Any]:
        """What `spmcm dispatch --json` prints."""
        return {
            "format": JSON_FORMAT,
            "earthquake": self.earthquake,
            "impact": self.impact,
            "hours": self.hours,
            "shipments": [shipment.to_json() for shipment in self.shipments],
            "vehicles": [vehicle.to_json() for vehicle in self.vehicles],
            "undelivered": [asdict(cargo) for cargo in self.undelivered],
        }
