"""What a solve returns. Names match the JSON, except a leg's `source` and `target`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any, Literal

JSON_FORMAT = 1

Status = Literal["optimal", "stopped"]


@dataclass(frozen=True, slots=True)
class Leg:
    """One arc, from `source` to `target` in the direction of travel."""

    arc: str
    source: str
    target: str
    mode: str

    def to_json(self) -> dict[str, str]:
        """The leg as JSON values, with its ends named `from` and `to`."""
        return {"arc": self.arc, "from": self.source, "to": self.target, "mode": self.mode}


@dataclass(frozen=True, slots=True)
class Shipment:
    """An amount of one commodity on one route. `cost` is for all of it, mode shifts included."""

    commodity: str
    origin: str
    destination: str
    amount: float
    cost: float
    legs: tuple[Leg, ...]

    @property
    def transfers(self) -> list[tuple[Leg, Leg]]:
        """The pairs of legs between which the cargo changes mode."""
        return [(leg, then) for leg, then in pairwise(self.legs) if leg.mode != then.mode]

    def to_json(self) -> dict[str, Any]:
        """The shipment as JSON values, which `shipment_from_json` reads back."""
        return {
            "commodity": self.commodity,
            "origin": self.origin,
            "destination": self.destination,
            "amount": self.amount,
            "cost": self.cost,
            "legs": [leg.to_json() for leg in self.legs],
        }


def shipment_from_json(record: Mapping[str, Any]) -> Shipment:
    """The reverse of `Shipment.to_json`."""
    legs = tuple(Leg(leg["arc"], leg["from"], leg["to"], leg["mode"]) for leg in record["legs"])
    return Shipment(**{**record, "legs": legs})


def cost_of(shipments: Iterable[Shipment]) -> float:
    """The total transport cost of the shipments."""
    return math.fsum(shipment.cost for shipment in shipments)


def stock_changes(shipments: Iterable[Shipment]) -> dict[tuple[str, str], float]:
    """By node and commodity: what the shipments bring, less what they take."""
    changes: dict[tuple[str, str], float] = defaultdict(float)
    for shipment in shipments:
        if shipment.origin != shipment.destination:
            changes[shipment.origin, shipment.commodity] -= shipment.amount
            changes[shipment.destination, shipment.commodity] += shipment.amount
    return changes


@dataclass(frozen=True, slots=True)
class Amount:
    """An amount of one commodity at one node."""

    node: str
    commodity: str
    amount: float


def _amounts_json(amounts: Iterable[Amount]) -> list[dict[str, Any]]:
    return [{"node": a.node, "commodity": a.commodity, "amount": a.amount} for a in amounts]


@dataclass(frozen=True)
class ImpactPlan:
    """What to send once the damage reports show this impact."""

    probability: float
    shortage_cost: float
    holding_cost: float
    shipments: tuple[Shipment, ...]
    shortages: tuple[Amount, ...]

    @property
    def transport_cost(self) -> float:
        """What it costs to carry the shipments made after the damage reports."""
        return cost_of(self.shipments)

    @property
    def cost(self) -> float:
        """Transport, shortage and holding together, without the cost of what is sent now."""
        return self.transport_cost + self.shortage_cost + self.holding_cost

    @property
    def unmet(self) -> float:
        """All the demand left unmet, summed over commodities whatever their units."""
        return math.fsum(shortage.amount for shortage in self.shortages)

    def to_json(self) -> dict[str, Any]:
        """The shipments, shortages and costs of this impact as JSON values."""
        return {
            "probability": self.probability,
            "transport_cost": self.transport_cost,
            "shortage_cost": self.shortage_cost,
            "holding_cost": self.holding_cost,
            "unmet": self.unmet,
            "shipments": [shipment.to_json() for shipment in self.shipments],
            "shortages": _amounts_json(self.shortages),
        }


@dataclass(frozen=True)
class Outcome:
    """How one first stage fares in one impact. `transport_cost` is the second stage's."""

    cost: float
    unmet: float
    first_stage_cost: float
    transport_cost: float
    # People are shown shortage by commodity, since units differ.
    unmet_by_commodity: Mapping[str, float]


