"""Overture's transportation segments, with their lists of rules put as OpenStreetMap's tags."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import shapely
from shapely.ops import substring

from spmcm.errors import CaseError
from spmcm.i18n import _
from spmcm.importing.layer import Feature, Layer
from spmcm.projection import LocalProjection

Rule = Mapping[str, Any]

_RULE_COLUMNS = ("access_restrictions", "road_flags", "level_rules", "speed_limits")
_ROUTES = {"rail": "railway", "water": "ferry"}
_ACCESS_KEYS = {
    "any": "access",
    "vehicle": "vehicle",
    "motor_vehicle": "motor_vehicle",
    "car": "motorcar",
    "truck": "hgv",
    "hgv": "hgv",
    "emergency": "emergency",
}
_MOTOR = ("motorcar", "hgv", "emergency")
_NARROWER = {
    "access": ("vehicle", "motor_vehicle", *_MOTOR),
    "vehicle": ("motor_vehicle", *_MOTOR),
    "motor_vehicle": _MOTOR,
}
_FLAGS = {
    "is_bridge": ("bridge", "yes"),
    "is_tunnel": ("tunnel", "yes"),
    "is_under_construction": ("class", "construction"),
    "is_abandoned": ("class", "abandoned"),
}


def with_overture_rules(layer: Layer) -> Layer:
    """Turn the rules into tags, and cut each segment where a rule, such as a bridge, begins or
    ends.
    """
    features: list[Feature] = []
    for feature in layer.features:
        try:
            features += _stretches(feature)
        except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
            cause = _("The rules of this Overture segment cannot be read.")
            remedy = _("Download it again as GeoJSON or GeoParquet.")
            raise CaseError(layer.problem(cause, remedy, feature)) from None
    added = (column for feature in features for column in feature.cells)
    columns = list(dict.fromkeys([*layer.columns, *added]))
    noded = bool(layer.likely("connectors", "connector_ids"))
    return replace(layer, columns=columns, features=features, noded=noded)


def _stretches(feature: Feature) -> Iterator[Feature]:
    cells = dict(feature.cells)
    if feature["names"].startswith("{"):
        cells["names.primary"] = str(json.loads(feature["names"]).get("primary") or "")
    if feature["subtype"] in _ROUTES:
        cells["route"] = _ROUTES[feature["subtype"]]
    rules = [(kind, rule) for kind in _RULE_COLUMNS for rule in json.loads(feature[kind] or "[]")]
    cuts = {0.0, 1.0}
    if feature.shape and feature.shape.geom_type == "LineString":
        cuts |= {share for kind, rule in rules if any(_tags(kind, rule)) for share in _span(rule)}
    for start, end in pairwise(sorted(cuts)):
        tags = dict(cells)
        for kind, rule in rules:
            low, high = _span(rule)
            if low < end and start < high:
                for key, value in _tags(kind, rule):
                    tags |= dict.fromkeys([key, *_overruled(key, tags)], value)
        shape = _part(feature.shape, start, end) if len(cuts) > 2 else feature.shape
        yield Feature(feature.row, tags, shape)


def _overruled(key: str, tags: Mapping[str, str]) -> list[str]:
    """The narrower access tags that must follow this one.

    In Overture the later rule wins, whereas among tags the narrower one does.
    """
    vehicles, _colon, heading = key.partition(":")
    if vehicles not in _ACCESS_KEYS.values():
        return []
    covered = {vehicles, *_NARROWER.get(vehicles, ())}
    earlier = [tag for tag in tags if tag.partition(":")[0] in covered]
    return [f"{tag.partition(':')[0]}:{heading}" for tag in earlier] if heading else earlier


def _span(rule: Rule) -> tuple[float, float]:
    """The shares of the segment's length between which a rule holds."""
    low, high = map(float, rule.get("between") or (0, 1))
    if not math.isfinite(low + high):
        raise ValueError(rule)
    return max(low, 0.0), min(high, 1.0)


def _part(line: shapely.LineString, start: float, end: float) -> shapely.Geometry:
    projection = LocalProjection.around(line.coords)
    part = substring(shapely.transform(line, projection.metres), start, end, normalized=True)
    return shapely.transform(part, projection.degrees)


def _tags(kind: str, rule: Rule) -> Iterator[tuple[str, str]]:
    when = rule.get("when") or {}
    if kind == "access_restrictions" and rule["access_type"] == "denied":
        for size in when.get("vehicle") or ():
            if size.get("dimension") in ("weight", "height") and "greater" in size["comparison"]:
                yield f"max{size['dimension']}", f"{size['value']} {size.get('unit') or ''}".strip()
    # Rules for some hours or some sizes of vehicle shut no road, as in OpenStreetMap's own data.
    if when.get("during") or when.get("vehicle"):
        return
    keys = [_ACCESS_KEYS[mode] for mode in when.get("mode") or ["any"] if mode in _ACCESS_KEYS]
    if kind == "road_flags":
        yield from (_FLAGS[flag] for flag in rule.get("values") or () if flag in _FLAGS)
    elif kind == "level_rules":
        yield "layer", str(int(rule["value"]))
    elif kind == "speed_limits" and (limit := rule.get("max_speed")) and keys:
        yield "maxspeed:hgv" if "hgv" in keys else "maxspeed", f"{limit['value']} {limit['unit']}"
    elif kind == "access_restrictions":
        denied, heading = rule["access_type"] == "denied", when.get("heading")
        if denied and (when.get("using") or when.get("recognized")):
            return
        for key in keys:
            if denied and heading and key == "access":
                yield "oneway", "yes" if heading == "backward" else "-1"
            else:
                yield f"{key}:{heading}" if heading else key, "no" if denied else "yes"
