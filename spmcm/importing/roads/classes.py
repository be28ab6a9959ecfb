"""What is assumed of a road, mostly by its class. Classes go by OpenStreetMap's names."""

import re
from functools import lru_cache
from typing import NamedTuple

from spmcm.case.cells import fold

# An assumption: debris, dead signals and people in the street halve a lorry's usual speed.
SPEED_SHARE = 0.5
# A line that stops this near another was meant to meet it.
JOIN_M = 1.0


class ClassFigures(NamedTuple):
    """What is assumed of a road when only its class is known."""

    # Load units a stage, each way; a truck carries 500. 0 leaves the class out.
    capacity: float
    # What a lorry may do there on an ordinary day. 0 is unknown.
    limit_kmh: float = 0.0


UNKNOWN = ClassFigures(10_000.0)
_ROADS = {
    "motorway": ClassFigures(100_000.0, 90),
    "trunk": ClassFigures(75_000.0, 80),
    "primary": ClassFigures(50_000.0, 60),
    "secondary": ClassFigures(30_000.0, 50),
    "tertiary": ClassFigures(20_000.0, 40),
    "unclassified": ClassFigures(10_000.0, 40),
    "busway": ClassFigures(10_000.0, 40),
    "residential": ClassFigures(10_000.0, 30),
    "living_street": ClassFigures(5_000.0, 20),
    "service": ClassFigures(2_500.0, 20),
    "track": ClassFigures(1_000.0, 20),
}
_RAMP_KMH = 50.0
_NOT_FOR_TRUCKS = re.compile(
    "footway|path|trail|steps|cycleway|bridleway|pedestrian|corridor|elevator|platform|sidewalk"
    "|crossing|via_ferrata|construction|proposed|planned|abandoned|disused|razed|raceway|escape"
    "|bus_guideway|bus_stop|rest_area|services|no|ferry|railway|waterway"
)
# The US Census Bureau's MTFCC codes, and the words of English and Turkish municipal layers.
_OTHER_NAMES = {
    "motorway": "s1100 freeway interstate otoyol otoban",
    "trunk": "expressway devlet_yolu cevre_yolu",
    "primary": "arterial major_arterial principal_arterial bulvar ana_arter anayol ana_yol",
    "secondary": "s1200 minor_arterial il_yolu",
    "secondary_link": "s1630 ramp",
    "tertiary": "collector major_collector minor_collector cadde",
    "unclassified": "koy_yolu",
    "residential": "s1400 local sokak cikmaz cikmaz_sokak",
    "service": "s1640 s1730 s1740 s1750 s1780 alley driveway parking_aisle servis_yolu",
    "track": "s1500 toprak_yol orman_yolu tarla_yolu",
    "footway": "s1710 walkway footpath yaya yaya_yolu yuruyus_yolu patika kaldirim",
    "steps": "s1720 stairs stairway merdiven merdivenli_yol merdivenli_sokak",
    "cycleway": "s1820 bike_path bisiklet_yolu",
    "bridleway": "s1830",
    "railway": "r1011 r1051 r1052 rail railroad tram subway demiryolu tramvay metro",
    "waterway": "h3010 h3013 h3020",
    "ferry": "l4165 feribot",
}
_SUBCLASS = re.compile(r"_(link|grade\d)$")
_FILLER = re.compile(r"_(roads?|streets?|highways?|routes?|yol|yolu)(?=$|_link$)")
_USUAL_NAME = {other: usual for usual, others in _OTHER_NAMES.items() for other in others.split()}


@lru_cache(maxsize=10_000)
def osm_class_name(road_class: str) -> str:
    """OpenStreetMap's name for a class that goes by another, such as S1400; or else itself."""
    key = _key(road_class)
    if key in _USUAL_NAME or _is_usual(key):
        return _USUAL_NAME.get(key, road_class)
    # "Primary road" is primary, and "Cycleway, footpath, etc." a cycleway. Of a list, the one that
    # carries least counts, and only if every item is known.
    items = [_FILLER.sub("", item.strip("_")) for item in re.split("[,;/]|_(?:or|and|ve)_", key)]
    names = [
        _USUAL_NAME.get(item, item) for item in items if item not in ("", "etc", "etc.", "vb.")
    ]
    return min(names, key=class_figures) if names and all(map(_is_usual, names)) else road_class


def _is_usual(key: str) -> bool:
    return bool(_NOT_FOR_TRUCKS.fullmatch(key)) or _SUBCLASS.sub("", key) in _ROADS


@lru_cache(maxsize=10_000)
def class_figures(road_class: str) -> ClassFigures:
    """The figures of a class, or `UNKNOWN`."""
    key = _key(osm_class_name(road_class))
    if _NOT_FOR_TRUCKS.fullmatch(key):
        return ClassFigures(0.0)
    found = _ROADS.get(_SUBCLASS.sub("", key), UNKNOWN)
    if key.endswith("_link"):
        return found._replace(limit_kmh=min(found.limit_kmh, _RAMP_KMH))
    return found


def is_known(road_class: str) -> bool:
    """Whether the class has figures of its own, and not the default ones."""
    return class_figures(road_class) != UNKNOWN


def _key(road_class: str) -> str:
    return re.sub("[ -]", "_", fold(road_class))
