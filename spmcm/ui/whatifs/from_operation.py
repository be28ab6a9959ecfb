"""The button that starts a what-if from an operation's present state."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from spmcm.case.case import Case
from spmcm.case.rows import LARGEST, Supply
from spmcm.case.text import wording
from spmcm.i18n import _
from spmcm.operation.state import Consignment, State
from spmcm.ui import workspace
from spmcm.ui.frame.navigation import go_to
from spmcm.ui.widgets.text import plain
from spmcm.work.database import StorageError
from spmcm.work.locks import FROM_LOG


def offer_whatif(title: str, state: State) -> None:
    """Draw a button that opens the state as a new what-if, named by `title` and its time."""
    if not st.button(
        _("Try a what-if from here"),
        icon=":material/alt_route:",
        help=_(
            "Opens a copy of how things stand, to edit freely. Cargo on the way counts as arrived. "
            "The operation does not change."
        ),
    ):
        return
    moving = [c for c in state.consignments if c.has_left and c.status in ("left", "overdue")]
    name = f"{title}, {state.time_text(state.at.replace(second=0))}"
    reports = tuple(replace(row, source=row.source + FROM_LOG) for row in state.case.reports)
    try:
        workspace.start(_with_arrived(replace(state.case, reports=reports), moving), name)
    except StorageError as error:
        st.error(plain(str(error)))
        return
    said = [_("This is a copy of the operation. Nothing that you do here changes its log.")]
    if reports:
        said.append(_("To take back a reported road or need, remove it under Edit → Tables."))
    if moving:
        text = _("Cargo on the way is counted at its destination: {goods}.")
        said.append(text.format(goods=_goods(state.case, moving)))
    if stopped := [one for one in moving if one.hit_by]:
        text = _("Of that, a closure or a breakdown has stopped {goods}.")
        said.append(text.format(goods=_goods(state.case, stopped)))
    workspace.notify(" ".join(said), show=st.info)
    go_to("plan")


def _with_arrived(case: Case, cargo: Sequence[Consignment]) -> Case:
    supply = {(row.node, row.commodity): row for row in case.supply}
    for one in cargo:
        row = supply.get((one.to, one.commodity)) or Supply(one.to, one.commodity, 0.0)
        supply[one.to, one.commodity] = replace(row, amount=min(row.amount + one.amount, LARGEST))
    return replace(case, supply=tuple(supply.values()))


def _goods(case: Case, cargo: Sequence[Consignment]) -> str:
    totals: dict[str, float] = defaultdict(float)
    for one in cargo:
        totals[one.commodity] += one.amount
    return "; ".join(wording.goods(case, commodity, total) for commodity, total in totals.items())
