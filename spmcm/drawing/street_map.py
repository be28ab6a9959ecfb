"""Where the street map behind a scene comes from: a tile server, a file, or nowhere."""

import os
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from spmcm.case.credits import OSM_CREDIT
from spmcm.drawing.mbtiles import TileFile, open_tile_file
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

TILES_SETTING = "SPMCM_TILES"
_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
# What Leaflet can fill in: {-y} counts rows from the south, {s} is a subdomain, {r} is "@2x".
_PLACEHOLDERS = {"z", "x", "y", "-y", "s", "r"}


@dataclass(frozen=True)
class StreetMap:
    """Where the tiles behind a map come from: a server's address or a file."""

    # Plain text.
    credit: str
    # A server's address, with {z}, {x} and {y}. Each browser asks it directly.
    address: str = ""
    file: TileFile | None = None


def street_map() -> StreetMap | None:
    """What the settings name, or None if it is turned off. Raises CaseError for a bad setting."""
    setting = os.environ.get(TILES_SETTING, "").strip() or _OPENSTREETMAP
    credit = os.environ.get("SPMCM_TILES_CREDIT", "").strip()
    if setting.lower() == "off":
        return None
    if "://" in setting or "{z}" in setting:
        _check_address(setting)
        return StreetMap(credit or OSM_CREDIT, setting)
    path = Path(setting).expanduser()
    file = _open_cached(path, path.stat().st_mtime_ns if path.is_file() else None)
    return StreetMap(credit or file.credit or OSM_CREDIT, file=file)


@lru_cache(maxsize=1)
def _open_cached(path: Path, _changed: int | None) -> TileFile:
    return open_tile_file(path)


def _check_address(address: str) -> None:
    named = set(re.findall(r"\{([^}]*)\}", address))
    is_complete = named >= {"z", "x"} and named & {"y", "-y"}
    if not (re.match("https?://[^/]", address) and is_complete and named <= _PLACEHOLDERS):
        cause = _("This is not the address of a tile server.")
        remedy = _("Write it like {example}, name an MBTiles file, or say off.").format(
            example="https://tiles.example.org/{z}/{x}/{y}.png"
        )
        # Not the address itself, which may hold a key.
        raise CaseError(Problem(cause, remedy, f"--tiles ({TILES_SETTING})"))
