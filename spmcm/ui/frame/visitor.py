"""Who is looking, and in which language."""

import hashlib
from contextlib import suppress
from urllib.parse import urlencode, urlsplit

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from spmcm import i18n
from spmcm.ui.frame.streamlit_translations import speak_own_words
from spmcm.ui.server import COOKIE, is_token
from spmcm.work import visitors
from spmcm.work.database import Database, StorageError, new_token


def visitor() -> str:
    """The same for every tab of one browser. With cookies refused, it lasts for one session."""
    if "visitor" not in st.session_state:
        cookie = st.context.cookies.get(COOKIE)
        mark = str(cookie) if is_token(cookie) else new_token()
        # Hashed, so that a copy of the store does not let anyone pass as a visitor.
        st.session_state["visitor"] = hashlib.sha256(mark.encode()).hexdigest()
    return str(st.session_state["visitor"])


def link_to(page: str = "", **parameters: str) -> str:
    """A whole address, as this visitor's browser reaches the server."""
    here = urlsplit(st.context.url or "")
    folder = here.path.rstrip("/").removesuffix("/" + st.session_state.get("page", ""))
    return here._replace(path=f"{folder}/{page}", query=urlencode(parameters)).geturl()


def settle_language() -> None:
    """The visitor's own choice, else the link's `lang`, else the browser's language."""
    if "language" not in st.session_state:
        chosen = None
        # What is wrong with the store is told later, and so in a language that the visitor reads.
        with suppress(StorageError):
            chosen = visitors.language_of(Database.at_home(), visitor())
        wishes = (
            chosen,
            st.query_params.get("lang"),
            (st.context.locale or "")[:2],
        )
        st.session_state["language"] = next((w for w in wishes if w in i18n.LANGUAGES), "en")


def language_switch() -> None:
    """Every screen has it, so it also tells the browser the language."""
    speak_own_words()
    for code, name in i18n.LANGUAGES.items():
        if code != i18n.language():
            st.button(name, key=f"language-{code}", type="tertiary", on_click=_speak, args=(code,))


def _speak(code: str) -> None:
    st.session_state["language"] = code
    visitors.set_language(Database.at_home(), visitor(), code)


def _session_language() -> str | None:
    in_session = get_script_run_ctx(suppress_warning=True) is not None
    return st.session_state.get("language") if in_session else None


i18n.add_language_source(_session_language)
