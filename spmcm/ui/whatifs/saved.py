"""The pieces of the Saved work page."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import streamlit as st
from babel.dates import format_date

from spmcm import i18n
from spmcm.files.examples import built_in, case_title, is_built_in
from spmcm.i18n import _
from spmcm.paths import BUILT_IN
from spmcm.solver.situation import Situation
from spmcm.ui import workspace
from spmcm.ui.frame.visitor import link_to
from spmcm.ui.widgets.inputs import follow_stored, remember, remembered, search_box, show_table
from spmcm.ui.widgets.text import bold, plain
from spmcm.work import whatifs
from spmcm.work.database import Database
from spmcm.work.whatif import Reset, describe_difference, describe_step

_LONGEST_NAME = 120
_MOST_SHOWN = 20


def show_open_work() -> None:
    """Draw the open what-if's name, its changes and its link."""
    whatif = workspace.whatif()
    st.subheader(_("This what-if"))
    key = "whatif-name"
    follow_stored(key, whatif.name)
    st.text_input(
        _("Name"),
        key=key,
        max_chars=_LONGEST_NAME,
        placeholder=_("Name it to keep it; any edit keeps it too"),
        on_change=lambda: workspace.rename(st.session_state[key].strip() or whatif.name),
    )
    st.markdown(bold(_("Changes from the base case")))
    if whatif.edited:
        lines = describe_difference(Situation(whatif.base), whatif.situation)
        show_table({_("Change"): lines}, "changes", height=248)
    else:
        st.info(_("None yet. Click a road on the Plan page, or use the Edit and Scenarios pages."))
    st.button(
        _("Reset to the base case"),
        disabled=not whatif.edited,
        help=_("You can undo this."),
        on_click=workspace.apply_on_click,
        args=(Reset(),),
    )
    if whatif.steps:
        with st.expander(_("Every step, for undo and redo")):
            steps = {
                _("Step"): [i18n.number(number + 1) for number in range(len(whatif.steps))],
                _("Change"): [describe_step(step, whatif.case) for step in whatif.steps],
                _("State"): [
                    _("made") if i < whatif.position else _("undone")
                    for i in range(len(whatif.steps))
                ],
            }
            show_table(steps, "steps", [_("Step")], height=283)
    if whatif.token:
        _show_links()


def _show_links() -> None:
    whatif = workspace.whatif()
    st.markdown(bold(_("Its link")))
    st.caption(_("Bookmark it. Anyone who has it can see, change and delete this what-if."))
    st.code(link_to(work=whatif.token), language=None, wrap_lines=True)

    def make_copy() -> None:
        copy = whatifs.create(
            Database.at_home(), replace(whatif, name=workspace.copy_name(whatif)), None
        )
        remember("handed-copy", (whatif.token, whatif.revision, copy.token))

    st.button(_("Make a copy for a colleague"), icon=":material/share:", on_click=make_copy)
    source, revision, copy = remembered("handed-copy", ("", 0, ""))
    if source == whatif.token and revision != whatif.revision:
        st.caption(_("The copy that you made earlier lacks your latest changes. Make a new one."))
    elif source == whatif.token:
        st.caption(_("Send this link. What they do with their copy leaves yours as it is."))
        st.code(link_to(work=copy), language=None, wrap_lines=True)
        if st.get_option("server.address") in ("127.0.0.1", "localhost", "::1"):
            st.caption(
                _(
                    "This server answers only on this computer. For a colleague elsewhere, "
                    "download the case from the Export page."
                )
            )


def show_saved_work() -> None:
    """List this browser's what-ifs, with the buttons that open, copy and delete them."""
    st.subheader(_("Your what-ifs"))
    items = workspace.saved_whatifs()
    if not items:
        st.info(_("None yet. Your first edit starts one, and every edit is saved at once."))
    if len(items) > _MOST_SHOWN:
        wanted = search_box("saved").casefold()
        items = [item for item in items if wanted in item.name.casefold()][:_MOST_SHOWN]
    for item in items:
        _show_item(item)
    whatif, launched = workspace.whatif(), workspace.launch_case()
    # An earlier release's copy of an example gives way to the example itself.
    own = [
        case
        for case in (whatif.base, launched)
        if not any(is_built_in(case, w) and case.name == built_in(w).name for w in BUILT_IN)
    ]
    bases = {case.fingerprint: case for case in (*own, *map(built_in, BUILT_IN))}
    with st.container(horizontal=True):
        for key, base in bases.items():
            label = plain(_("Start afresh from {case}").format(case=case_title(base.name)))
            st.button(label, key=f"new-{key}", on_click=workspace.start_afresh, args=(base,))
    st.caption(_("This list belongs to this browser. In another, open a what-if by its link."))


def _show_item(item: whatifs.WhatIfListing) -> None:
    is_open = item.token == workspace.whatif().token
    with st.container(border=True, horizontal=True, vertical_alignment="center", gap="xsmall"):
        offset = timedelta(minutes=st.context.timezone_offset or 0)
        changed = datetime.fromtimestamp(item.changed_at, UTC) - offset
        when = f"{format_date(changed, 'd MMM y', locale=i18n.language())}, {changed:%H:%M}"
        facts = _("Steps: {count} · {when}").format(count=i18n.number(item.steps), when=when)
        st.markdown(f"**{plain(item.name)}**  \n:small[{plain(facts)}]", width="stretch")
        st.button(
            _("In use") if is_open else _("Open"),
            key=f"open-{item.token}",
            disabled=is_open,
            on_click=workspace.open_saved,
            args=(item.token,),
        )
        st.button(_("Copy"), key=f"copy-{item.token}", on_click=_copy, args=(item.token,))
        with st.popover(_("Delete"), key=f"ask-{item.token}"):
            st.markdown(_("Delete it for everyone who has its link? This cannot be undone."))
            st.button(
                _("Delete for good"),
                key=f"delete-{item.token}",
                type="primary",
                on_click=_delete,
                args=(item.token,),
            )


def _copy(token: str) -> None:
    if original := whatifs.read(Database.at_home(), token):
        workspace.save_as_new(replace(original, name=workspace.copy_name(original)))


def _delete(token: str) -> None:
    whatifs.delete(Database.at_home(), token)
    if token == workspace.whatif().token:
        workspace.start_afresh(workspace.launch_case())
