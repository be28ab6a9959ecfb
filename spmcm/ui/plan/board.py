"""The map with its panel and route table, which select in one another."""

from dataclasses import replace

from spmcm.case.scenario import Scenarios
from spmcm.case.stage import Stage
from spmcm.case.text import wording
from spmcm.drawing.flows import StageView, flow_scene, stage_view
from spmcm.drawing.network import network_scene
from spmcm.drawing.scene import focus_scene
from spmcm.hazard.caveats import near_fault_note
from spmcm.i18n import _
from spmcm.solver.solve import is_small
from spmcm.ui import plans, workspace
from spmcm.ui.map.view import Click, show_map
from spmcm.ui.plan import panel, routes
from spmcm.ui.plans import Solved
from spmcm.ui.widgets.layout import MAP_HEIGHT, case_view, map_and_panel

_NOTE_HEIGHT = 28


def show_board(solved: Solved | None, earthquake: str, stage: Stage, commodity: str) -> None:
    """Draw the plan's map, its panel and its routes."""
    case = workspace.case()
    capacity = Scenarios(case, earthquake).capacity(stage)
    view = _view(solved, commodity, stage)
    # An out-of-date plan is drawn on today's network, so that a closed road looks closed.
    view = view and replace(view, capacity=capacity)
    pick = panel.current_pick(case)
    shipments = [s for s in view.shipments if s.commodity == commodity] if view else []
    listed = routes.routes_through(shipments, pick)
    # Above the map is a line on a large case's accuracy, or on shaking near the fault.
    has_note = not is_small(workspace.whatif().base) or near_fault_note(case, earthquake)
    height = MAP_HEIGHT - _NOTE_HEIGHT if has_note else MAP_HEIGHT
    map_area, side = map_and_panel(height)
    barriers: tuple[str, ...] = ()
    with side:
        plans.show_progress(earthquake)
        if not pick:
            panel.show_overview(solved if view else None, earthquake, stage)
        elif pick.kind == "arc":
            panel.show_arc(pick.id, view, earthquake, stage)
        else:
            barriers = panel.show_site(pick.id, solved, view, commodity, stage)
    route = None
    if solved and view:
        route = routes.show_routes(solved.situation.case, listed, _heading(pick, stage))
    lit_nodes = {pick.id} if pick and pick.kind == "node" else set()
    lit_arcs = {pick.id} if pick and pick.kind == "arc" else set()
    if route:
        lit_nodes, lit_arcs = {route.origin, route.destination}, {leg.arc for leg in route.legs}
    elif lit_nodes:
        lit_arcs = {leg.arc for shipment in listed for leg in shipment.legs}
    if solved and view:
        scene = flow_scene(case, view, lit_arcs, lit_nodes, not solved.current, barriers)
    else:
        scene = network_scene(case, capacity, lit_arcs, lit_nodes)
    if pick or route:
        scene = focus_scene(case, scene, lit_arcs)
    with map_area:
        show_map(scene, "plan-map", height=height, view=case_view(), on_click=panel.pick)


def _view(solved: Solved | None, commodity: str, stage: Stage) -> StageView | None:
    if not solved or not solved.covers(stage, commodity):
        return None
    return stage_view(solved.situation.case, solved.plan, commodity, stage)


def _heading(pick: Click | None, stage: Stage) -> str:
    case = workspace.case()
    impact = wording.impact_name(case, stage)
    when = _("after damage reports, {impact}").format(impact=impact) if stage else _("send now")
    if not pick:
        return _("Routes: {when}").format(when=when)
    label = wording.arc_label if pick.kind == "arc" else wording.node_label
    return _("Routes at {place}: {when}").format(place=label(case, pick.id), when=when)
