"""GeoJSON, read without GDAL, which would follow a link in its "crs"."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from spmcm.case import limits
from spmcm.errors import CaseError, Problem
from spmcm.files.signatures import refuse_unread_kind
from spmcm.files.tables.encoding import detect_and_decode
from spmcm.i18n import _
from spmcm.importing.crs import crs_from_code, to_valid_degrees
from spmcm.importing.formats.attributes import OSM_CREDIT, layer_of
from spmcm.importing.layer import Layer

# An opening brace after any byte-order mark or record separator, in UTF-8 or UTF-16.
_START = re.compile(rb"[\xef\xbb\xbf\xfe\xff\x00\x1e\s]*(?:\[[\x00\s]*)?\{")
_BETWEEN = re.compile(r"[\x1e\s]*")


def is_json(data: bytes) -> bool:
    """Whether the bytes begin as a JSON object, or a list of them, does. It may not be GeoJSON."""
    return bool(_START.match(data))


def read_geojson(data: bytes, name: str, crs: str, encoding: str = "") -> Layer:
    """Read a feature collection, a list of features, or newline-delimited GeoJSON."""
    refuse_unread_kind(data, name)
    remedy = _("Save the layer again as GeoJSON, in UTF-8.")
    try:
        decoding = detect_and_decode(data, name, encoding)
    except CaseError as error:
        raise CaseError(replace(problem, remedy=remedy) for problem in error.problems) from None
    try:
        documents = _documents(decoding.text, name)
        document = documents[0]
        features = [
            feature
            for one in documents
            for feature in ([one] if one.get("type") == "Feature" else one["features"])
        ]
        limits.require_table_size(name, len(features))
        records = [_record(feature) for feature in features]
        geometries = np.array([json.dumps(f.get("geometry")) for f in features], dtype=object)
        shapes = shapely.from_geojson(geometries, on_invalid="ignore")
        if any(geometries != "null") and shapely.is_missing(shapes).all():
            cause = _("Its shapes cannot be read. Coordinates must be lists of numbers.")
            raise CaseError(Problem(cause, remedy, name, value=max(geometries, key=len)))
        system = crs_from_code(crs, name) if crs else _stated_crs(document, name)
        credit = next((document[k] for k in ("attribution", "licence") if k in document), "")
        credit = OSM_CREDIT if "OpenStreetMap" in str(credit) else str(credit)[:200]
        shapes = to_valid_degrees(shapes, system, name)
        return layer_of(name, records, shapes, attribution=credit).with_encoding(decoding)
    except json.JSONDecodeError as error:
        cause = _("This file is damaged or incomplete.")
        raise CaseError(Problem(cause, remedy, name, error.lineno)) from None
    except CaseError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise CaseError(Problem(_("This is not a GeoJSON layer."), remedy, name)) from None


def _documents(text: str, name: str) -> list[Any]:
    found, position, decoder = [], 0, json.JSONDecoder()
    while (gap := _BETWEEN.match(text, position)) and gap.end() < len(text):
        document, position = decoder.raw_decode(text, gap.end())
        found += document if isinstance(document, list) else [document]
        limits.require_table_size(name, len(found))
    return found


def _record(feature: Any) -> dict[str, Any]:
    own_id = {"id": feature["id"]} if "id" in feature else {}
    return own_id | (feature.get("properties") or {})


def _stated_crs(document: Any, name: str) -> CRS | None:
    if not document.get("crs"):
        return None
    about = document["crs"].get("properties", {})
    return crs_from_code(str(about.get("name") or about.get("code") or about.get("href")), name)
