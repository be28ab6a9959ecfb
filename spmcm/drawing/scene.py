"""The shapes on a map, and how some are brought into focus. All text in them is plain text."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from spmcm.case.case import Case
from spmcm.case.geometry import Bounds
from spmcm.drawing import palette
from spmcm.projection import Point

# With more arcs than this, lines are thinner and plain junctions are left out of a plan.
BUSY = 150

Shape = Literal["site", "depot", "junction", "pin"]


@dataclass(frozen=True)
class Line:
    """A road, a flight or an outline, as it is to be drawn."""

    points: tuple[Point, ...]
    colour: str
    width: float = 2.0
    # An SVG dash array; empty is solid.
    dash: str = ""
    opacity: float = 1.0
    # The colour of an outline around the line, if any.
    casing: str = ""
    forward: bool = False
    backward: bool = False
    closed: bool = False
    # It is one of the arcs that cut a chosen site off.
    barrier: bool = False
    tip: tuple[str, ...] = ()
    # The arc that a click on it picks, if any.
    arc: str = ""


@dataclass(frozen=True)
class Marker:
    """A site, depot or junction, as it is to be drawn."""

    point: Point
    shape: Shape
    label: str = ""
    # A second line for the label, such as the stock.
    note: str = ""
    # The share of demand met, drawn as a pie; None if it is not known.
    share: float | None = None
    # Cargo changes mode here.
    transfer: bool = False
    selected: bool = False
    tip: tuple[str, ...] = ()
    node: str = ""

    @property
    def is_short(self) -> bool:
        return self.share is not None and self.share < 1

    @property
    def has_news(self) -> bool:
        """Whether it is worth a label in a crowd, where a site that has all it needs is not."""
        return bool(self.note) and self.share != 1


@dataclass(frozen=True)
class Focus:
    """The arcs and nodes that stay at full strength while the rest of a map is dimmed."""

    arcs: frozenset[str]
    nodes: frozenset[str]


@dataclass(frozen=True)
class Scene:
    """Lines are drawn in order. Earlier markers' labels win where they would overlap."""

    lines: tuple[Line, ...]
    markers: tuple[Marker, ...]
    # A sample of each symbol and what it means.
    legend: tuple[tuple[Line | Marker, str], ...]
    bounds: Bounds
    # GeoJSON text, or empty.
    backdrop: str = ""
    focus: Focus | None = None
    # Places are being picked one after another: a near miss counts, and a tap pins no words.
    picking: bool = False

    @property
    def crowded(self) -> bool:
        return is_crowd(self.markers)


def is_crowd(markers: Sequence[Marker]) -> bool:
    """Too many symbols to draw each at full size."""
    return sum(marker.shape != "junction" for marker in markers) > 60


def focus_scene(case: Case, scene: Scene, arcs: Collection[str] = ()) -> Scene:
    """The scene with only these arcs, their ends and its selected markers at full strength.

    A site that is picked with no arcs keeps those that cut it off or, failing that, that touch it.
    """
    nodes = {marker.node for marker in scene.markers if marker.selected}
    if not arcs and not nodes:
        return scene
    shown = (
        {arc for arc in arcs if arc in case.arc}
        or {line.arc for line in scene.lines if line.barrier}
        or {arc.id for arc in case.arcs if arc.source in nodes or arc.target in nodes}
    )
    ends = {end for arc in shown for end in (case.arc[arc].source, case.arc[arc].target)}
    # A lone road needs its highlight to be found. Whole routes would drown in theirs.
    lines = tuple(map(_without_highlight, scene.lines)) if nodes else scene.lines
    return replace(scene, lines=lines, focus=Focus(frozenset(shown), frozenset(nodes | ends)))


def _without_highlight(line: Line) -> Line:
    if line.arc or line.colour != palette.SELECTED:
        return line
    return replace(line, colour="#fff", width=line.width - 3)
