"""OpenStreetMap as text: .osm (also packed), Overpass JSON and OSMnx's GraphML.

These are read here and never reach GDAL. None of them can name another file or an address.
"""

import bz2
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator
from typing import IO, Any, cast

from shapely.errors import ShapelyError

from spmcm.errors import CaseError, Problem
from spmcm.files.archive import damaged_file_error
from spmcm.files.markup import xml_records
from spmcm.files.tables.encoding import decode
from spmcm.i18n import _
from spmcm.importing.formats.attributes import Shapes
from spmcm.importing.formats.graphml import read_graphml
from spmcm.importing.formats.osm_elements import OsmElement, osm_layers
from spmcm.importing.layer import Layer

OSM_SUFFIXES = ("osm", "bz2", "gz", "xml", "graphml")

_HEAD_BYTES = 8192
_ROOT = re.compile(rb"<(\w+)[\s>]")
_ELEMENTS = re.compile(rb'[^\[]*"elements"\s*:\s*\[')
_DAMAGE = (AttributeError, LookupError, TypeError, ValueError, RecursionError, ArithmeticError)


def is_osm_text(data: bytes) -> bool:
    """Whether the bytes are in one of the forms that this module reads."""
    return bool(_detect_format(data))


def read_osm_text(data: bytes, name: str, wanted: Shapes, crs: str = "") -> list[Layer]:
    """The layers of a file for which `is_osm_text` holds."""
    kind = _detect_format(data)
    try:
        if kind == "graphml":
            return [read_graphml(_decompress(data), name, crs)]
        elements = _xml_elements(data, name) if kind == "osm" else _json_elements(data, name)
        return osm_layers(elements, name, wanted)
    except CaseError:
        raise
    except (*_DAMAGE, ShapelyError):
        raise damaged_file_error(name) from None


def _decompress(data: bytes) -> IO[bytes]:
    stream = io.BytesIO(data)
    if data.startswith(b"BZh"):
        return bz2.BZ2File(stream)
    if data.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.GzipFile(fileobj=stream))
    return stream


def _detect_format(data: bytes) -> str:
    """Either "osm", "graphml" or "overpass"; or "" for any other file."""
    try:
        head = _decompress(data).read(_HEAD_BYTES)
    except (OSError, EOFError, zlib.error):
        # Nothing else that a planner brings is packed with bzip2, so reading it will say why.
        return "osm" if re.match(rb"BZh\d1AY", data) else ""
    # With no zero bytes or byte-order mark, UTF-16 reads as ASCII.
    head = head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if head.startswith(b"{"):
        return "overpass" if _ELEMENTS.match(head) and b'"Feature' not in head else ""
    root = _ROOT.search(head) if head.startswith(b"<") else None
    return root[1].decode() if root and root[1] in (b"osm", b"graphml") else ""


def _json_elements(data: bytes, name: str) -> list[OsmElement]:
    reply = json.loads(decode(data, name)[0])
    _require_complete(str(reply.get("remark", "")), name)
    return list(reply["elements"])


def _xml_elements(data: bytes, name: str) -> Iterator[OsmElement]:
    for record in xml_records(_decompress(data), ("node", "way", "relation", "remark"), name):
        if record.tag == "remark":
            _require_complete(record.text or "", name)
        # An editor's file keeps what was deleted in it.
        elif record.get("action") != "delete" and record.get("visible") != "false":
            element: dict[str, Any] = {**record.attrib, "type": record.tag}
            if len(record):
                element |= _course(record)
                element["tags"] = {tag.get("k"): tag.get("v") for tag in record.findall("tag")}
                element["members"] = [one.attrib | _course(one) for one in record.findall("member")]
            if (centre := record.find("center")) is not None:
                element["center"] = centre.attrib
            yield element


def _course(record: Any) -> dict[str, Any]:
    """A way's nodes, or their positions where Overpass has written them in."""
    nodes = [node.attrib for node in record.findall("nd")]
    if any("lon" in node for node in nodes):
        return {"geometry": [node if "lon" in node else None for node in nodes]}
    return {"nodes": [node["ref"] for node in nodes]}


def _require_complete(remark: str, name: str) -> None:
    """Refuse a reply that Overpass cut short, which it marks only with a remark at the end."""
    if "error" in remark:
        cause = _("The Overpass server stopped before this reply was complete.")
        remedy = _("Ask again, for a smaller area.")
        raise CaseError(Problem(cause, remedy, name, value=remark.strip(), code="cut short"))
