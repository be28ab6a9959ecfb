"""Tags that a program has packed into one cell, as columns of their own."""

import json
import re
from dataclasses import replace

import numpy as np

from spmcm.importing.formats.attributes import layer_of
from spmcm.importing.formats.overture import with_overture_rules
from spmcm.importing.layer import Layer
from spmcm.importing.provenance import is_overture

# GDAL and QGIS write the first two; osm2pgsql, ohsome and pyrosm the last.
_PACKED = ("other_tags", "all_tags", "tags")
_QUOTED = r'"((?:[^"\\]|\\.)*+)"'
_PAIR = re.compile(rf"{_QUOTED} ?=> ?{_QUOTED}")


def with_tags_unpacked(layer: Layer, *, roads: bool) -> Layer:
    """The layer with a column for each tag. A column that it already has wins."""
    if roads and is_overture(layer):
        return with_overture_rules(layer)
    packed = layer.likely(*_PACKED)
    tags = [_tags(feature[packed]) for feature in layer.features] if packed else []
    if not any(tags):
        return layer
    more = layer_of(layer.name, tags, np.full(len(tags), None))
    features = [
        replace(feature, cells={**unpacked.cells, **feature.cells})
        for feature, unpacked in zip(layer.features, more.features, strict=True)
    ]
    # On a road, this tag counts parking places.
    added = [column for column in more.columns if column != "capacity" or not roads]
    columns = list(dict.fromkeys([*layer.columns, *added]))
    # Only GDAL's reader of OpenStreetMap writes other_tags, and it keeps every shared point.
    return replace(layer, columns=columns, features=features, noded=layer.noded or packed != "tags")


def _tags(text: str) -> dict[str, object]:
    """Parse tags from JSON, or from PostgreSQL's hstore form: "oneway"=>"yes","lanes"=>"2"."""
    if text.startswith("{"):
        try:
            return dict(json.loads(text))
        except (ValueError, RecursionError):
            return {}
    pairs = _PAIR.findall(text) if text.startswith('"') else []
    return {key: re.sub(r"\\(.)", r"\1", value) for key, value in pairs}
