"""For an earthquake that came from shaking: three of its impacts, and whether it had enough."""

import streamlit as st

from spmcm import i18n
from spmcm.analysis import retest
from spmcm.case.case import Case
from spmcm.case.text.wording import impact_name, with_id
from spmcm.hazard.provenance import change_note
from spmcm.hazard.severity import representative_impacts
from spmcm.i18n import _
from spmcm.solver.situation import Situation
from spmcm.ui import background, plans, workspace
from spmcm.ui.widgets.inputs import show_table
from spmcm.ui.widgets.text import bold, bullets, plain
from spmcm.work.jobs import Job

_SLOT = "retest"


def show_representative_impacts(case: Case, earthquake: str) -> None:
    """Name a mild, a typical and a severe impact of the earthquake."""
    telling = representative_impacts(case, earthquake)
    for column, impact in zip(st.columns(3), telling, strict=False):
        with column.container(border=True, gap="xxsmall"):
            st.markdown(bold(with_id(impact_name(case, impact), impact)))
    total = i18n.number(len(case.chances(earthquake)))
    st.caption(
        _(
            "Of {count} impacts, about one in ten is milder than the first of these, and one in "
            "ten worse than the last."
        ).format(count=total)
    )


def show_retest(case: Case, earthquake: str) -> None:
    """Offer to score the plan on fresh impacts, and say whether its own were enough."""
    st.subheader(_("Were there enough impacts?"))
    if note := change_note(case, earthquake):
        st.warning(plain(note))
    if workspace.errors():
        return
    key = _SLOT, case.fingerprint, earthquake
    found, job = background.cached_result(key), background.job_for(_SLOT, key)
    if isinstance(found, retest.Retest):
        _show_answer(case, found)
    elif job and not job.finished.is_set():
        background.watch(job, _("Scoring the plan on fresh impacts"))
    else:
        if job:
            background.show_failure(job)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if st.button(_("Check on fresh impacts"), type="primary"):
                plan = plans.known_plan(Situation(case), earthquake)

                def work(job: Job) -> retest.Retest:
                    return retest.retest_plan(
                        case, earthquake, plan=plan, controls=job.controls, on_step=job.step
                    )

                background.start(_SLOT, key, work)
                st.rerun()
            st.caption(_("What is sent now is scored on impacts that the plan has not seen."))


def _show_answer(case: Case, found: retest.Retest) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        (st.success if found.enough else st.warning)(plain(retest.verdict(found)))
        st.markdown(bullets(retest.remarks(found)))
        if not found.enough:
            st.caption(_("Raise the number of impacts under Shaking."))
        situation = workspace.whatif().situation
        if found.earthquake in situation.sent or not situation.preferences.plain:
            st.caption(_("This is for the plain plan, with no lock, fairness or caution."))
    with right:
        columns = retest.comparison(case, found)
        show_table(columns, "retest", list(columns)[1:])
