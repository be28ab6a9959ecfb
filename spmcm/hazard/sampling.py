"""How far the shaking of each impact strays from the median, together across the district."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from spmcm.projection import Array

# The cost of the field grows with the cube of this, whatever the number of roads.
_MOST_CELLS = 1200
_FINEST_KM = 0.02


@dataclass(frozen=True)
class Residuals:
    """Standard normal deviations: a row an impact and a column a cell of ground."""

    by_cell: Array
    # The cell of each point.
    cells: Array

    def at(self, points: slice, impacts: int | slice = slice(None)) -> Array:
        """The deviations at some points, each taken from its cell, in some impacts or all."""
        deviations: Array = self.by_cell[impacts][..., self.cells[points]]
        return deviations


def draw_residuals(
    points: Array, common: float, range_km: float, quantiles: Array, rng: np.random.Generator
) -> Residuals:
    """One field for each quantile, over points given in km.

    Two places h km apart have a correlation of common + (1 - common) exp(-3h / range): a term for
    the whole event, and a field. A quantile fixes how hard the district as a whole is hit. In a
    small district the field is nearly as common as the event's term, so spreading that term alone
    would leave most of the luck in a handful of impacts.
    """
    centres, cells = _cells(points)
    covariance = common + (1 - common) * np.exp(-3 * cdist(centres, centres) / range_km)
    factor = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(centres)))
    noise = rng.standard_normal((len(quantiles), len(centres)))
    # The noise along this one direction decides the district's mean. It is independent of the
    # rest, so setting it from evenly spread quantiles leaves the distribution as it was.
    weights = np.bincount(cells) @ factor
    direction = weights / np.linalg.norm(weights)
    noise += np.outer(ndtri(quantiles) - noise @ direction, direction)
    return Residuals(noise @ factor.T, cells)


def spread_quantiles(count: int, batches: int, rng: np.random.Generator) -> Array:
    """Independent batches, one after another, each with one draw from every equal slice of 0 to 1.

    `count` is a multiple of `batches`.
    """
    size = count // batches
    quantiles: Array = (np.arange(count) % size + rng.uniform(1e-9, 1 - 1e-9, count)) / size
    return quantiles


def _cells(points: Array) -> tuple[Array, Array]:
    """The finest square grid with few enough occupied cells: their centres, and each point's."""
    side = _FINEST_KM
    while True:
        east, north = np.floor((points - points.min(axis=0)) / side).astype(np.int64).T
        occupied, cells = np.unique(east * (north.max() + 1) + north, return_inverse=True)
        if len(occupied) <= _MOST_CELLS:
            sums = np.column_stack([np.bincount(cells, axis) for axis in points.T])
            return sums / np.bincount(cells)[:, np.newaxis], cells
        side *= 1.3
