"""An exercise's maps: a board, over the shaking and under the damage reports."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.geometry import case_projection
from spmcm.drawing import palette
from spmcm.drawing.flows import flow_scene, in_label_order
from spmcm.drawing.isoseismals import Band, intensity_bands, under_backdrop
from spmcm.drawing.network import NOWHERE, bounds_of
from spmcm.drawing.scene import Line, Marker, Scene
from spmcm.errors import CaseError
from spmcm.exercise.boards import Board, Site
from spmcm.exercise.damage import Damage, RoadReport
from spmcm.exercise.wording import describe_road
from spmcm.hazard.assumptions import assumption_values
from spmcm.hazard.provenance import source_of_earthquake
from spmcm.i18n import _

_DAMAGED = Line((), palette.SHORT, 3.5)
_REOPENED = Line((), palette.MET, 3.5)


def play_scene(
    case: Case,
    board: Board,
    commodity: str,
    damage: Damage,
    *,
    shares: bool,
    scored: bool = False,
    route: Collection[str] = (),
    picked: Collection[str] = (),
) -> Scene:
    """The map of a board, labelled with the stock left and the need still open.

    With `shares`, each site's pie shows how much of its need is met. `scored` writes that out.
    """
    awaited = {road.arc: road.before for road in damage.awaited}
    view = replace(board.stage_view(commodity), capacity={**board.capacity, **awaited})
    scene = flow_scene(case, view if shares else replace(view, service={}), route, picked)
    sites, reports = board.sites_of(commodity), {road.arc: road for road in damage.reported}
    markers = tuple(_label_marker(m, sites.get(m.node), shares, scored) for m in scene.markers)
    if not shares:
        # With no shortage to go by, a crowd's few labels go to the greatest needs.
        needs = {node: site.service.demand for node, site in sites.items()}
        markers = in_label_order((marker, needs.get(marker.node, 0.0)) for marker in markers)
    legend = [(sample, text) for sample, text in scene.legend if not _is_stock_point(sample)]
    legend += [
        (Marker(NOWHERE, "depot"), _("depot") if scored else _("depot, with the stock left")),
        (Marker(NOWHERE, "site", share=0.7), _("site, with the share of its need met"))
        if shares
        else (Marker(NOWHERE, "site"), _("site, with its need")),
    ]
    if any(0 < road.after < road.before for road in damage.reported):
        legend.append((_DAMAGED, _("damaged")))
    if any(road.after > road.before for road in damage.reported):
        legend.append((_REOPENED, _("better than feared")))
    lines = tuple(_mark_damage(line, reports.get(line.arc)) for line in scene.lines)
    return replace(scene, lines=lines, markers=markers, legend=tuple(legend))


def over_shaking(scene: Scene, case: Case, earthquake: str) -> Scene:
    """The median shaking behind it, if the case has one. That is the same in every impact."""
    bands, backdrop = _shaking(case, earthquake)
    text = _("intensity {low} to {high}")
    legend = tuple(
        (
            Line((), palette.BACKDROP[band.kind], 14),
            text.format(low=i18n.number(band.low, 2), high=i18n.number(band.high, 2)),
        )
        for band in reversed(bands)
    )
    return replace(scene, backdrop=backdrop, legend=scene.legend + legend) if bands else scene


@lru_cache(maxsize=4)
def _shaking(case: Case, earthquake: str) -> tuple[list[Band], str]:
    try:
        source = source_of_earthquake(case, earthquake)
    except CaseError:
        return [], ""
    bands = intensity_bands(source, case_projection(case), bounds_of(case), assumption_values(case))
    return bands, under_backdrop(bands, case.backdrop)


def _is_stock_point(sample: Line | Marker) -> bool:
    return isinstance(sample, Marker) and sample.shape in ("depot", "site")


def _label_marker(marker: Marker, site: Site | None, shares: bool, scored: bool) -> Marker:
    """A phone's map has room for one figure a place, and none for the names of junctions."""
    if site is None:
        return replace(marker, label="")
    if marker.shape == "depot" and not scored:
        # It may have a need of its own, but orders are given from its stock.
        return replace(marker, note=i18n.amount(site.closing), share=None)
    if not site.most_need:
        return replace(marker, note="" if scored else i18n.amount(site.closing))
    if scored or (shares and site.service.share_met > 0.995):
        return replace(marker, note=i18n.percent(site.service.share_met))
    open_need = site.service.shortage if shares else site.service.demand
    need = _("needs {amount}").format(amount=i18n.amount(open_need))
    return replace(marker, note=need)


def _mark_damage(line: Line, report: RoadReport | None) -> Line:
    if report is None:
        return line
    if line.closed:
        return replace(line, colour=palette.SHORT, width=4)
    line = replace(line, tip=(*line.tip, i18n.capitalised(describe_road(report))))
    if line.forward or line.backward:
        return line
    style = _DAMAGED if report.after < report.before else _REOPENED
    return replace(line, colour=style.colour, width=line.width if line.dash else style.width)
