"""What the field's pages share: reading a request, the language, and a small, private answer."""

import gzip
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from spmcm import i18n
from spmcm.exports.html import template_environment
from spmcm.i18n import _
from spmcm.ui.field.answers import Answers
from spmcm.work.database import Database, StorageError, new_token
from spmcm.work.operation_access import OperationAccess, OperationRefused

_NAME_COOKIE = "spmcm_source"
_NAME_SECONDS = 30 * 24 * 3600
_LARGEST_FORM = 64_000
_HEADERS = {
    # The address is the secret.
    "referrer-policy": "no-referrer",
    "x-robots-tag": "noindex",
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'self'; frame-ancestors 'none'",
    # With no-store, going back after a lost answer would fetch a form with a new nonce.
    "cache-control": "private, no-cache",
    "vary": "accept-encoding, accept-language, cookie",
}


@dataclass(frozen=True)
class Visit:
    """One request to a field page.

    Attributes:
        query: The address's parameters.
        posted: What a form sent, or None if the page was only opened.
        name: The name that this browser last reported under.
    """

    access: OperationAccess
    query: Mapping[str, str]
    posted: Answers | None
    name: str

    def page(self, template: str, status: int = 200, **context: Any) -> Response:
        """A page of this operation, from a template."""
        access = self.access
        return _page(
            template,
            status,
            self.query,
            operation=access.title,
            is_practice=access.is_practice,
            is_closed=access.is_closed,
            now=access.now(),
            nonce=(self.posted and self.posted.typed.get("nonce")) or new_token(),
            **context,
        )

    def redirect(self, **query: str) -> Response:
        """Send the browser on after a post, so that reloading the page sends nothing."""
        response = Response(status_code=303, headers={"location": address(**query)})
        if name := self.posted and self.posted.text("source"):
            response.set_cookie(_NAME_COOKIE, quote(name), _NAME_SECONDS, httponly=True)
        return response


def address(**query: str) -> str:
    """This link's page with other parameters. It is relative, so it holds behind any proxy."""
    return "?" + urlencode({"lang": i18n.language(), **query})


def endpoint(answer: Callable[[Visit], Response]) -> Callable[[Request], Awaitable[Response]]:
    """Make a route's endpoint from a function that answers a visit."""

    async def serve(request: Request) -> Response:
        body = b""
        try:
            async for chunk in request.stream():
                if len(body := body + chunk) > _LARGEST_FORM:
                    return Response(status_code=413)
        except ClientDisconnect:
            # Half a form is not recorded.
            return Response(status_code=400)
        response = await run_in_threadpool(_answer, answer, request, body)
        response.headers.update(_HEADERS)
        if response.body and "gzip" in request.headers.get("accept-encoding", ""):
            response.body = gzip.compress(response.body)
            response.headers["content-encoding"] = "gzip"
            response.headers["content-length"] = str(len(response.body))
        return response

    return serve


def _answer(answer: Callable[[Visit], Response], request: Request, body: bytes) -> Response:
    query, name = dict(request.query_params), unquote(request.cookies.get(_NAME_COOKIE, ""))
    typed = dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
    posted = Answers(typed) if request.method == "POST" else None
    with i18n.speaking(_language(request)):
        try:
            access = OperationAccess(Database.at_home(), request.path_params["token"])
            return answer(Visit(access, query, posted, name))
        except OperationRefused as refusal:
            return _page("message.html.j2", 404, query, message=str(refusal))
        except StorageError:
            # The cause names the server's files, and the dashboard shows it to the coordinator.
            message = _(
                "The server cannot use its saved work, so nothing was recorded. Tell the "
                "coordinator, and reload this page to try again."
            )
            return _page("message.html.j2", 503, query, message=message)


def _language(request: Request) -> str:
    """The link's language, or else the first of the browser's that spmcm speaks."""
    accepted = request.headers.get("accept-language", "").lower().split(",")
    wishes = request.query_params.get("lang"), *(wish.strip()[:2] for wish in accepted)
    return next((wish for wish in wishes if wish in i18n.LANGUAGES and wish), "en")


def _page(template: str, status: int, query: Mapping[str, str], **context: Any) -> Response:
    language = i18n.language()
    switches = [
        (code, name, address(**{**query, "lang": code}))
        for code, name in i18n.LANGUAGES.items()
        if code != language
    ]
    page = template_environment(Path(__file__).parent / "templates").get_template(template)
    html = page.render(language=language, switches=switches, address=address, **context)
    return Response(html, status, media_type="text/html")
