"""Why a site is short, wherever that is shown."""

import streamlit as st

from spmcm.analysis import shortage
from spmcm.analysis.shortage_wording import explain
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.i18n import _
from spmcm.ui import background
from spmcm.ui.plans import Solved
from spmcm.ui.widgets.text import plain


def show_reason(solved: Solved, commodity: str, stage: Stage, site: str) -> tuple[str, ...]:
    """Explain why a site is short, and return the arcs that are in the way.

    For Send now, it explains the impact that adds most to the expected shortage.
    """
    case, plan = solved.situation.case, solved.plan
    is_one_of_several = stage == SEND_NOW and len(plan.impacts) > 1
    impact = stage or shortage.most_telling_impact(plan, commodity, site) or ""
    shortages = plan.impacts[impact].shortages if impact else ()
    if not any((short.node, short.commodity) == (site, commodity) for short in shortages):
        st.markdown(_("This site gets all it needs."))
        return ()
    locked = plan.earthquake in solved.situation.sent
    diagnosis = background.compute(
        "why",
        ("why", solved.situation.key(plan.earthquake), commodity, impact, shortages),
        lambda job: shortage.diagnose(case, plan, commodity, impact, locked, job.controls),
        case=case,
        action=_("Find out why it is short"),
        doing=_("Solving again without each obstacle"),
    )
    if not diagnosis or not (reason := diagnosis.reason(site)):
        return ()
    finding, *details = explain(case, reason, commodity, impact, site)
    if is_one_of_several:
        st.caption(_("In the impact that adds most to its average shortage:"))
    st.markdown(plain(finding))
    for detail in details:
        st.caption(plain(detail))
    return reason.arcs
