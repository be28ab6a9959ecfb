"""An exercise's answer to a screen that asks whether it is out of date. See `spmcm.ui.news`.

A run takes a while, and waits for any that is under way, so a new inject comes with the tag.
"""

import hashlib
from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from spmcm import i18n
from spmcm.ui.exercise.team.notices import asked_html
from spmcm.ui.news import REFUSED, STORAGE_FAILED, watch
from spmcm.work.access import Refused, RoleAccess
from spmcm.work.database import Database, StorageError

NEWS_PATH = "/exercise-news"
# In a header, so that no proxy writes the link's secret to its log every second.
KEY_HEADER = "x-exercise-key"


def news_tag(access: RoleAccess) -> str:
    """Return a hash that changes with the role's view, made only of what that role may see."""
    try:
        news = repr(access.news())
    except Refused:
        return REFUSED
    return hashlib.sha256(news.encode(errors="backslashreplace")).hexdigest()[:20]


def watch_for_news(access: RoleAccess, token: str) -> None:
    """Put the current tag on the page. Call it before reading the view, to miss no change."""
    if (tag := news_tag(access)) != REFUSED:
        watch(tag, NEWS_PATH, KEY_HEADER, token)


async def serve_news(request: Request) -> Response:
    """Answer a poll with the link's tag and, if that is not the one `shown`, its open injects."""
    token, asked = request.headers.get(KEY_HEADER, ""), request.query_params
    language = asked["lang"] if asked.get("lang") in i18n.LANGUAGES else "en"
    news = await run_in_threadpool(_news, token, asked.get("shown", ""), language)
    return JSONResponse(news, headers={"cache-control": "no-store"})


def _news(token: str, shown: str, language: str) -> dict[str, object]:
    injects: dict[int, str] = {}
    try:
        access = RoleAccess(Database.at_home(), token)
        if (tag := news_tag(access)) != shown:
            with suppress(Refused), i18n.speaking(language):
                case, unanswered = access.unanswered()
                injects = {inject.number: asked_html(case, inject) for inject in unanswered}
    except StorageError:
        tag = STORAGE_FAILED
    return {"tag": tag, "injects": injects}
