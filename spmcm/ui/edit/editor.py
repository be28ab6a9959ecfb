"""The two halves of the Edit page."""

from dataclasses import replace
from functools import partial

import streamlit as st

from spmcm import i18n
from spmcm.case.grids.sheets import sheet_for
from spmcm.case.scenario import Scenarios
from spmcm.case.schema import TABLES
from spmcm.case.stage import Stage
from spmcm.drawing import palette
from spmcm.drawing.network import circle, network_scene
from spmcm.drawing.scene import Line, Marker, focus_scene
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.edit import tools
from spmcm.ui.map.view import show_map
from spmcm.ui.widgets.grid import show_grid
from spmcm.ui.widgets.inputs import choose, sections
from spmcm.ui.widgets.layout import MAP_HEIGHT, case_view, map_and_panel
from spmcm.ui.widgets.text import plain


def map_editor(earthquake: str, stage: Stage, commodity: str) -> None:
    """Draw the row of tools, and the network beside the chosen tool's form."""
    case = workspace.case()
    tool = sections("edit-tool", {name: _(title) for name, (title, _draw) in tools.TOOLS.items()})
    height = MAP_HEIGHT - 45
    map_area, panel = map_and_panel(height)
    with panel:
        context = tools.Context(case, earthquake, stage, commodity, tools.clicks_of(tool))
        marks = tools.TOOLS[tool][1](context)
    scene = network_scene(
        case, Scenarios(case, earthquake).capacity(stage), marks.arcs, marks.nodes
    )
    if tool == "change":
        scene = focus_scene(case, scene, marks.arcs)
    if marks.pin:
        scene = replace(scene, markers=(Marker(marks.pin, "pin"), *scene.markers))
    if marks.pin and marks.radius_km:
        ring = Line(circle(marks.pin, marks.radius_km), palette.SHORT, 2.5, "7 4")
        scene = replace(scene, lines=(*scene.lines, ring))
    with map_area:
        show_map(
            scene,
            "edit-map",
            height=height,
            view=case_view(),
            on_click=partial(tools.handle_click, tool),
            crosshair=tool != "change" and tool != "link",
        )


def table_editor() -> None:
    """Ask for one of the case's tables, and draw it as a grid to type in."""
    case = workspace.case()
    names = {
        name: f"{_(table.label)} ({i18n.number(len(case.rows(name)))})"
        for name, table in TABLES.items()
        # A log only grows, so it is no grid to type over.
        if name != "log"
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = choose(_("Table"), "edit-table", names, width=320)
        sheet = sheet_for(name)
        adding = _("Add a row in the last line. Hover over a heading for its meaning.")
        st.caption(plain(f"{_(TABLES[name].help)} {adding if sheet.grows else ''}"))
    # Few enough that a refusal or a removal, below the grid, shows on a screen 768 pixels high.
    show_grid(sheet, f"table-{name}", most_rows=8)
