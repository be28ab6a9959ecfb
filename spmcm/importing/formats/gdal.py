"""The one way to GDAL, and the GeoPackages and OpenStreetMap extracts that go through it.

GDAL picks its driver by content, and some drivers follow paths and addresses. So it gets only a
private copy, under a name of ours, that begins as the expected format must, and that has been
cleared of everything in that format which can point elsewhere.
"""

import re
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from spmcm.case import limits
from spmcm.errors import CaseError, Problem
from spmcm.files.archive import damaged_file_error
from spmcm.i18n import _
from spmcm.importing.crs import crs_from_code, require_self_contained, to_valid_degrees
from spmcm.importing.formats.attributes import OSM_CREDIT, Shapes, is_wanted_type, layer_of
from spmcm.importing.layer import Layer

# An IndexError is how pyogrio says that a file opened but has no layer.
_DAMAGE = (
    DataSourceError,
    DataLayerError,
    ProjError,
    ShapelyError,
    sqlite3.Error,
    ValueError,
    IndexError,
)
_COLUMN_TYPE = re.compile(r"[A-Za-z0-9]+( ?\(\d+(, ?\d+)?\))?")
_OSM_LAYERS = {"lines": "LineString", "points": "Point", "multipolygons": "MultiPolygon"}


def is_geopackage(data: bytes) -> bool:
    """Whether the bytes are an SQLite database, as every GeoPackage is."""
    return data.startswith(b"SQLite format 3\x00")


def is_osm(data: bytes) -> bool:
    """Whether the bytes begin as an .osm.pbf file does."""
    return data.startswith(b"\x00\x00") and data[4:15] == b"\n\tOSMHeader"


def read_geopackage(data: bytes, name: str, wanted: Shapes, crs: str) -> list[Layer]:
    """Read a GeoPackage's layers of the wanted kind, from a private copy."""
    with private_copy({"given.gpkg": data}, name) as folder:
        path = folder / "layer.gpkg"
        _copy_plain_tables(folder / "given.gpkg", path, len(data))
        _require_safe_geopackage(path, name)
        layers = read_each_layer(f'GPKG:"{path.as_posix()}"', name, wanted, crs)
    return [_mark_if_from_osmnx(layer) for layer in layers]


def read_each_layer(source: str, name: str, wanted: Shapes, crs: str) -> list[Layer]:
    """The layers of a private copy that can hold what is wanted."""
    layers = []
    for layer, geometry_type in pyogrio.list_layers(source):
        if is_wanted_type(wanted, geometry_type):
            layers.append(layer_of_frame(read_frame(source, layer, layer=layer), layer, crs))
            limits.require_table_size(name, sum(len(found.features) for found in layers))
    return layers


def _copy_plain_tables(source: Path, target: Path, size: int) -> None:
    """Copy the rows of the plain tables to a new database, and none of the source's SQL.

    Its views, triggers and virtual tables could open files through GDAL. They cannot be deleted in
    place, since Apple's SQLite forbids writing to sqlite_master.
    """
    with closing(sqlite3.connect(target, isolation_level=None)) as database:
        for setting in ("trusted_schema = OFF", "journal_mode = OFF", "synchronous = OFF"):
            database.execute(f"PRAGMA {setting}")
        # Tables that share their pages, or compute their columns, must not fill the disk.
        database.execute("PRAGMA page_size = 4096")
        database.execute(f"PRAGMA max_page_count = {4 * size // 4096 + 1000}")
        database.execute("ATTACH ? AS given", (str(source),))
        for mark in ("application_id", "user_version"):
            [value] = database.execute(f"PRAGMA given.{mark}").fetchone()
            database.execute(f"PRAGMA main.{mark} = {int(value)}")
        tables = database.execute(
            "SELECT name FROM given.sqlite_master WHERE rootpage > 0 AND sql LIKE 'CREATE TABLE %' "
            "AND name NOT GLOB 'sqlite_*'"
        ).fetchall()
        for table in (_quoted(name) for (name,) in tables):
            columns = database.execute(f"PRAGMA given.table_xinfo({table})").fetchall()
            parts = [
                f"{_quoted(column)} {kind if _COLUMN_TYPE.fullmatch(kind) else ''}"
                for _index, column, kind, *_rest in columns
            ]
            if key := [_quoted(column[1]) for column in columns if column[5]]:
                parts.append(f"PRIMARY KEY ({', '.join(key)})")
            database.execute(f"CREATE TABLE main.{table} ({', '.join(parts)})")
            database.execute(f"INSERT INTO main.{table} SELECT * FROM given.{table}")


