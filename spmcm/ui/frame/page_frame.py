"""What surrounds every page: navigation, undo, the language, and notices."""

import json

import streamlit as st

from spmcm import i18n
from spmcm.files.examples import case_title
from spmcm.i18n import _
from spmcm.paths import STATIC
from spmcm.ui import workspace
from spmcm.ui.frame import link
from spmcm.ui.frame.connection import guard_moves
from spmcm.ui.frame.navigation import page_file, page_link, show_menu
from spmcm.ui.frame.page_list import FORWARDED, HOME, RESPOND, TITLES
from spmcm.ui.frame.visitor import language_switch, settle_language
from spmcm.ui.widgets.inputs import remembered
from spmcm.ui.widgets.text import plain
from spmcm.work.whatif import describe_step

# The query parameter of an exercise link. Its holder sees that exercise and nothing else.
EXERCISE_LINK = "key"

_SHEETS = (STATIC / name for name in ("style.css", "layout.css"))
_STYLE = f"<style>{''.join(sheet.read_text('utf-8') for sheet in _SHEETS)}</style>"


def run_page() -> None:
    """Draw the bar and the page that the address names, in the visitor's language."""
    settle_language()
    # Asking the session for the language, for each of a map's thousands of figures, is slow.
    with i18n.speaking(i18n.language()):
        _show_page()


def _show_page() -> None:
    pages = [
        st.Page(page_file(name), title=_(title), url_path=name, default=name == HOME)
        for name, title in (TITLES | FORWARDED).items()
    ]
    page = st.navigation(pages, position="hidden")
    st.session_state["page"] = page.url_path
    st.set_page_config(page_title=f"{page.title} · spmcm", layout="wide")
    st.html(_STYLE)
    loading = json.dumps(_("Loading the map…"), ensure_ascii=False)
    st.html(f"<style>:root {{ --map-loading: {loading}; }}</style>")
    guard_moves()
    if page.url_path == "exercise" and EXERCISE_LINK in st.query_params:
        page.run()
        return
    workspace.follow_link()
    name = page.url_path or HOME
    link.follow(name)
    if name in FORWARDED:
        page.run()
        return
    link.show(name)
    with st.container(key="bar", horizontal=True, vertical_alignment="center", gap="xsmall"):
        show_menu(name)
        # Together, so that on a narrow screen they move to a line of their own.
        with st.container(
            key="controls",
            horizontal=True,
            horizontal_alignment="right",
            vertical_alignment="center",
            gap="xsmall",
        ):
            # A log is never undone, and an operation has its own heading.
            if name not in RESPOND or not remembered(link.OPERATION_LINK):
                _work_controls()
            language_switch()
    # Always there, so that a notice does not move the map to a new place and reload it.
    with st.container():
        workspace.show_notices()
    page.run()
    # The page may have settled a choice, such as a stage that this earthquake lacks.
    link.show(name)


def _work_controls() -> None:
    whatif = workspace.whatif()
    # typing_first.js hides the emphasised word while anything on screen is not in the database.
    name = (
        "{} · *{}*".format(plain(whatif.name), _("saved"))
        if whatif.token
        else plain(case_title(whatif.base.name))
    )
    with st.container(key="work-name", width="content"):
        page_link("whatifs", name, "folder_open")
    last = whatif.steps[whatif.position - 1] if whatif.position else None
    following = whatif.steps[whatif.position] if whatif.can_redo else None
    for label, icon, step, action in (
        (_("Undo"), "undo", last, workspace.undo),
        (_("Redo"), "redo", following, workspace.redo),
    ):
        st.button(
            label,
            key=icon,
            icon=f":material/{icon}:",
            type="tertiary",
            disabled=step is None,
            help=plain(describe_step(step, whatif.case)) if step else None,
            on_click=action,
        )
