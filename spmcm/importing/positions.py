"""Find the positions of a layer's rows, in its shapes or in its columns of coordinates."""

from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS

from spmcm.case.case import Case
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.columns import split_header
from spmcm.importing.coordinate_errors import District
from spmcm.importing.coordinates import parse_pair, split_wkt
from spmcm.importing.crs import crs_from_code, to_degrees, to_valid_degrees
from spmcm.importing.layer import Layer, make_warning, raise_if_any
from spmcm.importing.summary import ColumnUse
from spmcm.projection import DECIMALS, Array, Point

_EAST = (
    *("lon", "long", "lng", "longitude", "longitud", "longitudine", "boylam", "boylami"),
    *("x", "xcoord", "coordx", "easting", "east"),
)
_NORTH = (
    *("lat", "latitude", "latitud", "latitudine", "enlem", "enlemi"),
    *("y", "ycoord", "coordy", "northing", "north"),
)


def likely_coordinates(layer: Layer) -> tuple[str, str]:
    """The columns of longitude and latitude: one column twice if it holds both, "" if none."""
    east, north = _find_axis_column(layer, _EAST), _find_axis_column(layer, _NORTH)
    if east and north and east != north:
        return east, north
    both = next((c for c in layer.columns[:200] if layer.position_form(c) in ("pair", "wkt")), "")
    if both or east == north != "":
        return both or east, both
    # A column with the very name is taken whatever it holds, and its cells are refused by row.
    return east or layer.likely("lon", "longitude"), north or layer.likely("lat", "latitude")


def has_positions(layer: Layer) -> bool:
    """Whether it has shapes, or columns that look like coordinates."""
    return layer.has_shapes or all(likely_coordinates(layer))


def _find_axis_column(layer: Layer, words: tuple[str, ...]) -> str:
    headers = {column: split_header(layer, column) for column in layer.columns}
    found = (column for word in words for column in layer.columns if word in headers[column])
    fit = (c for c in found if layer.is_numeric(c) or layer.position_form(c) == "angle")
    return next(fit, "")


def names_in(layer: Layer, column: str) -> dict[int, str]:
    """Each row's name. A geocoder's "Place, District, City, Country" gives its first part."""
    names = {feature.row: " ".join(feature[column].split()) for feature in layer.features}
    parts = [name.split(", ") for name in names.values() if name]
    if all(len(one) > 3 for one in parts) and len({one[-1] for one in parts}) == 1:
        return {row: name.partition(", ")[0] for row, name in names.items()}
    return names


def locate_rows(layer: Layer, case: Case, east: str, north: str, crs: str = "") -> Layer:
    """Give each row of a sheet a shape, from its columns of coordinates.

    Args:
        case: Where its nodes lie shows whether the two coordinates are swapped.
        east: The column of longitudes, or the one that holds whole positions.
        north: The column of latitudes. It too may be the one that holds whole positions.
        crs: A code such as "EPSG:5254", for coordinates that are not in degrees.
    """
    forms = {column: layer.position_form(column) for column in (east, north) if column}
    both = next((column for column, form in forms.items() if form in ("pair", "wkt")), "")
    if both and forms[both] == "wkt":
        return _from_wkt(layer, both, crs)
    if both:
        pairs = layer.parse_column(both, parse_pair)
        figures = np.array([pair or (None, None) for pair in pairs], dtype=float)
        words = split_header(layer, both)
        # Latitude is written first by custom, but an easting before a northing.
        first = next((word for word in words if word in (*_EAST, *_NORTH, "lonlat", "xy")), "")
        lon_first = first not in _NORTH if first else bool((np.abs(figures) > 360).any())
        figures = figures if lon_first else figures[:, ::-1]
    elif len(forms) == 2:
        columns = [layer.numbers(column, coordinates=True) for column in (east, north)]
        figures = np.array(columns, dtype=float).T
    else:
        cause = _("The sheet's coordinates were not found among its columns: {columns}.")
        remedy = _("Choose the columns that hold longitude and latitude.")
        message = cause.format(columns=join_with_commas(layer.columns, 40))
        raise CaseError(Problem(message, remedy, layer.name, code="coordinates"))
    system = crs_from_code(crs, layer.name) if crs else None
    district = District.of(case)
    swapped = district.fits_swapped(
        *(_degrees(figures[:, ::way], system, layer) for way in (1, -1))
    )
    figures = figures[:, ::-1] if swapped else figures
    if system is None:
        _require_degrees(layer, figures, district)
    layer = _with_shapes(layer, _points(figures), system)
    if both:
        order = _("longitude first") if lon_first != swapped else _("latitude first")
        return replace(layer, position=[ColumnUse(_("position"), both, order)])
    if swapped:
        east, north = north, east
        cause = _(
            "The coordinates are the wrong way round for this district, so longitude was read "
            'from "{east}" and latitude from "{north}".'
        ).format(east=east, north=north)
        warning = make_warning(cause, _("Check their place on the map."), layer.name)
        layer = replace(layer, warnings=[*layer.warnings, warning])
    return replace(
        layer, position=[ColumnUse(_("longitude"), east), ColumnUse(_("latitude"), north)]
    )


