"""A timetable in a planner's words. All of it is plain text."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from spmcm import i18n
from spmcm.case import vehicles
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.case.vehicles import assumed_kmh
from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _, ngettext
from spmcm.timetable.figures import Coverage
from spmcm.timetable.roster import WORKING_HOURS
from spmcm.timetable.timetable import Stop, Timetable, UndeliveredCause, Vehicle

# The time of day at which a stage starts, unless the planner says otherwise.
USUAL_START = "08:00"
_LONG_QUEUE_MINUTES = 15
_MINUTES_A_DAY = 24 * 60
_CAUSES: dict[UndeliveredCause, str] = {
    "out of time": N_("Time runs out"),
    "no vehicle": N_("No vehicle can get to it"),
    "no road": N_("No open road has room for it"),
    "no bay": N_("The bays are busy until time runs out"),
    "too small": N_("Too little to send a driver for"),
}


def minute_of_day(text: str) -> int:
    """A time such as 8:30, 08.30, 0830 or 8, as minutes after midnight."""
    match = re.fullmatch(r"([01]?\d|2[0-3])(?:[:.]?([0-5]\d))?", text.strip(), re.ASCII)
    if not match:
        remedy = _("Write hours and minutes, such as 08:30.")
        raise CaseError(Problem(_("This is not a time of day."), remedy, _("Start"), value=text))
    return int(match[1]) * 60 + int(match[2] or 0)


def clock(minute: float) -> str:
    """Minutes after the first midnight, as "14:20" or "02:10 (day 2)". Rounded up."""
    day, rest = divmod(math.ceil(minute - 1e-6), _MINUTES_A_DAY)
    time = f"{rest // 60:02}:{rest % 60:02}"
    return _("{time} (day {day})").format(time=time, day=day + 1) if day else time


def cause_text(cause: UndeliveredCause) -> str:
    """Why cargo was not delivered, in words."""
    return _(_CAUSES[cause])


def vehicle_name(vehicle: Vehicle) -> str:
    """Its id. One that is only the word for its mode is put in the reader's language."""
    stem, _dash, number = vehicle.id.rpartition("-")
    mode = wording.mode_label(vehicle.mode)
    if not vehicle.fleet or stem == vehicle.mode:
        return f"{mode}-{number}"
    return f"{i18n.capitalised(mode)}-{number}" if stem == vehicle.mode.title() else vehicle.id


def cargo_text(case: Case, cargo: Mapping[str, float]) -> str:
    """Such as "water 120 cans; tents 14.5". A unit that repeats the name is left out."""
    parts = []
    for name, amount in cargo.items():
        unit = wording.unit_label(case, name)
        figure = i18n.number(amount, 2) if amount >= 0.005 else f"< {i18n.number(0.01, 2)}"
        label = wording.commodity_label(name)
        counted = f"{label} {figure}"
        parts.append(counted if label == unit else f"{counted} {wording.unit_after(figure, unit)}")
    return "; ".join(parts)


def handling_text(case: Case, stop: Stop) -> str:
    """What is loaded, delivered or handed on at the stop."""
    parts = (
        (_("Load: {cargo}"), stop.load),
        (_("Unload: {cargo}"), stop.delivered),
        (_("Unload for transfer: {cargo}"), stop.onward),
    )
    return ". ".join(text.format(cargo=cargo_text(case, cargo)) for text, cargo in parts if cargo)


def vehicles_text(timetable: Timetable) -> str:
    """Such as "14 × truck, 2 × helicopter", of those that work."""
    counts = Counter(vehicle.mode for vehicle in timetable.working)
    return ", ".join(f"{i18n.number(n)} × {wording.mode_label(m)}" for m, n in counts.items())


