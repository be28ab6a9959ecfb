"""Routes, trips and shortages for QGIS. Field names are the same in every language."""

import json
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import groupby
from pathlib import Path
from typing import Any

from spmcm.analysis.figures import stage_shipments
from spmcm.case.credits import credit_line
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.case.text.landmarks import place_name
from spmcm.case.text.names import localised_name
from spmcm.errors import CaseError, Problem
from spmcm.exports.request import ExportRequest, collect_notes
from spmcm.exports.stretches import loads_text, stretches
from spmcm.files.disk import explaining_failure
from spmcm.i18n import _
from spmcm.projection import Point
from spmcm.timetable.tracks import journey_points, leg_points, roads_followed
from spmcm.timetable.wording import cargo_text, clock

ResultFeature = tuple[dict[str, Any], tuple[Any, ...]]  # its geometry, the values of its fields

_SCENARIO = {"earthquake": str, "stage": str, "impact": str, "probability": float}
_CARGO = {"commodity": str, "unit": str}
_ROUTE = {"origin": str, "destination": str, "amount": float, "cost": float, "length_km": float}
_WAY = {"vehicles": str, "route": str, "transfers": str}
_TRIP = {"vehicle": str, "fleet": str, "mode": str, "trip": int, "origin": str, "stops": str}
_TRIP |= {"cargo": str, "length_km": float, "start_minute": float, "end_minute": float}
_TRIP |= {"start_time": str, "end_time": str}
_SITE = {"site": str, "name": str, "demand": float, "shortage": float, "share_met": float}


def _routes(request: ExportRequest) -> Iterator[ResultFeature]:
    case, plan = request.case, request.plan
    for stage in (SEND_NOW, *request.impacts):
        for shipment in stage_shipments(plan, stage):
            route = stretches(case, shipment)
            values = (
                *_scenario_fields(request, stage, "now"),
                *(shipment.commodity, case.commodity[shipment.commodity].unit),
                *(shipment.origin, shipment.destination, shipment.amount, shipment.cost),
                sum(stretch.km for stretch in route),
                *(loads_text(route), " → ".join(roads_followed(case, shipment.legs))),
                ", ".join(stretch.end for stretch in route[:-1]),
            )
            yield _line(leg_points(case, shipment.legs)), values


def _trips(request: ExportRequest) -> Iterator[ResultFeature]:
    """A line for each trip, from where the vehicle was, by way of its loading, to its last stop."""
    for work in request.timetabled_stages():
        case = work.case
        for vehicle in work.timetable().working:
            here = vehicle.base
            for number, trip in enumerate(vehicle.trips, start=1):
                points = []
                for stop in trip:
                    points += journey_points(case, here, stop)
                    here = stop.node
                first, minutes = trip[0], (trip[0].set_out, trip[-1].depart)
                values = (
                    *_scenario_fields(request, work.stage, "now"),
                    *(vehicle.id, vehicle.fleet or "", vehicle.mode, number, first.node),
                    " → ".join(place_name(case, stop.node) for stop in trip),
                    cargo_text(case, first.load),
                    sum(stop.km for stop in trip),
                    *minutes,
                    *(clock(request.start + minute) for minute in minutes),
                )
                yield _line(points), values


def _line(points: list[Point]) -> dict[str, Any]:
    points = [point for point, _repeats in groupby(points)]
    # A line needs two points, even between nodes that lie at the same place.
    return {"type": "LineString", "coordinates": points if points[1:] else points * 2}


def _shortages(request: ExportRequest) -> Iterator[ResultFeature]:
    for stage, commodity, site, service in request.shortages():
        node = request.case.node[site]
        values = (
            *_scenario_fields(request, stage, "expected"),
            *(commodity, request.case.commodity[commodity].unit),
            *(site, localised_name(node), service.demand, service.shortage, service.share_met),
        )
        yield {"type": "Point", "coordinates": (node.lon, node.lat)}, values


def _scenario_fields(
    request: ExportRequest, stage: Stage, first_stage_label: str
) -> tuple[str, str, str, float]:
    chance = request.plan.impacts[stage].probability if stage else 1.0
    return request.plan.earthquake, "after" if stage else first_stage_label, stage, chance


_LAYERS = {
    "routes": ("LineString", _SCENARIO | _CARGO | _ROUTE | _WAY, _routes),
    "shortages": ("Point", _SCENARIO | _CARGO | _SITE, _shortages),
    "trips": ("LineString", _SCENARIO | _TRIP, _trips),
}


def results_geojson(requests: Sequence[ExportRequest]) -> bytes:
    """The results as one GeoJSON collection, which QGIS opens as lines and points.

    Trips are included only for a case with a fleet, because a program written for cases without one
    takes whatever is not a route for a shortage.
    """
    features = [
        {
            "type": "Feature",
            "properties": {"layer": layer, **dict(zip(fields, values, strict=True))},
            "geometry": geometry,
        }
        for layer, (_form, fields, features_of) in _LAYERS.items()
        for request in requests
        if layer != "trips" or request.case.fleet
        for geometry, values in features_of(request)
    ]
    notes = " ".join(collect_notes(requests))
    credit = credit_line(requests[0].case)
    about = {"description": notes} | ({"attribution": credit} if credit else {})
    collection = {"type": "FeatureCollection", **about, "features": features}
    return json.dumps(collection, ensure_ascii=False).encode()


def results_geopackage(requests: Sequence[ExportRequest], existing: bytes = b"") -> bytes:
    """The results as a GeoPackage. Its three layers replace their namesakes in `existing`."""
    import geopandas
    import pandas
    from shapely.geometry import shape

    about = {
        "DESCRIPTION": " ".join([*collect_notes(requests), credit_line(requests[0].case)]).strip()
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "results.gpkg"
        if existing:
            path.write_bytes(existing)
        for layer, (form, fields, features_of) in _LAYERS.items():
            features = [feature for request in requests for feature in features_of(request)]
            table = pandas.DataFrame([values for _shape, values in features], columns=list(fields))
            shapes = [shape(geometry) for geometry, _values in features]
            frame = geopandas.GeoDataFrame(table.astype(fields), geometry=shapes, crs=4326)
            frame.to_file(path, layer=layer, geometry_type=form, layer_metadata=about)
        return path.read_bytes()


def read_existing_geopackage(path: Path) -> bytes:
    """Read the GeoPackage that layers will be added to. Empty if the path holds no sound one."""
    if not path.is_file():
        return b""
    is_sound = False
    # Closing the last connection folds a write-ahead log back into the file.
    with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as db:
        db.execute("SELECT table_name FROM gpkg_contents").fetchall()
        is_sound = db.execute("PRAGMA quick_check").fetchone()[0] == "ok"
    log = Path(f"{path.resolve()}-wal")
    if log.exists() and log.stat().st_size:
        # Its latest edits are only in the log, which would not fit a new file.
        cause = _("Another program is editing this GeoPackage.")
        remedy = _("Choose another place, or close any program that has the file open.")
        raise CaseError(Problem(cause, remedy, str(path), code="file in use"))
    with explaining_failure(path):
        return path.read_bytes() if is_sound else b""
