"""Finds room for the labels of a still picture: clear of each other, and mostly of the lines.

The dashboard does the same at every zoom, in ui/map/static/labels.js.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from spmcm.drawing.scene import Marker
from spmcm.projection import Point

PixelBox = tuple[float, float, float, float]

ROW = 14.0
# Paper has no ruler for text, so these are generous widths of a letter, at 12 pixels.
_BOLD_LETTER, _LETTER = 7.3, 6.7
_CELL = 4
_GAPS = (3, 16, 34, 58, 90)
_DIRECTIONS = [
    (math.cos(turn * math.tau / 16), math.sin(turn * math.tau / 16)) for turn in range(16)
]
_AREA_A_LABEL = 14_000
# So many places are no crowd, however small the picture.
_FEW_NAMES = 20


@dataclass(frozen=True)
class DrawnMarker:
    """A marker where it is drawn."""

    marker: Marker
    at: Point
    radius: float


@dataclass(frozen=True)
class PlacedLabel:
    """A marker's label, where room was found for it."""

    marker: Marker
    box: PixelBox
    # The note is beneath the name, and not beside it.
    stacked: bool
    # Left of its symbol (-1), above or below it (0), or right of it (1).
    side: int
    # From the symbol to a label that had to stand off.
    leader: tuple[Point, Point] | None


def overlap(a: PixelBox, b: PixelBox) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def square(at: Point, radius: float) -> PixelBox:
    """The box that reaches `radius` pixels from the point on every side."""
    return at[0] - radius, at[1] - radius, at[0] + radius, at[1] + radius


def place_labels(
    spots: Sequence[DrawnMarker],
    tracks: Iterable[Sequence[Point]],
    reserved: Iterable[PixelBox],
    width: int,
    height: int,
) -> list[PlacedLabel]:
    """Earlier spots choose first. `tracks` are the lines to keep off, in pixels."""
    ink = np.zeros((width // _CELL + 1, height // _CELL + 1))
    _mark(ink, tracks, 1)
    _mark(ink, (_across(spot) for spot in spots if spot.marker.label), 12)
    named = _worth_naming(spots, width * height / _AREA_A_LABEL)
    taken = [*reserved, *(square(spot.at, spot.radius + 1) for spot in named)]
    labels = []
    for spot in named:
        choices = sorted(_choices(spot, ink, width, height), key=lambda choice: choice[0])
        label = next((one for _cost, one in choices if _is_clear(one, taken)), None)
        if label:
            labels.append(label)
            taken.append(label.box)
        if label and label.leader:
            # As a row of specks, so that no other leader crosses it and no label covers it.
            specks = shapely.LineString(label.leader).segmentize(_CELL).coords[1:]
            taken += [square((x, y), 2) for x, y in specks]
    return labels


def _worth_naming(spots: Sequence[DrawnMarker], room: float) -> list[DrawnMarker]:
    """The markers that get a label: all of them or, on a crowded map, the first depots and the
    first sites that are short.
    """
    named = [spot for spot in spots if spot.marker.label and spot.marker.shape != "junction"]
    if len(named) <= max(_FEW_NAMES, 0.8 * room):
        return sorted(named, key=lambda spot: spot.marker.shape == "depot")
    depots = [spot for spot in named if spot.marker.shape == "depot"]
    most = math.ceil(room / 6)
    # Well apart, so that each troubled quarter gets a name, and not one quarter all of them.
    sites: list[DrawnMarker] = []
    for spot in (spot for spot in named if spot.marker.shape != "depot" and spot.marker.has_news):
        if len(sites) < most and all(math.dist(spot.at, other.at) > 90 for other in sites):
            sites.append(spot)
    return sites + depots[:most]


def _across(spot: DrawnMarker) -> tuple[Point, Point]:
    left, top, right, bottom = square(spot.at, spot.radius)
    return (left, top), (right, bottom)


def _mark(ink: np.ndarray, tracks: Iterable[Sequence[Point]], weight: float) -> None:
    lines = [shapely.LineString(track) for track in tracks]
    dotted = [line.segmentize(_CELL) if line.length else line for line in lines]
    cells = (shapely.get_coordinates(dotted) // _CELL).astype(int)
    across, down = cells[((cells >= 0) & (cells < ink.shape)).all(axis=1)].T
    ink[across, down] = np.maximum(ink[across, down], weight)


def _choices(
    spot: DrawnMarker, ink: np.ndarray, width: int, height: int
) -> Iterator[tuple[float, PlacedLabel]]:
    """Each place that lies on the paper, with a cost for what it hides and how far off it is."""
    name, note = len(spot.marker.label) * _BOLD_LETTER, len(spot.marker.note) * _LETTER
    sizes = [(name + note + 4 * bool(note), ROW)] + [(max(name, note), 2 * ROW)] * bool(note)
    for (w, h), gap, (dx, dy) in ((s, g, d) for s in sizes for g in _GAPS for d in _DIRECTIONS):
        start, end = (
            (spot.at[0] + dx * reach, spot.at[1] + dy * reach)
            for reach in (spot.radius, spot.radius + gap)
        )
        side = round(max(-1, min(1, 3 * dx)))
        left = end[0] - w / 2 * (1 - side)
        top = end[1] - h / 2 * (1 - max(-1, min(1, 1.5 * dy)))
        if left < 2 or top < 2 or left + w > width - 2 or top + h > height - 2:
            continue
        x0, y0, x1, y1 = (int(edge // _CELL) for edge in (left, top, left + w, top + h))
        cost = 2 * ink[x0 : x1 + 1, y0 : y1 + 1].sum() + 0.9 * gap + 3 * abs(dy) + w / 15
        leader = (start, end) if gap > _GAPS[0] else None
        yield cost, PlacedLabel(spot.marker, (left, top, left + w, top + h), h > ROW, side, leader)


def _is_clear(label: PlacedLabel, taken: Sequence[PixelBox]) -> bool:
    if any(overlap(label.box, box) for box in taken):
        return False
    if not label.leader:
        return True
    # The first pixels of a leader lie within its own symbol's square.
    leader = shapely.LineString(label.leader)
    beyond = shapely.LineString([leader.interpolate(8), label.leader[1]])
    return not any(beyond.intersects(shapely.box(*box)) for box in taken)
