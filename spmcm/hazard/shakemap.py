"""The USGS ShakeMap's grid.xml and uncertainty.xml, versions 3.5 and 4, zipped or not."""

import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.geometry import Bounds
from spmcm.errors import CaseError, Problem
from spmcm.files.archive import is_zip, unzip
from spmcm.files.tables.encoding import decode
from spmcm.hazard.sources import ShakingMap
from spmcm.i18n import _
from spmcm.projection import Array, wrap_longitudes

# An opening bracket after any byte-order mark, in UTF-8 or UTF-16.
_MARKUP = re.compile(rb"[\xef\xbb\xbf\xfe\xff\x00\s]*<")
# Accelerations are in per cent of g unless the file says otherwise.
_IN_G = {"": 0.01, "pctg": 0.01, "%g": 0.01, "g": 1.0}
_MOST_ELEMENTS = 10_000
# Above these no map is to be believed: intensity, acceleration, and the scatter of each.
_GREATEST = (12, 20, 5, 5)


@dataclass
class _Document:
    """The parts of one XML file that matter."""

    name: str
    event: Mapping[str, str] = field(default_factory=dict)
    specification: Mapping[str, str] = field(default_factory=dict)
    fields: list[Mapping[str, str]] = field(default_factory=list)
    text: list[str] = field(default_factory=list)
    # The line of the file on which the figures start.
    first_line: int = 0


@dataclass(frozen=True)
class _Grid:
    document: _Document
    bounds: Bounds
    points: Array
    columns: Mapping[str, Array]
    units: Mapping[str, str]


def xml_files(data: bytes, name: str) -> dict[str, bytes]:
    """The file if it is XML, or the grids that it holds if it is a zip; else nothing."""
    if not is_zip(data):
        return {name: data} if _MARKUP.match(data) else {}
    return {
        f"{name} ({path})": contents
        for path, contents in unzip(data, name).items()
        if _MARKUP.match(contents) and b"shakemap_grid" in contents[:4000].replace(b"\0", b"")
    }


def read_shakemap(files: Mapping[str, bytes], name: str) -> ShakingMap:
    """One grid, with the scatter from its uncertainty file if that is among the XML `files`."""
    grids = [_read_grid(_parse_xml(data, file)) for file, data in files.items()]
    with_mmi = [grid for grid in grids if "MMI" in grid.columns]
    if len(with_mmi) > 1:
        # The USGS's archives also hold a grid of shaking on bare rock.
        with_mmi = [
            grid for grid in with_mmi if "rock" not in grid.document.name.lower()
        ] or with_mmi
    if len(with_mmi) > 1:
        remedy = _("Give one grid.xml, and its uncertainty.xml if there is one.")
        raise CaseError(
            Problem(_("This holds several grids of shaking."), remedy, name, code="several grids")
        )
    if not with_mmi:
        remedy = _("Give one grid.xml, and its uncertainty.xml if there is one.")
        raise CaseError(
            Problem(
                _("This grid has no column of intensity (MMI)."), remedy, name, code="no intensity"
            )
        )
    [grid] = with_mmi
    columns = dict(grid.columns)
    for other in (one for one in grids if "MMI" not in one.columns):
        if not _is_same_grid(grid, other):
            cause = _("This belongs to another earthquake or grid than the shaking does.")
            remedy = _("Download both from the same version of the ShakeMap.")
            raise CaseError(Problem(cause, remedy, other.document.name, code="another grid"))
        columns |= other.columns
    unit = grid.units.get("PSA10", "")
    if unit not in _IN_G:
        cause = _("This is not a known unit of acceleration.")
        raise CaseError(
            Problem(cause, _download_again(), name, column="PSA10", value=unit, code="unknown unit")
        )
    absent = np.full(len(grid.points), np.nan)
    values = np.column_stack(
        [
            columns["MMI"],
            columns.get("PSA10", absent) * _IN_G[unit],
            columns.get("STDMMI", absent),
            columns.get("STDPSA10", columns.get("STDPGA", absent)),
        ]
    )
    wrong = ((values < 0) | (values > _GREATEST)).any(axis=1)
    if wrong.any():
        cause = _("A figure on this line is impossible.")
        raise _grid_error(grid.document, "impossible figure", cause, int(wrong.argmax()))
    event = grid.document.event
    magnitude = _number_attribute(event, "magnitude")
    title = " ".join(event.get("event_description", "").split())[:80]
    known = magnitude if 0 < magnitude <= 12 else None
    return ShakingMap(name, grid.points, values, known, title, grid.bounds).without_blanks()


def _is_same_grid(grid: _Grid, other: _Grid) -> bool:
    events = {one.document.event.get("event_id") for one in (grid, other)} - {None}
    alike = len(events) < 2 and grid.points.shape == other.points.shape
    return alike and np.allclose(grid.points, other.points, rtol=0, atol=1e-3)


