"""Putting an order together: from where, to where and how much, and what would come of it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from markupsafe import Markup

from spmcm import i18n
from spmcm.case.text import wording
from spmcm.errors import CaseError, Problem
from spmcm.exercise import playing
from spmcm.exercise.hints import Preview
from spmcm.exercise.routing import TOLERANCE
from spmcm.exercise.state import Order
from spmcm.exercise.wording import describe_block, describe_poor_value, describe_way
from spmcm.i18n import _
from spmcm.ui.exercise.parts import action_button, show_html, show_refusals, tag, typed_number
from spmcm.ui.exercise.team.draft import AMOUNT, OrderDraft, clear_draft, remember_draft, set_amount
from spmcm.ui.widgets.inputs import digest
from spmcm.ui.widgets.text import plain
from spmcm.work.access import RoleAccess
from spmcm.work.views import TeamView


@dataclass(frozen=True)
class DraftPreview:
    """The preview of a draft order. Until it has an amount, a tiny one is routed."""

    preview: Preview | None = None
    has_amount: bool = False
    problems: tuple[Problem, ...] = ()

    @property
    def route(self) -> set[str]:
        """The ids of the arcs that the order would take, to mark on the map."""
        shipments = self.preview.routed.shipments if self.preview else ()
        return {leg.arc for shipment in shipments for leg in shipment.legs}


def preview_draft(access: RoleAccess, view: TeamView, draft: OrderDraft) -> DraftPreview:
    """Route the draft without placing it. Until it has an amount, a tiny one shows the way."""
    if not draft.origin or not draft.destination:
        return DraftPreview()
    index = draft.editing[0] if draft.editing else len(view.board.routed)
    has_amount = bool(st.session_state.get(AMOUNT, "").strip())
    try:
        order = _order(view, draft, None if has_amount else 10 * TOLERANCE)
        return DraftPreview(access.preview(order, index), has_amount)
    except CaseError as error:
        return DraftPreview(problems=error.problems)


def prompt_for(draft: OrderDraft) -> str:
    """The next thing to do, above the map."""
    if draft.editing:
        return _("Changing order {number}").format(number=draft.editing[0] + 1)
    if not draft.origin:
        return _("Tap a depot to send from")
    if not draft.destination:
        return _("Now tap the site to send to")
    return _("Now choose how much")


def show_composer(
    access: RoleAccess, view: TeamView, draft: OrderDraft, trial: DraftPreview
) -> None:
    """The form for one order. It asks for an amount once both ends are chosen."""
    with st.container(key="composer"):
        _show_ends(view, draft)
        if not draft.origin or not draft.destination:
            if draft.editing:
                _show_cancel()
            return
        show_html(*_advice(view, trial))
        with st.container(key="quick-amounts", horizontal=True, wrap=False, gap="xsmall"):
            for key, (label, amount) in _quick_amounts(view, draft, trial).items():
                st.button(plain(label), key, on_click=set_amount, args=(amount,), width="stretch")
        with st.container(horizontal=True, wrap=False, gap="xsmall"):
            unit = wording.unit_label(view.room.case, draft.commodity)
            st.text_input(
                _("Amount"),
                key=AMOUNT,
                placeholder=_("Amount ({unit})").format(unit=unit),
                label_visibility="collapsed",
                autocomplete="off",
                live="600ms",
            )
            label = _("Save the order") if draft.editing else _("Place the order")
            action_button(
                label, "place-order", "composer", _submit_order, access, view, draft, type="primary"
            )
        show_refusals("composer")
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
            case = view.room.case
            if len(modes := case.commodity[draft.commodity].modes or tuple(case.mode)) > 1:
                names = {m: _("Only by {mode}").format(mode=wording.mode_label(m)) for m in modes}
                _select(_("Mode"), draft, "mode", {"": _("By the cheapest way"), **names})
            _show_cancel()


def _show_cancel() -> None:
    st.button(_("Cancel"), key="clear-draft", type="tertiary", on_click=clear_draft)


def _order(view: TeamView, draft: OrderDraft, amount: float | None = None) -> Order:
    if amount is None:
        unit = wording.unit_label(view.room.case, draft.commodity)
        amount = typed_number(st.session_state[AMOUNT].strip() or "0", _("Amount"), unit=unit)
    return Order(draft.origin, draft.destination, draft.commodity, amount, draft.mode)


def _submit_order(access: RoleAccess, view: TeamView, draft: OrderDraft) -> None:
    if draft.editing:
        access.play(draft.phase, playing.change_order, *draft.editing, _order(view, draft))
    else:
        access.play(draft.phase, playing.add_order, _order(view, draft))
    clear_draft()


def _show_ends(view: TeamView, draft: OrderDraft) -> None:
    """Draw the lists of origins and destinations, as an alternative to tapping the map."""
    sites = view.board.sites_of(draft.commodity)
    names = {node: wording.node_label(view.room.case, node) for node in sites}
    origins = [node for node in sites if sites[node].opening or node == draft.origin]
    origins.sort(key=lambda node: (sites[node].most_need > 0, names[node]))
    destinations = sorted(sites, key=lambda node: (sites[node].most_need == 0, names[node]))
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        _select(_("From"), draft, "origin", {node: names[node] for node in origins})
        _select(_("To"), draft, "destination", {node: names[node] for node in destinations})


def _select(label: str, draft: OrderDraft, field: str, options: dict[str, str]) -> None:
    key, value = f"draft-{field}-{digest(options)}", getattr(draft, field)
    st.session_state[key] = value if value in options else None

    def chosen() -> None:
        change: dict[str, Any] = {field: st.session_state[key] or ""}
        remember_draft(replace(draft, **change))

    st.selectbox(
        label,
        list(options),
        None,
        options.__getitem__,
        key,
        on_change=chosen,
        placeholder=label,
        label_visibility="collapsed",
    )


def _advice(view: TeamView, trial: DraftPreview) -> list[Markup]:
    case, preview = view.room.case, trial.preview
    if preview is None:
        return [tag("p", str(problem), kind="caution") for problem in trial.problems]
    routed, fullest, lines = preview.routed, preview.fullest, []
    if fullest and fullest.shipments:
        unit = wording.unit_label(case, routed.order.commodity)
        most = f"{i18n.number(_round_down(fullest.sent), 2)} {unit}"
        lines.append(tag("p", _("Up to {amount} fits").format(amount=most), kind="fits"))
    if routed.shipments:
        lines.append(tag("p", describe_way(case, routed.shipments), kind="quiet"))
    if routed.blocked and (fullest or not routed.shipments):
        lines.append(tag("p", describe_block(case, routed), kind="caution"))
    if preview.poor_value and trial.has_amount:
        warning = describe_poor_value(case, routed, preview.poor_value)
        lines.append(tag("p", warning, kind="caution"))
    return lines


def _quick_amounts(
    view: TeamView, draft: OrderDraft, trial: DraftPreview
) -> dict[str, tuple[str, float]]:
    """Amounts for one tap, by the key of their button."""
    if not trial.preview or not trial.preview.fullest:
        return {}
    most = trial.preview.fullest.sent
    site = view.board.sites_of(draft.commodity)[draft.destination]
    lacking = site.service.demand - site.closing
    old = draft.editing and draft.editing[1]
    same = old and (old.destination, old.commodity) == (draft.destination, draft.commodity)
    if draft.editing and same:
        replaced = view.board.routed[draft.editing[0] : draft.editing[0] + 1]
        lacking += sum(routed.sent for routed in replaced)
    enough = math.ceil(lacking - TOLERANCE) if lacking >= 10 else lacking
    offers = {
        "amount-half": (_("Half: {amount}"), most / 2),
        "amount-need": (_("Its need: {amount}"), enough if enough < most else 0.0),
        "amount-all": (_("All: {amount}"), most),
    }
    return {
        key: (text.format(amount=i18n.number(rounded, 2)), rounded)
        for key, (text, amount) in offers.items()
        if (rounded := _round_down(amount)) > 0
    }


def _round_down(amount: float) -> float:
    """To a figure that is easy to read and still fits."""
    scale = 1 if amount >= 10 else 100
    return math.floor(amount * scale + 1e-4) / scale
