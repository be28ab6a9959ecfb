"""The menu, and the other ways from one page to another."""

from pathlib import Path
from typing import NoReturn

import streamlit as st

from spmcm.i18n import _
from spmcm.paths import ROOT
from spmcm.ui.frame import link
from spmcm.ui.frame.page_list import GROUPS, WORK


def page_file(name: str) -> Path:
    """Return the path of the script of the page with this name."""
    return ROOT / "pages" / f"{name}.py"


def show_menu(current: str) -> None:
    """Draw the menu: every kind of work, and then the pages of the current kind."""
    with st.container(key="works", horizontal=True, width="content", gap=None):
        for work, pages in WORK.items():
            first = next(iter(pages))
            key = "work-in-hand" if current in pages else f"work-{first}"
            with st.container(key=key, width="content"):
                st.page_link(page_file(first), label=_(work), query_params=link.parameters(first))
    [pages] = (pages for pages in GROUPS if current in pages)
    with st.container(key="pages", horizontal=True, width="content", gap=None):
        for name in pages if len(pages) > 1 else ():
            key = "page-in-hand" if name == current else f"page-{name}"
            with st.container(key=key, width="content"):
                st.page_link(page_file(name), query_params=link.parameters(name))


def page_link(name: str, label: str, icon: str = "arrow_forward") -> None:
    """A link to another page that keeps the open what-if and the choices."""
    st.page_link(
        page_file(name), label=label, icon=f":material/{icon}:", query_params=link.parameters(name)
    )


def go_to(name: str) -> NoReturn:
    """End this run and open another page, keeping the open what-if and the choices."""
    st.switch_page(page_file(name), query_params=link.parameters(name))
