"""A timetable as the JSON that static/playback.js plays, with no help from the server."""

import json
import math
from typing import Any

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.drawing import network, palette
from spmcm.drawing.trips import drawn_journey
from spmcm.i18n import _
from spmcm.projection import Point
from spmcm.timetable.figures import deliveries
from spmcm.timetable.timetable import Timetable, Vehicle
from spmcm.timetable.tracks import node_point
from spmcm.timetable.wording import vehicle_name

_WAITING = palette.SHORTAGE_SCALE[1]


def playback_data(case: Case, timetable: Timetable, commodity: str) -> str:
    """The vehicles' movements, and each site's deliveries of one commodity."""
    # Many trips take the same way, which is sent once.
    ways: dict[tuple[Point, ...], int] = {}

    def moves(vehicle: Vehicle) -> list[tuple[float, ...]]:
        return [
            (
                *(round(minute, 3) for minute in (stop.set_out, stop.arrive, stop.depart)),
                ways.setdefault(drawn_journey(case, start, stop), len(ways)),
                int(bool(stop.load)),
            )
            for start, stop in vehicle.journeys()
        ]

    vehicles = [
        {
            "id": vehicle.id,
            "name": vehicle_name(vehicle),
            "colour": network.mode_style(case, vehicle.mode).colour,
            "base": node_point(case, vehicle.base)[::-1],
            "stranded": vehicle.stranded,
            "moves": moves(vehicle),
        }
        for vehicle in timetable.vehicles
        if vehicle.stops or vehicle.stranded
    ]
    data = {
        "end": math.ceil(round(timetable.finish, 3)),
        "vehicles": vehicles,
        "ways": [[(round(lat, 5), round(lon, 5)) for lon, lat in way] for way in ways],
        "sites": _sites(case, timetable, commodity),
        "unit": wording.unit_label(case, commodity),
        "language": i18n.language(),
        "colours": {"met": palette.MET, "waiting": _WAITING},
        "words": {
            "time": _("Time"),
            "play": _("Play"),
            "pause": _("Pause"),
            "day": _("{time} (day {day})"),
            "received": _("{received} of {planned} received"),
            "loading": _("loading"),
            "unloading": _("unloading"),
            "loaded": _("loaded"),
            "empty": _("empty"),
            "waiting": _("waiting"),
            "stranded": _("stranded"),
        },
    }
    return json.dumps(data, separators=(",", ":"))


def playback_legend() -> list[list[str]]:
    """The legend's rows for what playback.js draws: a sample in SVG, and its meaning."""
    pie = (
        f'<circle r="7" fill="{_WAITING}"/><path d="M0 0V-7a7 7 0 1 1-7 7z" fill="{palette.MET}"/>'
    )
    diamond = f'<path d="M0-7l7 7-7 7-7-7z" fill="{palette.BLUE}"/>'
    return [[pie, _("share received")], [diamond, _("vehicle (hollow if empty)")]]


def _sites(case: Case, timetable: Timetable, commodity: str) -> list[dict[str, Any]]:
    times = deliveries(timetable, commodity)
    planned = dict.fromkeys(times, 0.0)
    for shipment in timetable.shipments:
        if shipment.commodity == commodity:
            planned[shipment.destination] += shipment.amount
    return [
        {
            "id": node,
            "name": place_name(case, node),
            "at": node_point(case, node)[::-1],
            "planned": amount,
            "deliveries": [(round(minute, 3), round(part, 6)) for minute, part in times[node]],
        }
        for node, amount in planned.items()
        if node in case.node
    ]
