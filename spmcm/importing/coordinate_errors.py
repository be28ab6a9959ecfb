"""Typing errors in coordinates, which show once it is known where the district lies."""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from spmcm.case.case import Case
from spmcm.i18n import _
from spmcm.projection import Array, Point

# In degrees: about 10 km.
_MARGIN = 0.1
_SHIFTS = [10.0**power for power in (0, *range(-1, -16, -1), 1, 2)]


@dataclass(frozen=True)
class District:
    """The box around a case's nodes, with a margin."""

    low: Array
    high: Array

    @classmethod
    def of(cls, case: Case) -> Self:
        """The district that a case's nodes lie in."""
        points = np.array([(node.lon, node.lat) for node in case.nodes])
        return cls(points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN)

    def contains(self, points: Array | Point) -> Array:
        """For each longitude and latitude, whether it lies in the box."""
        return np.asarray(((self.low <= points) & (points <= self.high)).all(axis=-1))

    def fits_swapped(self, as_given: Array, swapped: Array) -> bool:
        """Whether the same rows, with their two coordinates swapped, fit clearly better."""
        inside = [int(self.contains(points).sum()) for points in (as_given, swapped)]
        if not len(as_given) or (any(inside) and not all(inside)):
            return inside[1] > inside[0]
        if inside[1] > 2 * inside[0] or inside[0] > 2 * inside[1]:
            return inside[1] > inside[0]
        # Where longitude and latitude are nearly equal, both readings can be inside.
        middle = (self.low + self.high) / 2
        away = [np.median(np.hypot(*(points - middle).T)) for points in (as_given, swapped)]
        return bool(away[1] < away[0] * (0.9 if any(inside) else 1))

    def explain_error(self, point: Point) -> str:
        """A sentence on the typing error that would put this point outside the district, or ""."""
        x, y = point
        if self.contains(point):
            return ""
        if not x and not y:
            return _("0, 0 usually stands for a position that is not known.")
        swapped = _("Longitude and latitude seem to be swapped: {point} is in the district.")
        unsigned = _("A minus sign seems to be wrong: {point} is in the district.")
        shifted = _("A decimal point seems to be lost or misplaced: {point} is in the district.")
        for cause, corrections in (
            (swapped, [(y, x)]),
            (unsigned, [(-x, y), (x, -y), (-x, -y)]),
            (shifted, [(x * a, y * b) for a, b in product(_SHIFTS, repeat=2)]),
        ):
            if (inside := self.contains(np.array(corrections))).any():
                lon, lat = corrections[inside.argmax()]
                return cause.format(point=f"{lon:.8g}, {lat:.8g}")
        return ""
