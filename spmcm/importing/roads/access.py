"""Whether a lorry may drive a line, and which way."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from spmcm import i18n
from spmcm.case.cells import fold
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.importing.layer import Feature, Layer, raise_if_any
from spmcm.importing.roads.tags import NO, split_values, tag_column

Ways = tuple[bool, bool]  # as the line is drawn, and against that

_FORWARD, _BACKWARD, _BOTH, _NEITHER = (True, False), (False, True), (True, True), (False, False)
_TWO_WAY = ("b", "both", "two-way", "two way", "reversible", "alternating", "unknown", "cift yon")
_ONE_WAY = ("ft", "forward", "one-way", "one way", "tek yon")
_AGAINST = ("tf", "backward", "reverse", "reversed")
_CODES = {
    **dict.fromkeys((*NO, *_TWO_WAY), _BOTH),
    **dict.fromkeys(("yes", "y", "true", "1", "evet", "e", *_ONE_WAY), _FORWARD),
    **dict.fromkeys(("-1", *_AGAINST), _BACKWARD),
}
# These names may also stand for a point of the compass, so the values must bear them out.
_MAYBE_ONE_WAY = ("direction", "dir_travel", "travel_dir", "traffic_dir", "dir", "flow", "yön")
# OpenStreetMap's access keys that bear on a relief lorry. The first that is filled decides.
_ACCESS_KEYS = ("hgv", "emergency", "motorcar", "motor_vehicle", "vehicle", "access")
_OTHER_LINES = ("waterway", "railway", "aerialway", "barrier", "power", "natural", "boundary")
_BLOCKED = {
    "impassable": {"yes"},
    "status": {"impassable"},
    "smoothness": {"impassable"},
    "bridge": {"collapsed", "destroyed"},
    "barrier": {"debris"},
}
# A loaded two-axle lorry, which is what carries a new case's ten tonnes.
_LORRY = (("maxweight", "t", 18.0), ("maxheight", "m", 3.5))
# In tonnes or metres. "st" is a short ton.
_SIZES = {
    "": 1,
    "t": 1,
    "kg": 1e-3,
    "st": 0.907,
    "lb": 4.54e-4,
    "lbs": 4.54e-4,
    "m": 1,
    "ft": 0.3048,
}
_ROUTES = {"bus", "trolleybus", "train", "tram", "subway", "railway", "bicycle", "hiking", "foot"}


class DirectionCodes(NamedTuple):
    """The meaning of each value of a one-way column, and a word on the unusual ones."""

    ways: Mapping[str, Ways]
    note: str


def direction_codes(layer: Layer, column: str) -> DirectionCodes:
    """Work out what a one-way column's codes mean.

    Programs use the same letter differently, so the other values and columns decide.
    """
    values = set(map(fold, layer.values(column)))
    ways, notes = dict(_CODES), []
    # Geofabrik's and HERE's layers.
    if layer.likely("fclass") or "b" in values:
        ways |= {"f": _FORWARD, "t": _BACKWARD}
        if values & {"f", "t"}:
            notes.append(_("F is along the line, T against it"))
    # ArcGIS's networks.
    if "n" in values and values & {"ft", "tf"} and not values & {"y", "yes"}:
        ways["n"] = _NEITHER
        notes.append(_("N is closed"))
    # osm2pgrouting's tables. Elsewhere 2 can mean against the line, and is not guessed.
    if values & {"2", "3"} and (column == "one_way" or layer.likely("reverse_cost")):
        ways |= {"2": _BOTH, "3": _BOTH}
        notes.append(_("0, 2 and 3 are two-way"))
    return DirectionCodes(ways, ", ".join(notes))


def likely_one_way(layer: Layer) -> str:
    """The column that says which roads are one-way, or ""."""
    if plain := tag_column(layer, "oneway", "tek_yön"):
        return plain
    for column in filter(None, map(layer.likely, _MAYBE_ONE_WAY)):
        if set(map(fold, layer.values(column))) & {*_TWO_WAY, *_ONE_WAY, *_AGAINST} - {"unknown"}:
            return column
    return ""


def directions(layer: Layer, column: str, codes: DirectionCodes) -> tuple[list[Ways], list[str]]:
    """Which ways a lorry may drive each line, by the one-way column and the access tags.

    A one-way value that is not understood is an error. In OpenStreetMap's own data, which a planner
    cannot mend, it counts as blank, and such values are returned too.
    """
    junction, highway = tag_column(layer, "junction"), tag_column(layer, "highway")
    own_rules = _columns(layer, "oneway:hgv", "oneway:motor_vehicle", "oneway:vehicle")
    access = [
        _columns(layer, *(form for key in _ACCESS_KEYS for form in (f"{key}:{way}", key)))
        for way in ("forward", "backward")
    ]
    found = []
    problems: dict[str, Problem] = {}
    odd: dict[str, None] = {}
    for feature in layer.features:
        own = (feature[rule] for rule in own_rules if feature[rule] in _CODES)
        text = next(filter(None, own), feature[column])
        stated = [codes.ways.get(fold(item)) for item in split_values(text)]
        if None in stated and layer.noded:
            odd[text], stated, text = None, [], ""
        elif None in stated:
            cause = _("This does not say whether the road is one-way.")
            remedy = _("Write yes, no, or -1 for one-way against the line; or choose no column.")
            problems.setdefault(text, layer.problem(cause, remedy, feature, column, code="one way"))
        implied = feature[junction] in ("roundabout", "circular") or feature[highway] == "motorway"
        unstated = _FORWARD if implied and not text else _BOTH
        forward, backward = next((way for way in stated if way and way != _BOTH), unstated)
        found.append(
            (forward and _is_open(feature, access[0]), backward and _is_open(feature, access[1]))
        )
    raise_if_any(list(problems.values()))
    return found, list(odd)


def impassable(layer: Layer) -> list[bool]:
    """For each line, whether it is tagged as mappers tag a road that a disaster has blocked."""
    tagged = [(column, _BLOCKED[key]) for key in _BLOCKED if (column := tag_column(layer, key))]
    return [
        any(fold(item) in values for column, values in tagged for item in split_values(f[column]))
        for f in layer.features
    ]


def low_limits(layer: Layer) -> list[str]:
    """For each line, any limit of weight or height that a loaded lorry is over, as "3.5 t"."""
    limits = [(tag_column(layer, key), unit, lorry) for key, unit, lorry in _LORRY]
    return [
        ", ".join(
            f"{i18n.exact(round(limit, 2))} {unit}"
            for column, unit, lorry in limits
            if column and 0 < (limit := _lowest_limit(feature[column])) < lorry
        )
        for feature in layer.features
    ]


def _lowest_limit(text: str) -> float:
    """The lowest limit in a cell, in tonnes or metres; 0 if it has none."""
    limits = []
    for item in map(fold, split_values(text)):
        if found := re.fullmatch(r"(\d+)' ?(?:(\d+)\")?", item):
            limits.append(0.3048 * int(found[1]) + 0.0254 * int(found[2] or 0))
        elif (found := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?([a-z]*)", item)) and found[2] in _SIZES:
            limits.append(float(found[1].replace(",", ".")) * _SIZES[found[2]])
    return min(limits, default=0.0)


def _is_open(feature: Feature, columns: list[str]) -> bool:
    """Whether the access tags let a lorry in. Only "no" shuts a road; "private" does not."""
    for column in columns:
        if "no" in split_values(feature[column]):
            return False
        # Where cars may not go no lorry does, but leave for cars is no leave for lorries.
        if feature[column] and "motorcar" not in column:
            break
    return True


def has_other_lines(layer: Layer) -> bool:
    """Whether it holds all of OpenStreetMap's lines, so that one with no class is no road."""
    return any(key in layer.columns or f"tags.{key}" in layer.columns for key in _OTHER_LINES)


def non_roads(layer: Layer) -> list[bool]:
    """For each line, whether it is a ferry, the course of a bus or train, or a square's outline."""
    route, area, highway = (tag_column(layer, key) for key in ("route", "area", "highway"))
    return [
        feature[route] == "ferry"
        or feature[area] == "yes"
        or (feature[route] in _ROUTES and not feature[highway])
        for feature in layer.features
    ]


def _columns(layer: Layer, *tags: str) -> list[str]:
    return list(filter(None, (tag_column(layer, tag) for tag in tags)))
