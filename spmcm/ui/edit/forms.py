"""The forms that change one arc or one site, and the confirmation of a removal."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from spmcm import i18n
from spmcm.case import actions
from spmcm.case.edits import Edit, put
from spmcm.case.grids.sheets import column_with_unit
from spmcm.case.grids.typed_input import check_hundredfold_change
from spmcm.case.rows import Demand, Row, Supply
from spmcm.case.scenario import Scenarios
from spmcm.case.schema import TABLES, Column
from spmcm.case.stage import Stage
from spmcm.case.text import wording
from spmcm.case.text.change_wording import count_rows, describe_change
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.widgets.inputs import choose, digest, follow_stored, typed_value
from spmcm.ui.widgets.text import bullets, plain, show_problems

CAPACITY = TABLES["arcs"].column("capacity")
AMOUNT = TABLES["supply"].column("amount")
BAYS = TABLES["nodes"].column("bays")
_MOST_LISTED = 12

Entry = tuple[str, Column, str]  # label, the rules for its value, the text to start with


def figure_form(
    name: str, entries: Mapping[str, Entry], action: str, submit: Callable[[dict[str, Any]], object]
) -> None:
    """Draw a form of text boxes, whose values reach `submit` only if all can be read.

    Args:
        name: The form's key.
        entries: Each field's label, column and first text, by the field's name.
        action: The label of the button.
    """
    keys = {field: f"{name}-{field}" for field in entries}

    def submitted() -> None:
        problems: list[Problem] = []
        typed = {field: st.session_state[key] for field, key in keys.items()}
        values = {
            field: typed_value(column, typed[field], problems, label)
            for field, (label, column, _text) in entries.items()
        }
        st.session_state[f"problems-{name}"] = problems
        if problems:
            return
        submit(values)
        for field, (label, column, text) in entries.items():
            if leap := check_hundredfold_change(column, text, typed[field]):
                workspace.notify("", [replace(leap, table=label)])

    with st.form(name, border=False):
        for field, (label, _column, text) in entries.items():
            follow_stored(keys[field], text)
            st.text_input(plain(label), key=keys[field])
        show_problems(st.session_state.pop(f"problems-{name}", []))
        st.form_submit_button(plain(action), on_click=submitted)


def choose_scope(earthquake: str, stage: Stage) -> bool:
    """Ask whether a change is for the scenario shown alone, and return True if so."""
    case = workspace.case()
    shown = f"{wording.earthquake_name(case, earthquake)} · {wording.impact_name(case, stage)}"
    options = {False: _("In every scenario"), True: _("Only in the one shown")}
    return choose(_("Change it"), "scope", options, st.radio, horizontal=True, help=plain(shown))


def arc_form(arc_id: str, earthquake: str, stage: Stage) -> None:
    """Draw the controls that close a road or flight, reopen it or set its capacity."""
    whatif = workspace.whatif()
    case, arc = whatif.case, whatif.case.arc[arc_id]
    exceptions = [row for row in case.overrides if (row.kind, row.target) == ("capacity", arc_id)]
    unit = wording.capacity_unit(case)
    way_back: tuple[str, Edit] | None = None
    if choose_scope(earthquake, stage):
        label = _("Capacity in this scenario ({unit})").format(unit=unit)
        if arc.damage_proof:
            st.caption(_("It is strengthened, so a scenario cannot lower its capacity."))
        capacity = Scenarios(case, earthquake).capacity(stage)[arc_id]
        closed = not capacity

        def change(value: float) -> Edit:
            return actions.set_scenario_capacity(case, arc_id, value, earthquake, stage)

        if own := [
            row for row in exceptions if (row.earthquake, row.impact) == (earthquake, stage)
        ]:
            way_back = _("Back to the usual capacity"), actions.remove(case, own)
    else:
        label, capacity = _("Capacity before damage ({unit})").format(unit=unit), arc.capacity
        closed = not actions.close_arc(case, arc_id).changes

        def change(value: float) -> Edit:
            return actions.set_capacity(case, arc_id, value)

        if closed and arc_id in whatif.base.arc and whatif.base.arc[arc_id].capacity:
            way_back = _("Reopen"), actions.reopen_arc(case, arc_id, whatif.base)
        if (fixed := sum(row.value is not None for row in exceptions)) and not closed:
            text = _("Some scenarios ({count}) have their own figure, which only closing clears.")
            st.caption(text.format(count=i18n.number(fixed)))
    with st.container(horizontal=True):
        if not closed:
            st.button(
                _("Close it"),
                icon=":material/block:",
                on_click=workspace.apply_on_click,
                args=(change(0.0),),
            )
        if way_back:
            st.button(way_back[0], on_click=workspace.apply_on_click, args=(way_back[1],))
    figure_form(
        f"capacity-{digest(arc_id, label)}",
        {"capacity": (label, column_with_unit(CAPACITY, unit), i18n.exact(capacity))},
        _("Set capacity"),
        lambda values: workspace.apply(change(values["capacity"])),
    )
    if not arc.two_way and arc.mode in actions.one_way_modes(case):
        is_open = case.mode[arc.mode].contraflow
        st.button(
            _("Make the one-way streets one-way again")
            if is_open
            else _("Open all one-way streets both ways"),
            icon=":material/swap_horiz:",
            on_click=workspace.apply_on_click,
            args=(actions.set_contraflow(case, not is_open),),
        )


def stock_point_form(node: str, commodity: str) -> None:
    """Draw the form for a node's stock and demand of one commodity. A blank means none."""
    case = workspace.case()
    names = {
        "commodity": wording.commodity_label(commodity),
        "unit": wording.unit_label(case, commodity),
    }
    supply = next((r for r in case.supply if (r.node, r.commodity) == (node, commodity)), None)
    demand = next((r for r in case.demand if (r.node, r.commodity) == (node, commodity)), None)
    optional = replace(column_with_unit(AMOUNT, names["unit"]), required=False)

    def save(values: dict[str, Any]) -> None:
        rows: list[Row] = []
        if supply or values["stock"] is not None:
            rows.append(Supply(node, commodity, values["stock"] or 0.0))
        if demand or values["demand"] is not None:
            priority = demand.shortage_cost if demand else None
            rows.append(Demand(node, commodity, values["demand"] or 0.0, priority))
        if "bays" in values:
            rows.append(replace(case.node[node], bays=values["bays"]))
        workspace.apply(Edit(tuple(put(case, rows))))

    entries = {
        name: (label.format(**names), optional, i18n.exact(row.amount) if row else "")
        for name, label, row in (
            ("stock", _("Stock of {commodity} ({unit})"), supply),
            ("demand", _("Demand for {commodity} at 100% ({unit})"), demand),
        )
    }
    # Bays limit nothing until loading takes time.
    if any(mode.load_minutes for mode in case.modes):
        bays = case.node[node].bays
        entries["bays"] = (
            _("Vehicles handled at once (blank is any number)"),
            BAYS,
            i18n.exact(bays) if bays else "",
        )
    own = sum(
        (row.target, row.commodity) == (node, commodity) and row.value is not None
        for row in case.overrides
    )
    if own:
        text = _(
            "Some scenarios ({count}) have their own figure, which this leaves as it is. "
            "See Edit → Tables → {table}."
        )
        st.caption(text.format(count=i18n.number(own), table=_(TABLES["overrides"].label)))
    figure_form(f"store-{digest(node, commodity)}", entries, _("Save"), save)


def confirm_removal(
    edit: Edit, chosen: int, label: str, then: Callable[[], None] = lambda: None
) -> None:
    """List the rows that depend on a removal, and draw the button that makes it.

    The first `chosen` of the edit's changes are those asked for. `then` is called on success.
    """
    if dependents := edit.changes[chosen:]:
        text = _("Other rows depend on this and go with it ({counts}).")
        listed = bullets(
            describe_change(change, workspace.case()) for change in dependents[:_MOST_LISTED]
        )
        more = "\n- …" if dependents[_MOST_LISTED:] else ""
        st.warning(f"{plain(text.format(counts=count_rows(dependents)))}\n\n{listed}{more}")

    def remove() -> None:
        if workspace.apply(edit):
            then()

    st.button(plain(label), on_click=remove, icon=":material/delete:")
