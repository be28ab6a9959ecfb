"""From any coordinate reference system (CRS) to longitude and latitude.

Throughout, `source` is the name of the file or layer, for error messages.
"""

import re
from collections.abc import Sequence

import geopandas
import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.layer import raise_if_any
from spmcm.projection import Array

_Geometries = Sequence[shapely.Geometry | None] | Array

_CODE = re.compile(r"(?:(EPSG|ESRI)(?:[:/][\d.]*[:/]|[:\s]*))?(\d{4,6})$", re.IGNORECASE)
# A definition can name a grid or an init file, which PROJ would then open.
_NAMES_A_FILE = re.compile(
    r"(?:grids|init|file|model)\s*=[^+]*?[/\\]|(?:FILE|GRIDS)\"?\s*[\[(,][^\])]*[/\\]|://",
    re.IGNORECASE,
)


def crs_from_code(text: str, source: str) -> CRS:
    """The CRS with a code such as EPSG:5254. Only the code is handed on to PROJ."""
    if text.strip().upper().endswith("CRS84"):
        return CRS.from_epsg(4326)
    if match := _CODE.search(text.strip()):
        try:
            return CRS.from_authority((match[1] or "EPSG").upper(), match[2])
        except ProjError:
            pass
    raise unknown_crs_error(_("This coordinate system is not known."), source, text)


def crs_from_definition(definition: str, source: str) -> CRS:
    """The system that a file spells out in WKT or PROJJSON."""
    require_self_contained(definition, source)
    try:
        return CRS.from_json(definition) if definition[:1] == "{" else CRS.from_wkt(definition)
    except ProjError:
        raise unknown_crs_error(_("This coordinate system is not known."), source) from None


def require_self_contained(definition: str, source: str) -> None:
    """Refuse a coordinate system that would have another file opened."""
    if _NAMES_A_FILE.search(definition):
        cause = _("Its coordinate system refers to another file, which is never opened.")
        raise CaseError(
            Problem(cause, _("Save the layer again in EPSG:4326."), source, code="external crs")
        )


def unknown_crs_error(cause: str, source: str, value: str = "") -> CaseError:
    """The error that asks for a coordinate system's code."""
    remedy = _("Give the coordinate system's code, such as EPSG:5254 or EPSG:32635.")
    return CaseError(Problem(cause, remedy, source, value=value, code="crs"))


def to_degrees(shapes: _Geometries, system: CRS | None, source: str) -> Array:
    """Reproject shapes to longitude and latitude, without checking that they land on the earth."""
    series = geopandas.GeoSeries(shapes, crs=system)
    try:
        return np.asarray((series.to_crs(4326) if system else series).force_2d())
    except ProjError:
        raise unknown_crs_error(_("This coordinate system is not known."), source) from None


def to_valid_degrees(
    shapes: _Geometries, system: CRS | None, source: str, rows: Sequence[int] = ()
) -> Array:
    """Reproject shapes to longitude and latitude, and refuse any that land off the earth.

    Shapes with no `system` must be in degrees already. `rows` numbers the shapes for error
    messages; by default they count from 1.
    """
    moved = to_degrees(shapes, system, source)
    points, owners = shapely.get_coordinates(moved, return_index=True)
    outside = np.flatnonzero(~(np.abs(points) <= (180, 90)).all(axis=1))
    if not len(outside):
        return moved
    written = shapely.get_coordinates(shapes)
    faulty, first = np.unique(owners[outside], return_index=True)
    values = ["{:.10g} {:.10g}".format(*written[point]) for point in outside[first]]
    # If most are on the earth, the system is right and the others are mistakes.
    if 2 * len(outside) <= len(points):
        cause = _("This is no place on the earth, though the other coordinates are.")
        remedy = _("Look for a lost decimal point, or for swapped coordinates.")
        numbers = [rows[index] if rows else int(index) + 1 for index in faulty]
        pairs = zip(numbers, values, strict=True)
        raise_if_any(
            [
                Problem(cause, remedy, source, row, value=value, code="off the earth")
                for row, value in pairs
            ]
        )
    cause = (
        _("These coordinates do not fit the coordinate system.")
        if system
        else _("These are not longitudes and latitudes, and the file does not say what they are.")
    )
    raise unknown_crs_error(cause, source, values[0])
