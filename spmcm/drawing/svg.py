"""A scene as a still picture for reports: inline SVG, with no script and nothing to fetch."""

import math
from collections.abc import Callable, Iterator, Sequence
from html import escape

import shapely

from spmcm import i18n
from spmcm.case.geometry import Bounds
from spmcm.drawing import palette, symbols
from spmcm.drawing.backdrop import backdrop_of
from spmcm.drawing.labels import (
    ROW,
    DrawnMarker,
    PixelBox,
    PlacedLabel,
    overlap,
    place_labels,
    square,
)
from spmcm.drawing.scene import Line, Scene
from spmcm.projection import KM_PER_DEGREE, Point, longitude_scale

Project = Callable[[Point], Point]

_MARGIN = 44
_LONGEST_BAR = 120
_LETTER = 6.6
_LEGEND_ROW = 20
# What the ring round a selected marker adds to its radius.
_RING = 6
_HALO = 'stroke="#fff" stroke-width="3" paint-order="stroke" stroke-linejoin="round"'


def scene_svg(scene: Scene, width: int = 720, height: int = 520) -> str:
    """The scene as SVG that is safe to put into HTML as it is: the user's text is escaped."""
    project = projection(scene.bounds, width, height)
    legend, legend_height = _legend(scene, width)
    credit = escape(backdrop_of(scene.backdrop).attribution)
    bar, bar_box = scale_bar(scene.bounds, project, height)
    credit_box = (width - 8 - 5 * len(credit), height - 14, width, height)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height + legend_height}" '
        f'role="img" font-family="sans-serif" font-size="12" fill="{palette.INK}">',
        f'<svg width="{width}" height="{height}">',
        f'<rect width="100%" height="100%" fill="{palette.LAND}"/>',
        *_backdrop(scene, project),
        *_network(scene, project, width, height, [bar_box, credit_box]),
        bar,
        f'<text x="{width - 4}" y="{height - 4}" text-anchor="end" font-size="9">{credit}</text>',
        f'</svg><g transform="translate(0 {height})">{legend}</g></svg>',
    ]
    return "".join(parts)


def projection(bounds: Bounds, width: int, height: int) -> Project:
    """From degrees to the pixels of a picture that the bounds fill."""
    west, south, east, north = bounds
    lon, lat = (west + east) / 2, (south + north) / 2
    squeeze = longitude_scale(lat)
    scale = min(
        (width - 2 * _MARGIN) / ((east - west) * squeeze), (height - _MARGIN) / (north - south)
    )
    return lambda p: (width / 2 + (p[0] - lon) * squeeze * scale, height / 2 - (p[1] - lat) * scale)


def scale_bar(bounds: Bounds, project: Project, height: int) -> tuple[str, PixelBox]:
    """A bar of a round length in the lower left corner, and the room that it takes."""
    lon, lat = bounds[:2]
    pixels_a_km = math.dist(project((lon, lat)), project((lon, lat + 1 / KM_PER_DEGREE)))
    most = _LONGEST_BAR / pixels_a_km
    power = 10 ** math.floor(math.log10(most))
    km = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)
    length, foot = km * pixels_a_km, height - 10
    text = f"{i18n.number(km)} km" if km >= 1 else f"{i18n.number(km * 1000)} m"
    bar = (
        f'<g class="scale"><path d="M10 {foot - 5}v5h{length:.1f}v-5" fill="none" '
        f'stroke="{palette.INK}" stroke-width="1.5"/><text x="14" y="{foot - 4}" font-size="11" '
        f'font-weight="normal" text-anchor="start" {_HALO}>{text}</text></g>'
    )
    return bar, (6, foot - 18, 14 + length, height)


def _path(points: Sequence[Point], project: Project) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in map(project, points))


def _backdrop(scene: Scene, project: Project) -> Iterator[str]:
    for shape in backdrop_of(scene.backdrop).shapes:
        path = "".join(_path(ring, project) for ring in shape.rings)
        if shape.form == "polygon":
            yield f'<path d="{path}" fill="{shape.colour}" fill-rule="evenodd" stroke="#fff"/>'
        elif shape.form == "line":
            yield f'<path d="{path}" fill="none" stroke="{shape.colour}" stroke-width="3"/>'


