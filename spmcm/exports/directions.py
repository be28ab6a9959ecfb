"""The way to a stop as a driver needs it: turns, road names and distances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from spmcm.case.case import Case
from spmcm.case.geometry import arc_length_km
from spmcm.case.text import landmarks
from spmcm.case.text.names import localised_name
from spmcm.case.vehicles import flies
from spmcm.i18n import N_, _
from spmcm.model.plan import Leg
from spmcm.projection import Point
from spmcm.timetable.timetable import Stop
from spmcm.timetable.tracks import leg_points, node_point

# A shorter step is told together with the next.
_SHORT_KM = 0.05
_SLIP_KM = 0.2
# A road's direction is taken this far from the junction, beyond the rounding of its corner.
_SIGHT_KM = 0.015
# In degrees: less is straight on, and then only a bend in the road that is being followed.
_STRAIGHT, _BEND = 30, 55
# The widest angle of each kind of turn, and its words to the left and to the right.
_TURNS = (
    (_STRAIGHT, N_("continue"), N_("continue")),
    (_BEND, N_("bear left"), N_("bear right")),
    (135, N_("turn left"), N_("turn right")),
    (165, N_("turn sharp left"), N_("turn sharp right")),
    (180, N_("turn back"), N_("turn back")),
)


@dataclass(frozen=True)
class _RoadStep:
    """Legs that follow one road. Headings are degrees clockwise from north."""

    road: str
    end: str
    km: float
    heading_in: float
    heading_out: float
    # The turns that lead onto it, in degrees to the right.
    turns: tuple[float, ...] = ()


def directions(case: Case, mode: str, start: str, stop: Stop) -> list[str]:
    """Turn-by-turn directions from `start` to a stop. Empty if the vehicle is there already."""
    if flies(case, mode):
        return list(_flight_directions(case, start, stop))
    steps = _merge_short_steps(_road_steps(case, stop.legs))
    lines = [
        _describe_step(case, step, steps[index - 1] if index else None)
        for index, step in enumerate(steps)
    ]
    arcs = ((case.arc[leg.arc], leg) for leg in stop.legs)
    wrong_way = [arc.id for arc, leg in arcs if not arc.two_way and leg.source != arc.source]
    if roads := dict.fromkeys(landmarks.road_name(case, arc) for arc in wrong_way):
        text = _("Against the one-way signs, by leave of the police: {roads}")
        lines.append(text.format(roads=", ".join(roads)))
    return lines


def _flight_directions(case: Case, start: str, stop: Stop) -> Iterator[str]:
    hops = [(leg.source, leg.target, arc_length_km(case, case.arc[leg.arc])) for leg in stop.legs]
    for source, target, km in hops or [(start, stop.node, stop.km)] * (start != stop.node):
        heading = landmarks.bearing(node_point(case, source), node_point(case, target))
        yield _("Fly {direction} to {place}, {distance}").format(
            direction=landmarks.compass(heading),
            place=landmarks.place_name(case, target),
            distance=landmarks.distance_text(km),
        )


def _road_steps(case: Case, legs: Sequence[Leg]) -> list[_RoadStep]:
    steps: list[_RoadStep] = []
    for leg in legs:
        arc, points = case.arc[leg.arc], leg_points(case, [leg])
        # An arc between two nodes at one spot points nowhere.
        headings = (steps[-1].heading_out if steps else 0.0,) * 2
        if points[1:]:
            headings = _heading(points), _heading(points[::-1]) + 180
        step = _RoadStep(localised_name(arc), leg.target, arc_length_km(case, arc), *headings)
        if steps:
            step = replace(step, turns=(_turn_angle(steps[-1].heading_out, step.heading_in),))
        _append_step(steps, step)
    return steps


def _merge_short_steps(steps: list[_RoadStep]) -> list[_RoadStep]:
    """Merge each very short step into the next, which takes over its length and its turn."""
    merged: list[_RoadStep] = []
    short: list[_RoadStep] = []
    for step in steps:
        # The first step says which way to set out, unless it is only the way out of a yard.
        if step.km < _SHORT_KM and step is not steps[-1] and (merged or not step.road):
            short.append(step)
            continue
        turns = tuple(turn for each in (*short, step) for turn in each.turns)
        real = tuple(turn for turn in turns if abs(turn) >= _STRAIGHT)
        if merged and short and len(real) != 2:
            # One turn is given as the whole change of direction; so are the many of a roundabout.
            real = (_turn_angle(merged[-1].heading_out, step.heading_in),)
        _append_step(merged, replace(step, km=sum(each.km for each in (*short, step)), turns=real))
        short = []
    return merged


def _append_step(steps: list[_RoadStep], step: _RoadStep) -> None:
    """Add the step, or lengthen the last if it only goes on along the same road."""
    sharpest = max(map(abs, step.turns), default=0.0)
    if steps and sharpest < (_BEND if step.road and steps[-1].road == step.road else _STRAIGHT):
        last = steps[-1]
        # A slip road goes by the name of the road that it runs into.
        if last.road == step.road or (not last.road and last.km < _SLIP_KM):
            joined = replace(step, km=last.km + step.km, heading_in=last.heading_in)
            steps[-1] = replace(joined, turns=last.turns)
            return
    steps.append(step)


def _describe_step(case: Case, step: _RoadStep, before: _RoadStep | None) -> str:
    if before:
        first, *more = [_describe_turn(angle) for angle in step.turns or (0.0,)]
        both = _("{first}, then at once {second}")
        move = both.format(first=first, second=more[0]) if more else first
    else:
        move = _("head {direction}").format(direction=landmarks.compass(step.heading_in))
    road = step.road or landmarks.landmark(case, step.end, before.road if before else "")
    if not step.road:
        text = _("{move} towards {road}") if road else _("{move} on an unnamed road")
    elif not before:
        text = _("{move} on {road}")
    else:
        text = _("{move} to stay on {road}") if before.road == road else _("{move} onto {road}")
    sentence = text.format(move=move[0].upper() + move[1:], road=road)
    return f"{sentence}, {landmarks.distance_text(step.km)}"


def _describe_turn(angle: float) -> str:
    left, right = next(words for widest, *words in _TURNS if abs(angle) <= widest)
    return _(right if angle > 0 else left)


def _turn_angle(before: float, after: float) -> float:
    """The turn between two headings, from -180 (hard left) to 180 (hard right)."""
    return (after - before + 180) % 360 - 180


def _heading(points: Sequence[Point]) -> float:
    ahead = (point for point in points if landmarks.km_apart(points[0], point) >= _SIGHT_KM)
    return landmarks.bearing(points[0], next(ahead, points[-1]))
