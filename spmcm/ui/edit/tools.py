"""The tools of the Edit page's map. Each draws its form and says what the map should show."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from spmcm import i18n
from spmcm.case import actions
from spmcm.case.case import Case
from spmcm.case.edits import Change, Edit
from spmcm.case.geometry import roads_within
from spmcm.case.grids.sheets import column_with_unit
from spmcm.case.ids import free_ids
from spmcm.case.rows import ColumnSpec, Demand, Node, Row, Supply
from spmcm.case.schema import TABLES
from spmcm.case.stage import Stage
from spmcm.case.text import wording
from spmcm.case.vehicles import flies
from spmcm.errors import Problem
from spmcm.i18n import N_, _
from spmcm.projection import Point
from spmcm.ui import workspace
from spmcm.ui.edit import forms
from spmcm.ui.edit.forms import AMOUNT, CAPACITY, confirm_removal, figure_form
from spmcm.ui.map.view import Click
from spmcm.ui.widgets.inputs import choose, remember, remembered, typed_value
from spmcm.ui.widgets.text import bold, plain, show_problems

_RADIUS = replace(AMOUNT, spec=ColumnSpec("", "", "km", maximum=500, positive=True))
_SHARE = replace(AMOUNT, spec=ColumnSpec("", "", "%", maximum=100))


@dataclass(frozen=True)
class Context:
    """What a tool works on: the case, the choices above the map, and the clicks so far."""

    case: Case
    earthquake: str
    stage: Stage
    commodity: str
    # The last two clicks with this tool, the newest last.
    clicks: tuple[Click, ...]

    @property
    def last(self) -> Click | None:
        """The newest click, if there is one."""
        return self.clicks[-1] if self.clicks else None

    @property
    def nodes(self) -> list[str]:
        """The ids of the clicked nodes that the case still has, without repeats."""
        ids = [c.id for c in self.clicks if c.kind == "node" and c.id in self.case.node]
        return list(dict.fromkeys(ids))


@dataclass(frozen=True)
class Marks:
    """What a tool wants shown on the map: lit roads and places, and a pin with its circle."""

    arcs: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    pin: Point | None = None
    radius_km: float = 0.0


def clicks_of(tool: str) -> tuple[Click, ...]:
    """The last two clicks on the map, if they were made with this tool."""
    owner, clicks = remembered("edit-clicks", ("", ()))
    return tuple(clicks) if owner == tool else ()


def handle_click(tool: str, click: Click) -> None:
    """Note a click for the tool. The second click of a move also moves the site."""
    earlier = clicks_of(tool)[-1:]
    if tool == "move" and earlier and earlier[0].kind == "node" and click.kind != "node":
        if earlier[0].id in workspace.case().node:
            _finish(actions.move_node(workspace.case(), earlier[0].id, click.point))
    elif tool != "link" or click.kind == "node":
        remember("edit-clicks", (tool, (*earlier, click)))


def _finish(edit: Edit) -> None:
    if workspace.apply(edit):
        remember("edit-clicks", ("", ()))


def _change(context: Context) -> Marks:
    case, click = context.case, context.last
    row: Row
    if click and click.kind == "arc" and click.id in case.arc:
        st.markdown(bold(wording.arc_label(case, click.id)))
        forms.arc_form(click.id, context.earthquake, context.stage)
        row, marks = case.arc[click.id], Marks(arcs=(click.id,))
    elif click and click.kind == "node" and click.id in case.node:
        st.markdown(bold(wording.node_label(case, click.id)))
        forms.stock_point_form(click.id, context.commodity)
        row, marks = case.node[click.id], Marks(nodes=(click.id,))
    else:
        st.info(_("Click a site to change its stock or demand, or a road to change its capacity."))
        return Marks()
    with st.expander(_("Remove it from the case")):
        confirm_removal(actions.remove(case, [row]), 1, _("Remove {id}").format(id=click.id))
    return marks


def _usual_capacity(case: Case, mode: str) -> str:
    capacities = sorted(arc.capacity for arc in case.arcs if arc.mode == mode and arc.capacity)
    return i18n.exact(capacities[len(capacities) // 2]) if capacities else ""


def _add_site(context: Context) -> Marks:
    case, click = context.case, context.last
    if not click:
        st.info(_("Click where the new site is."))
        return Marks()
    roles = {"D": _("Site in need"), "S": _("Depot"), "N": _("Junction")}
    role = choose(_("What it is"), "site-role", roles, st.radio, horizontal=True)
    nearest = actions.nearest_node(case, click.point)
    road = next((mode for mode in case.mode if not flies(case, mode)), case.modes[0].id)
    entries = {"name": (_("Name"), TABLES["nodes"].column("name"), "")}
    if role != "N":
        label = _("Amount of {commodity} ({unit})").format(
            commodity=wording.commodity_label(context.commodity),
            unit=wording.unit_label(case, context.commodity),
        )
        entries["amount"] = (
            label,
            column_with_unit(AMOUNT, wording.unit_label(case, context.commodity)),
            "",
        )
    label = _("Capacity of a road to {node} (blank for no road)").format(
        node=wording.node_label(case, nearest)
    )
    entries["capacity"] = (label, replace(CAPACITY, required=False), _usual_capacity(case, road))

    def add(values: dict[str, Any]) -> None:
        node = next(free_ids(lambda number: f"{role}{number}", case.node))
        rows: list[Row] = [Node(node, *click.point, values["name"])]
        if role != "N":
            rows.append(
                (Demand if role == "D" else Supply)(node, context.commodity, values["amount"])
            )
        if values["capacity"] is not None:
            rows.append(actions.new_arc(case, (nearest, node), road, values["capacity"], True))
        changes = tuple(Change(None, row) for row in rows)
        _finish(Edit(changes, N_("Added the site {site}"), {"site": values["name"] or node}))

    figure_form("new-site", entries, _("Add the site"), add)
    return Marks(pin=click.point)


def _move(context: Context) -> Marks:
    if not (context.last and context.last.kind == "node" and context.nodes):
        st.info(_("Click the site or junction to move."))
        return Marks()
    node = context.nodes[-1]
    text = _("Now click the new place for {node}. Its roads and flights follow.")
    st.info(plain(text.format(node=wording.node_label(context.case, node))))
    return Marks(nodes=(node,))


def _link(context: Context) -> Marks:
    case, ends = context.case, context.nodes
    if len(ends) < 2:
        st.info(
            _("Now click where it ends.")
            if ends
            else _("Click the site or junction where it starts.")
        )
        return Marks(nodes=tuple(ends))
    st.markdown(bold(" → ".join(wording.node_label(case, end) for end in ends)))
    mode = choose(_("Mode"), "link-mode", {mode: wording.mode_label(mode) for mode in case.mode})
    two_way = st.checkbox(_("Two-way"), True, key="link-two-way")

    def add(values: dict[str, Any]) -> None:
        arc = actions.new_arc(case, (ends[0], ends[1]), mode, values["capacity"], two_way)
        _finish(Edit((Change(None, arc),)))

    unit = wording.capacity_unit(case)
    label = _("Capacity before damage ({unit})").format(unit=unit)
    entry = (label, column_with_unit(CAPACITY, unit), _usual_capacity(case, mode))
    figure_form("new-arc", {"capacity": entry}, _("Add it"), add)
    st.caption(_("Its length is the straight distance. You can change that under Tables."))
    return Marks(nodes=tuple(ends))


def _damage(context: Context) -> Marks:
    problems: list[Problem] = []
    radius, left = (
        typed_value(column, st.text_input(label, text, key=f"damage-{text}"), problems, label)
        for label, column, text in (
            (_("Radius (km)"), _RADIUS, "1"),
            (_("Capacity left (%); 0 closes the roads"), _SHARE, "0"),
        )
    )
    here = forms.choose_scope(context.earthquake, context.stage)
    show_problems(problems)
    if not context.last:
        st.info(_("Click the centre of the damage."))
    if not context.last or problems:
        return Marks()
    centre = context.last.point
    roads = tuple(arc.id for arc in roads_within(context.case, centre, radius))
    scenario = (context.earthquake, context.stage) if here else None
    st.caption(
        _("Roads in the circle: {count}. Flights are not affected.").format(count=len(roads))
    )
    st.button(
        _("Damage these roads"),
        type="primary",
        disabled=not roads,
        on_click=lambda: _finish(
            actions.damage_area(context.case, centre, radius, left / 100, scenario)
        ),
    )
    return Marks(arcs=roads, pin=centre, radius_km=radius)


TOOLS: dict[str, tuple[str, Callable[[Context], Marks]]] = {
    "change": (N_("Change a site or road"), _change),
    "add": (N_("Add a site"), _add_site),
    "move": (N_("Move a site"), _move),
    "link": (N_("Add a road or flight"), _link),
    "damage": (N_("Damage an area"), _damage),
}
