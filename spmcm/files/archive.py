"""Read files and zips into memory within the limits, and build zips. Nothing is written to disk."""

import io
import time
import zipfile
import zlib
from collections.abc import Mapping
from copy import copy
from pathlib import Path, PurePosixPath

from spmcm import i18n
from spmcm.case import limits
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

# The folder, beside a file that was replaced, that keeps what it held.
BACKUPS = "spmcm-backups"

_DAMAGED_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    NotImplementedError,
)
# The flag of a zip entry whose name is in UTF-8.
_UTF8_NAME = 0x800


def read_file(path: Path) -> bytes:
    """Read a file's bytes. Raises CaseError if it is missing, too large or unreadable."""
    try:
        limits.require_file_size(path.stat().st_size, path.name)
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            data = file.read(limits.MOST_FILE_BYTES + 1)
    except FileNotFoundError:
        cause = _("There is no such file or folder.")
        raise CaseError(
            Problem(cause, _("Check the path."), str(path), code="no such file")
        ) from None
    except OSError as error:
        cause = _("This cannot be read: {reason}.").format(reason=error.strerror)
        remedy = _("Check the path, and close any program that has the file open.")
        raise CaseError(Problem(cause, remedy, str(path))) from None
    limits.require_file_size(len(data), path.name)
    return data


def damaged_file_error(name: str, line: int | None = None) -> CaseError:
    """The error for a file that begins as its format should, but cannot be read to its end."""
    cause = _("This file is damaged or incomplete.")
    return CaseError(Problem(cause, _("Save or download it again."), name, line, code="damaged"))


def require_unpacked_size(size: int, name: str) -> None:
    """Raise CaseError if a zip would unpack to more than the limit."""
    if size > limits.MOST_UNPACKED_BYTES:
        cause = _("Unpacked, this file is larger than the limit of {limit} MB.")
        cause = cause.format(limit=i18n.number(limits.MOST_UNPACKED_BYTES / limits.MEGABYTE))
        raise CaseError(Problem(cause, _("Keep only the area and the columns you need."), name))


def is_zip(data: bytes) -> bool:
    """Whether the bytes begin as a zip does, even an empty one. Workbooks are zips too."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_junk_file(path: PurePosixPath) -> bool:
    """Whether macOS, Windows, an office program or our own saving left this file behind."""
    return any(
        part in ("__MACOSX", BACKUPS) or part.startswith(("._", "~$", ".~")) for part in path.parts
    )


def unzip(data: bytes, name: str) -> dict[PurePosixPath, bytes]:
    """Unpack a zip into memory, skipping junk files. Raises CaseError if unsafe or damaged."""
    limits.require_file_size(len(data), name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _require_safe_entries(archive.infolist(), name)
            return {
                _path(entry): _read_entry(archive, entry)
                for entry in archive.infolist()
                if not entry.filename.endswith(("/", "\\")) and not is_junk_file(_path(entry))
            }
    except CaseError:
        raise
    except _DAMAGED_ZIP_ERRORS:
        raise damaged_file_error(name) from None


def _path(entry: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(entry.filename.replace("\\", "/"))


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    # Asking for the stated size keeps an entry that understates it from filling the memory.
    with archive.open(entry) as file:
        return file.read(entry.file_size + 1)


def _require_safe_entries(entries: list[zipfile.ZipInfo], name: str) -> None:
    def refuse(code: str, cause: str, value: str = "") -> CaseError:
        remedy = _("Make a plain zip of only the files that are needed.")
        return CaseError(Problem(cause, remedy, name, value=value, code=code))

    unpacked = sum(entry.file_size for entry in entries)
    if unpacked > limits.MOST_UNPACKED_BYTES or len(entries) > limits.MOST_ZIP_ENTRIES:
        raise refuse(
            "zip too large",
            _("Unpacked, this is beyond the limit of {size} MB or {count} files.").format(
                size=i18n.number(limits.MOST_UNPACKED_BYTES / limits.MEGABYTE),
                count=i18n.number(limits.MOST_ZIP_ENTRIES),
            ),
        )
    seen = set()
    for entry in entries:
        path = _path(entry)
        if path.is_absolute() or ".." in path.parts or ":" in str(path):
            raise refuse(
                "outside zip", _("This zip names a file outside its own folder."), entry.filename
            )
        if entry.flag_bits & 1:
            raise refuse("password", _("This zip is locked with a password."))
        # The other methods unpack a whole block at once, whatever size the entry states.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise refuse("unusual compression", _("This zip is compressed in an unusual way."))
        if path in seen and not entry.is_dir():
            raise refuse(
                "name twice", _("This zip holds two files of the same name."), entry.filename
            )
        seen.add(path)


class _CodePageEntry(zipfile.ZipInfo):
    """Windows writes names in its local code page, which zipfile would garble into UTF-8."""

    __slots__ = ()

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        return self.filename.encode("cp437"), self.flag_bits


def make_zip(files: Mapping[str, bytes]) -> bytes:
    """A new zip that holds these files, given by name."""
    return rewrite_zip(b"", files)


def rewrite_zip(data: bytes, changes: Mapping[str, bytes | None]) -> bytes:
    """Replace or add the files named in `changes`, and remove those given as None.

    The other files keep their names, dates and permissions. `data` must have passed `unzip`.
    """
    left = dict(changes)
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data), "r" if data else "w") as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        new.comment = old.comment
        for entry in old.infolist():
            name, kept = str(PurePosixPath(entry.filename.replace("\\", "/"))), copy(entry)
            if not entry.flag_bits & _UTF8_NAME:
                kept.__class__ = _CodePageEntry
            if name not in left:
                with old.open(entry) as contents:
                    new.writestr(kept, contents.read(entry.file_size + 1))
            elif (changed := left.pop(name)) is not None:
                kept.date_time, kept.extra = time.localtime()[:6], b""
                new.writestr(kept, changed)
        folders = {str(PurePosixPath(e.filename).parent): e.flag_bits for e in old.infolist()}
        for name, added in left.items():
            if added is not None:
                is_old = not folders.get(str(PurePosixPath(name).parent), _UTF8_NAME) & _UTF8_NAME
                entry = (_CodePageEntry if is_old else zipfile.ZipInfo)(name, time.localtime()[:6])
                entry.external_attr = 0o644 << 16
                new.writestr(entry, added, zipfile.ZIP_DEFLATED)
    return file.getvalue()
