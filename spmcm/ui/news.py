"""How a screen that several people share learns that it is out of date.

static/news.js asks the server for a tag, and has the page run again when that is not the one on
screen. A fragment on a timer would redraw every phone each second, and could race the run that it
sets off.
"""

from contextlib import suppress

import streamlit as st
from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from spmcm.i18n import _
from spmcm.paths import STATIC
from spmcm.work.database import Database, StorageError
from spmcm.work.operation_access import OperationAccess, OperationRefused

VERSION_PATH = "/operation-version"
# In a header, so that no proxy writes the link's secret to its log every second.
OPERATION_HEADER = "x-operation-key"
# The tags of a link that opens nothing and of a broken database. A new run explains either.
REFUSED = "refused"
STORAGE_FAILED = "store"

_SCRIPT = f"<script>{(STATIC / 'news.js').read_text('utf-8')}</script>"
_WATCH = Markup('<span data-news="{}" data-path="{}" data-header="{}" data-key="{}"></span>')


def watch(tag: str, path: str, header: str, token: str) -> None:
    """Have the page run again once the route at `path` answers this link with another tag."""
    with st.container(key="news-watch"):
        st.html(str(_WATCH.format(tag, path.lstrip("/"), header, token)))
        st.html(_SCRIPT, unsafe_allow_javascript=True)
        st.button(_("Refresh"), key="news-refresh")


def watch_operation(token: str) -> None:
    """Keep the page up with an operation. Call it before reading the state, to miss no change."""
    if (tag := _version_tag(token)) != REFUSED:
        watch(tag, VERSION_PATH, OPERATION_HEADER, token)


def serve_version(request: Request) -> Response:
    """Answer a poll with the version of the link's operation."""
    tag = STORAGE_FAILED
    with suppress(StorageError):
        tag = _version_tag(request.headers.get(OPERATION_HEADER, ""))
    return JSONResponse({"tag": tag}, headers={"cache-control": "no-store"})


def _version_tag(token: str) -> str:
    """The version and the minute, since stock is used and cargo falls due as time passes."""
    access = OperationAccess(Database.at_home(), token)
    try:
        return f"{access.version()}-{access.now():%H%M}"
    except OperationRefused:
        return REFUSED
