"""The shapes on a map. All text in them is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from spmcm.case.geometry import Bounds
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
