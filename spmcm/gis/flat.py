"""A district as a flat sheet measured in metres."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

# Seven decimals of a degree are about a centimetre.
DECIMALS = 7
_METRES_A_DEGREE = 111_195.0


@dataclass(frozen=True)
class Flat:
    """Scales degrees and no more, so a point found on a line lies on it in degrees too."""

    scale: tuple[float, float]

    @classmethod
    def around(cls, points: ArrayLike) -> Self:
        """The sheet that is true to scale at the middle latitude of these points."""
        latitude = float(np.median(np.asarray(points)[:, 1]))
        return cls((_METRES_A_DEGREE * math.cos(math.radians(latitude)), _METRES_A_DEGREE))

    def metres(self, degrees: ArrayLike) -> Array:
        """Longitudes and latitudes as positions on the sheet."""
        return np.multiply(degrees, self.scale)

    def degrees(self, metres: ArrayLike) -> Array:
        """Positions on the sheet as longitudes and latitudes, to about a centimetre."""
        return np.divide(metres, self.scale).round(DECIMALS)
