"""A team's screen, made for a phone: one column, with the map and the order in view together."""

from dataclasses import replace

import streamlit as st

from spmcm.exercise import playing, solo
from spmcm.exercise.boards import Board
from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.scenes import over_shaking, play_scene
from spmcm.exercise.state import Phase
from spmcm.i18n import _
from spmcm.ui.exercise import parts
from spmcm.ui.exercise.header import show_header
from spmcm.ui.exercise.parts import action_button, show_html, tag
from spmcm.ui.exercise.story import briefing_html, reveal_html
from spmcm.ui.exercise.team import composer, facts
from spmcm.ui.exercise.team.draft import OrderDraft, current_draft, remember_draft, remembered_draft
from spmcm.ui.exercise.team.notices import show_log, show_notices
from spmcm.ui.exercise.team.orders import show_orders
from spmcm.ui.exercise.team.team_debrief import show_team_debrief
from spmcm.ui.map.view import Click, show_map
from spmcm.work.access import RoleAccess
from spmcm.work.views import TeamView

# style.css makes the map lower on a phone.
_MAP_HEIGHT = 540


def show_team(access: RoleAccess, view: TeamView) -> None:
    """A team's whole screen: the briefing, the play or the debrief, as the phase requires."""
    room = view.room
    show_header(room, translate_story_text(view.team.name))
    with st.container(key=f"team-{'play' if Phase.SETUP < room.phase < Phase.DEBRIEF else 'read'}"):
        if room.phase == Phase.SETUP:
            waiting = _("You are in. This screen changes by itself when the alert is sounded.")
            show_html(briefing_html(room), tag("p", waiting, kind="prompt waiting"))
        elif room.phase == Phase.DEBRIEF:
            show_team_debrief(access, view)
        else:
            _show_play(access, view)
    if room.solo:
        _show_own_controls(access, view)
    parts.show_caveat(room)


def _show_play(access: RoleAccess, view: TeamView) -> None:
    room, board = view.room, _board_to_show(view)
    is_open = playing.may_order(room.phase, view.team)
    show_notices(access, view)
    with st.container(key="exercise-play"):
        left, right = st.columns([3, 2])
    with left:
        show_html(room.truth and reveal_html(room, view.damage))
        with st.container():
            commodity = parts.choose_commodity(room.case)
        draft = current_draft(room.phase, commodity, board.sites_of(commodity))
        trial = composer.preview_draft(access, view, draft) if is_open else composer.DraftPreview()
        _show_prompt(view, draft if is_open else None)
        with st.container():
            if room.solo and room.phase == Phase.INJECTS:
                news = (access.play, room.phase, solo.next_news, len(room.injects))
                action_button(
                    _("What happens next?"), "next-news", "orders", *news, width="stretch"
                )
        _show_map(view, board, draft, trial, is_open)
    with right:
        with st.container():
            if is_open:
                composer.show_composer(access, view, draft, trial)
        # While the team waits, the injects are its work. Otherwise they come after its orders.
        with st.container(key="news-first" if room.phase == Phase.INJECTS else "news-last"):
            show_log(access, view)
        facts.show_outlook(view, board)
        with st.container(key="exercise-orders"):
            show_orders(access, view, draft)
    with st.container(key="exercise-facts"):
        left, right = st.columns([3, 2])
    with left:
        facts.show_sites(room, board, commodity)
    with right:
        facts.show_background(view, board)


def _board_to_show(view: TeamView) -> Board:
    """Choose the first stage until the damage reports, or an effect after the commit."""
    sent, effects = view.team.commitment, sum(bool(inject.effect) for inject in view.room.injects)
    return view.second if view.second and sent and effects > sent.known else view.board


def _show_prompt(view: TeamView, draft: OrderDraft | None) -> None:
    if draft is None:
        show_html(tag("p", _why_waiting(view), kind="prompt waiting"))
        return
    reopened = _("An inject has reopened your orders. Check them, and commit again.")
    show_html(
        tag("p", reopened, kind="caution") if view.reopened else "",
        tag("p", composer.prompt_for(draft), kind="prompt editing" if draft.editing else "prompt"),
    )


def _why_waiting(view: TeamView) -> str:
    team = view.team
    if team.finished_by == "optimiser":
        return _("The optimiser is finishing for you. Wait for the debrief.")
    if team.finished_by:
        return _("Committed. Wait for the debrief.")
    if team.commitment and team.commitment.by == "team":
        return _("Your orders are on their way. Answer the news as it comes.")
    return _("Time was up, and your orders went as they stood. Answer the news as it comes.")


def _show_map(
    view: TeamView, board: Board, draft: OrderDraft, trial: composer.DraftPreview, is_open: bool
) -> None:
    room, sites = view.room, board.sites_of(draft.commodity)

    def tapped(click: Click) -> None:
        if is_open and click.kind == "node" and click.id in sites:
            latest = remembered_draft() or draft
            remember_draft(latest.tapped(click.id, sites[click.id]))

    picked = [node for node in (draft.origin, draft.destination) if node and is_open]
    scene = play_scene(
        room.case,
        board,
        draft.commodity,
        view.damage,
        shares=room.hints,
        route=trial.route,
        picked=picked,
    )
    scene = scene if room.truth else over_shaking(scene, room.case, room.earthquake)
    show_map(replace(scene, picking=is_open), "team-map", height=_MAP_HEIGHT, on_click=tapped)


def _show_own_controls(access: RoleAccess, view: TeamView) -> None:
    room = view.room
    with st.container(horizontal=True, vertical_alignment="center"):
        if room.phase != Phase.DEBRIEF:
            label = _("Pause the clock") if room.clock.running else _("Start the clock")
            run = (access.play, room.phase, solo.run_clock, not room.clock.running)
            action_button(label, "run-clock", "orders", *run)
        parts.show_way_out()
