"""Read any file that a planner brings. Its format is told by its content, never its name."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from spmcm.case import limits
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.files.archive import is_zip, read_file, require_unpacked_size, unzip
from spmcm.files.signatures import refuse_unread_kind
from spmcm.files.tables.read import is_spreadsheet, read_tables
from spmcm.files.tables.xls import OLD_OFFICE
from spmcm.i18n import N_, _
from spmcm.importing.formats import filegdb, flatgeobuf, gdal, geojson, kml, parquet, shapefile
from spmcm.importing.formats.attributes import Shapes, is_wanted_type, layer_of_table
from spmcm.importing.formats.osm_text import OSM_SUFFIXES, is_osm_text, read_osm_text
from spmcm.importing.formats.packed_tags import with_tags_unpacked
from spmcm.importing.formats.submissions import without_rejected
from spmcm.importing.layer import Layer
from spmcm.importing.positions import has_positions, with_wkt_shapes

GIS_SUFFIXES = (
    *("geojson", "json", "geojsonl", "geojsons", "geojsonseq", "ndjson", "jsonl"),
    *("gpkg", "zip", "pbf", "kml", "kmz", "fgb", "parquet", "geoparquet"),
    *OSM_SUFFIXES,
)


@dataclass(frozen=True)
class LayerRequest:
    """The shapes wanted from a file, and any CRS or encoding that overrides the file's own."""

    wanted: Shapes
    crs: str = ""
    encoding: str = ""


_Reader = Callable[[bytes, str, LayerRequest], list[Layer]]
_ZipFiles = Mapping[PurePosixPath, bytes]

