"""Spatially correlated ground-motion residuals: how far the shaking is from the median."""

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
    """Standard normal residuals, with a row for each impact and a column for each grid cell."""

    by_cell: Array
    # The cell of each point.
    cells: Array

    def at(self, points: slice, impacts: int | slice = slice(None)) -> Array:
        """The residuals at some points, each taken from its cell, in some impacts or all."""
        deviations: Array = self.by_cell[impacts][..., self.cells[points]]
        return deviations


def draw_residuals(
    points: Array,
    between_event_share: float,
    range_km: float,
    quantiles: Array,
    rng: np.random.Generator,
) -> Residuals:
    """Draw one field of total residuals for each quantile.

    Two points h km apart have a correlation of s + (1 - s) exp(-3h / range), where s is the
    between-event share. In a small district the within-event residuals are nearly uniform too, so
    the district's mean residual is stratified, and not the between-event term alone.

    Args:
        points: Rows of east and north, in km.
        between_event_share: The share of the variance that is the same at every point.
        range_km: The range of the within-event correlation.
        quantiles: The quantile of the district's mean residual in each field.
    """
    centres, cells = _grid_cells(points)
    covariance = between_event_share + (1 - between_event_share) * np.exp(
        -3 * cdist(centres, centres) / range_km
    )
    factor = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(centres)))
    noise = rng.standard_normal((len(quantiles), len(centres)))
    # The noise along this one direction decides the district's mean. It is independent of the
    # rest, so setting it from evenly spread quantiles leaves the distribution as it was.
    weights = np.bincount(cells) @ factor
    direction = weights / np.linalg.norm(weights)
    noise += np.outer(ndtri(quantiles) - noise @ direction, direction)
    return Residuals(noise @ factor.T, cells)


def stratified_quantiles(count: int, batches: int, rng: np.random.Generator) -> Array:
    """A stratified sample of 0 to 1 for each batch in turn, with one draw from each equal stratum.

    `count` is a multiple of `batches`.
    """
    size = count // batches
    quantiles: Array = (np.arange(count) % size + rng.uniform(1e-9, 1 - 1e-9, count)) / size
    return quantiles


def _grid_cells(points: Array) -> tuple[Array, Array]:
    """The finest square grid with few enough occupied cells: their centres, and each point's."""
    side = _FINEST_KM
    while True:
        east, north = np.floor((points - points.min(axis=0)) / side).astype(np.int64).T
        occupied, cells = np.unique(east * (north.max() + 1) + north, return_inverse=True)
        if len(occupied) <= _MOST_CELLS:
            sums = np.column_stack([np.bincount(cells, axis) for axis in points.T])
            return sums / np.bincount(cells)[:, np.newaxis], cells
        side *= 1.3
