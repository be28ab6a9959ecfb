"""The median shaking over an area, as bands of equal intensity behind a map."""

import json
import math
from dataclasses import dataclass

import numpy as np
import shapely

from spmcm.case.geometry import Bounds
from spmcm.drawing import palette
from spmcm.hazard.assumptions import AssumptionValues
from spmcm.hazard.ground_motion import FURTHEST_KM
from spmcm.hazard.sources import Rupture, Source
from spmcm.projection import Array, AzimuthalProjection, longitude_scale

_CELLS = 260
_STEPS = (0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 4.0)
# The map is wider than it is high, and shows this many times the area that it is fitted to.
_SURROUNDINGS = 2.7


@dataclass(frozen=True)
class Band:
    """Where the intensity is at least `low`. Stronger bands are drawn over it."""

    low: float
    high: float
    # Its key among the backdrop's colours.
    kind: str
    area: shapely.Geometry


def intensity_bands(
    source: Source, plane: AzimuthalProjection, bounds: Bounds, assumed: AssumptionValues
) -> list[Band]:
    """Weakest first, over the bounds and their surroundings, as far as the source can speak."""
    west, south, east, north = bounds
    squeeze = longitude_scale(plane.lat)
    reach = _SURROUNDINGS / 2 * max(north - south, (east - west) * squeeze)
    steps = np.linspace(-reach, reach, _CELLS + 1)
    lons = (west + east) / 2 + steps / squeeze
    lats = np.clip((south + north) / 2 + steps, -89, 89)
    middles = np.meshgrid((lons[1:] + lons[:-1]) / 2, (lats[1:] + lats[:-1]) / 2)
    km = plane.km(np.column_stack([axis.ravel() for axis in middles]))
    felt = source.motion(plane, km, np.full(len(km), assumed["vs30"]), assumed).intensity
    # A level zone at exactly IX must not flicker about the edge of a band.
    felt = felt.round(6)
    if isinstance(source, Rupture):
        known = source.distances(plane, km) <= FURTHEST_KM
    else:
        known = source.beyond_km(plane, km) == 0
    if not known.any():
        return []
    levels = _levels(float(felt[known].min()), float(felt[known].max()))
    grid = np.where(known, felt, -np.inf).reshape(_CELLS, _CELLS)
    return [
        Band(low, high, kind, _outline(grid >= low, lons, lats))
        for low, high, kind in zip(levels, levels[1:], palette.SHAKING, strict=False)
    ]


def under_backdrop(bands: list[Band], backdrop: str) -> str:
    """A backdrop with the bands beneath the case's water, roads and names."""
    own = json.loads(backdrop) if backdrop else {"type": "FeatureCollection"}
    shaded = [
        {"geometry": json.loads(shapely.to_geojson(band.area)), "properties": {"kind": band.kind}}
        for band in bands
    ]
    above = [one for one in own.get("features") or () if isinstance(one, dict) and not _hides(one)]
    return json.dumps(own | {"features": shaded + above})


def _hides(feature: dict[str, dict[str, str] | None]) -> bool:
    is_water = (feature.get("properties") or {}).get("kind") == "water"
    return not is_water and "Polygon" in str((feature.get("geometry") or {}).get("type"))


def _levels(least: float, greatest: float) -> list[float]:
    """Round figures that cut the range into no more bands than there are colours."""
    for step in _STEPS:
        first, last = math.floor(least / step), math.floor(greatest / step) + 1
        if last - first <= len(palette.SHAKING):
            break
    return [round(number * step, 2) for number in range(first, last + 1)]


def _outline(inside: Array, lons: Array, lats: Array) -> shapely.Geometry:
    """The cells as one shape, joined row by row and with their stair steps smoothed away."""
    edges = np.diff(inside.astype(int), prepend=0, append=0)
    rows, starts = np.nonzero(edges == 1)
    ends = np.nonzero(edges == -1)[1]
    runs = shapely.box(lons[starts], lats[rows], lons[ends], lats[rows + 1])
    return shapely.union_all(runs).simplify(1.1 * (lons[1] - lons[0]))
