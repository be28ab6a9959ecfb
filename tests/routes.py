"""Ask the dashboard's own routes, with no server."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

from starlette.datastructures import Headers
from starlette.routing import Router

from spmcm.ui.server import ROUTES, VisitorCookie


def get(address, headers=()):
    """The status and body that the route answers with."""
    status, _headers, body = ask(address, headers)
    return status, body


def ask(address, headers=(), form=None):
    """The status, headers and body of the answer. A `form` is posted as a browser would."""
    sent, (path, _mark, query) = [], address.partition("?")

    async def send(message):
        sent.append(message)

    async def receive():
        return {"type": "http.request", "body": urlencode(form or {}).encode()}

    method = "GET" if form is None else "POST"
    scope = {"type": "http", "method": method, "path": path, "query_string": query.encode()}
    scope["headers"] = [(name.encode(), value.encode()) for name, value in dict(headers).items()]
    app = VisitorCookie(Router(ROUTES, redirect_slashes=False))
    # Once a browser test has run, Playwright holds this thread's event loop.
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, app(scope, receive, send)).result()
    return sent[0]["status"], Headers(raw=sent[0]["headers"]), sent[1]["body"]
