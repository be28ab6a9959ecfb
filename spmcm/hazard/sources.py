"""The sources of ground motion: a rupture of some magnitude, or a map such as a ShakeMap."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import shapely
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree, QhullError

from spmcm.case.geometry import Bounds
from spmcm.hazard import ground_motion
from spmcm.hazard.assumptions import AssumptionValues
from spmcm.projection import (
    KM_PER_DEGREE,
    Array,
    AzimuthalProjection,
    Point,
    longitude_scale,
    wrap_longitudes,
)

# A map with more points is cut down to the case's surroundings, and then to its nodes' neighbours.
_FEW_POINTS, _MOST_POINTS = 200, 3000
_NEAREST_POINTS = 9
_MARGIN_KM = 3.0


@dataclass(frozen=True)
class GroundMotion:
    """The median ground motion at some points, and its standard deviation there."""

    intensity: Array
    intensity_sigma: Array
    # Spectral acceleration at 1 s, in g. Its sigma is that of the natural logarithm.
    acceleration: Array
    acceleration_sigma: Array
    # The share of the variance that is between-event, and so the same at every point.
    between_event_share: float


@dataclass(frozen=True)
class Rupture:
    """An epicentre, or with several points the trace of a fault."""

    magnitude: float
    points: tuple[Point, ...]
    # Of the hypocentre, or of the top of the fault. None is the assumed one, or the surface.
    depth_km: float | None = None

    @property
    def is_fault(self) -> bool:
        """Whether it is a line on the ground, and not just an epicentre."""
        return len(set(self.points)) > 1

    def depth(self, assumed: AssumptionValues) -> float:
        """The depth in km. By default a fault is at the surface, and a hypocentre as assumed."""
        usual = 0.0 if self.is_fault else assumed["depth"]
        return usual if self.depth_km is None else self.depth_km

    def distances(self, projection: AzimuthalProjection, points: Array) -> Array:
        """The Joyner-Boore or epicentral distance to each projected point, in km."""
        own = projection.km(self.points)
        shape = shapely.LineString(own) if self.is_fault else shapely.Point(own[0])
        km: Array = shapely.distance(shape, shapely.points(points))
        return km

    def motion(
        self, projection: AzimuthalProjection, points: Array, vs30: Array, assumed: AssumptionValues
    ) -> GroundMotion:
        """Predict the ground motion at projected points, each on ground of its own `vs30`."""
        km = self.distances(projection, points)
        slant_km = np.hypot(km, self.depth(assumed))
        if self.is_fault:
            model, intensity_equation = (
                ground_motion.JOYNER_BOORE_MODEL,
                ground_motion.intensity_from_rupture,
            )
        else:
            model, intensity_equation = (
                ground_motion.EPICENTRAL_MODEL,
                ground_motion.intensity_from_hypocentre,
            )
        measure = model.one_second
        return GroundMotion(
            *intensity_equation(self.magnitude, slant_km),
            model.median(measure, self.magnitude, km, vs30),
            np.full(len(km), measure.sigma),
            (measure.tau / measure.sigma) ** 2,
        )


@dataclass(frozen=True, eq=False)
class ShakingMap:
    """Shaking at points, on a grid or scattered, which is interpolated between them."""

    file: str
    # A row a point: longitude and latitude.
    points: Array
    # A row a point: intensity, acceleration, and the sigma of each. NaN where it is not given.
    values: Array
    magnitude: float | None = None
    # What the file calls the earthquake.
    title: str = ""
    # Of a grid. Across the antimeridian, east is beyond 180.
    bounds: Bounds | None = None
    # The longitudes and latitudes at which the map is blank, such as a ShakeMap's masked sea.
    blanks: Array = field(default_factory=lambda: np.empty((0, 2)))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, ShakingMap)
            and (self.file, self.magnitude) == (other.file, other.magnitude)
            and np.array_equal(self.points, other.points)
            and np.array_equal(self.values, other.values, equal_nan=True)
        )

    @property
    def lacks_acceleration(self) -> bool:
        """Whether some point gives only an intensity."""
        return bool(np.isnan(self.values[:, 1]).any())

    def without_blanks(self) -> Self:
        """The map with the points that have no intensity moved to `blanks`."""
        blank = np.isnan(self.values[:, 0])
        return replace(
            self, points=self.points[~blank], values=self.values[~blank], blanks=self.points[blank]
        )

    def blank_km(self, projection: AzimuthalProjection, points: Array) -> Array:
        """How far each projected point that lies on a blank is from any shaking. Others get 0."""
        if not len(self.blanks):
            return np.zeros(len(points))
        to_known, to_blank = (
            KDTree(projection.km(own), balanced_tree=False).query(points)[0]
            for own in (self.points, self.blanks)
        )
        return np.where(to_blank < to_known, to_known, 0)

    def crop_to(self, projection: AzimuthalProjection, nodes: Array) -> Self:
        """The part of the map around these projected points, small enough to be stored."""
        if len(self.points) <= _FEW_POINTS:
            return self
        # Plain degrees are quick, and near enough to choose points by.
        scale = KM_PER_DEGREE * np.array([longitude_scale(projection.lat), 1])
        own, wanted = (
            np.column_stack([wrap_longitudes(lons - projection.lon), lats]) * scale
            for lons, lats in (self.points.T, projection.degrees(nodes).T)
        )
        low, high = wanted.min(axis=0) - _MARGIN_KM, wanted.max(axis=0) + _MARGIN_KM
        kept = ((own >= low) & (own <= high)).all(axis=1)
        kept &= kept.sum() <= _MOST_POINTS
        kept[KDTree(own, balanced_tree=False).query(wanted, _NEAREST_POINTS)[1]] = True
        return replace(self, points=self.points[kept], values=self.values[kept])

    def beyond_km(self, projection: AzimuthalProjection, points: Array) -> Array:
        """How far each projected point lies outside the convex hull of the map's points."""
        hull = shapely.convex_hull(shapely.multipoints(projection.km(self.points)))
        km: Array = shapely.distance(hull, shapely.points(points))
        return km

    def motion(
        self, projection: AzimuthalProjection, points: Array, vs30: Array, assumed: AssumptionValues
    ) -> GroundMotion:
        """Interpolate the ground motion at projected points. A map includes site effects, so `vs30`
        is unused.
        """
        usual = np.broadcast_arrays(
            self.values[:, 0],
            ground_motion.acceleration_from_intensity(self.values[:, 0]),
            assumed["map_intensity_sigma"],
            assumed["map_acceleration_sigma"],
        )
        known = np.where(np.isnan(self.values), np.column_stack(usual), self.values)
        intensity, acceleration, *sigmas = _interpolate(projection.km(self.points), known, points).T
        between_event_share = assumed["map_common_share"] / 100
        return GroundMotion(intensity, sigmas[0], acceleration, sigmas[1], between_event_share)


def _interpolate(known: Array, values: Array, wanted: Array) -> Array:
    """Linear between the known points, and the nearest one's value outside them."""
    nearest: Array = values[KDTree(known).query(wanted)[1]]
    try:
        between = LinearNDInterpolator(known, values)(wanted)
    except QhullError:
        # Fewer than three points, or all in a line.
        return nearest
    return np.where(np.isnan(between), nearest, between)


Source = Rupture | ShakingMap
