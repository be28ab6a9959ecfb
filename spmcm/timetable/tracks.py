"""Where legs run on the ground, and the roads that they follow."""

from collections.abc import Iterable
from itertools import groupby

from spmcm.case.case import Case
from spmcm.case.geometry import arc_points
from spmcm.case.text.landmarks import known_name
from spmcm.case.text.names import localised_name
from spmcm.model.plan import Leg
from spmcm.projection import Point
from spmcm.timetable.timetable import Stop


def node_point(case: Case, node: str) -> Point:
    """The longitude and latitude of the node with this id."""
    return case.node[node].lon, case.node[node].lat


def leg_points(case: Case, legs: Iterable[Leg]) -> list[Point]:
    """The line that legs follow, in the direction of travel.

    A leg whose arc has been removed or moved is drawn straight.
    """
    points: list[Point] = []
    for leg in legs:
        arc = case.arc.get(leg.arc)
        if arc and {arc.source, arc.target} == {leg.source, leg.target}:
            points += arc_points(case, arc)[:: 1 if leg.source == arc.source else -1]
        else:
            points += [node_point(case, n) for n in (leg.source, leg.target) if n in case.node]
    return [point for point, _repeats in groupby(points)]


def journey_points(case: Case, start: str, stop: Stop) -> list[Point]:
    """The way from `start` to the stop: one point if the vehicle is there already."""
    ends = dict.fromkeys((node_point(case, start), node_point(case, stop.node)))
    return leg_points(case, stop.legs) or list(ends)


def roads_followed(case: Case, legs: Iterable[Leg]) -> list[str]:
    """Each road by its name or, if it has none, by the place that it leads to, if that has one."""
    names = (
        (leg.arc in case.arc and localised_name(case.arc[leg.arc])) or known_name(case, leg.target)
        for leg in legs
    )
    return [name for name, _repeats in groupby(filter(None, names))]
