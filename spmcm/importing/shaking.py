"""Read a map of shaking from a ShakeMap, or from intensities at points or in zones."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from spmcm.case.case import Case
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.files.archive import read_file
from spmcm.hazard.shakemap import read_shakemap, xml_files
from spmcm.hazard.sources import ShakingMap
from spmcm.i18n import _
from spmcm.importing.formats.kml import is_kml
from spmcm.importing.formats.read import open_layer, read_layers
from spmcm.importing.intensities import (
    intensity_columns,
    other_scale,
    parse_intensity,
    sample_zones,
)
from spmcm.importing.layer import Layer
from spmcm.importing.positions import likely_coordinates, locate_rows
from spmcm.importing.summary import ColumnUse, ImportSummary, LeftOut

# The map, how its file was read, and any warnings.
ReadMap = tuple[ShakingMap, ImportSummary, list[Problem]]


class UnclearIntensityError(CaseError):
    """Several columns could hold the intensity. `choices` has their headers."""

    def __init__(self, problem: Problem, choices: Sequence[str] = ()) -> None:
        super().__init__(problem)
        self.choices = choices


def read_shaking_map(
    case: Case, files: Sequence[tuple[str, bytes]], decimal: str | None = None, intensity: str = ""
) -> ReadMap:
    """Read a ShakeMap, with or without its uncertainty, or one table or layer of intensities.

    `files` has the name and the contents of each file. `intensity` names a table's column.
    """
    grids = [{} if is_kml(data) else xml_files(data, name) for name, data in files]
    if all(grids):
        # The uncertainty may have been chosen first.
        name = min((name for name, _data in files), key=lambda one: "uncert" in one.lower())
        shaking = read_shakemap({part: data for one in grids for part, data in one.items()}, name)
        return shaking, _grid_summary(shaking), []
    if files[1:]:
        remedy = _("Give one grid.xml, and its uncertainty.xml if there is one.")
        raise CaseError(Problem(_("Only a ShakeMap can come as two files."), remedy, files[1][0]))
    [(name, data)] = files
    layers = _read_places(data, name)
    fitting = (
        one for one in layers if (one.likely(intensity) if intensity else intensity_columns(one))
    )
    layer = next(fitting, layers[0])
    layer = replace(layer, decimal=layer.decimal or decimal)
    return _table_map(case, layer, _choose_column(layer, intensity))


def open_shaking_map(
    case: Case, paths: Sequence[Path], decimal: str | None = None, intensity: str = ""
) -> ReadMap:
    """As `read_shaking_map`, from the disk, where a shapefile such as mi.shp need not be zipped."""
    if paths[1:] or paths[0].suffix.lower() != ".shp":
        files = [(path.name, read_file(path)) for path in paths]
        return read_shaking_map(case, files, decimal, intensity)
    layer = open_layer(paths[0], "places")
    return _table_map(case, layer, _choose_column(layer, intensity))


def _grid_summary(shaking: ShakingMap) -> ImportSummary:
    lacks = [np.isnan(column).all() for column in shaking.values.T]
    uses = [
        ColumnUse(_("intensity"), "MMI"),
        _from_intensity() if lacks[1] else ColumnUse(_("acceleration"), "PSA10"),
    ]
    note = _("The file gives no scatter of intensity, so the assumed one is used.")
    return ImportSummary(shaking.file, uses, notes=[note] if lacks[2] else [])


def _from_intensity() -> ColumnUse:
    return ColumnUse(_("acceleration"), "", _("worked out from the intensity"))


def _read_places(data: bytes, name: str) -> list[Layer]:
    """The layers of a file that is no grid. A refusal names the file that is wanted."""
    try:
        return read_layers(data, name, "places")
    except CaseError as error:
        raise CaseError(
            problem
            if problem.code in ("crs", "encoding") or problem.row
            else replace(problem, remedy=_wanted_files(), code=problem.code or "not a shakemap")
            for problem in error.problems
        ) from None


def _wanted_files() -> str:
    return _(
        "Give a ShakeMap's grid.xml, zones of intensity, or a table of lon, lat and intensity."
    )


def _choose_column(layer: Layer, given: str) -> str:
    """The column of intensities. Raises CaseError for none, several, or one on another scale."""
    columns = [layer.column(given)] if given else intensity_columns(layer)
    if not columns:
        cause = _("This has no column of intensity.")
        raise CaseError(Problem(cause, _wanted_files(), layer.name, code="no intensity"))
    if columns[1:]:
        cause = _("Several columns could hold the intensity.")
        remedy = _("Choose one of: {choices}.").format(choices=join_with_commas(columns))
        raise UnclearIntensityError(Problem(cause, remedy, layer.name, code="intensity"), columns)
    if sign := other_scale(layer, columns[0]):
        cause = _("This seems to be another scale of intensity, such as Japan's.")
        remedy = _('Convert them to Modified Mercalli or EMS-98, in a column named "MMI".')
        where = layer.name, None, columns[0], "" if sign == columns[0] else sign
        raise CaseError(Problem(cause, remedy, *where, code="other scale"))
    return columns[0]


def _table_map(case: Case, layer: Layer, column: str) -> ReadMap:
    uses = [ColumnUse(_("intensity"), column), _from_intensity()]
    if not layer.has_shapes:
        east, north = likely_coordinates(layer)
        layer = locate_rows(layer, case, east, north)
    placed = replace(layer, features=[feature for feature in layer.features if feature.shape])
    read = zip(placed.features, placed.parse_column(column, parse_intensity), strict=True)
    rows = [(feature.shape, figure) for feature, figure in read if figure]
    if not rows:
        cause = _("No row has both a place and an intensity.")
        raise CaseError(Problem(cause, _wanted_files(), layer.name))
    shapes, figures = np.array([row[0] for row in rows]), np.array([row[1] for row in rows])
    left_out = [LeftOut(_("rows with no place or no intensity"), len(layer.features) - len(rows))]
    notes = []
    if (is_zone := shapely.get_dimensions(shapes) == 2).any():
        points, figures = sample_zones(case, shapes[is_zone].tolist(), figures[is_zone])
        left_out.append(LeftOut(_("points among the zones"), int((~is_zone).sum())))
        notes.append(_("Each place takes the intensity of the zone that holds it."))
    else:
        # Several observations at one place count as their mean.
        places = shapely.get_coordinates(shapely.centroid(shapes))
        points, point_index = np.unique(places, axis=0, return_inverse=True)
        figures = np.bincount(point_index, figures) / np.bincount(point_index)
    values = np.full((len(points), 4), np.nan)
    values[:, 0] = figures
    shaking = ShakingMap(layer.name, points, values).without_blanks()
    return shaking, layer.summary(uses, left_out, notes), list(layer.warnings)
