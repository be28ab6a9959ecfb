"""Open a file of reports as logs: one for each of its sheets or GIS layers."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import shapely

from spmcm.case.build import TextTable
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.headers import column_positions, loose_key
from spmcm.case.schema import TABLES, Table
from spmcm.case.values import split_date
from spmcm.files.archive import is_zip, read_file, unzip
from spmcm.files.tables.find_table import text_table
from spmcm.files.tables.read import is_spreadsheet, read_sheets
from spmcm.files.tables.sheet import Sheet
from spmcm.importing.formats import flatgeobuf, gdal, geojson, kml, parquet, shapefile
from spmcm.importing.formats.read import open_layer, read_layers
from spmcm.importing.layer import Feature, Layer
from spmcm.importing.positions import has_positions, locate_unless_keyed

_TABLE = TABLES["reports"]
# Other words for the columns, in English and Turkish, as `loose_key` leaves them.
_HEADERS = {
    "source": "source reportedby reporter kaynak bildiren",
    "target": "target place where hedef yer location road roadname street yol konum",
    "commodity": "commodity malzeme item",
    "amount": "amount value quantity miktar qty",
    "capacity_pct": "capacity kapasite kapasitepct",
}
_HEADER_WORDS = {word for words in _HEADERS.values() for word in words.split()}
_HEADER_WORDS |= {"time", "date", "kind", "status", "tarih", "saat", "durum"}
_BRACKETS = re.compile(r"\s*[(\[](.*)[)\]]\s*$")
_LAYER_FORMATS = (
    *(geojson.is_json, kml.is_kml, gdal.is_geopackage),
    *(flatgeobuf.is_flatgeobuf, parquet.is_parquet),
)
_LAYER_SUFFIXES = {".shp", ".geojson", ".gpkg", ".gdbtable", ".kml", ".kmz", ".fgb", ".parquet"}


@dataclass(frozen=True)
class Log:
    """One sheet or layer, whose headers have our names wherever they could be told."""

    name: str
    text: TextTable
    # A GIS layer's shapes in degrees, by row. None for a sheet.
    shapes: Mapping[int, shapely.Geometry] | None = None
    # The dates that stand alone on a row or in a title, by row. Row 0 is the sheet's name.
    day_headings: Mapping[int, str] = field(default_factory=dict)
    # What the header of the amounts has in brackets.
    amount_unit: str = ""

    @cached_property
    def columns(self) -> dict[str, list[str]]:
        """The cells of each column, by its header."""
        return {
            header: [cells[position] for _number, cells in self.text.rows]
            for position, header in enumerate(self.text.header)
        }

    @property
    def has_positions(self) -> bool:
        """Whether it has shapes, or columns that look like coordinates or WKT."""
        return self.shapes is not None or has_positions(self._as_layer())

    def locate(self, case: Case, numbers: Collection[int], crs: str) -> Layer:
        """These rows with their shapes. No other row's coordinates are read, so none is refused."""
        layer = self._as_layer()
        layer = replace(layer, features=[row for row in layer.features if row.row in numbers])
        return layer if self.shapes is not None else locate_unless_keyed(case, layer, crs=crs)

    def _as_layer(self) -> Layer:
        shapes, header = self.shapes or {}, self.text.header
        features = [
            Feature(n, {h: c for h, c in zip(header, cells, strict=True) if c}, shapes.get(n))
            for n, cells in self.text.rows
        ]
        return Layer(self.name, header, features, self.text.decimal)


def read_logs(
    data: bytes, name: str, decimal: str | None, crs: str, table: Table = _TABLE
) -> list[Log]:
    """Every sheet or layer of a file, which is told to be a table or a map by its content."""
    if _is_map(data, name):
        return [log_of_layer(layer, decimal) for layer in read_layers(data, name, "shapes", crs)]
    return [
        _log_of_sheet(sheet, decimal, table)
        for sheet in read_sheets(data, name, table)
        if sheet.rows
    ]


def open_logs(path: Path, decimal: str | None, crs: str, table: Table = _TABLE) -> list[Log]:
    """As `read_logs`, from the disk, where a shapefile or a geodatabase need not be zipped."""
    if path.suffix.lower() in (".shp", ".gdb"):
        return [log_of_layer(open_layer(path, "shapes", crs=crs), decimal)]
    return read_logs(read_file(path), path.name, decimal, crs, table)


def log_of_layer(layer: Layer, decimal: str | None) -> Log:
    """A GIS layer as a log."""
    rows = [(row.row, [row[column] for column in layer.columns]) for row in layer.features]
    # A layer's "value" or "capacity" is the road's own, and no part of a report.
    header = _with_our_names(layer.columns, ("source", "target"))
    text = TextTable(header, rows, layer.decimal or decimal, layer.warnings)
    return Log(layer.name, text, {row.row: row.shape for row in layer.features if row.shape})


def _is_map(data: bytes, name: str) -> bool:
    if not is_zip(data):
        return data.startswith(shapefile.SIGNATURE) or any(fits(data) for fits in _LAYER_FORMATS)
    files = unzip(data, name)
    suffixes = {path.suffix.lower() for path in files}
    holds_layers = suffixes & _LAYER_SUFFIXES or (".json" in suffixes and ".csv" not in suffixes)
    return bool(holds_layers) and not is_spreadsheet(files)


def _log_of_sheet(sheet: Sheet, decimal: str | None, table: Table) -> Log:
    top = sheet.rows[:50]
    start, written = max(top, key=lambda line: len(set(map(_bare_key, line[1])) & _HEADER_WORDS))
    header = _with_our_names(written, _HEADERS)
    headings = {0: _date_within(sheet.name)} if not sheet.delimiter else {}
    rows = []
    for number, cells in sheet.rows:
        filled = list(filter(None, cells))
        if number < start:
            headings[number] = _date_within(" ".join(filled))
        elif len(filled) == 1 and (day := _day_heading(filled[0])):
            headings[number] = day
            continue
        rows.append((number, header if cells == written else cells))
    text = text_table(replace(sheet, name=table.name, rows=rows), table, decimal)
    amount = column_positions(_TABLE, header).get("amount")
    unit = amount is not None and _BRACKETS.search(written[amount])
    headings = {number: day for number, day in headings.items() if day}
    return Log(sheet.name, text, None, headings, unit[1] if unit else "")


def _with_our_names(header: Sequence[str], names: Collection[str]) -> list[str]:
    """Rename the likeliest header for each of these columns, unless it is there by its own name."""
    renamed, keys = list(header), list(map(_bare_key, header))
    for name in set(names) - column_positions(_TABLE, header).keys():
        if word := next((word for word in _HEADERS[name].split() if word in keys), ""):
            renamed[keys.index(word)] = name
    return renamed


def _bare_key(header: str) -> str:
    return loose_key(_BRACKETS.sub("", header))


def _day_heading(text: str) -> str:
    """The date in a cell such as "Date: 6 Feb 2026". It is "" for a note that mentions one."""
    parts = split_date(re.sub(r"^(date|tarih|day \d+|\d+\. gun) ?[:,-]? ", "", fold(text)))
    return parts[0] if parts and not parts[1].strip("0:") else ""


def _date_within(text: str) -> str:
    """The date in a title such as "Duty log, 6 Feb 2026". It is "" unless there is just one."""
    words = re.split(r"[\s()]+", text[:200])
    starts = (split_date(" ".join(words[index:])) for index in range(len(words)))
    days = {parts[0] for parts in starts if parts}
    return days.pop() if len(days) == 1 else ""
