"""What a case says about vehicles, with its blanks filled in."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.rows import Arc, Earthquake, Fleet, Impact
from spmcm.case.stage import SEND_NOW, Stage

# For a mode that has no speed of its own.
GROUND_KMH = 20.0
AIR_KMH = 120.0
# Each is matched from the start of a word, in English and in folded Turkish.
_AIRCRAFT = re.compile(
    r"heli(?!port|pad|um)|helos?$|chopper|air(?!port|field|strip|base|boat|side)|aer(ial|opl)"
    r"|(sea)?planes?$|dron|uavs?$|uas$|e?vtol|flight|uca[kg]|hava(?!a?lan|liman|ray|s$)|s?iha(lar)?$"
)
_ON_THE_GROUND = re.compile(r"truck|lorr|bus(es)?$|vans?$|kamyon|otobus|limani|alani")


@lru_cache(maxsize=256)
def sounds_airborne(mode: str) -> bool:
    """Whether a mode's name suggests that it flies: "UAV" does, and "airport shuttle" does not."""
    words = re.findall(r"[^\W\d_]+", fold(mode))
    return any(map(_AIRCRAFT.match, words)) and not any(map(_ON_THE_GROUND.match, words))


def flies(case: Case, mode: str) -> bool:
    """Whether the mode goes by air: its own column, or else a guess from its id."""
    row = case.mode.get(mode)
    return sounds_airborne(mode) if row is None or row.flies is None else row.flies


def speed_kmh(case: Case, arc: Arc) -> float | None:
    """The arc's speed, or else its mode's. A mode with a fleet has one if the case `has_hours`."""
    return arc.speed_kmh or case.mode[arc.mode].speed_kmh


def assumed_kmh(case: Case, mode: str) -> float:
    """The speed of a mode that states none."""
    return AIR_KMH if flies(case, mode) else GROUND_KMH


def planning_speed_kmh(case: Case, arc: Arc) -> float:
    """The arc's speed, or else its mode's, or else the assumed one."""
    return speed_kmh(case, arc) or assumed_kmh(case, arc.mode)


def is_two_way(case: Case, arc: Arc) -> bool:
    """Whether the arc can be used in both directions, by its own column or by its mode's."""
    return arc.two_way or (arc.mode in case.mode and case.mode[arc.mode].contraflow)


def usual_payload(case: Case, mode: str) -> float:
    """The mean payload of the mode's fleets, whatever their counts; or else its own; or else 0."""
    sizes = [size for row in case.fleet if row.mode == mode and (size := payload(case, row))]
    return math.fsum(sizes) / len(sizes) if sizes else case.mode[mode].payload or 0.0


def payload(case: Case, fleet: Fleet) -> float:
    """What one of these vehicles carries, in load units. 0 if the case does not say."""
    return fleet.payload or case.mode[fleet.mode].payload or 0.0


def cargo_load(case: Case, cargo: Mapping[str, float]) -> float:
    """The room that these amounts, by commodity, take in a vehicle, in load units."""
    return sum(amount * case.commodity[name].load for name, amount in cargo.items())


def has_hours(case: Case) -> bool:
    """Whether any stage has a length. Until one has, no fleet limits a plan."""
    return any(row.hours is not None for rows in (case.earthquakes, case.impacts) for row in rows)


def stage_hours(case: Case, earthquake: str, stage: Stage = SEND_NOW) -> float | None:
    """How many hours a stage lasts, or None for no limit."""
    return (case.earthquake[earthquake] if stage == SEND_NOW else case.impact[stage]).hours


def stages_by_span(case: Case, earthquake: str) -> dict[str, list[Earthquake | Impact]]:
    """The rows that hold an earthquake's hours: its own for "now", and its impacts' for "later"."""
    impacts = case.chances(earthquake)
    return {"now": [case.earthquake[earthquake]], "later": [case.impact[i] for i in impacts]}


def timed_spans(case: Case, earthquake: str) -> dict[str, float]:
    """The hours of the longest stage "now" and "later". A span with no limit is left out."""
    return {
        span: max(hours)
        for span, rows in stages_by_span(case, earthquake).items()
        if (hours := [row.hours for row in rows if row.hours is not None])
    }
