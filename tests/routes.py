"""Ask the dashboard's own routes, with no server."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from starlette.routing import Router

from spmcm.ui.server import ROUTES


def get(address, headers=()):
    """The status and body that the route answers with."""
    sent, (path, _mark, query) = [], address.partition("?")

    async def send(message):
        sent.append(message)

    scope = {"type": "http", "method": "GET", "path": path, "query_string": query.encode()}
    scope["headers"] = [(name.encode(), value.encode()) for name, value in dict(headers).items()]
    # Once a browser test has run, Playwright holds this thread's event loop.
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, Router(ROUTES, redirect_slashes=False)(scope, None, send)).result()
    return sent[0]["status"], sent[1]["body"]
