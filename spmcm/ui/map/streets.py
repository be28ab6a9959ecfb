"""The street map: what the browser is told of it, and the tiles of a local file."""

from typing import Any

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from spmcm.drawing.street_map import street_map
from spmcm.errors import CaseError
from spmcm.i18n import _

TILE_PATH = "/tiles/{z:int}/{x:int}/{y:int}"
_KEPT_SECONDS = 24 * 3600


def street_layer() -> dict[str, Any] | None:
    """Describe the street map for streets.js. A bad setting gives a note, and no error."""
    try:
        streets = street_map()
    except CaseError as error:
        return {"problem": _("No street map. {reason}").format(reason=error)}
    if not streets:
        return None
    if not streets.file:
        return {"address": streets.address, "credit": streets.credit}
    file = streets.file
    return {
        # The time keeps a browser from showing another file's tiles out of its cache.
        "address": f"/tiles/{{z}}/{{x}}/{{y}}?v={file.path.stat().st_mtime_ns}",
        "credit": streets.credit,
        "zooms": [file.least_zoom, file.most_zoom],
        "damaged": _("Part of the street map is missing, because {file} is damaged.").format(
            file=file.path.name
        ),
    }


def serve_tile(request: Request) -> Response:
    """Serve one tile of the local street map. A request can name no other file."""
    try:
        streets = street_map()
        zxy = (request.path_params[name] for name in "zxy")
        found = streets.file.tile(*zxy) if streets and streets.file else None
    except CaseError as error:
        return PlainTextResponse(str(error), 503)
    if not found:
        return Response(status_code=404)
    picture, media_type = found
    headers = {"cache-control": f"max-age={_KEPT_SECONDS}", "x-content-type-options": "nosniff"}
    return Response(picture, media_type=media_type, headers=headers)
