"""Check that a rupture is within the ground-motion models' range, or that a map covers the case."""

import math
from collections.abc import Iterator

import numpy as np

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.geometry import case_projection
from spmcm.case.text.wording import join_with_commas, node_label
from spmcm.errors import Problem
from spmcm.hazard.ground_motion import FURTHEST_KM, INTENSITY_MAGNITUDES, MAGNITUDES
from spmcm.hazard.sources import Rupture, ShakingMap, Source
from spmcm.i18n import _
from spmcm.projection import Array, AzimuthalProjection

# Outside a table's points the nearest one holds: silently, then with a warning, then not at all.
_NEAR_KM, _FAR_KM = 2.0, 10.0
_DEEPEST_KM = 700
# The equations were fitted to earthquakes in the crust.
_CRUST_KM = 30
_LONG_RUPTURE = 6.5


def check_source(case: Case, source: Source) -> list[Problem]:
    """Errors that rule the source out, and warnings on what it leaves in doubt."""
    projection = case_projection(case)
    degrees = np.array([(node.lon, node.lat) for node in case.nodes])
    if isinstance(source, ShakingMap):
        return list(_check_map(case, source, projection, degrees))
    return list(_check_ranges(source)) or list(_check_rupture(source, projection, degrees))


def _check_ranges(rupture: Rupture) -> Iterator[Problem]:
    between = _("Write a number from {low} to {high}.")
    low, high = MAGNITUDES
    if not low <= rupture.magnitude <= high:
        cause = _("The equations hold for magnitudes from {low} to {high}.")
        cause = cause.format(low=i18n.exact(low), high=i18n.exact(high))
        remedy = _("For any other earthquake, use its ShakeMap.")
        yield Problem(
            cause, remedy, _("Magnitude"), value=f"{rupture.magnitude:g}", code="magnitude range"
        )
    if rupture.depth_km is not None and not 0 <= rupture.depth_km <= _DEEPEST_KM:
        remedy = between.format(low=0, high=_DEEPEST_KM)
        yield Problem(
            _("This is out of range."),
            remedy,
            _("Depth"),
            value=f"{rupture.depth_km:g}",
            code="depth range",
        )
    for lon, lat in rupture.points:
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            remedy = _("Give the longitude first, then the latitude, in degrees.")
            yield Problem(
                _("This is no place on Earth."),
                remedy,
                value=f"{lon:g} {lat:g}",
                code="not on earth",
            )


def _check_rupture(
    rupture: Rupture, projection: AzimuthalProjection, degrees: Array
) -> Iterator[Problem]:
    km = rupture.distances(projection, projection.km(degrees))
    limit = i18n.number(FURTHEST_KM)
    if km.min() > FURTHEST_KM:
        cause = _("The earthquake is {km} km from the case, and the equations hold to {limit} km.")
        remedy = _("Give the longitude first, then the latitude, in degrees.")
        yield Problem(
            cause.format(km=i18n.number(math.ceil(km.min())), limit=limit), remedy, code="too far"
        )
        return
    doubts = []
    if km.max() > FURTHEST_KM:
        cause = _("Part of the case is over {limit} km away, beyond what the equations are for.")
        doubts.append((cause.format(limit=limit), ""))
    low, high = INTENSITY_MAGNITUDES
    if not low <= rupture.magnitude <= high:
        cause = _("The equation for intensity was fitted to magnitudes from {low} to {high}.")
        doubts.append((cause.format(low=i18n.exact(low), high=i18n.exact(high)), ""))
    if (rupture.depth_km or 0) > _CRUST_KM:
        cause = _("The equations are for shallow earthquakes, down to about {km} km.")
        doubts.append((cause.format(km=_CRUST_KM), _("Use its ShakeMap if there is one.")))
    if rupture.magnitude >= _LONG_RUPTURE and not rupture.is_fault:
        cause = _("An earthquake this large breaks tens of kilometres of a fault, or more.")
        doubts.append((cause, _("Give the fault's line if you know it.")))
    yield from (Problem(*doubt, severity="warning") for doubt in doubts)


def _check_map(
    case: Case, shaking_map: ShakingMap, projection: AzimuthalProjection, degrees: Array
) -> Iterator[Problem]:
    def list_nodes(chosen: Array) -> str:
        nodes = [node for node, out in zip(case.nodes, chosen, strict=True) if out]
        named_first = sorted(nodes, key=lambda node: not node.name)
        return join_with_commas((node_label(case, node.id) for node in named_first), 3)

    if not len(shaking_map.points):
        cause = _("The case lies outside this map of shaking.")
        remedy = _("Use a map that covers all of it, or a magnitude and a place.")
        yield Problem(cause, remedy, shaking_map.file, code="outside map")
        return
    # A place on the shore may be nearest to a masked point, with shaking given just beside it.
    blank = shaking_map.blank_km(projection, projection.km(degrees)) > _NEAR_KM
    if blank.any():
        cause = _("This map gives no shaking where these lie: {places}.")
        remedy = _("Use a map that covers all of it, or a magnitude and a place.")
        yield Problem(
            cause.format(places=list_nodes(blank)), remedy, shaking_map.file, code="blank map"
        )
        return
    lons, lats = degrees.T
    if shaking_map.bounds:
        west, south, east, north = shaking_map.bounds
        outside = ((lons - west) % 360 > east - west) | (lats < south) | (lats > north)
        doubtful = outside
    else:
        (west, south), (east, north) = (
            shaking_map.points.min(axis=0),
            shaking_map.points.max(axis=0),
        )
        beyond = shaking_map.beyond_km(projection, projection.km(degrees))
        outside, doubtful = beyond > _FAR_KM, beyond > _NEAR_KM
    edges = {"west": west, "east": east, "south": south, "north": north}
    figures = edges | {"lon": projection.lon, "lat": projection.lat}
    remedy = _(
        "It covers longitudes {west} to {east} and latitudes {south} to {north}, and the case lies "
        "around {lon} and {lat}. Use a map that covers all of it, or a magnitude and a place."
    ).format(**{name: i18n.number(value, 2) for name, value in figures.items()})
    if outside.all():
        yield Problem(
            _("The case lies outside this map of shaking."),
            remedy,
            shaking_map.file,
            code="outside map",
        )
    elif outside.any():
        cause = _("Part of the case lies outside this map of shaking: {places}.")
        yield Problem(
            cause.format(places=list_nodes(outside)),
            remedy,
            shaking_map.file,
            code="partly outside map",
        )
    elif doubtful.any():
        cause = _("These lie outside the map's points, and take the nearest one's: {places}.")
        yield Problem(
            cause.format(places=list_nodes(doubtful)), table=shaking_map.file, severity="warning"
        )