# The formats of one file: how each is recognised, and its reader. The first that fits is taken.
_FORMATS: tuple[tuple[Callable[[bytes], bool], _Reader], ...] = (
    (
        gdal.is_geopackage,
        lambda d, name, request: gdal.read_geopackage(d, name, request.wanted, request.crs),
    ),
    (gdal.is_osm, lambda d, name, request: gdal.read_osm(d, name, request.wanted)),
    (is_osm_text, lambda d, name, request: read_osm_text(d, name, request.wanted, request.crs)),
    (
        flatgeobuf.is_flatgeobuf,
        lambda d, name, request: [flatgeobuf.read_flatgeobuf(d, name, request.crs)],
    ),
    (parquet.is_parquet, lambda d, name, request: [parquet.read_parquet(d, name, request.crs)]),
    (kml.is_kml, lambda d, name, request: [kml.read_kml(d, name, request.encoding)]),
    (
        geojson.is_json,
        lambda d, name, request: [geojson.read_geojson(d, name, request.crs, request.encoding)],
    ),
)
# A zip often holds the same data in several forms. The first of these groups that has any wins.
_IN_A_ZIP = (
    (".shp", ".geojson", ".gpkg", ".pbf"),
    (".gdbtable", ".kml", ".kmz", ".fgb", ".parquet", ".geojsonl", ".osm", ".graphml"),
    (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"),
    (".json",),
    (".txt", ".asc"),
)
_UNREAD = {*_IN_A_ZIP[1], *_IN_A_ZIP[2]} - {".gdbtable"}
_MARKUP = re.compile(rb"[\xef\xbb\xbf\xfe\xff\x00\s]*<")
# The text grids of Esri, GRASS and Surfer.
_RASTER = re.compile(rb"(?i)\W*(ncols\s+\d+\s+nrows\s|north:\s*\S+\s+south:|DSAA\s+\d)")
_ROADS = re.compile("road|street|edges|yol", re.IGNORECASE)
_NOTHING = {
    "lines": N_("This file holds no lines."),
    "places": N_("This file holds no points or polygons."),
    "shapes": N_("This file holds no shapes."),
    "rows": N_("This file holds no table."),
}


def read_layers(
    data: bytes, name: str, wanted: Shapes, crs: str = "", encoding: str = ""
) -> list[Layer]:
    """Read the layers that have the wanted shapes, the likeliest first. It is an error if none has.

    Sheets count as places and as rows. `crs` is a code such as EPSG:5254 and `encoding` one such as
    cp1250; each takes the place of whatever the file says.
    """
    limits.require_file_size(len(data), name)
    request = LayerRequest(wanted, crs, encoding)
    files = unzip(data, name) if is_zip(data) else None
    if files is not None and not is_spreadsheet(files):
        return _read_archive(files, name, request)
    del files
    return _rank_layers(_read_single_file(data, name, request), name, wanted)


def open_layer(
    path: Path, wanted: Shapes, layer: str = "", crs: str = "", encoding: str = ""
) -> Layer:
    """Read one layer from the disk, where a shapefile or file geodatabase need not be zipped."""
    if path.is_dir() or path.suffix.lower() == ".shp":
        layers = _read_archive(
            _read_loose_files(path), path.name, LayerRequest(wanted, crs, encoding)
        )
    else:
        layers = read_layers(read_file(path), path.name, wanted, crs, encoding)
    if layer:
        chosen = [one for one in layers if layer in (one.part, PurePosixPath(one.part).stem)]
    else:
        chosen = [one for one in layers if _holds_data(one, wanted)] or layers
    if len(chosen) != 1:
        cause = _("The file has no such layer.") if layer else _("The file has several layers.")
        remedy = _("Choose one of: {choices}.").format(
            choices=join_with_commas(one.part for one in layers)
        )
        raise CaseError(Problem(cause, remedy, path.name, value=layer, code="layer"))
    if layer or not layers[1:]:
        return chosen[0]
    others = join_with_commas(one.part for one in layers if one is not chosen[0])
    return chosen[0].with_note(_("Sheets with nothing to import: {names}.").format(names=others))


def case_name(file_name: str) -> str:
    """A name for a new case, from the file that it is made of."""
    return PurePosixPath(file_name).stem.removesuffix(".osm").removesuffix(".gdb")


def _read_loose_files(path: Path) -> _ZipFiles:
    """The files of a shapefile, or of all those in a folder, or of a geodatabase."""
    if not path.is_dir():
        read_file(path)
    return {
        PurePosixPath(part.name): read_file(part)
        for part in sorted((path if path.is_dir() else path.parent).iterdir())
        if part.suffix.lower() in (*shapefile.PARTS, *filegdb.PARTS)
        and (path.is_dir() or part.stem.lower() == path.stem.lower())
    }


def _read_single_file(data: bytes, name: str, request: LayerRequest) -> list[Layer]:
    for fits, read in _FORMATS:
        if fits(data):
            return read(data, name, request)
    if data.startswith(shapefile.SIGNATURE):
        return shapefile.read_shapefile({".shp": data}, name, request.wanted, request.crs)
    refuse_unread_kind(data, name)
    if _RASTER.match(data):
        cause = _("This is a raster, a grid of cells, and rasters are not read.")
        remedy = _(
            'Turn it into points first, for instance with "Raster pixels to points" in QGIS.'
        )
        raise CaseError(Problem(cause, remedy, name, code="raster"))
    unknown = _format_error(_("This kind of file cannot be read as a map layer."), name)
    if _MARKUP.match(data):
        raise unknown
    takes_sheets = request.wanted in ("places", "rows")
    try:
        tables = read_tables(data, name, encoding=request.encoding)
    except CaseError as error:
        is_workbook = is_zip(data) or data.startswith(OLD_OFFICE)
        if takes_sheets or is_workbook or error.problems[0].code == "encoding":
            raise
        raise unknown from None
    layers = [layer_of_table(sheet, table) for sheet, table in tables.items()]
    if takes_sheets:
        return layers
    if drawn := list(filter(None, (with_wkt_shapes(layer, request.crs) for layer in layers))):
        return drawn
    cause = _("A table with no column of shapes in WKT cannot be read as a map layer.")
    raise _format_error(cause, name)


def _read_archive(files: _ZipFiles, name: str, request: LayerRequest) -> list[Layer]:
    """The layers of a zip or a folder."""
    seen: list[Layer] = []
    for suffixes in _IN_A_ZIP:
        paths = [path for path in files if path.suffix.lower() in suffixes]
        # What lies beside a map layer is most often its description.
        if seen and suffixes not in _IN_A_ZIP[:2] and request.wanted != "places":
            break
        layers: list[Layer] = []
        for found in _read_members(files, paths, name, request):
            layers += found
            limits.require_table_size(name, sum(len(layer.features) for layer in layers))
        if _wanted_parts(layers, request.wanted) and (not seen or any(map(has_positions, layers))):
            rest = [p.name for p in files if p not in paths and p.suffix.lower() in _UNREAD]
            note = _("Other files in it were not read: {names}.").format(
                names=join_with_commas(rest, 5)
            )
            return [
                one.with_note(note) if rest else one
                for one in _rank_layers(layers, name, request.wanted)
            ]
        seen += layers
    if any(path.suffix.lower() in _IN_A_ZIP[0] + _IN_A_ZIP[1] for path in files):
        return _rank_layers([one for one in seen if one.has_shapes], name, request.wanted)
    cause = _("None of the files in it is of a kind that is read: {names}.")
    raise _format_error(
        cause.format(names=join_with_commas((path.name for path in files), 5) or "-"), name
    )


def _read_members(
    files: _ZipFiles, paths: list[PurePosixPath], name: str, request: LayerRequest
) -> Iterator[list[Layer]]:
    """The layers of each of these files. A workbook or KMZ inside counts towards the limit."""
    unpacked = sum(map(len, files.values()))
    for path in paths:
        data, suffix = files[path], path.suffix.lower()
        beside = {other: files[other] for other in files if other.parent == path.parent}
        if suffix == ".shp":
            stem = path.stem.lower()
            parts = {p.suffix.lower(): part for p, part in beside.items() if p.stem.lower() == stem}
            yield shapefile.read_shapefile(
                parts, str(path), request.wanted, request.crs, request.encoding
            )
        elif suffix in filegdb.PARTS:
            if path.name.lower() == filegdb.CATALOGUE:
                tables = {other.name.lower(): part for other, part in beside.items()}
                yield filegdb.read_filegdb(tables, name, request.wanted, request.crs)
        elif is_zip(data):
            inner = unzip(data, str(path))
            require_unpacked_size(unpacked := unpacked + sum(map(len, inner.values())), name)
            if is_spreadsheet(inner):
                sheets = _read_single_file(data, str(path), request)
                yield [replace(one, name=f"{path.stem}: {one.name}") for one in sheets]
            else:
                drawings = (part for part in inner.values() if kml.is_kml(part))
                yield from ([kml.read_kml(part, str(path), request.encoding)] for part in drawings)
        else:
            yield _read_single_file(data, str(path), request)


def _wanted_parts(layers: list[Layer], wanted: Shapes) -> list[Layer]:
    """The layers that have any of the wanted shapes, without their other shapes."""
    found = []
    for layer in layers:
        # A row with no shape stays, to be reported by whoever needs one.
        kept = [
            f for f in layer.features if not f.shape or is_wanted_type(wanted, f.shape.geom_type)
        ]
        is_table = wanted == "rows" or (wanted == "places" and not layer.has_shapes)
        if any(feature.shape or is_table for feature in kept):
            other = N_("points and polygons") if wanted == "lines" else N_("lines")
            found.append(layer.with_only(kept, _(other)))
    return found


def _rank_layers(layers: list[Layer], name: str, wanted: Shapes) -> list[Layer]:
    """The layers with the wanted shapes, named for the planner and with the likeliest first."""
    found = [
        with_tags_unpacked(layer, roads=wanted == "lines")
        for layer in _wanted_parts(layers, wanted)
    ]
    if not found:
        raise _format_error(_(_NOTHING[wanted]), name)
    if wanted == "lines":
        found.sort(key=lambda layer: not _ROADS.search(layer.name))
    elif found[1:]:
        found.sort(key=lambda layer: not _holds_data(layer, wanted))
    named = (
        replace(layer, name=f"{name} ({layer.name})" if found[1:] else name, part=layer.name)
        for layer in found
    )
    return list(map(without_rejected, named))


def _holds_data(layer: Layer, wanted: Shapes) -> bool:
    """Whether a layer holds data to import, unlike a sheet that only explains the others."""
    if wanted == "rows":
        return len(layer.columns) > 1 and any(map(layer.holds_amounts, layer.columns[:200]))
    return has_positions(layer)


def _format_error(cause: str, name: str) -> CaseError:
    remedy = _(
        "Use GeoJSON, a GeoPackage, KML, FlatGeobuf, GeoParquet, a zipped shapefile or file "
        "geodatabase, or an OpenStreetMap extract."
    )
    return CaseError(Problem(cause, remedy, name))
