"""A timetable for a phone's map: a waypoint for each place, and a track for each trip."""

import re
from collections import defaultdict
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, tostring

from spmcm.case.credits import credit_line
from spmcm.case.text.landmarks import place_name
from spmcm.exports.request import ExportRequest
from spmcm.i18n import _
from spmcm.projection import Point
from spmcm.timetable import wording as words
from spmcm.timetable.tracks import journey_points, node_point

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def timetable_gpx(request: ExportRequest) -> bytes:
    """The timetable as GPX 1.1, limited to the request's depot or vehicle if it has one."""
    work = request.work(request.single_stage)
    case, visits_at, tracks = work.case, defaultdict(list), []
    for vehicle in request.chosen_vehicles(work):
        name, here = words.vehicle_name(vehicle), vehicle.base
        for number, trip in enumerate(vehicle.trips, start=1):
            points, stop_lines = [], []
            for stop in trip:
                points += journey_points(case, here, stop)
                here, time = stop.node, words.clock(request.start + stop.arrive)
                handling = words.handling_text(case, stop)
                visits_at[here].append((stop.arrive, f"{time} {name}: {handling}"))
                stop_lines.append(f"{time} {place_name(case, here)}: {handling}")
            title = _("{vehicle}, trip {trip}").format(vehicle=name, trip=number)
            tracks.append((title, stop_lines, points))

    root = Element("gpx", version="1.1", creator="spmcm", xmlns="http://www.topografix.com/GPX/1/1")
    notes = [*request.timetable_notes(work), credit_line(case)]
    _describe(SubElement(root, "metadata"), request.name, notes)
    for node, visits in visits_at.items():
        waypoint = _point(root, "wpt", node_point(case, node))
        _describe(waypoint, place_name(case, node), [text for _minute, text in sorted(visits)])
    for title, stop_lines, points in tracks:
        track = SubElement(root, "trk")
        _describe(track, title, stop_lines)
        segment = SubElement(track, "trkseg")
        for point, _repeats in groupby(points):
            _point(segment, "trkpt", point)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _point(parent: Element, tag: str, point: Point) -> Element:
    return SubElement(parent, tag, lat=f"{point[1]:.6f}", lon=f"{point[0]:.6f}")


def _describe(element: Element, name: str, lines: list[str]) -> None:
    for tag, text in (("name", name), ("desc", "\n".join(filter(None, lines)))):
        SubElement(element, tag).text = _NOT_XML.sub(" ", text)
