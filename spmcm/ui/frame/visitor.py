"""Who is looking, and in which language."""

import hashlib
from contextlib import suppress
from urllib.parse import urlencode, urlsplit

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from spmcm import i18n
from spmcm.ui.frame.streamlit_translations import translate_streamlit
from spmcm.ui.server import COOKIE, is_token
from spmcm.work import visitors
from spmcm.work.database import Database, StorageError, new_token


def visitor() -> str:
    """Return the browser's id, which its tabs share. Without cookies it lasts one session."""
    if "visitor" not in st.session_state:
        cookie = st.context.cookies.get(COOKIE)
        mark = str(cookie) if is_token(cookie) else new_token()
        # Hashed, so that a copy of the database does not let anyone pass as a visitor.
        st.session_state["visitor"] = hashlib.sha256(mark.encode()).hexdigest()
    return str(st.session_state["visitor"])


def link_to(page: str = "", **parameters: str) -> str:
    """A whole address, as this visitor's browser reaches the server."""
    here = urlsplit(st.context.url or "")
    folder = here.path.rstrip("/").removesuffix("/" + st.session_state.get("page", ""))
    return here._replace(path=f"{folder}/{page}", query=urlencode(parameters)).geturl()


def settle_language() -> None:
    """Set the session's language: the visitor's choice, else the link's, else the browser's."""
    if "language" not in st.session_state:
        chosen = None
        # A fault in the database is shown later, once the language is known.
        with suppress(StorageError):
            chosen = visitors.language_of(Database.at_home(), visitor())
        wishes = (
            chosen,
            st.query_params.get("lang"),
            (st.context.locale or "")[:2],
        )
        st.session_state["language"] = next((w for w in wishes if w in i18n.LANGUAGES), "en")


def language_switch() -> None:
    """Draw the button for each other language, and tell the browser the current one."""
    translate_streamlit()
    for code, name in i18n.LANGUAGES.items():
        if code != i18n.language():
            st.button(
                name, key=f"language-{code}", type="tertiary", on_click=_set_language, args=(code,)
            )


def _set_language(code: str) -> None:
    st.session_state["language"] = code
    visitors.set_language(Database.at_home(), visitor(), code)


def _session_language() -> str | None:
    in_session = get_script_run_ctx(suppress_warning=True) is not None
    return st.session_state.get("language") if in_session else None


i18n.add_language_source(_session_language)