def with_wkt_shapes(layer: Layer, crs: str) -> Layer | None:
    """A sheet with the shapes of its column of WKT; None if it has no such column."""
    column = next((c for c in layer.columns if layer.position_form(c) == "wkt"), "")
    return _from_wkt(layer, column, crs) if column else None


def _from_wkt(layer: Layer, column: str, crs: str) -> Layer:
    parts = [split_wkt(feature[column]) for feature in layer.features]
    shapes = shapely.from_wkt(np.array([text for code, text in parts], object), on_invalid="ignore")
    shapes[shapely.is_empty(shapes)] = None
    codes = {crs} if crs else {code for code, text in parts if code}
    if len(codes) > 1:
        cause = _("These shapes are in several coordinate systems: {codes}.")
        remedy = _("Save the layer again in EPSG:4326.")
        raise CaseError(
            Problem(cause.format(codes=join_with_commas(sorted(codes))), remedy, layer.name)
        )
    system = crs_from_code(codes.pop(), layer.name) if codes else None
    return replace(_with_shapes(layer, shapes, system), position=[ColumnUse(_("position"), column)])


def _points(figures: Array) -> Array:
    return np.where(np.isnan(figures).any(axis=1), np.array(None), shapely.points(figures))


def _degrees(figures: Array, system: CRS | None, layer: Layer) -> Array:
    return np.asarray(shapely.get_coordinates(to_degrees(_points(figures), system, layer.name)))


def _with_shapes(layer: Layer, shapes: Array, system: CRS | None) -> Layer:
    moved = to_valid_degrees(
        shapes, system, layer.name, [feature.row for feature in layer.features]
    )
    features = [replace(f, shape=shape) for f, shape in zip(layer.features, moved, strict=True)]
    return replace(layer, features=features)


def _require_degrees(layer: Layer, figures: Array, district: District) -> None:
    """Refuse impossible degrees by row if typing errors explain all of them.

    Otherwise they are probably in another coordinate system, which is asked for later.
    """
    outside = np.flatnonzero((np.abs(figures) > (180, 90)).any(axis=1))
    problems: list[Problem] = []
    for index in outside[~np.isnan(figures[outside]).any(axis=1)]:
        x, y = figures[index]
        if not (explanation := district.explain_error((x, y))):
            return
        where = (layer.name, layer.features[index].row, "", f"{x:.10g} {y:.10g}")
        problems.append(Problem(explanation, _("Correct it, or leave the cells empty."), *where))
    raise_if_any(problems)


def point_of(shape: shapely.Geometry) -> Point:
    """A shape's centroid or, if that lies outside the shape, a point inside it."""
    shape = shapely.make_valid(shape)
    centre = shape.centroid if shape.intersects(shape.centroid) else shape.representative_point()
    return round(centre.x, DECIMALS), round(centre.y, DECIMALS)


def locate_unless_keyed(case: Case, rows: Layer, key: str = "", crs: str = "") -> Layer:
    """Give a sheet's rows their points, unless it has no coordinates or is matched by `key`."""
    east, north = likely_coordinates(rows)
    if key or rows.has_shapes or not (east and north):
        return rows
    return locate_rows(rows, case, east, north, crs)
