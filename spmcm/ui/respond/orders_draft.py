"""The orders that would be issued now, what they change, and the button that issues them."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from spmcm.i18n import _
from spmcm.operation.order_wording import day_and_time, describe_proposal
from spmcm.operation.orders import OrderProposal, orders_start, propose_orders
from spmcm.operation.state import State
from spmcm.solver.solve import is_small
from spmcm.ui import background, workspace
from spmcm.ui.respond.desk import Desk, attempt
from spmcm.ui.respond.orders_table import show_waybill_table
from spmcm.ui.widgets.inputs import digest, remember, remembered
from spmcm.ui.widgets.text import bold, bullets
from spmcm.work.jobs import Job

# The operation as it was when a large case's orders were asked for.
_ASKED = "orders-asked"


@dataclass(frozen=True)
class _Draft:
    """Proposed orders, with the state and the version of the log that they were planned from."""

    proposal: OrderProposal
    state: State
    version: int


def show_draft(desk: Desk) -> None:
    """Plan the next orders, and offer to issue them."""
    with st.container(border=True):
        if not (draft := _plan(desk)):
            return
        case, proposal = draft.state.case, draft.proposal
        first, *changes = describe_proposal(case, proposal)
        st.markdown(bold(first))
        if changes:
            st.markdown(bullets(changes))
        if not case.fleet:
            st.caption(
                _("This case lists no fleet, so these orders assume all the vehicles they need.")
            )
        if draft.version != desk.version:
            st.caption(_("More has been recorded since these orders were planned."))
            st.button(_("Plan again"), on_click=remember, args=(_ASKED, None))
        if proposal.is_empty:
            return
        # A click that was meant for other orders finds no button with its key.
        key = f"issue-{digest(desk.token, draft.version, proposal.start)}"
        st.button(_("Issue orders"), key, type="primary", on_click=_issue, args=(desk, draft))
        if papers := (*(new for _old, new in proposal.redirected), *proposal.new):
            with st.expander(_("The new waybills")):
                show_waybill_table(draft.state, papers, "draft-waybills")


def _plan(desk: Desk) -> _Draft | None:
    doing = _("Planning the next orders…")
    if is_small(desk.state.case):
        return background.compute_now(_key(desk), partial(_propose, desk), doing)
    # On a busy day the log grows faster than a city is planned, so news must not restart that.
    asked: Desk | None = remembered(_ASKED)
    if not (asked and _is_in_hand(asked, desk)):
        remember(_ASKED, asked := desk)
    return background.compute_on_request(
        "orders",
        _key(asked),
        partial(_propose, asked),
        action=_("Plan the next orders"),
        doing=doing,
    )


def _is_in_hand(asked: Desk, now: Desk) -> bool:
    """Whether orders were begun from that earlier view of this operation, and are still in time."""
    is_begun = background.job_for("orders", _key(asked)) or background.cached_result(_key(asked))
    return (
        bool(is_begun) and asked.token == now.token and now.state.at < orders_start(asked.state.at)
    )


def _key(desk: Desk) -> tuple[object, ...]:
    return "orders", desk.token, desk.version, orders_start(desk.state.at)


def _propose(desk: Desk, job: Job) -> _Draft:
    return _Draft(propose_orders(desk.case, desk.state, job.controls), desk.state, desk.version)


def _issue(desk: Desk, draft: _Draft) -> None:
    remember(_ASKED, None)
    if desk.access.now() > draft.proposal.start:
        text = _("Nothing was issued: those orders were to begin at {time}. Look at the new ones.")
        workspace.notify(text.format(time=day_and_time(draft.proposal.start)), show=st.warning)
        return
    entries = draft.proposal.entries(draft.state)
    done = _("The orders are issued. Print them, and tell the drivers of any that were taken back.")
    attempt(lambda: desk.access.issue(entries, draft.version), done)
