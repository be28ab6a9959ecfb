"""Marking candidate depots and roads, on the map or in tables, and giving prices."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from spmcm.analysis.preparation.marking import DepotSheet, drop_depots, set_depot
from spmcm.case.case import Case
from spmcm.case.cells import shown_text
from spmcm.case.edits import Edit, put
from spmcm.case.grids.sheets import RoadSheet, TableSheet
from spmcm.case.rows import Arc, Depot
from spmcm.case.schema import TABLES
from spmcm.case.text.landmarks import place_name, road_name
from spmcm.case.text.wording import column_label, load_text
from spmcm.drawing.preparation import preparation_scene
from spmcm.i18n import _
from spmcm.model.preparation.candidates import depots_of, loads_held
from spmcm.model.preparation.investments import Investments
from spmcm.ui import workspace
from spmcm.ui.edit.forms import Entry, figure_form
from spmcm.ui.map.view import Click, show_map
from spmcm.ui.widgets.grid import show_grid
from spmcm.ui.widgets.inputs import digest, remember, remembered, sections
from spmcm.ui.widgets.layout import case_view, map_and_panel
from spmcm.ui.widgets.text import bold, plain

_HEIGHT = 470
_PICK = "prepare-pick"


def show(case: Case) -> None:
    """Draw the map or table in which the planner says what may be bought, and its price."""
    views = {
        "map": _("On the map"),
        "prices": _("Prices"),
        "depots": _("Depots"),
        "roads": _("Roads and flights"),
    }
    view = sections("prepare-table", views)
    if view == "map":
        _show_map(case)
        return
    sheet, about = {
        "prices": (
            TableSheet("commodities", ("id", "unit", "shortage_cost", "price"), ("price",)),
            _("What one unit costs to buy. With no price, it cannot be bought."),
        ),
        "depots": (
            DepotSheet(),
            _("Where stock may be put. Add a place in the last line."),
        ),
        "roads": (
            RoadSheet("retrofit_cost"),
            _("What it costs to make each withstand the earthquake. Blank cannot be strengthened."),
        ),
    }[view]
    st.caption(plain(about))
    show_grid(sheet, f"prepare-{view}", most_rows=8)


def _show_map(case: Case) -> None:
    pick: Click | None = remembered(_PICK)
    arc = case.arc.get(pick.id) if pick and pick.kind == "arc" else None
    node = pick.id if pick and pick.kind == "node" and pick.id in case.node else ""
    map_area, panel = map_and_panel(_HEIGHT)
    with panel:
        if arc:
            _road_form(case, arc)
        elif node:
            _depot_form(case, node)
        else:
            st.markdown(_("Click a place to make it a candidate depot, or a road to strengthen."))
            st.caption(_("To buy stock, give it a price under Prices."))
    scene = preparation_scene(case, Investments(), junctions=True, lit_arcs=[arc.id] if arc else [])
    markers = (replace(marker, selected=marker.node == node) for marker in scene.markers)
    with map_area:
        show_map(
            replace(scene, markers=tuple(markers)),
            "prepare-candidates",
            height=_HEIGHT,
            view=case_view(),
            on_click=partial(remember, _PICK),
        )


def _entries(row: Arc | Depot, table: str, *names: str) -> dict[str, Entry]:
    columns = (TABLES[table].column(name) for name in names)
    return {c.name: (column_label(c), c, shown_text(getattr(row, c.attribute))) for c in columns}


def _road_form(case: Case, arc: Arc) -> None:
    def edit(**values: Any) -> Edit:
        return Edit(tuple(put(case, [replace(arc, **values)])))

    st.markdown(bold(road_name(case, arc.id)))
    if arc.damage_proof:
        st.caption(_("It is strengthened already."))
        st.button(
            _("Take that back"), on_click=workspace.apply_on_click, args=(edit(damage_proof=False),)
        )
        return
    figure_form(
        f"prepare-road-{digest(arc.id)}",
        _entries(arc, "arcs", "retrofit_cost"),
        _("Make it a candidate") if arc.retrofit_cost is None else _("Save"),
        lambda values: workspace.apply(edit(**values)),
    )
    if arc.retrofit_cost is not None:
        st.button(
            _("Not a candidate"),
            on_click=workspace.apply_on_click,
            args=(edit(retrofit_cost=None),),
        )


def _depot_form(case: Case, node: str) -> None:
    depots, held = depots_of(case), loads_held(case)[node]
    depot = depots.get(node, Depot(node))
    st.markdown(bold(place_name(case, node)))
    holds = _("It holds {load} today.").format(load=load_text(case, held))
    st.caption(plain(holds + " " + _("Blank room is no limit.")))
    figure_form(
        f"prepare-depot-{digest(node)}",
        _entries(depot, "depots", "room", *(() if held else ("opening_cost",))),
        _("Save") if node in depots else _("Make it a candidate"),
        lambda values: workspace.apply(set_depot(case, replace(depot, **values))),
    )
    # With no row left in the table, every place with stock would be a depot again.
    if node in depots and len(depots) > 1:
        label = _("Leave its stock as it is") if held else _("Not a candidate")
        st.button(label, on_click=workspace.apply_on_click, args=(drop_depots(case, [node]),))