def coverage_text(coverage: Coverage, commodity: str, start: int) -> str:
    """Such as "Nine in ten sites have water by 14:20."; empty if no site needs it."""
    sites, reached = coverage.sites, len(coverage.minutes)
    name = wording.commodity_label(commodity)
    if not reached:
        return _("No site has {commodity} in this stage.").format(commodity=name) if sites else ""
    most = math.ceil(0.9 * sites - 1e-9)
    minute = coverage.minutes[min(most, reached) - 1]
    if reached < most:
        text = ngettext(
            "{reached} of {sites} sites has {commodity} by {time}; the others must wait.",
            "{reached} of {sites} sites have {commodity} by {time}; the others must wait.",
            reached,
        )
    elif most == sites:
        text = _("Every site has {commodity} by {time}.")
    else:
        text = _("Nine in ten sites have {commodity} by {time}.")
    return text.format(
        reached=i18n.number(reached),
        sites=i18n.number(sites),
        commodity=name,
        time=clock(start + minute),
    )


def warnings(case: Case, timetable: Timetable) -> list[str]:
    """Stranded vehicles, long queues, and modes that are loaded more often than they may be."""
    lines = []
    for base, count in Counter(v.base for v in timetable.vehicles if v.stranded).items():
        text = ngettext(
            "{count} vehicle is stranded at {base}: no open road leads to any cargo.",
            "{count} vehicles are stranded at {base}: no open road leads to any cargo.",
            count,
        )
        lines.append(text.format(count=i18n.number(count), base=place_name(case, base)))
    queues: dict[str, float] = defaultdict(float)
    for stop in (stop for vehicle in timetable.vehicles for stop in vehicle.stops):
        queues[stop.node] = max(queues[stop.node], stop.queued)
    if long := [
        node
        for node in sorted(queues, key=lambda n: -queues[n])
        if queues[node] >= _LONG_QUEUE_MINUTES
    ]:
        text = _("Vehicles wait up to {minutes} minutes for a bay at {places}.")
        places = wording.join_with_commas(place_name(case, node) for node in long)
        lines.append(text.format(minutes=i18n.number(queues[long[0]]), places=places))
    for mode in case.modes:
        needed = sum(len(v.trips) for v in timetable.working if v.mode == mode.id)
        if mode.trips is not None and needed > mode.trips:
            text = _(
                "The timetable has {needed} {mode} loads, but the trips available are {available}."
            )
            figures = {"needed": i18n.number(needed), "available": i18n.number(mode.trips)}
            lines.append(text.format(mode=wording.mode_label(mode.id), **figures))
    return lines


def assumptions(case: Case, timetable: Timetable) -> list[str]:
    """What the timetable takes for granted where the case is silent."""
    lines = []
    hours = WORKING_HOURS if timetable.hours is None else timetable.hours
    needed = Counter(vehicle.mode for vehicle in timetable.working if vehicle.fleet is None)
    for mode, count in needed.items():
        names = {
            "mode": wording.mode_label(mode),
            "count": i18n.number(count),
            "hours": i18n.number(hours, 2),
            "speed": i18n.number(assumed_kmh(case, mode)),
        }
        texts = [_("No fleet is given for {mode}: {count} needed, working up to {hours} h each.")]
        if _lacks_speed(case, mode):
            texts.append(_("A speed of {speed} km/h is assumed."))
        if case.mode[mode].payload is None:
            texts.append(_("It has no payload, so one vehicle takes any load."))
        elif not case.mode[mode].load_minutes:
            texts.append(_("Loading is taken to need no time."))
        lines.append(" ".join(text.format(**names) for text in texts))
    for mode in dict.fromkeys(vehicle.mode for vehicle in timetable.working if vehicle.fleet):
        if _lacks_speed(case, mode):
            text = _("No speed is given for {mode}: {speed} km/h is assumed.")
            speed = i18n.number(assumed_kmh(case, mode))
            lines.append(text.format(mode=wording.mode_label(mode), speed=speed))
    if unused := [
        wording.fleet_label(case, f.id) for f in case.fleet if not vehicles.payload(case, f)
    ]:
        text = _("Left out for want of a payload: {fleets}.")
        lines.append(text.format(fleets=wording.join_with_commas(unused)))
    return lines


def _lacks_speed(case: Case, mode: str) -> bool:
    return any(arc.mode == mode and not vehicles.speed_kmh(case, arc) for arc in case.arcs)
