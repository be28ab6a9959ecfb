"""A shipment's route in brief: by mode, and by the names of the roads."""

import math
from dataclasses import dataclass
from itertools import groupby

from spmcm import i18n
from spmcm.analysis.figures import vehicle_loads
from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.case.text import wording
from spmcm.model.plan import Leg, Shipment


@dataclass(frozen=True)
class Stretch:
    """The part of a route that one kind of vehicle covers."""

    mode: str
    # If the shipment travelled alone. None for a mode with no payload.
    loads: int | None
    km: float
    end: str


def stretches(case: Case, shipment: Shipment) -> list[Stretch]:
    """A shipment's route, cut wherever the mode changes."""
    by_mode = [list(legs) for _mode, legs in groupby(shipment.legs, key=lambda leg: leg.mode)]
    return [
        Stretch(mode, loads, _km(case, legs), legs[-1].target)
        for legs, (mode, loads) in zip(by_mode, vehicle_loads(case, shipment), strict=True)
    ]


def _km(case: Case, legs: list[Leg]) -> float:
    # What was sent and locked may have used an arc that has since been removed.
    return math.fsum(arc_length_km(case, case.arc[leg.arc]) for leg in legs if leg.arc in case.arc)


def loads_text(route: list[Stretch]) -> str:
    """The vehicle loads along a route, such as "3 × truck → 7 × helicopter"."""
    counts = (f"{i18n.number(part.loads)} × " if part.loads else "" for part in route)
    return " → ".join(n + wording.mode_label(p.mode) for n, p in zip(counts, route, strict=True))
