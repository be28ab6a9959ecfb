"""A team's list of orders: changing, removing and committing them."""

from itertools import zip_longest

import streamlit as st
from markupsafe import Markup

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.exercise import playing
from spmcm.exercise.hints import PoorValue
from spmcm.exercise.routing import RoutedOrder
from spmcm.exercise.state import Order, Phase
from spmcm.exercise.wording import (
    describe_block,
    describe_order,
    describe_poor_value,
    describe_routes,
    exact_goods,
)
from spmcm.i18n import _
from spmcm.model.plan import cost_of
from spmcm.ui.exercise.parts import action_button, show_html, show_refusals, tag
from spmcm.ui.exercise.team.draft import OrderDraft, clear_draft, edit_order
from spmcm.ui.widgets.text import plain
from spmcm.work.access import RoleAccess
from spmcm.work.views import TeamView


def show_orders(access: RoleAccess, view: TeamView, draft: OrderDraft) -> None:
    """The team's orders for this stage and their cost, naming those that do not fit."""
    room, board = view.room, view.board
    is_open = playing.may_order(room.phase, view.team)
    cost = _("Transport cost: {cost}").format(cost=i18n.amount(cost_of(board.shipments)))
    # An inject may cut an early order that has scrolled out of sight.
    cut = ", ".join(str(number) for number, each in enumerate(board.routed, 1) if each.blocked)
    show_html(
        tag("div", tag("h2", _("Your orders")), tag("span", cost, kind="quiet"), kind="heading"),
        cut
        and tag("p", _("Orders that do not fit: {numbers}").format(numbers=cut), kind="caution"),
    )
    with st.container(horizontal=True, gap="xsmall"):
        if is_open:
            _show_commit(access, view, draft)
    show_refusals("orders")
    if view.team.finished_by == "optimiser":
        show_html(*(tag("p", describe_order(room.case, order)) for order in board.orders))
    listed = list(enumerate(zip_longest(board.routed, view.poor_values)))
    for index, (routed, poor) in reversed(listed):
        with st.container(key=f"order-{index}", gap=None):
            show_html(order_html(room.case, index, routed, poor))
            if is_open:
                _show_changes(access, view, index, routed.order)


def order_html(case: Case, index: int, routed: RoutedOrder, poor: PoorValue | None) -> Markup:
    """One order as a card: what goes where and how, and any reason to think again."""
    order = routed.order
    ends = (wording.node_label(case, node) for node in (order.origin, order.destination))
    return tag(
        "div",
        tag("p", tag("b", f"{index + 1}. {exact_goods(case, order)}")),
        tag("p", " → ".join(ends)),
        routed.shipments and tag("p", describe_routes(routed.shipments), kind="quiet"),
        routed.blocked and tag("p", describe_block(case, routed), kind="caution"),
        poor and tag("p", describe_poor_value(case, routed, poor), kind="caution"),
        kind="order",
    )


def _show_changes(access: RoleAccess, view: TeamView, index: int, order: Order) -> None:
    phase = view.room.phase

    def remove() -> None:
        access.play(phase, playing.remove_order, index, order)
        # An order that was being changed may have moved up the list.
        clear_draft()

    key = f"{phase}-{index}-{len(view.board.routed)}"
    with st.container(horizontal=True):
        change = (phase, index, order)
        st.button(_("Edit"), f"change-{key}", type="tertiary", on_click=edit_order, args=change)
        action_button(_("Remove"), f"remove-{key}", "orders", remove, type="tertiary")


def _show_commit(access: RoleAccess, view: TeamView, draft: OrderDraft) -> None:
    phase, routed = view.room.phase, view.board.routed
    with st.popover(_("Commit"), type="primary" if routed else "secondary", key=f"ending-{phase}"):
        if draft.editing:
            text = _("Your change to order {number} is not saved. Save it first, or it is lost.")
            st.warning(text.format(number=draft.editing[0] + 1))
        elif draft.origin and draft.destination:
            st.warning(_("The order that you began is not placed. Place it first, or it is lost."))
        if not routed:
            st.warning(_("You have given no orders, so nothing will be sent."))
        elif any(each.blocked for each in routed):
            st.warning(_("Some orders do not fit. Only what fits will be sent."))
        st.caption(_("Committed orders cannot be taken back."))
        commit = (access.play, phase, playing.commit, len(view.room.injects))
        action_button(_("Commit for good"), "commit", "orders", *commit, type="primary")
    if phase == Phase.REPORTS:
        with st.popover(_("Let the optimiser finish")):
            st.markdown(
                plain(_("It plans this whole stage from your stock, in place of your orders."))
            )
            hand_over = (access.play, phase, playing.let_optimiser_finish)
            action_button(_("Hand over"), "hand-over", "orders", *hand_over, type="primary")
