"""What the whole room sees: one slide, scaled to fill the wall. Nobody need touch it."""

import streamlit as st
from markupsafe import Markup

from spmcm import i18n
from spmcm.case.text.wording import unit_label
from spmcm.exercise.debrief import podium
from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.scenes import over_shaking, play_scene
from spmcm.exercise.state import Phase
from spmcm.exercise.wording import (
    STATUSES,
    describe_odds,
    describe_penalty,
    describe_roads_now,
    question_of,
)
from spmcm.i18n import _
from spmcm.ui.exercise import debrief, parts, story
from spmcm.ui.exercise.header import show_header
from spmcm.ui.exercise.parts import show_html, tag
from spmcm.ui.map.view import show_map
from spmcm.work.access import RoleAccess
from spmcm.work.views import ProjectorView

# In the pixels of the slide. projector.css holds the maps to them on any wall.
_MAP_HEIGHT, _PAIR_HEIGHT = 574, 420
_ROADS_SHOWN = 5
# Beyond this many characters the panel's type is made smaller.
_ROOMY = 330


def show_projector(access: RoleAccess, view: ProjectorView) -> None:
    """The wall: the situation during play, and then the facilitator's step of the debrief."""
    room = view.room
    with st.container(key="wall"):
        show_header(room, translate_story_text(room.title))
        with st.container(key="slide"):
            if room.phase != Phase.DEBRIEF:
                _show_situation(view)
            elif debrief.await_scores(access):
                _show_step(access, view)
        parts.show_caveat(room)


def _show_step(access: RoleAccess, view: ProjectorView) -> None:
    room = view.room
    if room.slide in podium.QUESTIONS or room.spotlight is None:
        debrief.show_picture(access, room, room.slide)
    else:
        review = debrief.load_review(access, room.spotlight)
        debrief.show_stage(room, review, room.slide, view.commodity, _PAIR_HEIGHT)


def _show_situation(view: ProjectorView) -> None:
    room = view.room
    left, right = st.columns([1, 1] if room.phase == Phase.SETUP else [7, 3])
    # The map points at what the latest inject is about.
    effect = room.injects[-1].effect if view.inject_is_news else None
    roads = [effect.target] if effect and effect.kind == "close" else []
    sites = [effect.target] if effect and effect.kind in ("surge", "loss") else []
    scene = play_scene(
        room.case, view.board, view.commodity, view.damage, shares=False, route=roads, picked=sites
    )
    with left:
        scene = scene if room.truth else over_shaking(scene, room.case, room.earthquake)
        show_map(scene, "room-map", height=_MAP_HEIGHT)
        cargo = parts.commodity_names(room.case)[view.commodity]
        show_html(tag("div", f"{cargo} ({unit_label(room.case, view.commodity)})", kind="cargo"))
    news = _news(view)
    teams = _teams(view) if room.phase in (Phase.ALERT, Phase.REPORTS) else Markup()
    length = len(news.striptags()) / (2.4 if room.phase == Phase.SETUP else 1)
    size = "" if length < _ROOMY else "long" if length < 2 * _ROOMY else "longest"
    with right:
        show_html(tag("div", tag("div", news, kind="news"), teams, kind=f"panel {size}"))


def _news(view: ProjectorView) -> Markup:
    room = view.room
    if room.phase == Phase.SETUP:
        return story.briefing_html(room)
    if room.truth and not view.inject_is_news:
        reported = view.damage.reported
        shown = reported[-_ROADS_SHOWN:] if view.damage.awaited else reported[:_ROADS_SHOWN]
        return story.reveal_html(room, view.damage) + story.roads_html(room.case, shown)
    if room.injects:
        inject = room.injects[-1]
        answered = _("Teams that have answered: {count} of {all}").format(
            count=i18n.number(view.answered), all=i18n.number(len(view.progress))
        )
        return (
            story.inject_html(room.case, inject)
            + tag("p", question_of(inject), kind="asked")
            + tag("ul", *(tag("li", translate_story_text(choice)) for choice in inject.choices))
            + tag("p", answered, kind="quiet")
        )
    if room.phase == Phase.INJECTS:
        return tag("h2", _("The first orders are on their way")) + tag("p", _("Stand by for news."))
    facts = (
        describe_odds(room.case, room.earthquake, view.commodity),
        describe_penalty(room.case, view.commodity),
        describe_roads_now(room.case, room.earthquake),
    )
    return tag("h2", _("What do you send now?")) + Markup().join(tag("p", fact) for fact in facts)


def _teams(view: ProjectorView) -> Markup:
    """List each team's status. With many teams, the stylesheet shows a tick for the words."""
    chips = (
        tag(
            "li",
            tag("b", translate_story_text(name)),
            tag("span", _(STATUSES[status])),
            kind=status,
        )
        for name, status in view.progress
    )
    return tag("ul", *chips, kind="teams many" if len(view.progress) > 4 else "teams")
