"""The points and lines of an uploaded file of reports, over the roads that they matched."""

from collections.abc import Sequence
from dataclasses import replace

import shapely

from spmcm.case.case import Case
from spmcm.drawing import palette
from spmcm.drawing.network import NOWHERE
from spmcm.drawing.scene import Line, Marker, Scene
from spmcm.i18n import _
from spmcm.importing.reports.closures import LocatedReport

_MATCHED = Line((), palette.INK, 2.5)
_UNMATCHED = Line((), palette.SHORTAGE_SCALE[3], 4, casing=palette.INK)
_MOST_DRAWN = 2000


def with_located_reports(case: Case, scene: Scene, located: Sequence[LocatedReport]) -> Scene:
    """The scene with each report's own shape on top. One that matched no road says so."""
    lines, markers = [], []
    legend: dict[str, Line | Marker] = {}
    for report in sorted(located, key=lambda one: one.match.metres)[:_MOST_DRAWN]:
        is_matched = bool(report.match.arcs)
        label = _("Row {row}") if is_matched else _("Row {row}: not matched")
        label = label.format(row=report.row)
        tip = (report.describe(case) if is_matched else label,)
        for part in shapely.get_parts(report.shape):
            outline = part.exterior if part.geom_type == "Polygon" else part
            points = tuple((lon, lat) for lon, lat in shapely.get_coordinates(outline).tolist())
            if points[1:]:
                style = _MATCHED if is_matched else _UNMATCHED
                lines.append(replace(style, points=points, tip=tip))
                legend[_("line in the file") if is_matched else _("line not matched")] = style
            elif points:
                markers.append(Marker(points[0], "pin", label, tip=tip))
                legend[_("point in the file")] = Marker(NOWHERE, "pin")
    if any(report.match.arcs for report in located):
        legend[_("road matched")] = Line((), palette.SELECTED, 9)
    return replace(
        scene,
        lines=(*scene.lines, *lines),
        markers=(*markers, *scene.markers),
        legend=(*scene.legend, *((sample, text) for text, sample in legend.items())),
    )
