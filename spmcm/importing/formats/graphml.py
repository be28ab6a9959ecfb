"""A street network that OSMnx saved as GraphML."""

from typing import IO, Any

import numpy as np
import shapely

from spmcm.case import limits
from spmcm.errors import CaseError, Problem
from spmcm.files.markup import xml_records
from spmcm.i18n import _
from spmcm.importing.crs import crs_from_code, to_valid_degrees
from spmcm.importing.formats.attributes import layer_of
from spmcm.importing.layer import Layer


def read_graphml(stream: IO[bytes], name: str, crs: str) -> Layer:
    """Read the edges as lines. One with no geometry runs straight between its nodes."""
    names: dict[str, str] = {}
    about: dict[str, str] = {}
    nodes: dict[str, tuple[float, float]] = {}
    edges: list[dict[str, Any]] = []
    for record in xml_records(stream, ("key", "data", "node", "edge"), name):
        cells = {names.get(one.get("key", ""), ""): one.text or "" for one in record.iter("data")}
        if record.tag == "key":
            names[record.attrib["id"]] = record.get("attr.name", "")
        elif record.tag == "data":
            about |= cells
        elif record.tag == "edge":
            edges.append(cells | {"u": record.attrib["source"], "v": record.attrib["target"]})
            limits.require_table_size(name, len(edges))
        elif "x" in cells and "y" in cells:
            nodes[record.attrib["id"]] = float(cells["x"]), float(cells["y"])
    if not nodes:
        cause = _("The nodes of this graph have no x and y, so it is no map.")
        raise CaseError(Problem(cause, _("Save the roads with OSMnx's save_graphml."), name))
    shapes = []
    for edge in edges:
        # On a road, this tag counts parking places.
        if "osmid" in edge:
            edge.pop("capacity", None)
        drawn = shapely.from_wkt(edge.pop("geometry", None), on_invalid="ignore")
        shapes.append(drawn or shapely.LineString([nodes[edge["u"]], nodes[edge["v"]]]))
    code = crs or about.get("crs", "").removeprefix("+init=")
    system = crs_from_code(code, name) if code else None
    return layer_of("edges", edges, to_valid_degrees(np.array(shapes), system, name), noded=True)
