"""Why is this site short?"""

import streamlit as st

from spmcm import i18n
from spmcm.analysis.figures import accuracy_note, headline, service_by_site
from spmcm.analysis.shortage import expected_shortage_by_cause, most_telling_impact
from spmcm.analysis.shortage_wording import causes_in_brief, describe_remedies
from spmcm.case.text import wording
from spmcm.drawing.flows import flow_scene, stage_view
from spmcm.drawing.scene import focus_scene
from spmcm.i18n import _
from spmcm.model.plan import Plan
from spmcm.solver.situation import Situation
from spmcm.ui import background, plans
from spmcm.ui.map.view import Click, show_map
from spmcm.ui.plan.reason import show_reason
from spmcm.ui.plans import Solved
from spmcm.ui.widgets import selectors
from spmcm.ui.widgets.inputs import choose, remember
from spmcm.ui.widgets.layout import MAP_HEIGHT, case_view, map_and_panel
from spmcm.ui.widgets.text import plain

# The finding about all sites may take two lines above the map.
_HEIGHT = MAP_HEIGHT - 15


def show(situation: Situation, earthquake: str, commodity: str) -> None:
    """Explain the whole shortage by cause, and then one site's, beside a map."""
    case, plan = situation.case, plans.plan_for(situation, earthquake)
    if not plan:
        return
    services = service_by_site(case, plan, commodity)
    if not services:
        st.info(_("No site needs this commodity. Add demand on the Edit page."))
        return
    _show_overall(situation, plan, commodity)
    sites = {
        site: _("{site} · {share} met on average").format(
            site=wording.node_label(case, site), share=i18n.percent(services[site].share_met)
        )
        for site in sorted(services, key=lambda site: -services[site].shortage)
    }
    with st.container(horizontal=True):
        site = choose(_("Site, greatest shortage first"), "why-site", sites)
        impact = selectors.choose_stage(
            case, earthquake, first=_("The one that matters most"), width="stretch"
        )
    impact = impact or most_telling_impact(plan, commodity, site) or next(iter(plan.impacts))
    view = stage_view(case, plan, commodity, impact)
    map_area, panel = map_and_panel(_HEIGHT)
    with panel:
        if len(plan.impacts) > 1 and site in view.service:
            text = _("The map shows one impact, in which {share} of this site's demand is met.")
            st.caption(plain(text.format(share=i18n.percent(view.service[site].share_met))))
        barriers = show_reason(Solved(situation, plan), commodity, impact, site)
        if note := accuracy_note(plan):
            st.caption(plain(note))

    def clicked(click: Click) -> None:
        if click.kind == "node" and click.id in sites:
            remember("why-site", click.id)

    with map_area:
        scene = focus_scene(case, flow_scene(case, view, lit_nodes=[site], barriers=barriers))
        show_map(scene, "why-map", height=_HEIGHT, view=case_view(), on_click=clicked)


def _show_overall(situation: Situation, plan: Plan, commodity: str) -> None:
    case, locked = situation.case, plan.earthquake in situation.sent
    if not (missing := headline(case, plan, commodity).service.shortage):
        return
    reason = background.compute(
        "why-overall",
        ("why-overall", situation.key(plan.earthquake), commodity, missing),
        lambda job: expected_shortage_by_cause(
            case, plan, commodity, locked, job.controls, job.step
        ),
        case=case,
        action=_("Split the whole shortage by cause"),
        doing=_("Solving again without each obstacle"),
    )
    if reason:
        text = _("Over all sites, the shortage averages {shortage}: {causes}.")
        shortage = wording.quantity(case, commodity, missing)
        st.markdown(
            plain(text.format(shortage=shortage, causes=causes_in_brief(reason))),
            help=plain(" ".join(describe_remedies(case, reason, commodity))),
        )
