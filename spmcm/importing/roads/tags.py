"""What a road layer's columns say about a road: its class, its level and its speed limit."""

import re
from functools import lru_cache

from spmcm.case.cells import fold
from spmcm.importing.layer import Feature, Layer
from spmcm.importing.roads.classes import class_figures
from spmcm.importing.roads.links import Level

NO = frozenset(("", "no", "n", "f", "false", "0", "hayir", "h", "yok", "none", "nan", "null"))

_LIST_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""")
_HAZUS_CLASS = re.compile(r"hwb ?([1-9]|1\d|2[0-8])")
_SPEED = re.compile(r"(\d{1,3}(?:[.,]\d+)?) ?(mph|km/h|kmh|kph|km/sa?)?")
_KM_A_MILE = 1.609344
# OpenStreetMap may name a country's rule in place of a figure. Most countries have these limits.
_ZONE = re.compile(r"(?:[a-z]{2}(?:-[a-z]+)?:)?(?:(urban|living_street|walk)|zone:?(\d\d))")
_ZONE_KMH = {"urban": 50.0, "living_street": 20.0, "walk": 6.0}


def tag_column(layer: Layer, *names: str) -> str:
    """The column of the first of these names, also where it is nested as in tags.highway."""
    return layer.likely(*(form for name in names for form in (name, f"tags.{name}")))


def ref_column(layer: Layer) -> str:
    """The column of road numbers, such as D-100, which stand in for a missing name."""
    return tag_column(layer, "ref", "yol_no")


@lru_cache(maxsize=10_000)
def split_values(text: str) -> tuple[str, ...]:
    """Split a cell into its values. OSMnx writes those of merged ways as ['primary', 'trunk']."""
    if text.startswith("[") and text.endswith("]"):
        found = ["".join(groups) for groups in _LIST_ITEM.findall(text[1:-1])]
        if found and ("," in text or text[1] in "'\""):
            return tuple(dict.fromkeys(found))
    return (text,)


@lru_cache(maxsize=10_000)
def narrowest_class(text: str) -> str:
    """Of the classes that a merged way lists, the one that carries least."""
    return min(sorted(split_values(text)), key=class_figures, default="")


def levels(layer: Layer, bridge: str) -> list[Level]:
    """For each feature: how high it runs, so that roads which only pass over others stay apart."""
    tunnel, stacking = tag_column(layer, "tunnel", "tünel"), tag_column(layer, "layer", "z_level")

    def level(feature: Feature) -> Level:
        number = re.fullmatch(r"-?\d{1,2}", split_values(feature[stacking])[0])
        kind = "bridge" if _says_yes(feature[bridge]) else ""
        return int(number[0]) if number else 0, "tunnel" if _says_yes(feature[tunnel]) else kind

    return list(map(level, layer.features))


@lru_cache(maxsize=1000)
def _says_yes(text: str) -> bool:
    return any(fold(item) not in NO for item in split_values(text))


def bridge_class(text: str) -> str:
    """For `Arc.bridge`: the Hazus class if the cell names one, "yes" for any other bridge."""
    if named := _HAZUS_CLASS.fullmatch(fold(text)):
        return f"HWB{named[1]}"
    return "yes" if _says_yes(text) else ""


def speed_unit(column: str) -> str:
    """The unit of the figures in a speed column that have none of their own."""
    return "mph" if "mph" in fold(column) else "km/h"


@lru_cache(maxsize=1000)
def speed_limit_kmh(text: str, unit: str) -> float:
    """The lowest limit in a cell. 0 if it has no figure, as with "none". "TR:urban" is 50."""
    parts = [part.strip() for item in split_values(text) for part in re.split("[;|]", fold(item))]
    limits = [
        float(found[1].replace(",", ".")) * (_KM_A_MILE if (found[2] or unit) == "mph" else 1)
        for found in map(_SPEED.fullmatch, parts)
        if found
    ]
    zones = filter(None, map(_ZONE.fullmatch, parts))
    limits += [_ZONE_KMH[zone[1]] if zone[1] else float(zone[2]) for zone in zones]
    return min(filter(None, limits), default=0.0)
