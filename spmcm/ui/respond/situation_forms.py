"""The short forms beside an operation's map. They are read as the field's forms are."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

import streamlit as st

from spmcm.i18n import _
from spmcm.operation.entries import describe_entry
from spmcm.projection import Point
from spmcm.ui.field import choices
from spmcm.ui.field.answers import Answers
from spmcm.ui.field.forms import FORMS, read_entry
from spmcm.ui.map.view import Click
from spmcm.ui.respond.desk import SOURCE, Desk, attempt, record
from spmcm.ui.respond.situation_outlook import describe_cargo
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered, sections
from spmcm.ui.widgets.text import plain
from spmcm.work.database import new_token

# What the last click on the map, and the last report's source, are remembered as.
PICK = "situation-pick"
# Tells a form from the same one after it was recorded.
_NONCE = "situation-nonce"
_FAULTS = "situation-faults"

# A box's label and its placeholder, by the name of its question.
Boxes = Mapping[str, tuple[str, str]]


def ask_about_place(desk: Desk, node: str, is_site: bool) -> None:
    """Take a head count, a stock count or an arrival at a site or a depot."""
    kinds = {"people": _("Head count")} if is_site else {}
    kinds |= {"stock": _("Stock count"), "arrival": _("Arrival")}
    kind = sections("situation-report", kinds)
    if kind == "people":
        _show_form(desk, "people", {"target": node}, {"amount": (_("People there now"), "")})
    elif kind == "stock":
        _show_form(desk, "stock", {"target": node}, _cargo_boxes(_("Amount there now")))
    elif ref := _choose_cargo(desk, node):
        _show_form(desk, "expected", {"ref": ref}, {"amount": (_("How much arrived"), "")})
    else:
        _show_form(desk, "unannounced", {"target": node}, _cargo_boxes(_("How much arrived")))


def ask_about_road(desk: Desk, arc: str, is_closed: bool) -> None:
    """Take a report that a road is closed, partly open or open."""
    kinds = {kind: _(label) for kind, label in FORMS["road"].kinds.items()}
    name = f"situation-road-{digest(arc, is_closed)}"
    if remembered(name) is None:
        remember(name, "open" if is_closed else "closed")
    kind = choose(_("How is it?"), name, kinds, st.radio)
    boxes = {"capacity_pct": (_("Gets through (%)"), "50")} if kind == "restricted" else {}
    if kind != "open":
        boxes["due"] = _("When it should reopen"), _("if known")
    _show_form(desk, "road", {"target": arc, "kind": kind}, boxes)


def ask_for_camp(desk: Desk, point: Point) -> None:
    """Take the name and the people of a new camp at this point."""
    boxes = {"note": (_("The camp's name"), ""), "amount": (_("People there now"), _("if known"))}
    _show_form(desk, "camp", {"position": f"{point[1]:.6f}, {point[0]:.6f}"}, boxes)


def _cargo_boxes(amount: str) -> Boxes:
    return {"commodity": (_("Commodity"), ""), "amount": (amount, "")}


def _choose_cargo(desk: Desk, node: str) -> str:
    """Ask which of the cargo that awaits a receipt here has come. "" is for any other."""
    state = desk.state
    awaited = sorted(
        (
            one
            for one in state.consignments
            if one.to == node and one.received is None and one.status != "cancelled"
        ),
        key=lambda one: abs((one.due or datetime.max) - state.at),
    )
    if not awaited:
        return ""
    options = {one.id: describe_cargo(state, one) for one in awaited}
    options[""] = _("An unannounced convoy")
    return choose(_("Which cargo"), f"situation-cargo-{digest(node)}", options)


def _show_form(desk: Desk, form: str, known: Mapping[str, str], own: Boxes) -> None:
    """Draw the boxes of one of the field's forms. `known` answers its other questions."""
    if not remembered(_NONCE):
        remember(_NONCE, new_token())
    key = f"situation-{digest(remembered(_NONCE), desk.token, form, known)}"
    shared = {"time": (_("When"), _("now")), "source": (_("Source"), _("Who says so"))}
    with st.form(key, border=False):
        for row in filter(None, (own, shared)):
            for column, (name, (label, hint)) in zip(
                st.columns(len(row)), row.items(), strict=True
            ):
                with column:
                    _show_box(desk, name, label, hint, f"{key}-{name}")
        labels = {name: label for name, (label, _hint) in {**own, **shared}.items()}
        arguments = desk, form, key, known, labels
        st.form_submit_button(_("Record"), type="primary", on_click=_submit, args=arguments)
    faulty, faults = remembered(_FAULTS, ("", ""))
    if faulty == key:
        st.error(faults)


def _show_box(desk: Desk, name: str, label: str, hint: str, key: str) -> None:
    if name == "commodity":
        offered = choices.commodities(desk.state)
        st.selectbox(
            label,
            offered.ids,
            format_func={c: offered.label(c) for c in offered.ids}.__getitem__,
            key=key,
        )
    else:
        usual = remembered(SOURCE, "") if name == "source" else ""
        st.text_input(label, usual, key=key, placeholder=hint)


def _submit(
    desk: Desk, form: str, key: str, known: Mapping[str, str], labels: Mapping[str, str]
) -> None:
    """Record what a form holds, or keep its faults to be shown. The same form records once."""
    typed = {name: st.session_state.get(f"{key}-{name}") or "" for name in labels}
    answers = Answers({**known, **typed, "nonce": key})
    remember(SOURCE, answers.text("source") or remembered(SOURCE, ""))
    attempt(lambda: _record_answers(desk, form, answers))
    faults = (
        plain(f"{labels[name]}: {fault}" if name in labels else fault)
        for name, fault in answers.faults.items()
    )
    remember(_FAULTS, (key if answers.faults else "", "  \n".join(faults)))


def _record_answers(desk: Desk, form: str, answers: Answers) -> None:
    access = desk.access
    if access.entry(answers.entry_id("F")):
        return
    # The log may have grown since the form was drawn.
    state = access.state()
    if not (entry := read_entry(FORMS[form], answers, state, access.now(), None)):
        if "ref" in answers.faults:
            answers.faults["ref"] = _("Someone has just recorded or cancelled this cargo.")
        return
    said = describe_entry(replace(state.case, log=desk.case.log), entry)
    if record(desk, [entry], _("Recorded: {report}").format(report=said)):
        remember(_NONCE, None)
        # A road's form could be sent again as it stands, so it makes way for the news.
        if form in ("road", "camp"):
            remember(PICK, Click("node", entry.target, (0, 0)) if form == "camp" else None)
