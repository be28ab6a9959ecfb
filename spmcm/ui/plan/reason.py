"""Why a site is short, wherever that is shown."""

import streamlit as st

from spmcm.analysis import shortage
from spmcm.analysis.shortage_wording import explain
from spmcm.i18n import _
from spmcm.ui import background
from spmcm.ui.plans import Solved
from spmcm.ui.widgets.text import plain


def show_reason(solved: Solved, commodity: str, impact: str, site: str) -> tuple[str, ...]:
    """In the impact or, with none, in the one that matters most. Gives the arcs in the way."""
    case, plan = solved.situation.case, solved.plan
    is_one_of_several = not impact and len(plan.impacts) > 1
    impact = impact or shortage.most_telling_impact(plan, commodity, site) or ""
    shortages = plan.impacts[impact].shortages if impact else ()
    if not any((short.node, short.commodity) == (site, commodity) for short in shortages):
        st.markdown(_("This site gets all it needs."))
        return ()
    locked = plan.earthquake in solved.situation.sent
    diagnosis = background.computed(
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
