"""The links and QR codes to hand out, and the teams that they belong to."""

import streamlit as st

from spmcm.exercise import facilitating
from spmcm.exercise.ready_made import stored_text, translate_story_text
from spmcm.exercise.state import Phase
from spmcm.i18n import _
from spmcm.ui.exercise.parts import attempt
from spmcm.ui.frame.page_frame import EXERCISE_LINK
from spmcm.ui.frame.visitor import link_to
from spmcm.ui.widgets.links import at_host, choose_host, show_link
from spmcm.ui.widgets.text import plain
from spmcm.work.access import RoleAccess
from spmcm.work.exercises import RoleLink
from spmcm.work.views import FacilitatorView

_CARDS_A_ROW = 4


def role_url(link: RoleLink) -> str:
    """Return the address of a role's screen, as this browser reaches the server."""
    return link_to("exercise", **{EXERCISE_LINK: link.token})


def show_links(access: RoleAccess, view: FacilitatorView) -> None:
    """A card for each team and for the projector, with an address that other devices can use."""
    host = choose_host()
    names = {team.id: translate_story_text(team.name) for team in view.exercise.teams} | {
        0: _("Projector")
    }
    handed_out = sorted(
        (k for k in view.links if k.role != "facilitator"), key=lambda k: not k.team
    )
    for start in range(0, len(handed_out), _CARDS_A_ROW):
        for column, link in zip(st.columns(_CARDS_A_ROW), handed_out[start:], strict=False):
            with column, st.container(border=True, key=f"link-{link.team}"):
                st.subheader(plain(names[link.team]))
                show_link(at_host(role_url(link), host))
                _show_changes(access, view, link, names[link.team])
    if view.room.phase <= Phase.ALERT:
        with st.form("new-team", clear_on_submit=True, border=False, width=520):
            name, submit = st.columns([2, 1], vertical_alignment="bottom")
            name.text_input(_("Another team's name"), key="new-team-name")
            submit.form_submit_button(_("Add the team"), on_click=_add_team, args=(access,))
    st.caption(
        _(
            "Whoever holds a link can act as its team. The address of this page is your own link: "
            "bookmark it, and give it to nobody."
        )
    )


def _show_changes(access: RoleAccess, view: FacilitatorView, link: RoleLink, name: str) -> None:
    def rename() -> None:
        typed = stored_text(st.session_state[f"name-{link.token}"])
        attempt("console", access.facilitate, facilitating.rename_team, link.team, typed)

    with st.popover(_("Manage"), type="tertiary"):
        if link.team:
            st.text_input(_("Team name"), name, key=f"name-{link.token}", on_change=rename)
        st.button(
            _("Replace the link"),
            key=f"renew-{link.team}",
            help=_("If the wrong people have seen it. The old link stops working at once."),
            on_click=attempt,
            args=("console", access.renew_link, link.token),
        )
        if link.team and view.room.phase <= Phase.ALERT:
            st.button(
                _("Remove the team"),
                key=f"remove-team-{link.team}",
                on_click=attempt,
                args=("console", access.facilitate, facilitating.remove_team, link.team),
            )


def _add_team(access: RoleAccess) -> None:
    name = stored_text(st.session_state["new-team-name"])
    attempt("console", access.facilitate, facilitating.add_team, name)
