"""Formats beyond GeoJSON, GeoPackages and shapefiles, and the guards that they share."""

import io
import json

import pyarrow
import pyarrow.parquet
import pytest
from pyproj import CRS

from spmcm.case import limits
from spmcm.errors import CaseError
from spmcm.importing.formats.read import open_layer, read_layers
from tests.layers import IMPORTS, at, frame, geojson, line, point, shapefile, zipped
from tests.problems import refused

STREET = [line((0, 0), (100, 0), name="Şehit Cd")]
# A system that has no EPSG code, so that files must spell it out.
OWN_SYSTEM = "+proj=tmerc +lon_0=28.5 +x_0=123456 +ellps=GRS80 +units=m"
PLACEMARK = "<Placemark><name>A</name><Point><coordinates>28.7,41</coordinates></Point></Placemark>"


def saved(folder, form, crs):
    """The street as the bytes of an upload."""
    path, rows = folder / f"roads.{form.split()[0]}", frame(STREET, crs)
    if form.startswith("parquet"):
        rows.to_parquet(path, geometry_encoding=form.split()[1])
    else:
        rows.to_file(path, driver={"gdb": "OpenFileGDB", "fgb": "FlatGeobuf"}[form])
    if path.is_dir():
        return zipped({f"data/roads.gdb/{part.name}": part.read_bytes() for part in path.iterdir()})
    return path.read_bytes()


def kml(body, start=""):
    return f'{start}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'.encode()


def names(layer):
    return [feature["name"] for feature in layer.features]


