"""The facilitator's console."""

import streamlit as st

from spmcm import i18n
from spmcm.exercise import facilitating
from spmcm.exercise.damage import Damage
from spmcm.exercise.debrief import podium
from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.scenes import play_scene
from spmcm.exercise.state import Phase
from spmcm.exercise.wording import STATUSES, describe_truth
from spmcm.i18n import N_, _
from spmcm.ui.exercise import debrief, parts
from spmcm.ui.exercise.after_action import show_after_action, show_writing
from spmcm.ui.exercise.facilitator.injects import show_events_list
from spmcm.ui.exercise.facilitator.links import role_url, show_links
from spmcm.ui.exercise.facilitator.script import show_script
from spmcm.ui.exercise.header import show_header
from spmcm.ui.exercise.parts import action_button
from spmcm.ui.exercise.team.orders import order_html
from spmcm.ui.map.view import show_map
from spmcm.ui.widgets.inputs import choose, sections
from spmcm.ui.widgets.text import plain
from spmcm.work.access import RoleAccess
from spmcm.work.views import FacilitatorView, progress_of

_EXTRA_MINUTES = 2
# For each phase: what to do in it, and the button that ends it.
_STEPS = {
    Phase.SETUP: (N_("Hand out the links, and read the briefing aloud."), N_("Sound the alert")),
    Phase.ALERT: (
        N_("Teams order what to send now, then commit."),
        N_("Close the first orders"),
    ),
    Phase.INJECTS: (
        N_("Timed injects go out by themselves. Discuss the answers as they come."),
        N_("Reveal the damage reports"),
    ),
    Phase.REPORTS: (
        N_("Teams order from the stock they have, or let the optimiser finish."),
        N_("Start the debrief"),
    ),
}


def show_console(access: RoleAccess, view: FacilitatorView) -> None:
    """The facilitator's whole screen: the clock, and the sections that fit the phase."""
    show_header(view.room, _("Facilitator"))
    over = view.room.phase == Phase.DEBRIEF
    options = {"debrief": _("Debrief"), "scores": _("All scores")} if over else {}
    options |= {"report": _("After-action report")} if over else {}
    options |= {"run": _("Teams and injects"), "links": _("Links and QR codes")}
    options |= {} if over else {"maps": _("Teams' maps")}
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        _show_clock_controls(access, view)
        st.space("stretch")
        if not over:
            _show_next_step(access, view)
    section = sections(f"console-{over}", options | {"script": _("Briefing and settings")})
    parts.show_refusals("console")
    with st.container(key=f"console-{section}"):
        if section == "run":
            left, right = st.columns([1, 2], gap="medium")
            with left:
                _show_teams(view)
                _show_projected(access, view)
                show_writing(access, view.exercise, "notes")
            with right:
                show_events_list(access, view.exercise)
        elif section == "links":
            show_links(access, view)
        elif section == "maps":
            _show_maps(access, view)
        elif section == "script":
            show_script(access, view.exercise)
        elif section == "report":
            show_after_action(access, view.exercise)
        elif debrief.await_scores(access, in_charge=True):
            (_show_debrief if section == "debrief" else _show_scores)(access, view)
    parts.show_way_out()
    parts.show_caveat(view.room)


def _show_clock_controls(access: RoleAccess, view: FacilitatorView) -> None:
    running = view.room.clock.running
    label, icon = (
        (_("Pause the clock"), "pause") if running else (_("Start the clock"), "play_arrow")
    )
    run = (access.facilitate, facilitating.run_clock, not running)
    action_button(label, f"clock-{icon}", "console", *run, icon=f":material/{icon}:")
    label = _("Add {count} minutes").format(count=_EXTRA_MINUTES)
    action_button(
        label, "extend", "console", access.facilitate, facilitating.extend, _EXTRA_MINUTES
    )


def _show_projected(access: RoleAccess, view: FacilitatorView) -> None:
    names = parts.commodity_names(view.room.case)
    if len(names) == 1:
        return
    key = f"projected-{i18n.language()}"
    st.session_state[key] = view.exercise.projected or next(iter(names))

    def chosen() -> None:
        parts.attempt(
            "console", access.facilitate, facilitating.show_commodity, st.session_state[key]
        )

    label = _("On the projector's map")
    st.selectbox(label, list(names), format_func=names.__getitem__, key=key, on_change=chosen)


