"""Where the application's own files and the user's saved work live."""

import os
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent
# An editable install also holds a stale bundled copy, so the checkout comes first.
ROOT = PACKAGE.parent if (PACKAGE.parent / "data" / "avcilar").is_dir() else PACKAGE / "bundled"
AVCILAR = ROOT / "data" / "avcilar"


def home() -> Path:
    """The folder for saved work."""
    return Path(os.environ.get("SPMCM_HOME") or platformdirs.user_data_dir("spmcm")).expanduser()
