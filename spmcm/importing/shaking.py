"""Read a map of shaking from a ShakeMap, or from a table of intensities."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from spmcm.case.case import Case
from spmcm.case.cells import StoredNumber
from spmcm.errors import CaseError, Problem
from spmcm.hazard.shakemap import read_shakemap, xml_files
from spmcm.hazard.sources import ShakingMap
from spmcm.i18n import _
from spmcm.importing.formats.read import read_layers
from spmcm.importing.layer import Layer, raise_if_any
from spmcm.importing.positions import likely_coordinates, locate_rows
from spmcm.importing.summary import ColumnUse, ImportSummary, LeftOut

# The map, how its file was read, and any warnings.
ReadMap = tuple[ShakingMap, ImportSummary, list[Problem]]

_INTENSITY = ("intensity", "mmi", "şiddet", "siddeti", "ems", "ems98", "msk", "mi", "cdi", "i")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


def read_shaking_map(
    case: Case, files: Sequence[tuple[str, bytes]], decimal: str | None = None
) -> ReadMap:
    """Read a ShakeMap, with or without its uncertainty, or one table of intensities.

    `files` has the name and the contents of each file.
    """
    grids = [xml_files(data, name) for name, data in files]
    if all(grids):
        # The uncertainty may have been chosen first.
        name = min((name for name, _data in files), key=lambda one: "uncert" in one.lower())
        shaking = read_shakemap({part: data for one in grids for part, data in one.items()}, name)
        return shaking, _grid_summary(shaking), []
    if files[1:]:
        remedy = _("Give one grid.xml, and its uncertainty.xml if there is one.")
        raise CaseError(Problem(_("Only a ShakeMap can come as two files."), remedy, files[1][0]))
    [(name, data)] = files
    layers = read_layers(data, name, "places")
    layer = next((one for one in layers if _intensity_column(one)), layers[0])
    return _table_map(case, replace(layer, decimal=layer.decimal or decimal))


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


def _intensity_column(layer: Layer) -> str:
    named = (c for c in layer.columns if "intensity" in c.lower() or "mmi" in c.lower().split())
    return layer.likely(*_INTENSITY) or next(named, "")


def _table_map(case: Case, layer: Layer) -> ReadMap:
    if not (column := _intensity_column(layer)):
        remedy = _("Give a ShakeMap's grid.xml, or a table with lon, lat and intensity.")
        raise CaseError(Problem(_("This has no column of intensity."), remedy, layer.name))
    uses = [ColumnUse(_("intensity"), column), _from_intensity()]
    if not layer.has_shapes:
        east, north = likely_coordinates(layer)
        layer = locate_rows(layer, case, east, north)
        uses.insert(0, ColumnUse(_("position"), f"{east}, {north}"))
    rows = [
        replace(feature, cells={column: _from_roman(feature[column])})
        for feature in layer.features
        if feature.shape and feature[column]
    ]
    if not rows:
        remedy = _("Give a ShakeMap's grid.xml, or a table with lon, lat and intensity.")
        raise CaseError(Problem(_("No row has both a place and an intensity."), remedy, layer.name))
    # Like a coordinate, an intensity is too small to hold a thousands mark.
    figures = np.array(replace(layer, features=rows).numbers(column, coordinates=True), float)
    remedy = _("Write a number from {low} to {high}.").format(low=1, high=12)
    raise_if_any(
        [
            layer.problem(_("This is out of range."), remedy, row, column)
            for row, figure in zip(rows, figures, strict=True)
            if not 1 <= figure <= 12
        ]
    )
    places = shapely.get_coordinates(shapely.centroid([row.shape for row in rows]))
    # Several observations at one place count as their mean.
    points, point_index = np.unique(places, axis=0, return_inverse=True)
    values = np.full((len(points), 4), np.nan)
    values[:, 0] = np.bincount(point_index, figures) / np.bincount(point_index)
    left_out = LeftOut(_("rows with no place or no intensity"), len(layer.features) - len(rows))
    summary = layer.summary(uses, [left_out])
    return ShakingMap(layer.name, points, values), summary, list(layer.warnings)


def _from_roman(text: str) -> str:
    numeral = text.strip().upper()
    return StoredNumber(_ROMAN.index(numeral) + 1) if numeral in _ROMAN else text
