import json
import sqlite3
from contextlib import closing

import pyogrio
import pytest
import shapely

from spmcm.case import limits
from spmcm.errors import CaseError
from spmcm.importing.formats.read import open_layer, read_layers
from spmcm.importing.roads import junctions
from tests.layers import (
    at,
    frame,
    geojson,
    grid,
    line,
    neighbourhoods,
    osm_pbf,
    point,
    roads_case,
    shapefile,
    zipped,
)
from tests.problems import refused

STREET = [line((0, 0), (100, 0), name="Şehit Işık Sokağı")]


def only_feature(data, crs=""):
    [layer] = read_layers(data, "upload", "lines", crs)
    [feature] = layer.features
    assert feature.shape.coords[1] == pytest.approx(at(100, 0), abs=1e-6)
    return feature


def test_nested_properties_become_columns():
    [layer] = read_layers(neighbourhoods(), "areas.json", "places")
    assert len(layer.where("address.town", [" KIYIKÖY"]).features) == 3
    with pytest.raises(CaseError, match="Choose one of: Kıyıköy, Tepeli"):
        layer.where("address.town", ["Elsewhere"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1254"])
def test_geojson_in_any_encoding(encoding):
    text = json.dumps(json.loads(geojson(STREET)), ensure_ascii=False)
    assert only_feature(text.encode(encoding))["name"] == "Şehit Işık Sokağı"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1254"])
@pytest.mark.parametrize("named", [True, False])
def test_a_shapefile_in_any_encoding(tmp_path, encoding, named):
    files = shapefile(tmp_path, STREET, encoding=encoding)
    if not named:
        del files["streets.cpg"]
    upper = {name.upper(): data for name, data in files.items()}
    assert only_feature(zipped(upper))["name"] == "Şehit Işık Sokağı"
    assert len(open_layer(tmp_path / "streets.shp", "lines").features) == 1


def test_a_coordinate_system_is_read_or_asked_for(tmp_path):
    metres = [(shape, {}) for shape in frame(STREET, 5254).geometry]
    only_feature(geojson(metres, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::5254"}}))
    files = shapefile(tmp_path, STREET, 5254)
    del files["streets.prj"]
    for data in (geojson(metres), zipped(files)):
        with pytest.raises(CaseError) as refusal:
            only_feature(data)
        assert refusal.value.problems[0].code == "crs"
        only_feature(data, "epsg:5254")


def test_heights_multi_lines_and_rows_without_a_shape():
    high = shapely.force_3d(shapely.MultiLineString([line((0, n), (99, n))[0] for n in (0, 50)]), 9)
    case, warnings = roads_case([(high, {}), (None, {}), point(5, 5)])
    assert len(case.arcs) == 2
    assert "no shape: 2" in warnings[0].cause


def test_padding_and_odd_spaces_leave_a_name():
    street = line((0, 0), (100, 0), name=" Oak\u00a0Road\x00")
    assert only_feature(geojson([street]))["name"] == "Oak Road"


def test_places_from_an_openstreetmap_extract():
    extract = osm_pbf([], [((5, 5), {"amenity": "school", "name": "Koulu"})])
    [layer] = read_layers(extract, "town.osm.pbf", "places")
    assert [f["name"] for f in layer.where("amenity", ["school"]).features] == ["Koulu"]


def test_one_of_several_layers_must_be_chosen(tmp_path):
    for name in ("main", "minor"):
        frame(STREET).to_file(tmp_path / "roads.gpkg", layer=name)
    with refused("layer", naming=["main, minor"]):
        open_layer(tmp_path / "roads.gpkg", "lines")
    assert open_layer(tmp_path / "roads.gpkg", "lines", "minor").name == "roads.gpkg (minor)"


def test_a_damaged_file_gets_a_message(tmp_path):
    frame(grid()).to_file(tmp_path / "roads.gpkg")
    files = shapefile(tmp_path, grid())
    extract = osm_pbf([([(0, 0), (9, 9)], {"highway": "primary"})])
    for data, cause in [
        (b"", "cannot be read"),
        (geojson(STREET)[:-9], "damaged"),
        (b'{"features": [1]}', "not a GeoJSON"),
        (b'{"a":' * 100_000, "not a GeoJSON"),
        (geojson(STREET).replace(b"28.7,", b'"28.7",'), "lists of numbers"),
        (geojson([point(0, 0)]), "no lines"),
        ((tmp_path / "roads.gpkg").read_bytes()[:5000], "damaged"),
        (extract[:-9], "damaged"),
        (files["streets.shp"], "missing: .shx, .dbf"),
        (zipped(files | {"streets.shx": b"?"}), "damaged"),
        (zipped(files | {"streets.shp": files["streets.shp"][:300]}), "damaged"),
        (zipped(files | {"streets.dbf": files["streets.dbf"][:300]}), "damaged"),
    ]:
        with pytest.raises(CaseError, match=cause):
            read_layers(data, "upload", "lines")


def test_limits(tmp_path, monkeypatch):
    frame(grid()).to_file(tmp_path / "roads.gpkg")
    monkeypatch.setattr(junctions, "MOST_CROSSINGS", 8)
    with refused("too many crossings", naming=[" 8 "]):
        roads_case(grid())
    monkeypatch.setattr(limits, "MOST_ROWS", 5)
    for data in (geojson(grid()), (tmp_path / "roads.gpkg").read_bytes()):
        with pytest.raises(CaseError, match="limit of 5 rows"):
            read_layers(data, "upload", "lines")


@pytest.fixture
def other_file(tmp_path):
    path = tmp_path / "other.geojson"
    path.write_bytes(geojson(STREET))
    return path


def virtual(source):
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    ).encode()


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.osm.pbf", "a.zip", "a.csv", "a.vrt"])
def test_a_virtual_layer_is_never_followed_whatever_its_name(name, other_file, watched):
    pipeline = {
        "type": "gdal_streamed_alg",
        "command_line": f"gdal vector pipeline ! read {watched}",
    }
    for data in (virtual(other_file), virtual(watched), json.dumps(pipeline).encode()):
        disguised = {"a.shp": data, "a.shx": data, "a.dbf": data}
        for upload in (data, zipped({name: data}), zipped(disguised)):
            with pytest.raises(CaseError):
                read_layers(upload, name, "shapes")


def test_gdal_left_to_itself_would_follow_it(tmp_path, other_file):
    (tmp_path / "a.geojson").write_bytes(virtual(other_file))
    assert len(pyogrio.read_dataframe(tmp_path / "a.geojson")) == 1


def test_a_virtual_layer_behind_a_true_signature_is_not_followed(other_file):
    for start in (
        b"SQLite format 3\x00",
        b"\x00\x00\x00\r\n\tOSMHeader",
        b"\x00\x00\x27\x0a",
        b"{",
    ):
        data = start + virtual(other_file)
        for upload in (data, zipped({"a.shp": data, "a.shx": data, "a.dbf": data})):
            with pytest.raises(CaseError):
                read_layers(upload, "upload", "lines")


def test_the_name_of_an_upload_is_only_a_label(other_file, watched):
    for name in (str(other_file), f"/vsicurl/{watched}"):
        assert len(read_layers(geojson(grid()), name, "lines")[0].features) == 6


def test_a_coordinate_system_is_never_fetched(tmp_path, other_file, watched):
    with pytest.raises(CaseError, match="not known"):
        read_layers(
            geojson(STREET, crs={"type": "link", "properties": {"href": watched}}), "a", "lines"
        )
    with pytest.raises(CaseError, match="not known"):
        read_layers(geojson(STREET), "a", "lines", f"+init={other_file}:1")
    files = shapefile(tmp_path, STREET)
    for extension in (
        f'"PROJ4","+proj=longlat +nadgrids={other_file}"',
        f'"PROJ4_GRIDS","{watched}"',
    ):
        definition = files["streets.prj"][:-1] + f",EXTENSION[{extension}]]".encode()
        with refused("external crs"):
            read_layers(zipped(files | {"streets.prj": definition}), "a", "lines")
    frame(STREET).to_file(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("UPDATE gpkg_spatial_ref_sys SET definition = ?", [definition.decode()])
    with refused("external crs"):
        open_layer(tmp_path / "a.gpkg", "lines")


@pytest.mark.filterwarnings("ignore:Table/view")
def test_a_geopackage_gives_only_its_plain_tables(tmp_path, other_file):
    path = tmp_path / "a.gpkg"
    frame(grid(), 3857).to_file(path, layer="roads")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(f"""
            CREATE VIEW seen AS SELECT * FROM roads;
            INSERT INTO gpkg_contents (table_name, data_type) VALUES ('seen', 'attributes');
            INSERT INTO gpkg_contents (table_name, data_type) VALUES ('other', 'attributes');
            PRAGMA writable_schema = ON;
            INSERT INTO sqlite_master VALUES ('table', 'other', 'other', 0,
                'CREATE VIRTUAL TABLE other USING VirtualOGR(''{other_file}'')');
        """)
    assert [layer.part for layer in read_layers(path.read_bytes(), "a", "rows")] == ["roads"]


def test_a_geopackage_is_read_where_sqlite_guards_its_schema(tmp_path, monkeypatch):
    frame(grid(), 3857).to_file(path := tmp_path / "a.gpkg", layer="roads")
    connect = sqlite3.connect

    def guard(action, name, *_rest):
        """Apple's SQLite ignores this setting."""
        is_ignored = action == sqlite3.SQLITE_PRAGMA and name == "writable_schema"
        return sqlite3.SQLITE_IGNORE if is_ignored else sqlite3.SQLITE_OK

    def guarded(*arguments, **options):
        database = connect(*arguments, **options)
        database.set_authorizer(guard)
        return database

    monkeypatch.setattr(sqlite3, "connect", guarded)
    assert len(read_layers(path.read_bytes(), "a", "lines")[0].features) == 6
