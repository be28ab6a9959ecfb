"""Node the road lines: find where they meet, as straight segments between numbered vertices."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from spmcm import i18n
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.roads.classes import JOIN_M
from spmcm.projection import DECIMALS, Array, LocalProjection

MOST_CROSSINGS = 500_000
_SEGMENTS_AT_ONCE = 500


@dataclass(frozen=True)
class Segments:
    """Segment i belongs to `line[i]` and runs from vertex `ends[i, 0]` to vertex `ends[i, 1]`."""

    projection: LocalProjection
    vertices: Array  # metres
    ends: Array
    line: Array

    def shapes(self) -> Array:
        """Each segment as a Shapely line."""
        return np.asarray(shapely.linestrings(self.vertices[self.ends]))


def segments_of(lines: Array) -> Segments:
    """Cut lines, given in degrees, into segments that meet where the lines share a vertex."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    # As a complex number a point is one value, so `unique` need not compare rows.
    distinct, vertex = np.unique(points.round(DECIMALS) @ (1, 1j), return_inverse=True)
    real = (line[:-1] == line[1:]) & (vertex[:-1] != vertex[1:])
    projection = LocalProjection.around(points)
    vertices = projection.metres(np.column_stack([distinct.real, distinct.imag]))
    ends = np.column_stack([vertex[:-1], vertex[1:]])
    return Segments(projection, vertices, ends[real], line[:-1][real])


def with_loose_ends_joined(segments: Segments) -> Segments:
    """Join each line that stops just short of another, on it or just past it."""
    line_at = np.full(len(segments.vertices), -1)
    line_at[segments.ends] = segments.line[:, None]
    loose = loose_ends(segments)
    pairs = _find_near_pairs(segments.vertices, loose)
    # A finely drawn line is not to be welded to itself, unless it comes round to its start.
    wanted = (line_at[pairs[:, 0]] != line_at[pairs[:, 1]]) | np.isin(pairs[:, 1], loose)
    segments = _merge_vertices(segments, pairs[wanted])

    loose = loose_ends(segments)
    tree = shapely.STRtree(segments.shapes())
    found, segment = tree.query(shapely.points(segments.vertices[loose]), "dwithin", JOIN_M)
    other = line_at[loose[found]] != segments.line[segment]
    return split_segments(segments, segment[other], loose[found][other])


def with_crossings_joined(segments: Segments, level: Array) -> tuple[Segments, int]:
    """Make a junction where two lines of one level cross, and count these junctions.

    `level` has a number for each line; a negative one crosses everything without meeting it.
    """
    shapes = segments.shapes()
    one, other = _crossing_pairs(segments, shapes, level[segments.line])
    meetings = shapely.intersection(shapes[one], shapes[other])
    # Lines that overlap for a stretch do not cross.
    crossing = shapely.get_type_id(meetings) == shapely.GeometryType.POINT
    points = shapely.get_coordinates(meetings[crossing])
    added = np.arange(len(points)) + len(segments.vertices)
    vertices = np.vstack([segments.vertices, points])
    segments = split_segments(
        Segments(segments.projection, vertices, segments.ends, segments.line),
        np.concatenate([one[crossing], other[crossing]]),
        np.tile(added, 2),
    )
    pairs = _find_near_pairs(vertices, added)
    return _merge_vertices(segments, pairs), len(
        np.unique(label_components(len(vertices), pairs)[added])
    )


def _crossing_pairs(segments: Segments, shapes: Array, level: Array) -> Array:
    tree = shapely.STRtree(shapes)
    found, count = [np.empty((2, 0), int)], 0
    for start in range(0, len(shapes), _SEGMENTS_AT_ONCE):
        one, other = tree.query(shapes[start : start + _SEGMENTS_AT_ONCE])
        one = one + start
        neighbours = (segments.ends[one, :, None] == segments.ends[other, None, :]).any(axis=(1, 2))
        may_meet = (one < other) & (level[one] == level[other]) & (level[one] >= 0) & ~neighbours
        # A road that crosses itself is a loop ramp.
        may_meet &= segments.line[one] != segments.line[other]
        pairs = np.stack([one, other])[:, may_meet]
        found.append(pairs[:, shapely.intersects(*shapes[pairs])])
        if (count := count + found[-1].shape[1]) > MOST_CROSSINGS:
            cause = _("The lines cross more than {limit} times.")
            remedy = _("Check that this is a road layer, and cut it down to your district.")
            raise CaseError(
                Problem(
                    cause.format(limit=i18n.number(MOST_CROSSINGS)),
                    remedy,
                    code="too many crossings",
                )
            )
    return np.hstack(found)


def loose_ends(segments: Segments) -> Array:
    """The vertices where a line stops without meeting another."""
    distinct = np.unique(np.sort(segments.ends), axis=0)
    return np.flatnonzero(np.bincount(distinct.ravel()) == 1)


def _find_near_pairs(vertices: Array, chosen: Array) -> Array:
    """Pairs of a chosen vertex and any vertex within the tolerance."""
    found = KDTree(vertices[chosen]).sparse_distance_matrix(
        KDTree(vertices), JOIN_M, output_type="ndarray"
    )
    return np.column_stack([chosen[found["i"]], found["j"]])


def label_components(count: int, pairs: Array) -> Array:
    """Label each of `count` vertices with its connected component, given pairs as edges."""
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _merge_vertices(segments: Segments, pairs: Array) -> Segments:
    """Make one vertex of each pair. The first of a pair moves, where there is a choice."""
    count = len(segments.vertices)
    group = label_components(count, pairs)
    order = np.argsort(np.isin(np.arange(count), pairs[:, 0]), kind="stable")
    kept = order[np.unique(group[order], return_index=True)[1]]
    ends = kept[group][segments.ends]
    real = ends[:, 0] != ends[:, 1]
    return Segments(segments.projection, segments.vertices, ends[real], segments.line[real])


def split_segments(segments: Segments, segment: Array, vertex: Array) -> Segments:
    """Split each segment in `segment` at the corresponding vertex in `vertex`."""
    start, end = segments.vertices[segments.ends[segment]].transpose(1, 0, 2)
    along = ((segments.vertices[vertex] - start) * (end - start)).sum(axis=1)
    every = np.arange(len(segments.ends))
    owner = np.concatenate([every, segment, every])
    stop = np.concatenate([segments.ends[:, 0], vertex, segments.ends[:, 1]])
    outermost = np.full(len(every), np.inf)
    order = np.lexsort((np.concatenate([-outermost, along, outermost]), owner))
    owner, stop = owner[order], stop[order]
    real = (owner[:-1] == owner[1:]) & (stop[:-1] != stop[1:])
    ends = np.column_stack([stop[:-1], stop[1:]])[real]
    return Segments(segments.projection, segments.vertices, ends, segments.line[owner[:-1][real]])
