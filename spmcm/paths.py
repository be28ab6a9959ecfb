"""Where the application's own files and the user's saved work live."""

import os
from dataclasses import dataclass
from pathlib import Path, PurePath
from urllib.parse import quote

import platformdirs

PACKAGE = Path(__file__).resolve().parent
# An editable install also holds a stale bundled copy, so the checkout comes first.
ROOT = PACKAGE.parent if (PACKAGE.parent / "data" / "avcilar").is_dir() else PACKAGE / "bundled"
AVCILAR = ROOT / "data" / "avcilar"
# The scripts and stylesheets of the dashboard.
STATIC = PACKAGE / "ui" / "static"


@dataclass(frozen=True)
class BuiltIn:
    """A case that comes with the application."""

    name: str
    folder: Path


# By the word that stands for each in place of a path.
BUILT_IN = {
    "avcilar": BuiltIn("Avcılar", AVCILAR),
    "avcilar-marmara": BuiltIn("Avcılar, Marmara fault", ROOT / "data" / "avcilar-marmara"),
}


def case_path(source: str | os.PathLike[str]) -> Path:
    """The folder of a built-in case if this is the word for one; else the path itself."""
    built_in = BUILT_IN.get(source) if isinstance(source, str) else None
    return built_in.folder if built_in else Path(source).expanduser()


def sqlite_address(path: PurePath, options: str) -> str:
    """The URI by which SQLite opens the file at this absolute path, with options such as mode=ro.

    `Path.as_uri` makes a network drive's server the URI's host, and SQLite refuses any host.
    """
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file:///{text.removeprefix('/')}?{options}"


def home() -> Path:
    """The folder for saved work."""
    return Path(os.environ.get("SPMCM_HOME") or platformdirs.user_data_dir("spmcm")).expanduser()
