"""Every page's guard against a move that is lost, or made twice.

After a restart, or a long time off the network, a browser comes back to a new session. That has no
callbacks until it has run once, and has forgotten the tab's choices. So static/connection.js has
the page run before it takes a click, and an unseen box brings the choices back.
static/typing_first.js lets one move through at a time, and drops the second half of a double tap.
"""

import json
import time
from contextlib import suppress
from types import NoneType

import streamlit as st
from markupsafe import Markup

from spmcm.i18n import _
from spmcm.paths import STATIC
from spmcm.ui.widgets.inputs import all_remembered, remember
from spmcm.work.database import new_token

CHOICES_BOX = "carried-choices"
# In characters. The choices travel with every click.
_LONGEST_CHOICE = 2000

_SCRIPT = "".join(
    (STATIC / name).read_text("utf-8") for name in ("connection.js", "typing_first.js")
)
_RUN = Markup('<span data-run="{}" data-session="{}" data-words="{}"></span>')


def guard_moves() -> None:
    """Put the guard on the page. Call it first in every run, before any choice is read."""
    with st.container(key="unseen"):
        st.html(f"<script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
        _carry_choices()
        st.button(_("Refresh"), key="wake")
        # Tells the scripts that a run has begun, and so that its callbacks are done.
        session = st.session_state.setdefault("session", new_token())
        st.html(str(_RUN.format(time.time_ns(), session, json.dumps(_words()))))


def _carry_choices() -> None:
    """Leave the tab's plain choices with the browser or, in a new session, take them from it."""
    is_new = "session" not in st.session_state
    if not is_new:
        choices = {name: value for name, value in all_remembered().items() if _is_plain(value)}
        st.session_state[CHOICES_BOX] = json.dumps(choices, sort_keys=True)
    text = st.text_input(CHOICES_BOX, key=CHOICES_BOX)
    if is_new:
        with suppress(ValueError, AttributeError):
            for name, value in json.loads(text).items():
                remember(name, _with_tuples(value))


def _is_plain(value: object) -> bool:
    """Whether the value is short, and comes back from JSON as it went."""
    if type(value) is tuple:
        return all(map(_is_plain, value)) and len(repr(value)) <= _LONGEST_CHOICE
    return type(value) in (str, int, float, bool, NoneType) and len(str(value)) <= _LONGEST_CHOICE


def _with_tuples(value: object) -> object:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


def _words() -> dict[str, str]:
    return {
        "offline": _("Not connected. Nothing can be saved until this message goes."),
        "waiting": _("Not saved yet: spmcm has not answered. Keep this page open."),
        "unconfirmed": _(
            "The connection dropped, and your last action may not have been saved. If the page "
            "does not show it, do it again."
        ),
        "repeated": _("Your first press was still being taken, so the second was not counted."),
        "missed": _("The page changed before your click was taken. Please try again."),
        "uploads": _("spmcm no longer has the file that you uploaded. Please upload it again."),
        "close": _("Close"),
    }