def _parse_xml(data: bytes, name: str) -> _Document:
    document, parser = _Document(name), expat.ParserCreate()
    parser.buffer_text, parser.buffer_size = True, limits.MEGABYTE
    tags: list[str] = []
    not_a_grid = Problem(
        _("This is not a ShakeMap's grid."), _download_again(), name, code="not a shakemap"
    )

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        tags.append(tag := tag.rpartition(":")[2])
        if tags[0] != "shakemap_grid" or len(tags) > _MOST_ELEMENTS:
            raise CaseError(not_a_grid)
        if tag == "event":
            document.event = attributes
        elif tag == "grid_specification":
            document.specification = attributes
        elif tag == "grid_field":
            document.fields.append(attributes)
        elif tag == "grid_data":
            document.first_line = parser.CurrentLineNumber
            parser.CharacterDataHandler = document.text.append

    def end_element(tag: str) -> None:
        parser.CharacterDataHandler = None

    def refuse_declarations(root: str, *details: object) -> None:
        # Entities and outside references can be declared nowhere else, and no ShakeMap has any.
        cause = _("This file has a DOCTYPE, which may hold entities and is not read.")
        refusal = Problem(cause, _download_again(), name, code="doctype")
        raise CaseError(not_a_grid if root.lower() == "html" else refusal)

    parser.StartElementHandler, parser.EndElementHandler = start_element, end_element
    parser.StartDoctypeDeclHandler = refuse_declarations
    try:
        parser.Parse(decode(data, name)[0].lstrip(), True)
    except expat.ExpatError as error:
        cause = _("This file is damaged or incomplete.")
        raise CaseError(
            Problem(cause, _download_again(), name, error.lineno, code="damaged")
        ) from None
    return document


def _read_grid(document: _Document) -> _Grid:
    west, south, east, north, across, down = (
        _number_attribute(document.specification, name)
        for name in ("lon_min", "lat_min", "lon_max", "lat_max", "nlon", "nlat")
    )
    east += 360 * (east < west)
    indices = {
        one.get("name", "").upper(): _number_attribute(one, "index") - 1 for one in document.fields
    }
    numbered = sorted(indices.values()) == list(range(len(document.fields)))
    sized = across >= 1 and down >= 1 and east - west <= 361 and -90 <= south <= north <= 90
    if not (sized and numbered and {"LON", "LAT"} <= indices.keys()):
        raise _grid_error(
            document, "bad description", _("The description of the grid is missing or damaged.")
        )
    rows = int(across * down)
    limits.require_table_size(document.name, rows, len(indices), rows * len(indices))
    table = _read_grid_data(document, rows, len(indices))
    columns = {name: table[:, int(index)] for name, index in indices.items()}
    lons, lats = columns.pop("LON"), columns.pop("LAT")
    # Rows run west to east, then north to south. The stated spacing is rounded, so it is not used.
    line, index = np.divmod(np.arange(rows), int(across))
    step = np.array([(east - west) / max(across - 1, 1), (north - south) / max(down - 1, 1)])
    points = np.column_stack([wrap_longitudes(west + index * step[0]), north - line * step[1]])
    astray = np.abs(np.column_stack([wrap_longitudes(lons - points[:, 0]), lats - points[:, 1]]))
    if not (fitting := (astray <= step / 2 + 1e-3).all(axis=1)).all():
        cause = _("This line is not at its place in the grid.")
        raise _grid_error(document, "off the grid", cause, int(fitting.argmin()))
    units = {one.get("name", "").upper(): one.get("units", "").lower() for one in document.fields}
    return _Grid(document, (west, south, east, north), points, columns, units)


def _read_grid_data(document: _Document, rows: int, width: int) -> Array:
    text = "".join(document.text).strip()
    try:
        # One row too many is enough to tell that the file is wrong.
        lines = [line for line in text.split("\n", 2 * rows + 1) if line.strip()][: rows + 1]
        table = np.loadtxt(lines, ndmin=2, comments=None) if lines else np.empty((0, width))
    except ValueError:
        sound = (_is_row(line, width) for line in io.StringIO(text) if line.strip())
        row = next((row for row, is_sound in enumerate(sound) if not is_sound), None)
        cause = _("This line does not hold {count} numbers.").format(count=width)
        raise _grid_error(document, "bad line", cause, row) from None
    if table.shape != (rows, width):
        cause = _("The grid does not have the {rows} lines of {count} numbers that it announces.")
        raise _grid_error(
            document, "wrong grid size", cause.format(rows=i18n.number(rows), count=width)
        )
    return table


def _is_row(line: str, width: int) -> bool:
    try:
        return len([float(word) for word in line.split()]) == width
    except ValueError:
        return False


def _number_attribute(attributes: Mapping[str, str], name: str) -> float:
    """An XML attribute as a number, or NaN if it is missing or no finite number."""
    try:
        value = float(attributes.get(name, ""))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e9 else math.nan


def _grid_error(document: _Document, code: str, cause: str, row: int | None = None) -> CaseError:
    """The error for a damaged grid. `row` counts its lines of figures from 0."""
    line = None if row is None else document.first_line + 1 + row
    return CaseError(Problem(cause, _download_again(), document.name, line, code=code))


def _download_again() -> str:
    return _("Download the earthquake's grid.xml again, from its ShakeMap page.")
