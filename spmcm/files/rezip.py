"""Change some files of a zip, and keep the others with their names, dates and permissions."""

import io
import time
import zipfile
from collections.abc import Mapping
from copy import copy
from pathlib import PurePosixPath

_UTF8_NAME = 0x800


class _OldNamedEntry(zipfile.ZipInfo):
    """Windows writes names in its local code page, which zipfile would garble into UTF-8."""

    __slots__ = ()

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        return self.filename.encode("cp437"), self.flag_bits


def zip_of(files: Mapping[str, bytes]) -> bytes:
    """A new zip that holds these files, given by name."""
    return rezipped(b"", files)


def rezipped(data: bytes, changes: Mapping[str, bytes | None]) -> bytes:
    """Replace or add the files named, or remove those with None. `data` has passed `unzip`."""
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
                kept.__class__ = _OldNamedEntry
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
                entry = (_OldNamedEntry if is_old else zipfile.ZipInfo)(name, time.localtime()[:6])
                entry.external_attr = 0o644 << 16
                new.writestr(entry, added, zipfile.ZIP_DEFLATED)
    return file.getvalue()
