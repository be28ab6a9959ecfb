"""What the web server does around the pages."""

import gc
import importlib
import re
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection, Request
from starlette.responses import RedirectResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from spmcm.errors import CaseError, SolverError
from spmcm.i18n import _
from spmcm.ui.exercise.news import NEWS_PATH, serve_news
from spmcm.ui.field.reports import FIELD_PATH, serve_field
from spmcm.ui.field.waybill import WAYBILL_PATH, serve_waybill
from spmcm.ui.frame.damaged_database import check_database, show_damage
from spmcm.ui.map.streets import TILE_PATH, serve_tile
from spmcm.ui.news import VERSION_PATH, serve_version
from spmcm.ui.widgets.text import plain, show_problems
from spmcm.work.database import DatabaseDamaged, StorageError, new_token
from spmcm.work.jobs import JOBS
from spmcm.work.restoring import keeping_backups

SHELL = Path(__file__).with_name("shell.py")
COOKIE = "spmcm_visitor"
_COOKIE_SECONDS = 400 * 24 * 3600  # the most that browsers allow


def is_token(text: object) -> bool:
    """Whether it has the form of a secret that spmcm makes: 32 hexadecimal digits."""
    return isinstance(text, str) and re.fullmatch("[0-9a-f]{32}", text) is not None


class VisitorCookie:
    """Gives each browser a random mark. Addresses cannot tell visitors apart behind a proxy."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        # A link from another site may arrive without the cookie in a frame; it must not reset it.
        is_page = request.headers.get("sec-fetch-dest", "document") == "document"

        async def send_marked(message: Message) -> None:
            is_start = message["type"] == "http.response.start"
            # The field's pages need no mark, and have stricter rules of their own.
            if is_start and "referrer-policy" not in (headers := MutableHeaders(scope=message)):
                # Links hold secrets, which tile servers must not be told.
                headers["referrer-policy"] = "strict-origin-when-cross-origin"
                is_html = headers.get("content-type", "").startswith("text/html")
                if is_page and is_html and "/component/" not in request.url.path:
                    headers.append("set-cookie", _cookie(request))
                    headers["cache-control"] = "private, no-store"
            await send(message)

        await self.app(scope, receive, send_marked)


def _cookie(request: HTTPConnection) -> str:
    known = request.cookies.get(COOKIE)
    https = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
    flags = f"Max-Age={_COOKIE_SECONDS}; Path=/; HttpOnly; SameSite=Lax{'; Secure' * https}"
    return f"{COOKIE}={known if is_token(known) else new_token()}; {flags}"


MIDDLEWARE = [Middleware(VisitorCookie)]


def _to_the_plan(request: Request) -> RedirectResponse:
    """Redirect /plan, which people guess at, to the bare address of the Plan page."""
    return RedirectResponse(f"./?{request.url.query}".removesuffix("?"))


ROUTES = [
    Route("/plan", _to_the_plan),
    Route(TILE_PATH, serve_tile),
    Route(NEWS_PATH, serve_news),
    Route(VERSION_PATH, serve_version),
    Route(FIELD_PATH, serve_field, methods=["GET", "POST"]),
    Route(WAYBILL_PATH, serve_waybill, methods=["GET", "POST"]),
]


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    """Keep backups while the server runs, and cancel its jobs when it stops."""
    threading.Thread(target=_warm_up, daemon=True).start()
    with keeping_backups():
        yield
        JOBS.cancel_all()


def _warm_up() -> None:
    """Load the slow libraries while the browser is still opening."""
    for module in ("pandas", "pyarrow", "shapely", "folium"):
        importlib.import_module(module)
    # What is loaded by now lives for ever, and need not be searched for garbage again.
    gc.freeze()


def explain_failure(error: Exception) -> bool:
    """Show a page's error in plain words. Streamlit has already logged the traceback."""
    if not isinstance(error, CaseError | SolverError | StorageError):
        # Saved work is called safe only once it has been checked.
        try:
            error = check_database() or error
        except StorageError as unusable:
            error = unusable
    if isinstance(error, DatabaseDamaged):
        show_damage(error)
    elif isinstance(error, CaseError):
        show_problems(error.problems)
    elif isinstance(error, SolverError | StorageError):
        st.error(plain(str(error)))
    else:
        st.error(
            _(
                "Something went wrong in spmcm. Your saved work is safe: reload the page. The "
                "window that started spmcm has the details."
            )
        )
    return True