def _quoted(name: object) -> str:
    return '"{}"'.format(str(name).replace('"', '""'))


def _require_safe_geopackage(path: Path, name: str) -> None:
    """Refuse another kind of database, and a coordinate system that refers to a file or address."""
    with closing(sqlite3.connect(path)) as database:
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name LIKE 'gpkg_%'").fetchone():
            cause = _("This is an SQLite database, but not a GeoPackage.")
            remedy = _("Save it as a GeoPackage, for instance with QGIS.")
            raise CaseError(Problem(cause, remedy, name))
        for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
            for cell in system:
                text = cell.decode("latin-1") if isinstance(cell, bytes) else str(cell)
                # Descriptions may cite an address; a definition has brackets or parameters.
                if "[" in text or "=" in text or '("' in text:
                    require_self_contained(text, name)


def _mark_if_from_osmnx(layer: Layer) -> Layer:
    if {"u", "v", "osmid"} <= set(layer.columns):
        return replace(layer, noded=True, attribution=OSM_CREDIT)
    return layer


def read_osm(data: bytes, name: str, wanted: Shapes) -> list[Layer]:
    """The layers of an .osm.pbf file that have the wanted shapes. Of its lines, only highways."""
    layers = []
    with private_copy({"layer.pbf": data}, name) as folder:
        for layer, geometry_type in _OSM_LAYERS.items():
            if is_wanted_type(wanted, geometry_type):
                where = "highway IS NOT NULL" if wanted == "lines" else None
                path = str(folder / "layer.pbf")
                frame = read_frame(path, name, layer=layer, where=where, TAGS_FORMAT="JSON")
                found = layer_of_frame(frame, layer, "", tags="other_tags")
                # On a road, this tag counts parking places.
                columns = [c for c in found.columns if c != "capacity" or wanted != "lines"]
                layers.append(replace(found, columns=columns, noded=True, attribution=OSM_CREDIT))
    return layers


@contextmanager
def private_copy(files: Mapping[str, bytes], name: str) -> Iterator[Path]:
    """Yield a temporary folder with these files. A read error in the block becomes a CaseError."""
    with tempfile.TemporaryDirectory(prefix="spmcm-") as folder:
        for path, data in files.items():
            Path(folder, path).parent.mkdir(exist_ok=True)
            Path(folder, path).write_bytes(data)
        try:
            yield Path(folder)
        except CaseError:
            raise
        except _DAMAGE:
            raise damaged_file_error(name) from None


def read_frame(source: str, name: str, **options: Any) -> Any:
    """Read one layer of a private copy as a data frame, and refuse one that is too large."""
    frame = geopandas.read_file(
        source,
        engine="pyogrio",
        max_features=limits.MOST_ROWS + 1,
        on_invalid="ignore",
        datetime_as_string=True,
        **options,
    )
    limits.require_table_size(name, len(frame), len(frame.columns))
    return frame


def layer_of_frame(frame: Any, name: str, crs: str, tags: str = "") -> Layer:
    """Turn a data frame into a layer in degrees. `tags` names a column that holds further ones."""
    shapes = np.full(len(frame), None)
    if isinstance(frame, geopandas.GeoDataFrame):
        system = crs_from_code(crs, name) if crs else frame.crs
        known = system if system and not system.is_engineering else None
        shapes = to_valid_degrees(np.asarray(frame.geometry), known, name)
        frame = frame.drop(columns=frame.geometry.name)
    records = frame.to_dict("records") if len(frame.columns) else [{}] * len(frame)
    for record in records if tags else ():
        more = record.pop(tags)
        record |= more if isinstance(more, dict) else {}
    return layer_of(name, records, shapes)