def _show_next_step(access: RoleAccess, view: FacilitatorView) -> None:
    phase = view.room.phase
    advice, label = map(_, _STEPS[phase])
    late = [name for name, status in progress_of(view.exercise) if status == "ordering"]
    st.caption(advice, width="content")
    with st.popover(label, type="primary", key=f"next-{phase}"):
        if late:
            text = _("Not committed yet: {teams}. Their orders go as they stand.")
            st.warning(plain(text.format(teams=", ".join(map(translate_story_text, late)))))
        if late and phase == Phase.REPORTS:
            st.caption(_("The optimiser finishes for a team that has given no orders."))
        if phase >= Phase.INJECTS and (waiting := _waiting_injects(view)):
            text = (
                _("Injects that have not gone out: {numbers}. Publish or skip them first.")
                if phase == Phase.INJECTS
                else _("Injects that have not gone out, and now never will: {numbers}.")
            )
            st.warning(text.format(numbers=waiting))
        st.caption(_("An exercise cannot go back a phase."))
        st.button(
            _("Move on"),
            key=f"advance-{phase}",
            type="primary",
            on_click=parts.attempt,
            args=("console", access.facilitate, facilitating.move_on, Phase(phase + 1)),
        )


def _waiting_injects(view: FacilitatorView) -> str:
    return ", ".join(str(inject.number) for inject in view.exercise.injects if not inject.skipped)


def _show_teams(view: FacilitatorView) -> None:
    exercise = view.exercise
    st.subheader(_("Teams"))
    rows = [
        {
            _("Team"): translate_story_text(team.name),
            _("Orders"): i18n.number(
                len(team.second_orders if view.room.truth else team.first_orders)
            ),
            _("Status"): _(STATUSES[status]),
        }
        for team, (_name, status) in zip(exercise.teams, progress_of(exercise), strict=True)
    ]
    parts.show_rows(rows, [1])
    st.caption(_("On one computer, open each screen in its own tab:"))
    names = _team_names(view) | {0: _("Projector")}
    with st.container(horizontal=True, gap="xsmall"):
        for link in view.links:
            if link.role != "facilitator":
                st.link_button(
                    plain(names[link.team]), role_url(link), icon=":material/open_in_new:"
                )
    with st.expander(_("The true impact")):
        st.markdown(plain(describe_truth(exercise)))
    st.caption(_("Keep this screen off the projector: it shows what the teams must not see."))


def _show_maps(access: RoleAccess, view: FacilitatorView) -> None:
    case = view.room.case
    left, right = st.columns([3, 2])
    with right:
        team = choose(_("Team"), "watched", _team_names(view))
        commodity = parts.choose_commodity(case)
        first, second = access.boards(team)
        board = second if view.room.truth and second else first
        for index, routed in enumerate(board.routed):
            parts.show_html(order_html(case, index, routed, None))
        if not board.shipments and not board.routed:
            st.caption(
                _("This team has no orders in this stage. They appear here as it gives them.")
            )
    with left:
        scene = play_scene(case, board, commodity, Damage(), shares=True)
        show_map(scene, "watched-map", height=580)


def _show_debrief(access: RoleAccess, view: FacilitatorView) -> None:
    """The projector's step, and the means to move it."""
    room, teams = view.room, _team_names(view)
    show = (access.facilitate, facilitating.show)
    left, right = st.columns([1, 3], gap="large")
    with left:
        st.subheader(_("On the projector"))
        # Next leads from a team's first map to its second.
        for slide, team in (s for s in facilitating.slides_of(list(teams)) if s[0] != "second"):
            label = plain(debrief.slide_title(slide, teams.get(team or 0, "")))
            is_shown = team == room.spotlight and (bool(team) or slide == room.slide)
            kind = "secondary" if is_shown else "tertiary"
            action_button(label, f"slide-{slide}-{team}", "console", *show, slide, team, type=kind)
        _show_projected(access, view)
    with right:
        debrief.show_stepper(room, teams, *show)
        if room.slide in podium.QUESTIONS or room.spotlight is None:
            debrief.show_picture(access, room, room.slide)
        else:
            commodity = view.exercise.projected or room.case.commodities[0].id
            review = debrief.load_review(access, room.spotlight)
            debrief.show_stage(room, review, room.slide, commodity, 380)


def _show_scores(access: RoleAccess, view: FacilitatorView) -> None:
    commodity = parts.choose_commodity(view.room.case)
    debrief.show_standings(access, view.room, commodity)
    debrief.show_review(access, view.room, sections("reviewed", _team_names(view)), commodity)


def _team_names(view: FacilitatorView) -> dict[int, str]:
    return {team.id: translate_story_text(team.name) for team in view.exercise.teams}
