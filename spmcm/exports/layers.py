"""Routes, trips and shortages for QGIS. Field names are the same in every language."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from spmcm.analysis.figures import stage_shipments
from spmcm.case.credits import credit_line
from spmcm.case.names import own_name
from spmcm.case.text.landmarks import place_name
from spmcm.exports.request import ExportRequest, notes_of
from spmcm.exports.stretches import loads_text, stretches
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


def _routes(report: ExportRequest) -> Iterator[ResultFeature]:
    case, plan = report.case, report.plan
    for impact in ("", *report.impacts):
        for shipment in stage_shipments(plan, impact):
            route = stretches(case, shipment)
            values = (
                *_scenario(report, impact, "now"),
                *(shipment.commodity, case.commodity[shipment.commodity].unit),
                *(shipment.origin, shipment.destination, shipment.amount, shipment.cost),
                sum(stretch.km for stretch in route),
                *(loads_text(route), " → ".join(roads_followed(case, shipment.legs))),
                ", ".join(stretch.end for stretch in route[:-1]),
            )
            yield _line(leg_points(case, shipment.legs)), values


def _trips(report: ExportRequest) -> Iterator[ResultFeature]:
    """Each runs from where the vehicle was, by way of its loading, to its last stop."""
    for work in report.timetabled():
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
                    *_scenario(report, work.impact, "now"),
                    *(vehicle.id, vehicle.fleet or "", vehicle.mode, number, first.node),
                    " → ".join(place_name(case, stop.node) for stop in trip),
                    cargo_text(case, first.load),
                    sum(stop.km for stop in trip),
                    *minutes,
                    *(clock(report.start + minute) for minute in minutes),
                )
                yield _line(points), values


def _line(points: list[Point]) -> dict[str, Any]:
    points = [point for point, _repeats in groupby(points)]
    # A line needs two points, even between nodes that lie at the same place.
    return {"type": "LineString", "coordinates": points if points[1:] else points * 2}


def _shortages(report: ExportRequest) -> Iterator[ResultFeature]:
    for impact, commodity, site, service in report.shortages():
        node = report.case.node[site]
        values = (
            *_scenario(report, impact or "", "expected"),
            *(commodity, report.case.commodity[commodity].unit),
            *(site, own_name(node), service.demand, service.shortage, service.share_met),
        )
        yield {"type": "Point", "coordinates": (node.lon, node.lat)}, values


def _scenario(report: ExportRequest, impact: str, otherwise: str) -> tuple[str, str, str, float]:
    chance = report.plan.impacts[impact].probability if impact else 1.0
    return report.plan.earthquake, "after" if impact else otherwise, impact, chance


_LAYERS = {
    "routes": ("LineString", _SCENARIO | _CARGO | _ROUTE | _WAY, _routes),
    "shortages": ("Point", _SCENARIO | _CARGO | _SITE, _shortages),
    "trips": ("LineString", _SCENARIO | _TRIP, _trips),
}


def results_geojson(reports: Sequence[ExportRequest]) -> bytes:
    """One collection, which QGIS opens as a layer of lines and a layer of points.

    Trips are in it only for a case with a fleet. A program written for cases without one takes
    whatever is not a route for a shortage.
    """
    features = [
        {
            "type": "Feature",
            "properties": {"layer": layer, **dict(zip(fields, values, strict=True))},
            "geometry": geometry,
        }
        for layer, (_form, fields, features_of) in _LAYERS.items()
        for report in reports
        if layer != "trips" or report.case.fleet
        for geometry, values in features_of(report)
    ]
    notes = " ".join(notes_of(reports))
    credit = credit_line(reports[0].case)
    about = {"description": notes} | ({"attribution": credit} if credit else {})
    collection = {"type": "FeatureCollection", **about, "features": features}
    return json.dumps(collection, ensure_ascii=False).encode()


def results_geopackage(reports: Sequence[ExportRequest], existing: bytes = b"") -> bytes:
    """Three layers, which take the place of their namesakes in an `existing` GeoPackage."""
    import geopandas
    import pandas
    from shapely.geometry import shape

    about = {"DESCRIPTION": " ".join([*notes_of(reports), credit_line(reports[0].case)]).strip()}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "results.gpkg"
        if existing:
            path.write_bytes(existing)
        for layer, (form, fields, features_of) in _LAYERS.items():
            features = [feature for report in reports for feature in features_of(report)]
            table = pandas.DataFrame([values for _shape, values in features], columns=list(fields))
            shapes = [shape(geometry) for geometry, _values in features]
            frame = geopandas.GeoDataFrame(table.astype(fields), geometry=shapes, crs=4326)
            frame.to_file(path, layer=layer, geometry_type=form, layer_metadata=about)
        return path.read_bytes()