@dataclass(frozen=True)
class Information:
    """The value of information: EVPI = SP − WS and VSS = EEV − SP. See docs/model.md."""

    ws: float
    ev: float
    eev: float
    evpi: float
    vss: float
    vss_min: float
    ws_by_impact: Mapping[str, Outcome]
    eev_by_impact: Mapping[str, Outcome]
    # The largest proven gap of the solves behind these figures; 0 if all were exact.
    gap: float = 0.0


@dataclass(frozen=True)
class Plan:
    """The plan for one earthquake: what to send now, and what follows in each impact.

    Attributes:
        earthquake: The id of the earthquake.
        shipments: What to send now, before the damage is known.
        stock: What each node holds once those shipments have arrived.
        impacts: By the id of each impact: what to send then, and what stays short.
        status: "stopped" if a time limit or Cancel ended the solve early, or else "optimal".
        gap: The best possible objective is proven to lie within this fraction of the plan's.
        information: What foresight and planning for uncertainty are worth. Only `study` gives it.
    """

    earthquake: str
    shipments: tuple[Shipment, ...]
    stock: tuple[Amount, ...]
    impacts: Mapping[str, ImpactPlan]
    status: Status = "optimal"
    gap: float = 0.0
    information: Information | None = None

    @property
    def first_stage_cost(self) -> float:
        """What it costs to carry what is sent now."""
        return cost_of(self.shipments)

    @property
    def expected_cost(self) -> float:
        """The cost of what is sent now, plus each impact's cost times its probability."""
        later = math.fsum(plan.probability * plan.cost for plan in self.impacts.values())
        return self.first_stage_cost + later

    @property
    def expected_transport_cost(self) -> float:
        """The expected cost of both stages, without shortage and holding."""
        later = (plan.probability * plan.transport_cost for plan in self.impacts.values())
        return self.first_stage_cost + math.fsum(later)

    @property
    def expected_unmet(self) -> float:
        """The demand left unmet, averaged over the impacts and summed over commodities."""
        return math.fsum(plan.probability * plan.unmet for plan in self.impacts.values())

    def outcome(self, impact: str) -> Outcome:
        """What the whole plan costs and leaves unmet if `impact`, an id, is the one that comes."""
        later = self.impacts[impact]
        unmet: dict[str, float] = {}
        for short in later.shortages:
            unmet[short.commodity] = unmet.get(short.commodity, 0.0) + short.amount
        now = self.first_stage_cost
        return Outcome(now + later.cost, later.unmet, now, later.transport_cost, unmet)

    def to_json(self) -> dict[str, Any]:
        """The plan as JSON values, as `spmcm solve --json` prints it for one earthquake."""
        record = {
            "status": self.status,
            "gap": self.gap,
            "expected_cost": self.expected_cost,
            "first_stage_cost": self.first_stage_cost,
            "expected_unmet": self.expected_unmet,
            "shipments": [shipment.to_json() for shipment in self.shipments],
            "stock": _amounts_json(self.stock),
            "impacts": {impact: plan.to_json() for impact, plan in self.impacts.items()},
        }
        return record | {"information": asdict(self.information)} if self.information else record


@dataclass(frozen=True)
class Result:
    """A plan for each earthquake asked for.

    Attributes:
        earthquakes: The plans, by the id of their earthquake.
        overall_cost: Their expected costs, weighted by the earthquakes' probabilities. None unless
            every earthquake of the case was solved.
    """

    earthquakes: Mapping[str, Plan]
    overall_cost: float | None = None

    def to_json(self) -> dict[str, Any]:
        """All the plans as JSON values, as `spmcm solve --json` prints them."""
        plans = {earthquake: plan.to_json() for earthquake, plan in self.earthquakes.items()}
        return {"format": JSON_FORMAT, "earthquakes": plans, "overall_cost": self.overall_cost}
