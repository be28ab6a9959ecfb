"""Each kind of export, for the dashboard, the command line and Python alike."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from spmcm import i18n
from spmcm.api import chosen_earthquakes, solve
from spmcm.case.case import Case
from spmcm.case.stage import EVERY_STAGE
from spmcm.errors import CaseError, Problem
from spmcm.exports.briefing import briefing_html
from spmcm.exports.gpx import timetable_gpx
from spmcm.exports.layers import read_existing_geopackage, results_geojson, results_geopackage
from spmcm.exports.orders import orders_html
from spmcm.exports.request import ExportRequest
from spmcm.exports.results import results_workbook
from spmcm.files.disk import Written, write_file
from spmcm.i18n import _
from spmcm.model.settings import PLAIN, Preferences
from spmcm.solver.situation import Situation
from spmcm.timetable.api import require_choice
from spmcm.timetable.wording import USUAL_START, minute_of_day


@dataclass(frozen=True)
class ExportKind:
    """How one kind of export is made, and the file endings that it may have."""

    # The first is the usual one.
    suffixes: tuple[str, ...]
    make: Callable[[Sequence[ExportRequest]], bytes]
    one_earthquake: bool = False


KINDS = {
    "orders": ExportKind(
        (".html", ".htm"), lambda requests: orders_html(*requests).encode(), one_earthquake=True
    ),
    "briefing": ExportKind(
        (".html", ".htm"), lambda requests: briefing_html(*requests).encode(), one_earthquake=True
    ),
    "results": ExportKind((".xlsx",), results_workbook),
    "geojson": ExportKind((".geojson", ".json"), results_geojson),
    "geopackage": ExportKind((".gpkg",), results_geopackage),
    "gpx": ExportKind((".gpx",), lambda requests: timetable_gpx(*requests), one_earthquake=True),
}


def export(
    case: Case,
    kind: str,
    path: str | os.PathLike[str],
    *,
    earthquake: str | None = None,
    impact: str | None = None,
    base: Case | None = None,
    language: str = "en",
    fairness: float = 0.0,
    risk: float = 0.0,
    tail: float = PLAIN.tail,
    gap: float | None = None,
    time_limit: float | None = None,
    start: str = USUAL_START,
    depot: str | None = None,
    vehicle: str | None = None,
    lists_only: bool = False,
) -> Written:
    """Solve a case, and write its plan to a file.

    A file that is replaced is kept as a backup, which the result names. A GeoPackage keeps its
    other layers.

    Args:
        case: What to plan for.
        kind: "orders", "briefing", "results", "geojson", "geopackage" or "gpx".
        path: The file to write.
        earthquake: Its id. Orders, GPX and a briefing are for one earthquake; the others hold all
            unless one is named.
        impact: Its id. With none, orders, GPX and a briefing are for what is sent now, and the
            others hold every stage.
        base: An earlier case, from which a briefing lists the changes.
        language: "en" or "tr".
        start: The time of day at which a timetable begins, such as "08:00".
        depot: The id of the one depot whose orders or GPX are wanted.
        vehicle: The same for one vehicle.
        lists_only: Whether orders hold the loading lists without the vehicles' sheets.

    `fairness`, `risk`, `tail`, `gap` and `time_limit` are as for `solve`.
    """
    path = Path(path).expanduser()
    require_choice("language", language, list(i18n.LANGUAGES))
    require_choice("kind", kind, list(KINDS))
    if path.suffix.lower() not in KINDS[kind].suffixes:
        remedy = _("End the name in {suffix}.").format(suffix=KINDS[kind].suffixes[0])
        raise CaseError(Problem(_("This name is for another kind of file."), remedy, str(path)))
    if lists_only and vehicle:
        cause = _("A vehicle has a sheet, but no loading list.")
        remedy = _("Name a depot in place of the vehicle.")
        raise CaseError(Problem(cause, remedy, "vehicle", value=vehicle, code="no loading list"))
    narrowed = minute_of_day(start), depot or "", vehicle or ""
    earthquakes = chosen_earthquakes(case, earthquake)
    if len(earthquakes) > 1 and KINDS[kind].one_earthquake:
        require_choice("earthquake", "", earthquakes)
    if impact:
        require_choice("impact", impact, [i for e in earthquakes for i in case.chances(e)])
    result = solve(
        case, earthquake, fairness=fairness, risk=risk, tail=tail, gap=gap, time_limit=time_limit
    )
    situation = Situation(case, Preferences(fairness, risk, tail))
    requests = [
        ExportRequest(
            situation,
            plan,
            EVERY_STAGE if impact is None else impact,
            base,
            "",
            *narrowed,
            lists_only=lists_only,
        )
        for plan in result.earthquakes.values()
    ]
    with i18n.speaking(language):
        if kind == "geopackage":
            data = results_geopackage(requests, read_existing_geopackage(path))
        else:
            data = KINDS[kind].make(requests)
    return write_file(path, data)
