"""From longitude and latitude to distances on a plane.

The equirectangular projection is quick, and true enough across a district. The azimuthal
equidistant one is for the hundreds of kilometres between a district and its fault.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Point = tuple[float, float]  # longitude, latitude

# Along a meridian, on a sphere of the Earth's mean radius.
KM_PER_DEGREE = 111.195
# Seven decimals of a degree are about a centimetre.
DECIMALS = 7


def longitude_scale(latitude: float) -> float:
    """The length of a degree of longitude here, as a share of a degree of latitude.

    It is at least 0.01, so that it can be divided by at the poles too.
    """
    return max(0.01, math.cos(math.radians(latitude)))


def offset_km(start: Point, end: Point) -> tuple[float, float]:
    """How far `end` lies east and north of `start`, the short way round the Earth."""
    across = (end[0] - start[0] + 180) % 360 - 180
    return across * longitude_scale(start[1]) * KM_PER_DEGREE, (end[1] - start[1]) * KM_PER_DEGREE


def wrap_longitudes(lons: ArrayLike) -> Array:
    """Longitudes brought into -180 to 180."""
    within: Array = (np.asarray(lons, dtype=float) + 180) % 360 - 180
    return within


@dataclass(frozen=True)
class LocalProjection:
    """An equirectangular projection to metres.

    It only scales degrees, so a point that is found on a line lies on it in degrees too.
    """

    scale: tuple[float, float]

    @classmethod
    def around(cls, points: ArrayLike) -> Self:
        """The projection that is true to scale at the median latitude of these points."""
        latitude, metres = float(np.median(np.asarray(points)[:, 1])), 1000 * KM_PER_DEGREE
        return cls((metres * longitude_scale(latitude), metres))

    def metres(self, degrees: ArrayLike) -> Array:
        """Metres east and north, for rows of longitude and latitude."""
        return np.multiply(degrees, self.scale)

    def degrees(self, metres: ArrayLike) -> Array:
        """Longitude and latitude, to about a centimetre, for rows of metres east and north."""
        return np.divide(metres, self.scale).round(DECIMALS)


@dataclass(frozen=True)
class AzimuthalProjection:
    """An azimuthal equidistant projection: true kilometres from its centre, even across 180°."""

    lon: float
    lat: float

    @classmethod
    def around(cls, points: Iterable[Point]) -> Self:
        """The projection that is centred on the mean of these points."""
        lons, lats = np.radians(list(points)).T
        # As a direction, since the plain mean of 179° and -179° is on the other side of the world.
        lon = np.angle(np.exp(1j * lons).mean())
        return cls(round(float(np.degrees(lon)), 2), round(float(np.degrees(lats.mean())), 2))

    def km(self, degrees: ArrayLike) -> Array:
        """East and north of the centre, for rows of longitude and latitude."""
        return self._convert(degrees, inverse=False)

    def degrees(self, km: ArrayLike) -> Array:
        """Longitude and latitude, for rows of kilometres east and north of the centre."""
        return self._convert(km, inverse=True)

    def _convert(self, points: ArrayLike, *, inverse: bool) -> Array:
        # Most commands never need pyproj, which is slow to import.
        from pyproj import Proj

        project = Proj(proj="aeqd", lon_0=self.lon, lat_0=self.lat, ellps="WGS84", units="km")
        east, north = np.asarray(points, dtype=float).reshape(-1, 2).T
        return np.column_stack(project(east.tolist(), north.tolist(), inverse=inverse))
