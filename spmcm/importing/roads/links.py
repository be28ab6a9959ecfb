"""From segments to links, each of which runs from one junction to the next."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from spmcm.importing.roads.junctions import Segments

GROUND = (0, "")

Level = tuple[int, str]  # layer; "bridge", "tunnel" or ""
Joint = tuple[int, Level]  # a vertex, and which of the roads stacked there


class Road(NamedTuple):
    """What must stay the same along a link."""

    capacity: float
    name: str
    road_class: str
    bridge: str
    # 0 is unknown.
    speed_kmh: float


class RoadLine(NamedTuple):
    """A road as drawn, with its level and the directions in which it may be driven."""

    road: Road
    level: Level
    forward: bool
    backward: bool


class RoadLink(NamedTuple):
    """The stretch of a road between two joints."""

    joints: list[Joint]
    road: Road
    two_way: bool


def build_links(segments: Segments, lines: Sequence[RoadLine]) -> list[RoadLink]:
    """Merge segments into links between junctions.

    Lines drawn twice, or once for each direction, give one link. No link ends where it starts.
    """
    pieces = _pieces(segments, lines)
    return [half for link in _chain_pieces(pieces) for half in _split_ring(link)]


def _pieces(segments: Segments, lines: Sequence[RoadLine]) -> list[RoadLink]:
    """One link for each distinct segment, in an order that does not depend on the file's."""
    best: dict[tuple[int, int, Level], Road] = {}
    for (a, b), index in zip(segments.ends.tolist(), segments.line.tolist(), strict=True):
        road, level, forward, backward = lines[index]
        for key, allowed in (((a, b, level), forward), ((b, a, level), backward)):
            if allowed:
                best[key] = max(road, best.get(key, road))
    kept = []
    for (a, b, level), road in sorted(best.items()):
        back = best.get((b, a, level))
        two_way = back is not None and back.capacity == road.capacity
        if a < b or not two_way:
            kept.append((a, b, level, road, two_way))
    separated = _find_grade_separations(
        Counter((end, level) for a, b, level, *rest in kept for end in (a, b))
    )
    return [
        RoadLink(
            [(end, level if (end, level) in separated else GROUND) for end in (a, b)], road, two_way
        )
        for a, b, level, road, two_way in kept
    ]


def _find_grade_separations(degree: Counter[Joint]) -> set[Joint]:
    """The bridges and tunnels that share a vertex with a road they only pass.

    Where each of two levels goes on through a vertex, they do not meet. One that ends there does.
    """
    through = defaultdict(list)
    for (vertex, level), count in degree.items():
        if count > 1:
            through[vertex].append(level)
    return {
        (vertex, level)
        for vertex, levels in through.items()
        for level in sorted(levels, key=lambda level: (level != GROUND, level))[1:]
    }


def _chain_pieces(pieces: list[RoadLink]) -> Iterator[RoadLink]:
    """Join pieces end to end wherever just two pieces of the same road meet."""
    touching = defaultdict(list)
    for index, piece in enumerate(pieces):
        for joint in piece.joints:
            touching[joint].append(index)

    def passes_through(joint: Joint) -> bool:
        if len(touching[joint]) != 2:
            return False
        one, other = (pieces[index] for index in touching[joint])
        in_and_out = (one.joints[0] == joint) != (other.joints[0] == joint)
        return one[1:] == other[1:] and (one.two_way or in_and_out)

    used: set[int] = set()

    def onward(joint: Joint) -> Iterator[Joint]:
        while passes_through(joint) and (left := set(touching[joint]) - used):
            used.update(left)
            start, end = pieces[left.pop()].joints
            joint = end if start == joint else start
            yield joint

    for index, piece in enumerate(pieces):
        if index not in used:
            used.add(index)
            before, after = (list(onward(joint)) for joint in piece.joints)
            yield piece._replace(joints=[*reversed(before), *piece.joints, *after])


def _split_ring(link: RoadLink) -> list[RoadLink]:
    """Split a ring into two halves, since an arc needs two different ends."""
    if link.joints[0] != link.joints[-1]:
        return [link]
    middle = len(link.joints) // 2
    halves = link.joints[: middle + 1], link.joints[middle:]
    return [link._replace(joints=half) for half in halves]
