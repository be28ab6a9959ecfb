"""The line at the top of each of Respond's pages: which operation this is, and its time."""

from datetime import timedelta
from functools import partial

import streamlit as st

from spmcm import i18n
from spmcm.i18n import _
from spmcm.ui.respond.desk import Desk, attempt, switch_operation
from spmcm.ui.widgets.inputs import remember
from spmcm.ui.widgets.text import bold, plain

# What the title and token of the operation that this tab last left are remembered as.
LEFT_OPERATION = "left-operation"
_CLOCK_STEPS = (1, 6)


def show_heading(desk: Desk) -> None:
    """Name the operation, mark what is special about it, and give its time."""
    state, is_practice = desk.state, desk.access.is_practice
    marks = [":orange-badge[{}]".format(_("Practice: invented"))] * is_practice
    if desk.access.is_closed:
        marks.append(":red-badge[{}]".format(_("Operation closed")))
    elif not desk.can_record:
        marks.append(":gray-badge[{}]".format(_("Read only")))
    since = _("{time}, {span} after the earthquake").format(
        time=f"{state.at:%Y-%m-%d %H:%M}", span=span_text(state.at - state.started)
    )
    with st.container(key="operation", horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown(" ".join([bold(desk.access.title), *marks]), width="content")
        st.markdown(plain(since), width="content")
        for hours in _CLOCK_STEPS if is_practice and desk.can_issue else ():
            st.button(
                plain(_("+{hours} h").format(hours=hours)),
                key=f"clock-{hours}",
                icon=":material/schedule:",
                type="tertiary",
                on_click=_move_clock,
                args=(desk, hours),
            )
        st.space("stretch")
        st.button(
            _("Other operations"),
            icon=":material/swap_horiz:",
            type="tertiary",
            on_click=_leave,
            args=(desk.access.title, desk.token),
        )


def span_text(span: timedelta) -> str:
    """Such as "40 min", "36 h" or "3 d 4 h", rounded down."""
    minutes = span // timedelta(minutes=1)
    if minutes < 60:
        return _("{minutes} min").format(minutes=minutes)
    if (hours := minutes // 60) < 48:
        return _("{hours} h").format(hours=hours)
    return _("{days} d {hours} h").format(days=i18n.number(hours // 24), hours=hours % 24)


def _move_clock(desk: Desk, hours: int) -> None:
    attempt(partial(desk.access.move_clock, timedelta(hours=hours)))


def _leave(title: str, token: str) -> None:
    # One that came by a link is in no list of this visitor's.
    remember(LEFT_OPERATION, (title, token))
    switch_operation(None)
