"""A waybill: one trip of a vehicle, stored as it was issued and never worked out again."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from spmcm.model.plan import Leg

# Of the text that a log's row holds in `detail`.
PAPER_FORMAT = 1


def whole_minute(time: datetime) -> datetime:
    """Rounded up, as a paper gives its times."""
    later = time + timedelta(seconds=59.9)
    return later.replace(second=0, microsecond=0)


@dataclass(frozen=True)
class Call:
    """One stop on a waybill. Amounts are in each commodity's own unit."""

    node: str
    # The way here, from the call before or from where the vehicle was.
    legs: tuple[Leg, ...]
    set_out: datetime
    arrive: datetime
    depart: datetime
    # What is loaded at the first call, and unloaded at each other one.
    cargo: Mapping[str, float]
    km: float = 0.0

    def passing_times(self) -> Iterator[tuple[Leg, datetime]]:
        """Each leg, and about when the vehicle has left it behind."""
        for count, leg in enumerate(self.legs, start=1):
            yield leg, self.set_out + (self.arrive - self.set_out) * count / len(self.legs)


@dataclass(frozen=True)
class Waybill:
    """One loading and its deliveries. `number` is the id of its row in the log, such as "W0012"."""

    number: str
    issued: datetime
    vehicle: str
    # Empty for a mode that has no fleet.
    fleet: str
    mode: str
    # Where the vehicle sets out from, to come and load.
    start: str
    loading: Call
    deliveries: tuple[Call, ...]
    # The number of the waybill whose cargo this one takes on, after that one was stopped.
    replaces: str = ""

    def lines(self) -> Iterator[tuple[str, Call, str]]:
        """The id of each `ordered` row in the log, with its delivery and its commodity."""
        pairs = ((call, commodity) for call in self.deliveries for commodity in call.cargo)
        for count, (call, commodity) in enumerate(pairs, start=1):
            yield f"{self.number}-{count}", call, commodity

    def to_detail(self) -> str:
        """The text that its row in the log holds."""
        calls = [
            {
                "node": call.node,
                "legs": [[leg.arc, leg.source, leg.target] for leg in call.legs],
                "times": [t.isoformat() for t in (call.set_out, call.arrive, call.depart)],
                "cargo": list(call.cargo.items()),
                "km": call.km,
            }
            for call in (self.loading, *self.deliveries)
        ]
        paper = {"fleet": self.fleet, "mode": self.mode, "start": self.start, "calls": calls}
        paper |= {"replaces": self.replaces} if self.replaces else {}
        return json.dumps({"format": PAPER_FORMAT, **paper}, ensure_ascii=False)


def waybill_from_detail(number: str, issued: datetime, vehicle: str, detail: str) -> Waybill:
    """The reverse of `to_detail`. Raises ValueError for any other text."""

    def call(record: dict[str, Any]) -> Call:
        legs = tuple(Leg(arc, source, target, mode) for arc, source, target in record["legs"])
        set_out, arrive, depart = map(datetime.fromisoformat, record["times"])
        cargo = {str(name): float(amount) for name, amount in record["cargo"]}
        return Call(record["node"], legs, set_out, arrive, depart, cargo, float(record["km"]))

    try:
        paper = json.loads(detail)
        mode = paper["mode"]
        loading, *deliveries = map(call, paper["calls"])
        ends = paper["fleet"], mode, paper["start"], loading, tuple(deliveries)
    except (KeyError, TypeError) as error:
        raise ValueError(detail) from error
    return Waybill(number, issued, vehicle, *ends, paper.get("replaces", ""))
