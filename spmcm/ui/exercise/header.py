"""The top of every screen: the stamp, who it is for, the phase and the two clocks."""

import math

import streamlit as st
from markupsafe import Markup

from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.timing import scenario_time
from spmcm.exercise.wording import PHASES, STAMP
from spmcm.i18n import _
from spmcm.ui.exercise.parts import show_html, tag
from spmcm.ui.frame.visitor import language_switch
from spmcm.work.views import Room

# live.js keeps the figures moving.
_CLOCKS = Markup(
    '<div class="clocks" data-left="{left}" data-minute="{minute}" data-last="{last}" '
    'data-phase="{phase}" {running}>'
    '<div class="scenario" role="timer" aria-label="{since}"><b>{time}</b>'
    "<span>{since}</span></div>"
    '<div class="countdown" role="timer" aria-label="{name}"><b>{countdown}</b>'
    '<span class="state">{state}</span><span class="ended">{ended}</span></div></div>'
)


def show_header(room: Room, who: str) -> None:
    """The bar at the top of a screen. `who` also names the browser's tab."""
    st.set_page_config(page_title=f"{who} · {STAMP}")
    steps = (
        Markup('<li aria-current="step">{}</li>').format(_(name))
        if phase == room.phase
        else tag("li", _(name))
        for phase, name in PHASES.items()
    )
    title = translate_story_text(room.title)
    with st.container(key="exercise-header", horizontal=True, wrap=False, gap="xsmall"):
        show_html(
            tag(
                "div",
                tag("span", STAMP, kind="stamp"),
                tag("div", tag("h1", who), tag("span", title * (title != who)), kind="who"),
                tag("ol", *steps, kind="phases"),
                _clocks(room),
                kind="masthead",
            )
        )
        language_switch()


def _clocks(room: Room) -> Markup:
    clock = room.clock.read()
    return _CLOCKS.format(
        left=round(clock.seconds_left, 2),
        minute=round(clock.minute, 3),
        last=clock.last_minute,
        phase=int(room.phase),
        running="data-running" * clock.running,
        since=_("Scenario time"),
        time=scenario_time(clock.minute),
        name=_("Time left"),
        countdown="{:02}:{:02}".format(*divmod(math.ceil(clock.seconds_left), 60)),
        state=_("Time left") if clock.running else _("Paused"),
        ended=_("Time is up"),
    )