@pytest.mark.parametrize("crs", [4326, 5254, OWN_SYSTEM])
@pytest.mark.parametrize("form", ["gdb", "fgb", "parquet WKB", "parquet geoarrow"])
def test_a_layer_in_any_coordinate_system(tmp_path, form, crs):
    data = saved(tmp_path, form, crs)
    [layer] = read_layers(data, "upload", "lines")
    assert names(layer) == ["Şehit Cd"]
    assert layer.features[0].shape.bounds == pytest.approx((*at(0, 0), *at(100, 0)), abs=1e-6)
    with pytest.raises(CaseError, match="damaged"):
        read_layers(data[: len(data) // 2], "upload", "lines")


def test_a_geodatabase_on_the_disk_need_not_be_zipped(tmp_path):
    saved(tmp_path, "gdb", 4326)
    assert names(open_layer(tmp_path / "roads.gdb", "lines")) == ["Şehit Cd"]


def test_geojson_lines_and_lines_in_a_csv_file():
    data = (IMPORTS / "formats/roads.geojsonl").read_bytes()
    for upload in (data, b"\x1e" + data.replace(b"\n{", b"\n\x1e{")):
        assert names(read_layers(upload, "f", "lines")[0]) == ["Şehit Cd", "Değirmen Sk"]
    table = b'name,WKT\nA,"LINESTRING (28.7 41, 28.8 41)"\n'
    assert read_layers(table, "f", "lines")[0].features[0].shape.length == pytest.approx(0.1)


def test_kml_folders_outlines_and_tables_in_descriptions():
    ring = "<coordinates>28,41,0 29, 41,0\n29,42,0 28,41,0</coordinates>"
    area = f"""<Placemark><name>Park &amp; Pool</name>
        <description><![CDATA[<table><tr><td>people</td><td>80</td></tr></table>]]></description>
        <MultiGeometry><Point><coordinates>28,41</coordinates></Point>
        <Polygon><outerBoundaryIs><LinearRing>{ring}</LinearRing></outerBoundaryIs></Polygon>
        </MultiGeometry></Placemark>"""
    body = f"<Folder><name>Şehir</name><Folder><name>In</name>{PLACEMARK}</Folder>{area}</Folder>"
    data = kml(body, '<?xml version="1.0" encoding="windows-1254"?>').decode().encode("cp1254")
    inner, outer = read_layers(data, "f", "places")[0].features
    assert inner.cells == {"folder": "In", "name": "A"}
    assert outer.cells == {"folder": "Şehir", "people": "80", "name": "Park & Pool"}
    assert outer.shape.area == 0.5


def test_a_zip_gives_its_layer_before_the_tables_beside_it(tmp_path):
    files = shapefile(tmp_path, STREET) | {"fields.csv": b"a,b\n1,2\n", "about.txt": b"\x00"}
    [layer] = read_layers(zipped(files), "f", "lines")
    assert layer.notes == ["Other files in it were not read: fields.csv."]
    files["sites.ods"] = (IMPORTS / "formats/sites.ods").read_bytes()
    assert names(read_layers(zipped(files), "f", "places")[0]) == ["North School", "River Park"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.7\n", "format is PDF"),
        (b"Rar!\x1a\x07\x00", "format is RAR"),
        (b"<html><table><tr><td>1</td></tr></table>", "format is HTML"),
        (b'<?xml version="1.0"?><gpx version="1.1"/>', "format is GPX"),
        (b'{"type": "Topology", "objects": {}}', "format is TopoJSON"),
        (zipped({"plan.dwg": b"AC1032"}), "of a kind that is read: plan.dwg"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (kml(PLACEMARK)[:-9], "damaged"),
        (kml(""), "no points"),
        (zipped({"a.geojson": geojson(STREET)}), "no points"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_true_cause(data, cause):
    with pytest.raises(CaseError, match=cause):
        read_layers(data, "upload", "places")


def test_kml_opens_no_link_style_or_entity(tmp_path, watched):
    other = tmp_path / "other.kml"
    other.write_bytes(kml(PLACEMARK))
    for target in (watched, other):
        link = f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"
        styled = PLACEMARK.replace("<name>", f"<styleUrl>{target}#s</styleUrl><name>")
        for pack in (bytes, lambda data: zipped({"doc.kml": data})):
            [layer] = read_layers(pack(kml(link + styled)), "f", "places")
            assert len(layer.features) == 1
            assert "links to other files (1)" in str(layer.summary([]))
            with refused("only links"):
                read_layers(pack(kml(link)), "f", "places")
        entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{target}">]>'
        sheet = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}
        for data in (kml("&e;", entity), zipped(sheet | {"content.xml": f"{entity}<a>&e;</a>"})):
            with pytest.raises(CaseError, match="DOCTYPE"):
                read_layers(data, "f", "places")


def test_a_virtual_layer_is_not_followed_under_a_new_signature_or_suffix(tmp_path, watched):
    (tmp_path / "other.geojson").write_bytes(geojson([point(0, 0)]))
    for source in (tmp_path / "other.geojson", watched):
        virtual = (
            f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource>'
            "</OGRVRTLayer></OGRVRTDataSource>"
        ).encode()
        # A FlatGeobuf header whose offsets hold, and that has no zero byte before the text.
        size = 0x01010101
        sound = b"fgb\x03fgb\x01" + 2 * size.to_bytes(4) + virtual.ljust(size - 4) + bytes(8)
        uploads = [sound, b"PAR1" + virtual + b"PAR1"]
        inside = ("a.kml", "a.fgb", "a.parquet", "a.ods", "a.gdb/a00000001.gdbtable")
        for data in uploads + [zipped({name: virtual}) for name in inside]:
            with pytest.raises(CaseError):
                read_layers(data, "upload", "shapes")


def parquet_of(table):
    pyarrow.parquet.write_table(table, out := io.BytesIO(), store_schema=True)
    return out.getvalue()


def test_a_coordinate_system_in_a_new_format_names_no_file(tmp_path, watched):
    shifted = CRS(f"{OWN_SYSTEM} +nadgrids={watched}")
    table = pyarrow.parquet.read_table(io.BytesIO(saved(tmp_path, "parquet WKB", 4326)))
    about = json.loads(table.schema.metadata[b"geo"])
    about["columns"]["geometry"]["crs"] = shifted.to_json_dict()
    catalogue = f'GEOGCS["x",EXTENSION["PROJ4_GRIDS","{watched}"]]'.encode("utf-16-le")
    for data in (
        parquet_of(table.replace_schema_metadata({"geo": json.dumps(about)})),
        saved(tmp_path, "fgb", OWN_SYSTEM).replace(b'PROJCRS["unknown', b'PROJCRS["ftp://a'),
        zipped({"a.gdb/a00000001.gdbtable": catalogue}),
    ):
        with refused("external crs"):
            read_layers(data, "upload", "lines")


def test_what_unpacks_beyond_the_limits_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", limits.MEGABYTE)
    long_texts = parquet_of(pyarrow.table({"name": ["x" * 10_000] * 200}))
    kmz = zipped({"doc.kml": kml(PLACEMARK + " " * 300_000)})
    for data in (long_texts, zipped({"a.kmz": kmz, "b.kmz": kmz})):
        assert len(data) < limits.MEGABYTE
        with pytest.raises(CaseError, match="Unpacked"):
            read_layers(data, "upload", "places")
