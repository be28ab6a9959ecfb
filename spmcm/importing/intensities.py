"""Macroseismic intensities in a table or a layer: their column, scale, degrees and zones."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np
import shapely

from spmcm.case.case import Case
from spmcm.case.cells import BadCell, fold, parse_number, readings
from spmcm.case.geometry import arc_points, case_projection
from spmcm.hazard.exposure import is_bridge
from spmcm.i18n import _
from spmcm.importing.layer import Layer
from spmcm.projection import Array

# The likeliest first. All of these scales have twelve degrees that are near enough the same.
_HEADERS = ("mmi", "intensity", "şiddet", "siddeti", "ems", "ems98", "msk", "mi", "cdi", "i")
_WORDS = {"intensity", "mmi", "siddet", "siddeti", "mercalli", "intensidad", "intensita", "shindo"}
_NO_INTENSITY = re.compile(r"\b(std\w*|sd|sigma|flag|error|uncertainty|arias)\b")
_TWELVE_DEGREES = re.compile(r"\b(mmi|mercalli|ems|msk|mcs)\b")
_OTHER_SCALES = re.compile(r"\b(jma|shindo|cwa|cwb|peis|phivolcs|rossi)\b|震度")
# As Japan's and Taiwan's scales halve their fifth and sixth degrees.
_HALF_DEGREE = re.compile(r"[56] ?([-+弱強强]|lower|upper|weak|strong)")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
# Zones are sampled on a grid of so many points a side, which reaches this far beyond the nodes.
_GRID_SIDE, _MARGIN_KM = 30, 1.0
_MOST_NODES = 1000
# Neighbouring zones are often drawn with slivers between them.
_GAP_KM = 0.5


def intensity_columns(layer: Layer) -> list[str]:
    """The columns that are equally likely to hold the intensity. A usable scale beats another."""
    if exact := layer.likely(*_HEADERS):
        return [exact]
    # Every layer of a ShakeMap's shape.zip has this column, and only that named mi has intensity.
    title = _words(PurePosixPath(layer.part or layer.name).stem).split()
    if {"mi", "mmi", "intensity"} & set(title) and (column := layer.likely("paramvalue")):
        return [column]
    named = [
        column
        for column in layer.columns
        if _WORDS & set((words := _words(column)).split()) or "震度" in column
        if not _NO_INTENSITY.search(words) and not _holds_names(layer, column)
    ]
    return [column for column in named if not _OTHER_SCALES.search(_words(column))] or named[:1]


def other_scale(layer: Layer, column: str) -> str:
    """The text that shows the column to be on a scale without twelve degrees, or "" if none does.

    That is its header, a cell such as "6+", a column of scales or, last, the name of the file.
    """
    if _OTHER_SCALES.search(_words(column)):
        return column
    if _TWELVE_DEGREES.search(_words(column)):
        return ""
    halves = (text for text in layer.values(column) if _HALF_DEGREE.fullmatch(_plain(text)))
    scales = (
        c for c in layer.columns if {"scale", "olcek", "unit", "units"} & set(_words(c).split())
    )
    texts = [*(text for scale in scales for text in layer.values(scale)), layer.name]
    return next(halves, "") or next((t for t in texts if _OTHER_SCALES.search(_words(t))), "")


def parse_intensity(text: str) -> float:
    """Parse 7.5, VIII, or "VIII-IX" as the middle of two neighbouring degrees. Raises BadCell."""
    degrees = [
        _ROMAN.index(part) + 1.0 if part in _ROMAN else _figure(part)
        for part in re.split(r"(?<=\w) ?(?:[-–—/]|to) ?", _plain(text))
    ]
    if len(degrees) > 2 or not np.ptp(degrees) <= 1:
        remedy = _("Write it like 8, 7.5, VIII or VIII-IX.")
        raise BadCell(_("This is not an intensity."), remedy, "not an intensity")
    if not 1 <= (intensity := sum(degrees) / len(degrees)) <= 12:
        remedy = _("Write a number from {low} to {high}.").format(low=1, high=12)
        raise BadCell(_("This is out of range."), remedy, "out of range")
    return intensity


def sample_zones(
    case: Case, zones: Sequence[shapely.Geometry], intensities: Array
) -> tuple[Array, Array]:
    """Points at the case's nodes and bridges and on a grid around them, and each one's intensity.

    That is of the zone that holds the point, or the smallest if several do. It is NaN in none.
    """
    projection = case_projection(case)
    sites = {row.node for rows in (case.exposure, case.demand, case.supply) for row in rows}
    nodes = projection.km([(node.lon, node.lat) for node in case.nodes])
    kept = [len(nodes) <= _MOST_NODES or node.id in sites for node in case.nodes]
    spans = [shapely.LineString(arc_points(case, arc)) for arc in case.arcs if is_bridge(arc)]
    bridges = shapely.get_coordinates(shapely.centroid(spans))
    axes = np.linspace(nodes.min(axis=0) - _MARGIN_KM, nodes.max(axis=0) + _MARGIN_KM, _GRID_SIDE)
    grid = np.stack(np.meshgrid(*axes.T), axis=-1).reshape(-1, 2)
    km = np.vstack([nodes[kept], projection.km(bridges), grid])
    points = np.unique(projection.degrees(km).round(5), axis=0)
    # Long edges are straight in degrees, and must bend with the projection.
    areas = shapely.transform(shapely.segmentize(shapely.make_valid(zones), 0.05), projection.km)
    tree, places = shapely.STRtree(areas), shapely.points(projection.km(points))
    found = np.full(len(points), np.nan)
    place, zone = tree.query_nearest(places, _GAP_KM, all_matches=True)
    for index in np.argsort(-shapely.area(areas)[zone], kind="stable"):
        found[place[index]] = intensities[zone[index]]
    return points, found


def _holds_names(layer: Layer, column: str) -> bool:
    """Whether a column such as "Intensity scale" holds words, and not degrees."""
    return all(re.match(r"[a-hj-uwyz]", _plain(text)) for text in layer.values(column))


def _figure(text: str) -> float:
    # Like a coordinate, an intensity is too small to hold a thousands mark.
    return parse_number(text, None, thousands=False) if readings(text) else np.nan


def _plain(text: str) -> str:
    """Folded, with a numeral such as Ⅷ spelled out."""
    return fold(unicodedata.normalize("NFKC", text))


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))
