"""Tell when a layer comes from OpenStreetMap, whose credit most tools drop as they export it."""

import re
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.case.credits import OSM_CREDIT, with_credit
from spmcm.case.edits import Edit
from spmcm.importing.layer import Layer

OVERTURE_CREDIT = "Overture Maps Foundation"

# As GDAL, Geofabrik, OSMnx, QuickOSM, Nominatim, osm2pgrouting and the HOT exports name them.
_OSM_COLUMNS = ("osm_id", "osm_way_id", "osm_type", "other_tags", "fclass")
# Keys with a colon, such as addr:street, are OpenStreetMap's own manner.
_OSM_KEY = re.compile(r"(tags\.)?(addr|name|building|contact|source):\w+")
_OSM_ID = re.compile(r"(node|way|relation)/\d+")
_OSM_VALUES = {
    "highway": {"motorway", "trunk", "primary", "secondary", "tertiary", "residential", "service"},
    "amenity": {"school", "hospital", "clinic", "shelter", "fire_station", "place_of_worship"},
    "emergency": {"assembly_point"},
    "aeroway": {"helipad"},
}


def is_overture(layer: Layer) -> bool:
    """Whether the layer has the columns of Overture's road segments."""
    telltale = {"class", "connectors", "access_restrictions", "road_flags"}
    return not telltale.isdisjoint(layer.columns) and any(
        feature["subtype"] == "road" for feature in layer.features
    )


def credit_for(layer: Layer) -> str:
    """The credit that the file states, with OpenStreetMap's if its columns give that away."""
    found = [layer.attribution]
    if is_overture(layer):
        found += [OSM_CREDIT, OVERTURE_CREDIT]
    elif _looks_like_osm(layer):
        found.append(OSM_CREDIT)
    return " | ".join(dict.fromkeys(filter(None, found)))


def with_layer_credit(edit: Edit, case: Case, layer: Layer) -> Edit:
    """The edit, extended to add the credit of the layer that it comes from to the case."""
    before = case.backdrop if edit.backdrop is None else edit.backdrop
    after = with_credit(before, credit_for(layer))
    return edit if after == before else replace(edit, backdrop=after)


def _looks_like_osm(layer: Layer) -> bool:
    if layer.likely(*_OSM_COLUMNS) or any(map(_OSM_KEY.fullmatch, layer.columns)):
        return True
    if any(_OSM_ID.fullmatch(feature["@id"] or feature["id"]) for feature in layer.features[:10]):
        return True
    return any(
        feature[column] in values
        for key, values in _OSM_VALUES.items()
        for column in {key, f"tags.{key}"}.intersection(layer.columns)
        for feature in layer.features
    )
