"""Small GIS files with the quirks of real ones. Positions are metres from a corner in Istanbul."""

import io
import json
import math
import zipfile
import zlib
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import geopandas
import openpyxl
import pytest
import shapely

from spmcm.importing.formats.read import read_layers
from spmcm.importing.roads.build import case_from_roads
from spmcm.importing.roads.settings import likely_settings

WEST, SOUTH = 28.7, 41.0
IMPORTS = Path(__file__).parent / "fixtures" / "imports"


@contextmanager
def warned(code, *, naming=()):
    """An import in the block warns of a problem that has this code and holds these words."""
    with pytest.warns(UserWarning) as caught:
        yield
    problems = [one.message.problem for one in caught if hasattr(one.message, "problem")]
    assert any(p.code == code and all(word in str(p) for word in naming) for p in problems), (
        problems
    )


def amounts_by_name(case, commodity="water"):
    """The demand of each site."""
    return {case.node[r.node].name: r.amount for r in case.demand if r.commodity == commodity}


def at(x, y):
    return (
        round(WEST + x / 111_195 / math.cos(math.radians(SOUTH)), 7),
        round(SOUTH + y / 111_195, 7),
    )


def line(*points, **properties):
    return shapely.LineString([at(*point) for point in points]), properties


def point(x, y, **properties):
    return shapely.Point(at(x, y)), properties


def square(x, y, **properties):
    return shapely.box(*at(x - 40, y - 40), *at(x + 40, y + 40)), properties


def grid(size=3, **properties):
    """Streets 400 m apart that cross without sharing a vertex, and stick out by 100 m."""
    far = 400 * (size - 1) + 100
    return [
        line(*ends, name=f"{name} {n + 1}", **properties)
        for n in range(size)
        for name, ends in (
            ("Street", [(-100, 400 * n), (far, 400 * n)]),
            ("Avenue", [(400 * n, -100), (400 * n, far)]),
        )
    ]


def geojson(features, **members):
    written = [
        {"type": "Feature", "properties": properties, "geometry": shape and shape.__geo_interface__}
        for shape, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": written}).encode()


def frame(features, crs=4326):
    shapes, records = zip(*features, strict=True)
    return geopandas.GeoDataFrame(list(records), geometry=list(shapes), crs=4326).to_crs(crs)


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def shapefile(folder, features, crs=4326, **options):
    """Its files by name."""
    frame(features, crs).to_file(folder / "streets.shp", **options)
    return {path.name: path.read_bytes() for path in folder.glob("streets.*")}


def roads_case(features, **settings):
    """The case and its warnings."""
    data = features if isinstance(features, bytes) else geojson(features)
    [layer] = read_layers(data, "roads", "lines")
    return case_from_roads(layer, replace(likely_settings(layer), **settings), "Town")[:2]


def osm_pbf(ways, points=()):
    """`ways` are ([(x, y), ...], tags), and share a node where they share a position."""

    def varint(value):
        more = value >> 7
        return bytes([value & 127 | 128]) + varint(more) if more else bytes([value])

    def zigzag(value):
        return value << 1 if value >= 0 else (-value << 1) - 1

    def field(number, value):
        if isinstance(value, int):
            return varint(number << 3) + varint(value)
        return varint(number << 3 | 2) + varint(len(value)) + value

    def block(kind, contents):
        blob = field(2, len(contents)) + field(3, zlib.compress(contents))
        header = field(1, kind) + field(3, len(blob))
        return len(header).to_bytes(4, "big") + header + blob

    strings = {"": 0}

    def tagged(tags):
        keys, values = (
            b"".join(varint(strings.setdefault(text, len(strings))) for text in texts)
            for texts in (tags, tags.values())
        )
        return field(2, keys) + field(3, values) if tags else b""

    tags_at = {place: {} for places, tags in ways for place in places} | dict(points)
    ids = {place: number for number, place in enumerate(tags_at, start=1)}
    nodes = lines = b""
    for place, tags in tags_at.items():
        lon, lat = (zigzag(round(degrees * 1e7)) for degrees in at(*place))
        nodes += field(
            1, field(1, zigzag(ids[place])) + tagged(tags) + field(8, lat) + field(9, lon)
        )
    for number, (places, tags) in enumerate(ways, start=1):
        refs = [0, *(ids[place] for place in places)]
        steps = b"".join(varint(zigzag(b - a)) for a, b in pairwise(refs))
        lines += field(3, field(1, number) + tagged(tags) + field(8, steps))
    table = field(1, b"".join(field(1, text.encode()) for text in strings))
    header = block(b"OSMHeader", field(4, b"OsmSchema-V0.6"))
    return header + block(b"OSMData", table + field(2, nodes) + field(2, lines))


def neighbourhoods():
    """As a geocoder gives them: one long name, nested properties, and several districts."""

    def one(x, y, name, town):
        full = f"{name} Mahallesi, {town}, İstanbul, Türkiye"
        return square(x, y, place_id=x + y, display_name=full, address={"town": town})

    return geojson(
        [
            one(200, 100, "Merkez", "Kıyıköy"),
            one(600, 700, "Gazi Osman Paşa", "Kıyıköy"),
            one(100, 600, "Işıklı", "Kıyıköy"),
            one(3000, 400, "Merkez", "Tepeli"),
        ]
    )


# Kıyıköy's three rows sum to 2,460.
SHELTER = (
    "ilce_adi;mahalle_adi;kod;gecici_barinma\r\n"
    "KIYIKÖY;MERKEZ;401;1200\r\n"
    "KIYIKÖY;GAZİ OSMANPAŞA;402;860\r\n"
    "KIYIKÖY;IŞIKLI;403;400\r\n"
    "TEPELİ;MERKEZ;501;9000\r\n"
    "TEPELİ;YAYLA;502;70\r\n"
).encode("cp1254")


def stations():
    """A workbook whose "Y" holds longitude. The last station is in another city."""
    book = openpyxl.Workbook()
    book.active.append(["Birim", "İlçe", "Koordinat(Y)", "Koordinat(X)"])
    book.active.append(["Sahil İstasyonu", "Kıyıköy", *at(700, -30)])
    book.active.append(["Orman İstasyonu", "Kıyıköy", *at(-20, 700)])
    book.active.append(["Uzak İstasyon", "Uzakça", *at(60_000, 0)])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