def _network(
    scene: Scene, project: Project, width: int, height: int, reserved: list[PixelBox]
) -> Iterator[str]:
    crowded, frame = scene.crowded, (0.0, 0.0, width, height)
    spots = [
        DrawnMarker(m, project(m.point), symbols.marker_radius(m, crowded) + _RING * m.selected)
        for m in scene.markers
    ]
    spots = [spot for spot in spots if overlap(square(spot.at, 1), frame)]
    tracks = [
        (line, [project(point) for point in line.points])
        for line in scene.lines
        if line.closed or line.forward or line.backward or line.width > 2
    ]
    labels = place_labels(spots, (pixels for _line, pixels in tracks), reserved, width, height)
    yield from (symbols.stroke_svg(line, _path(line.points, project)) for line in scene.lines)
    taken = [label.box for label in labels] + [square(spot.at, spot.radius) for spot in spots]
    for line, pixels in sorted(tracks, key=lambda track: not track[0].closed):
        yield from _signs(line, shapely.LineString(pixels), taken)
    for spot in reversed(spots):
        x, y = spot.at
        symbol = symbols.marker_svg(spot.marker, crowded)
        yield f'<g transform="translate({x:.1f} {y:.1f})">{symbol}</g>'
    yield from map(_label, labels)


def _signs(line: Line, track: shapely.LineString, taken: list[PixelBox]) -> Iterator[str]:
    """Arrowheads, or the cross of a closed arc, where there is room. They add to `taken`."""
    if line.closed and track.length > 14:
        [middle] = track.interpolate(0.5, normalized=True).coords
        taken.append(square((middle[0], middle[1]), 7))
        yield f'<g transform="translate({middle[0]:.1f} {middle[1]:.1f})">{symbols.cross_svg()}</g>'
    size = round(3.6 + line.width * 0.5, 1)
    for wanted, way in ((line.forward, track), (line.backward, track.reverse())):
        for share in (0.6, 0.45, 0.75) if wanted and track.length > 30 else ():
            at, ahead = (way.interpolate(way.length * share + step) for step in (0, 1))
            box = square((at.x, at.y), size)
            if any(overlap(box, other) for other in taken):
                continue
            taken.append(box)
            angle = math.degrees(math.atan2(ahead.y - at.y, ahead.x - at.x))
            yield (
                f'<path d="M{size} 0L{-size} {size}V{-size}Z" fill="{line.colour}" stroke="#fff" '
                f'transform="translate({at.x:.1f} {at.y:.1f}) rotate({angle:.0f})"/>'
            )
            break


def _label(label: PlacedLabel) -> str:
    """It hugs the side that faces its symbol, as the box is only a guess at the text's width."""
    marker, (left, top, right, _bottom) = label.marker, label.box
    x, anchor = ((right, "end"), ((left + right) / 2, "middle"), (left, "start"))[label.side + 1]
    weight = "normal" if marker.shape == "depot" else "bold"
    note = f' x="{x:.1f}" dy="{ROW}"' if label.stacked else ""
    note += f' font-weight="bold" fill="{palette.SHORTAGE_SCALE[3]}"' * marker.is_short
    leader = _path(label.leader, lambda pixel: pixel) if label.leader else ""
    return (
        f'<path d="{leader}" stroke="{palette.INK}" stroke-width="0.8"/>'
        * bool(leader)
        + f'<text x="{x:.1f}" y="{top + 11:.1f}" text-anchor="{anchor}" {_HALO}>'
        f'<tspan font-weight="{weight}">{escape(marker.label)}</tspan> '
        f"<tspan{note}>{escape(marker.note)}</tspan></text>"
    )


def _legend(scene: Scene, width: int) -> tuple[str, int]:
    parts, x, row = [], 0.0, 0
    for sample, text in scene.legend:
        needed = 46 + len(text) * _LETTER * 0.9
        if x and x + needed > width:
            x, row = 0.0, row + 1
        parts.append(
            f'<g transform="translate({x + 15:.0f} {14 + row * _LEGEND_ROW})">'
            f"{symbols.sample_svg(sample, scene.crowded)}"
            f'<text x="19" y="4" font-size="11">{escape(text)}</text></g>'
        )
        x += needed
    return "".join(parts), (row + 1) * _LEGEND_ROW + 6
