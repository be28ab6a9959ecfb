"""Pieces that the screens of all roles share."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import streamlit as st
from markupsafe import Markup

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import BadCell, parse_typed_number
from spmcm.case.text import wording
from spmcm.errors import CaseError, Problem
from spmcm.exercise.wording import STAMP
from spmcm.exports.pictures import PICTURE_STYLE
from spmcm.files.examples import caveat
from spmcm.i18n import _
from spmcm.ui.widgets.inputs import choose, remember
from spmcm.ui.widgets.text import plain, show_problems
from spmcm.work.access import Refused
from spmcm.work.database import StorageError
from spmcm.work.views import Room

_MOST_COMMODITY_BUTTONS = 4


def _static(name: str) -> str:
    return (Path(__file__).parent / "static" / name).read_text("utf-8")


_STYLE = f"<style>{_static('style.css')}{_static('projector.css')}{PICTURE_STYLE}</style>"
_SCRIPT = f"<script>{_static('live.js')}</script>"


def add_style() -> None:
    """Put the exercise's stylesheet and script on the page."""
    st.html(_STYLE)
    with st.container(key="exercise-script"):
        st.html(_SCRIPT, unsafe_allow_javascript=True)


def tag(name: str, *content: Any, kind: str = "") -> Markup:
    """An HTML element of the class `kind`. Content is escaped unless it was made here."""
    opening = Markup('<{} class="{}">').format(name, kind) if kind else Markup("<{}>").format(name)
    return opening + Markup(" ").join(filter(None, content)) + Markup("</{}>").format(name)


def meter(share: float) -> Markup:
    """Return a bar filled to `share`. It has no text, so put the figure beside it."""
    return Markup('<div class="meter"><i style="width:{:.1f}%"></i></div>').format(100 * share)


def show_html(*pieces: Markup | str) -> None:
    """Draw the pieces as one element, even if empty, so that later widgets keep their position."""
    st.html(str(tag("div", *pieces, kind="" if any(pieces) else "nothing")))


def attempt(slot: str, action: Callable[..., object], *args: Any) -> None:
    """Call `action` from a callback, and keep any refusal for `show_refusals(slot)` to draw."""
    try:
        action(*args)
    except CaseError as error:
        st.session_state[f"refused-{slot}"] = error.problems
    except (Refused, StorageError) as error:
        st.session_state[f"refused-{slot}"] = [Problem(str(error))]


def forget_screen() -> None:
    """Forget the draft and the choices that this tab kept for its last exercise."""
    for name in ("order-draft", "rethinking", "team-debrief"):
        remember(name, None)
    remember("put-off", ())


def show_way_out() -> None:
    """The button that leads to the lobby. A link to this same page would keep the key."""
    label, icon = _("Your exercises"), ":material/arrow_back:"
    st.button(label, key="to-lobby", icon=icon, type="tertiary", on_click=st.query_params.clear)


def action_button(label: str, key: str, slot: str, *action: Any, **look: Any) -> None:
    """Draw a button whose click calls `attempt(slot, *action)`. `look` goes to the button."""
    st.button(label, key=key, on_click=attempt, args=(slot, *action), **look)


def typed_number(text: str, field: str, *, thousands: bool = True, unit: str = "") -> float:
    """Read a number as the user typed it. Raises CaseError, which names the `field`."""
    try:
        return parse_typed_number(text, thousands=thousands, unit=unit)
    except BadCell as bad:
        raise CaseError(Problem(bad.cause, bad.remedy, field, value=text)) from bad


def show_refusals(slot: str) -> None:
    """Say, once, why the last move that was attempted in this `slot` was refused."""
    # Always there: a message that moved the widgets after it would wipe what is typed in them.
    with st.container():
        show_problems(st.session_state.pop(f"refused-{slot}", ()))


def show_stamp() -> None:
    """The stamp that tells anyone who sees the screen that this is an exercise."""
    st.html(f'<span class="stamp">{STAMP}</span>', width="content")


def commodity_names(case: Case) -> dict[str, str]:
    """Each commodity's name for a list of choices, by its id."""
    return {name: i18n.capitalised(wording.commodity_label(name)) for name in case.commodity}


def choose_commodity(case: Case) -> str:
    """Ask for a commodity, or return the only one."""
    names = commodity_names(case)
    if len(names) == 1:
        return case.commodities[0].id
    if len(names) > _MOST_COMMODITY_BUTTONS:
        return choose(_("Commodity"), "cargo", names, label_visibility="collapsed")
    look = {"required": True, "label_visibility": "collapsed", "width": "stretch"}
    return choose(_("Commodity"), "cargo", names, st.segmented_control, **look)


def show_rows(rows: Sequence[Mapping[str, str]], figures: Collection[int] = ()) -> None:
    """A table that on a phone becomes a card for each row. `figures` are column numbers."""

    def line(name: str, cells: Iterable[tuple[str, str]]) -> Markup:
        cell = Markup('<{0} class="{1}" data-title="{2}">{3}</{0}>')
        parts = (cell.format(name, "figure" * (i in figures), *c) for i, c in enumerate(cells))
        return tag("tr", *parts)

    head = tag("thead", line("th", zip(rows[0], rows[0], strict=True)))
    body = tag("tbody", *(line("td", row.items()) for row in rows))
    show_html(tag("table", head, body, kind="rows cards" if len(rows[0]) > 3 else "rows"))


def show_caveat(room: Room) -> None:
    """The warning that goes with a built-in case's figures. Other cases have none."""
    if text := caveat(room.case):
        st.caption(plain(text))
