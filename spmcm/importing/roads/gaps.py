"""Gaps that were left as the roads were drawn: find them, and lead the lines across."""

from typing import NamedTuple

import numpy as np
import shapely

from spmcm.importing.roads.classes import JOIN_M
from spmcm.importing.roads.junctions import Segments, label_components, loose_ends, split_segments
from spmcm.projection import Array

# Wider than this, a gap is more likely a wall or a river than a slip of the hand.
WIDEST_M = 50.0
_WORTH_TRYING_M = (2.0, 5.0, 10.0, 20.0)
# A distance is worth offering if it adds this share of the roads' length to the main network.
_LEAST_GAIN = 0.02


class Gaps(NamedTuple):
    """From each loose end `vertex`, of segment `own`, it is `metres` to segment `other`."""

    vertex: Array
    own: Array
    other: Array
    metres: Array


def with_gaps_closed(segments: Segments, level: Array, within_m: float) -> Segments:
    """Lead each line that stops within this distance of another on to the nearest point of it.

    `level` has a number for each line. A negative one is a bridge or tunnel, met only at its ends.
    """
    gaps = _find_gaps(segments, level, within_m)
    if not len(gaps.vertex):
        return segments
    starts = shapely.points(segments.vertices[gaps.vertex])
    across = shapely.shortest_line(starts, segments.shapes()[gaps.other])
    points = shapely.get_coordinates(across)[1::2]
    target = np.arange(len(points)) + len(segments.vertices)
    inside = np.ones(len(points), bool)
    for end in segments.ends[gaps.other].T:
        at_end = np.hypot(*(segments.vertices[end] - points).T) <= JOIN_M
        target[at_end], inside[at_end] = end[at_end], False
    added = np.column_stack([gaps.vertex, target])
    # The new piece runs the way its line does, since that may be one-way.
    at_start = segments.ends[gaps.own, 0] == gaps.vertex
    added[at_start] = added[at_start, ::-1]
    # Two ends that face each other need one piece between them.
    once = np.unique(np.sort(added), axis=0, return_index=True)[1]
    vertices = np.vstack([segments.vertices, points])
    whole = Segments(segments.projection, vertices, segments.ends, segments.line)
    split = split_segments(whole, gaps.other[inside], target[inside])
    line = np.concatenate([split.line, segments.line[gaps.own][once]])
    return Segments(segments.projection, vertices, np.vstack([split.ends, added[once]]), line)


def suggest_join_distance(segments: Segments, level: Array, beyond_m: float) -> float | None:
    """The shortest round distance that joins up most of what can be joined, if any does."""
    gaps = _find_gaps(segments, level, _WORTH_TRYING_M[-1])
    lengths = np.hypot(*np.subtract(*segments.vertices[segments.ends.T]).T)
    pairs = np.column_stack([gaps.vertex, segments.ends[gaps.other, 0]])

    def main_share(within_m: float) -> float:
        joined = np.vstack([segments.ends, pairs[gaps.metres <= within_m]])
        group = label_components(len(segments.vertices), joined)[segments.ends[:, 0]]
        return float(np.bincount(group, lengths).max() / lengths.sum())

    now = main_share(-1.0)
    gains = {metres: main_share(metres) - now for metres in _WORTH_TRYING_M if metres > beyond_m}
    enough = max(_LEAST_GAIN, 0.9 * max(gains.values(), default=0.0))
    return next((metres for metres, gain in gains.items() if gain >= enough), None)


def _find_gaps(segments: Segments, level: Array, within_m: float) -> Gaps:
    """The narrowest gap at each loose end."""
    loose = loose_ends(segments)
    segment_at = np.zeros(len(segments.vertices), int)
    segment_at[segments.ends] = np.arange(len(segments.ends))[:, None]
    shapes, points = segments.shapes(), shapely.points(segments.vertices[loose])
    found, other = shapely.STRtree(shapes).query(points, "dwithin", within_m)
    vertex, own = loose[found], segment_at[loose[found]]
    metres = shapely.distance(points[found], shapes[other])
    # A line that overshoots a junction is already joined there.
    touching = (segments.ends[own, :, None] == segments.ends[other, None, :]).any(axis=(1, 2))
    ends = segments.ends[other]
    to_ends = np.linalg.norm(segments.vertices[ends] - segments.vertices[vertex, None], axis=2)
    at_loose_end = (np.isin(ends, loose) & (to_ends <= metres[:, None] + JOIN_M)).any(axis=1)
    reachable = (level[segments.line[other]] >= 0) | at_loose_end
    wanted = np.flatnonzero(~touching & reachable & (segments.line[own] != segments.line[other]))
    wanted = wanted[np.argsort(metres[wanted], kind="stable")]
    nearest = wanted[np.unique(vertex[wanted], return_index=True)[1]]
    return Gaps(vertex[nearest], own[nearest], other[nearest], metres[nearest])
