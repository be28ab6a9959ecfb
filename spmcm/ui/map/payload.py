"""A scene as the JSON that static/map.js draws."""

import json
from functools import lru_cache
from typing import Any

from spmcm import i18n
from spmcm.drawing import palette, symbols
from spmcm.drawing.backdrop import backdrop_of
from spmcm.drawing.scene import BUSY, Line, Marker, Scene
from spmcm.i18n import _
from spmcm.ui.map.playback import playback_legend
from spmcm.ui.map.streets import street_layer
from spmcm.ui.widgets.inputs import digest

# Beyond this many lines a canvas is much quicker than SVG.
_MOST_SVG_LINES = 1200
_STEPS_A_DEGREE = 100_000

_json = json.JSONEncoder(separators=(",", ":")).encode


def scene_json(scene: Scene, view: str, height: int, *, crosshair: bool, playing: bool) -> str:
    """Encode a scene as JSON for map.js.

    Args:
        view: Names the pan and zoom to keep. A new name fits the map to the scene.
        crosshair: Whether the pointer shows that open ground can be clicked.
        playing: Whether a timetable is played over the scene.
    """
    west, south, east, north = scene.bounds
    crowded = scene.crowded
    looks: dict[str, int] = {}
    lines = [
        f"[{looks.setdefault(look, len(looks))},{own}]" for look, own in map(_pack, scene.lines)
    ]
    legend = [[symbols.sample_svg(sample, crowded), text] for sample, text in scene.legend]
    data = {
        "view": view,
        "bounds": [[south, west], [north, east]],
        "height": height,
        "crosshair": crosshair,
        "playing": playing,
        "picking": scene.picking,
        "focus": scene.focus and [sorted(scene.focus.arcs), sorted(scene.focus.nodes)],
        "streets": street_layer(),
        "language": i18n.language(),
        "canvas": len(scene.lines) > _MOST_SVG_LINES,
        "crowded": crowded or len(scene.lines) > BUSY,
        "backdrop": _backdrop(scene.backdrop),
        "markers": [_marker(marker, crowded) for marker in scene.markers],
        "legend": legend + playback_legend() if playing else legend,
        "cross": symbols.cross_svg(),
        "barrier": symbols.barrier_svg(),
        "casing": symbols.CASING,
        "words": {
            "streets": _("Street map"),
            "uncovered": _("Street map: none for this view"),
            "map": _("Map"),
            "keys": _("Map. Arrow keys move it; plus and minus zoom. Use Find to pick."),
            "find": _("Find a site or road on the map"),
            "findBriefly": _("Find"),
            "found": _("Found: {count}"),
            "near": _("near {place}"),
            "offline": _("Street map: no connection"),
            "legend": _("Legend"),
            "fit": _("Show everything"),
            "in": _("Zoom in"),
            "out": _("Zoom out"),
        },
    }
    text = f'{{"looks":[{",".join(looks)}],"lines":[{",".join(lines)}],{_json(data)[1:]}'
    return escape_for_script(text)


def escape_for_script(text: str) -> str:
    """Escape JSON so that it is safe inside the map's script."""
    # These occur only inside strings. streamlit-folium would rewrite {{'name'}} in one.
    return text.replace("'", "\\u0027").replace("</", "\\u003c/")


@lru_cache(maxsize=100_000)
def _pack(line: Line) -> tuple[str, str]:
    """As JSON, the look that many lines share and what is the line's own.

    Nearly all of a district's lines are the same from one click to the next, hence the cache.
    """
    title, *details = line.tip or ("",)
    look = vars(line) | {"points": None, "arc": None, "tip": None, "details": details}
    # Latitude, longitude, and then the steps from point to point, which have few digits.
    coordinates = [round(degrees * _STEPS_A_DEGREE) for x, y in line.points for degrees in (y, x)]
    steps = [now - before for before, now in zip([0, 0, *coordinates], coordinates, strict=False)]
    shared = {name: value for name, value in look.items() if value}
    return _json(shared), _json([line.arc, title, steps])[1:-1]


def _marker(marker: Marker, crowded: bool) -> dict[str, Any]:
    fields = {
        "at": marker.point[::-1],
        "radius": symbols.marker_radius(marker, crowded),
        "label": marker.label,
        "note": marker.note,
        "tip": marker.tip,
        "node": marker.node,
        "selected": marker.selected,
        "minor": marker.shape == "junction" and not marker.selected,
    }
    # Only what holds is sent, as there may be thousands of junctions.
    kinds = {
        "depot": marker.shape in ("depot", "pin"),
        "short": marker.is_short,
        "news": marker.has_news,
    }
    fields |= {kind: True for kind, holds in kinds.items() if holds}
    stands_out = marker.selected or marker.transfer or marker.shape in ("depot", "pin")
    if stands_out or (marker.label and not crowded):
        return fields | {"svg": symbols.marker_svg(marker, crowded)}
    # Thousands of elements would be slow, so a crowd is drawn as dots.
    if marker.share is None:
        return fields | {
            "fill": "#fff",
            "rim": palette.SHORT if marker.shape == "site" else palette.GREY,
        }
    return fields | {"fill": symbols.shortage_colour(marker.share), "rim": "#fff"}


@lru_cache(maxsize=8)
def _backdrop(geojson: str) -> dict[str, Any]:
    backdrop = backdrop_of(geojson)
    shapes = [
        vars(shape)
        | {"rings": [[point[::-1] for point in ring] for ring in shape.rings]}
        | {"shaking": shape.colour in palette.SHAKING.values()}
        for shape in backdrop.shapes
    ]
    return {"id": digest(geojson), "shapes": shapes, "attribution": backdrop.attribution}
