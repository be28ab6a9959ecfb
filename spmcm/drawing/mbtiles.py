"""Reads a street map from an MBTiles file, which is a SQLite database of square pictures."""

import html
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.paths import sqlite_address

_DEEPEST_ZOOM = 30
_PICTURES = {
    "image/png": re.compile(rb"\x89PNG\r\n"),
    "image/jpeg": re.compile(rb"\xff\xd8\xff"),
    "image/webp": re.compile(rb"RIFF....WEBP", re.DOTALL),
}
_GZIP = b"\x1f\x8b"


@dataclass(frozen=True)
class TileFile:
    """An MBTiles file of raster tiles."""

    path: Path
    least_zoom: int
    most_zoom: int
    # Plain text.
    credit: str

    def tile(self, zoom: int, column: int, row: int) -> tuple[bytes, str] | None:
        """The picture and its media type, if the file has it. Rows count from the north."""
        if not (0 <= zoom <= _DEEPEST_ZOOM and 0 <= column < 2**zoom and 0 <= row < 2**zoom):
            return None
        with _reading(self.path) as database:
            # The file counts them from the south.
            found = database.execute(
                "SELECT tile_data FROM tiles WHERE zoom_level=? AND tile_column=? AND tile_row=?",
                (zoom, column, 2**zoom - 1 - row),
            ).fetchone()
        return found and (found[0], _media_type(self.path, found[0]))


def open_tile_file(path: Path) -> TileFile:
    """Raises CaseError for a file that is missing or damaged, or that holds vector tiles."""
    if not path.is_file():
        raise _refusal(path, _("There is no such file."), _("Name an MBTiles file."))
    with _reading(path) as database:
        first = database.execute("SELECT tile_data FROM tiles LIMIT 1").fetchone()
        # Asked apart, each is one step in the index.
        least, most = (
            database.execute(f"SELECT {end}(zoom_level) FROM tiles").fetchone()[0]
            for end in ("min", "max")
        )
        has_metadata = database.execute("PRAGMA table_info(metadata)").fetchone()
        about = dict(database.execute("SELECT name, value FROM metadata")) if has_metadata else {}
    if about.get("format") in ("pbf", "mvt") or (first and _is_vector(first[0])):
        raise _refusal(
            path,
            _("This file holds vector tiles, which spmcm cannot draw."),
            _("Use an MBTiles file of PNG, JPEG or WebP pictures; QGIS can make one."),
        )
    if not first:
        raise _refusal(path, _("This file holds no tiles."), _("Make or copy it again."))
    if not (isinstance(least, int) and isinstance(most, int) and 0 <= least <= _DEEPEST_ZOOM):
        raise _damage(path)
    _media_type(path, first[0])
    # The credit is often HTML, and none of a file's markup may reach the page.
    credit = html.unescape(re.sub("<[^>]*>", "", str(about.get("attribution") or "")))
    return TileFile(path, least, most, " ".join(credit.split()))


@contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    """As `immutable`, SQLite writes nothing beside the file, which may be on a locked drive."""
    try:
        address = sqlite_address(path.resolve(), "mode=ro&immutable=1")
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            yield database
    except sqlite3.Error as error:
        raise _damage(path) from error


def _is_vector(data: object) -> bool:
    return isinstance(data, bytes) and data.startswith(_GZIP)


def _media_type(path: Path, data: object) -> str:
    for media_type, start in _PICTURES.items():
        if isinstance(data, bytes) and start.match(data):
            return media_type
    raise _damage(path)


def _damage(path: Path) -> CaseError:
    cause = _("This is not an MBTiles file of pictures, or it is damaged.")
    return _refusal(path, cause, _("Make or copy it again."))


def _refusal(path: Path, cause: str, remedy: str) -> CaseError:
    return CaseError(Problem(cause, remedy, path.name))
