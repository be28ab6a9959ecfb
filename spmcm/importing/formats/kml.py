"""KML, read without GDAL, so that no link, style or schema in it is ever followed."""

import html
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.errors import ShapelyError

from spmcm.case import limits
from spmcm.case.cells import StoredNumber
from spmcm.errors import CaseError, Problem
from spmcm.files.markup import xml_records
from spmcm.files.tables.encoding import codec_named, detect_and_decode
from spmcm.i18n import _
from spmcm.importing.crs import to_valid_degrees
from spmcm.importing.formats.attributes import layer_of
from spmcm.importing.layer import Layer
from spmcm.importing.summary import LeftOut

_ROOT = re.compile(rb"[\xef\xbb\xbf\xfe\xff\s]*(?:<[?!][^<]*)*<(?:\w+:)?kml[\s>]")
_DECLARED = re.compile(rb"""\W*<\?xml[^>]*encoding=["']([\w-]+)""")
# ArcGIS writes a feature's attributes as a table in its description.
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>", re.I)
_RECORDS = ("Placemark", "name", "SimpleField", "NetworkLink")
_NUMERIC_TYPES = ("int", "uint", "short", "ushort", "float", "double")


def is_kml(data: bytes) -> bool:
    """Whether the bytes open with KML's root element, in UTF-8 or UTF-16."""
    return bool(_ROOT.match(data[:8192].replace(b"\x00", b"")))


def read_kml(data: bytes, name: str, encoding: str = "") -> Layer:
    """Read every placemark, with the name of its folder in the column "folder"."""
    declared = _DECLARED.match(data)
    decoding = detect_and_decode(
        data, name, encoding, codec_named(declared[1].decode()) if declared else ""
    )
    records, shapes, links, numeric = [], [], 0, set[str]()
    folders: list[str | None] = []
    # The declaration would have the text decoded a second time.
    stream = io.BytesIO(re.sub(r"^\s*<\?xml[^>]*>", "", decoding.text).encode())
    for element in xml_records(stream, _RECORDS, name, ("Folder",)):
        if element.tag == "Placemark":
            folder = folders[-1] if folders else None
            records.append({"folder": folder or ""} | dict(_cells(element, numeric)))
            shapes.append(_shape(element))
            limits.require_table_size(name, len(records))
        elif element.tag == "Folder":
            folders.append(None)
        elif element.tag == "/Folder":
            folders.pop()
        elif element.tag == "name" and folders and folders[-1] is None:
            folders[-1] = element.text
        elif element.tag == "SimpleField" and element.get("type") in _NUMERIC_TYPES:
            numeric.add(element.get("name", ""))
        links += element.tag == "NetworkLink"
    if links and not records:
        cause = _("This KML file holds only links to other files, which are never opened.")
        remedy = _("Download the places themselves, not a link that keeps them up to date.")
        raise CaseError(Problem(cause, remedy, name, code="only links"))
    layer = layer_of(name, records, to_valid_degrees(np.array(shapes, dtype=object), None, name))
    unopened = LeftOut(_("links to other files"), links)
    return replace(layer, left_out=[unopened]).with_encoding(decoding)


def _cells(placemark: Element, numeric: set[str]) -> Iterator[tuple[str, str]]:
    description = placemark.findtext("description", "")
    pairs = _TABLE_ROW.findall(description)
    yield "description", "" if pairs else html.unescape(re.sub(r"<[^<>]*>", " ", description))
    for column, text in pairs:
        yield html.unescape(column), html.unescape(text).replace("<Null>", "")
    if own_name := placemark.findtext("name"):
        yield "name", own_name
    for item in placemark.iter("Data"):
        yield item.get("name", ""), item.findtext("value", "")
    for item in placemark.iter("SimpleData"):
        column, text = item.get("name", ""), (item.text or "").strip()
        yield column, StoredNumber(text) if column in numeric else text


def _shape(placemark: Element) -> shapely.Geometry | None:
    """A placemark's shape, or None if none can be read. A polygon wins over its label's point."""
    try:
        polygons = list(map(_polygon, placemark.iter("Polygon")))
        lines = [shapely.LineString(_points(line)) for line in placemark.iter("LineString")]
        points = [shapely.Point(_points(point)[0]) for point in placemark.iter("Point")]
    except (ValueError, IndexError, ShapelyError):
        return None
    for parts, several in (
        (polygons, shapely.MultiPolygon),
        (lines, shapely.MultiLineString),
        (points, shapely.MultiPoint),
    ):
        if parts := [part for part in parts if not part.is_empty]:
            return several(parts) if parts[1:] else parts[0]
    return None


def _polygon(element: Element) -> shapely.Polygon:
    outer, inner = (
        [_points(ring) for ring in element.iterfind(f"{side}BoundaryIs/LinearRing")]
        for side in ("outer", "inner")
    )
    return shapely.Polygon(outer[0], inner)


def _points(element: Element) -> list[tuple[float, float]]:
    """Parse "lon,lat,height lon,lat,height", allowing spaces around the commas."""
    text = ",".join(part.strip() for part in element.findtext("coordinates", "").split(","))
    return [(float(p[0]), float(p[1])) for p in (point.split(",") for point in text.split())]
