"""The ground around a case as a flat sheet in kilometres, wherever on Earth it lies."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Proj

from spmcm.case.case import Case

Numbers = NDArray[Any]


@dataclass(frozen=True)
class Plane:
    """An azimuthal equidistant projection: true distances from its centre, even across 180°."""

    lon: float
    lat: float

    @classmethod
    def of(cls, case: Case) -> Self:
        """The plane that is centred on a case's nodes."""
        lons, lats = np.radians([(node.lon, node.lat) for node in case.nodes]).T
        # As a direction, since the plain mean of 179° and -179° is on the other side of the world.
        lon = np.angle(np.exp(1j * lons).mean())
        return cls(round(float(np.degrees(lon)), 2), round(float(np.degrees(lats.mean())), 2))

    def km(self, degrees: ArrayLike) -> Numbers:
        """East and north of the centre, for rows of longitude and latitude."""
        return self._convert(degrees, inverse=False)

    def degrees(self, km: ArrayLike) -> Numbers:
        """Longitude and latitude, for rows of kilometres east and north of the centre."""
        return self._convert(km, inverse=True)

    def _convert(self, points: ArrayLike, *, inverse: bool) -> Numbers:
        project = Proj(proj="aeqd", lon_0=self.lon, lat_0=self.lat, ellps="WGS84", units="km")
        east, north = np.asarray(points, dtype=float).reshape(-1, 2).T
        return np.column_stack(project(east.tolist(), north.tolist(), inverse=inverse))


def wrapped(lons: ArrayLike) -> Numbers:
    """Longitudes brought into -180 to 180."""
    within: Numbers = (np.asarray(lons, dtype=float) + 180) % 360 - 180
    return within
