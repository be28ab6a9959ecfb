"""Shapefiles. Their encoding is worked out here, because the one they state is often wrong."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pyogrio

from spmcm.errors import CaseError, Problem
from spmcm.files.archive import damaged_file_error
from spmcm.files.tables.encoding import DecodedText, codec_named, detect_and_decode
from spmcm.i18n import _
from spmcm.importing.crs import require_self_contained
from spmcm.importing.formats import gdal
from spmcm.importing.formats.attributes import Shapes, is_wanted_type
from spmcm.importing.layer import Layer, make_warning

SIGNATURE = b"\x00\x00\x27\x0a"
PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

# The code page that byte 29 of a .dbf file names. 0 and 0x57 mean whatever the computer had.
_CODE_PAGES = {
    **{0x01: 437, 0x02: 850, 0x03: 1252, 0x13: 932, 0x26: 866, 0x4D: 936, 0x4E: 949, 0x4F: 950},
    **{0x50: 874, 0x58: 1252, 0x59: 1252, 0x64: 852, 0x65: 866, 0x66: 865, 0x67: 861, 0x6A: 737},
    **{0x6B: 857, 0x78: 950, 0x79: 949, 0x7A: 936, 0x7B: 932, 0x7C: 874, 0x7D: 1255, 0x7E: 1256},
    **{0xC8: 1250, 0xC9: 1251, 0xCA: 1254, 0xCB: 1253, 0xCC: 1257},
}
_CUT_LETTER = re.compile(rb"(?:[\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$")


def read_shapefile(
    parts: Mapping[str, bytes], name: str, wanted: Shapes, crs: str, encoding: str = ""
) -> list[Layer]:
    """The layer in a shapefile. `parts` has the contents of each of its files by suffix."""
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        cause = _("A shapefile is several files, and these are missing: {files}.")
        remedy = _("Put its .shp, .shx, .dbf and .prj files in one zip.")
        raise CaseError(Problem(cause.format(files=", ".join(missing)), remedy, name))
    if not parts[".shp"].startswith(SIGNATURE):
        raise damaged_file_error(name)
    needed = (".shp", ".shx", ".dbf") if crs else (".shp", ".shx", ".dbf", ".prj")
    copied = {f"layer{suffix}": parts[suffix] for suffix in needed if suffix in parts}
    require_self_contained(copied.get("layer.prj", b"").decode("latin-1"), name)
    with gdal.private_copy(copied, name) as folder:
        path = folder / "layer.shp"
        if not is_wanted_type(wanted, pyogrio.list_layers(path)[0, 1]):
            return []
        frame = gdal.read_frame(str(path), name, encoding="ISO-8859-1")
    decoding = _decode_frame(frame, name, encoding, _stated_encoding(parts))
    layer = gdal.layer_of_frame(frame, name, crs).with_encoding(decoding)
    if frame.crs is None and not crs:
        cause = _("The shapefile has no .prj file, so its figures were taken as degrees.")
        warning = make_warning(cause, _("Check its place on the map."), name)
        layer = replace(layer, warnings=[*layer.warnings, warning])
    return [layer]


def _stated_encoding(parts: Mapping[str, bytes]) -> str:
    page = _CODE_PAGES.get(int.from_bytes(parts[".dbf"][29:30]), "")
    return codec_named(parts.get(".cpg", b"")[:50].decode(errors="ignore")) or codec_named(
        str(page)
    )


def _decode_frame(frame: Any, name: str, chosen: str, stated: str) -> DecodedText:
    """Decode in place a frame that was read as Latin-1, judging the encoding by all its text."""
    columns = [column for column in frame if frame[column].dtype == "str"]
    texts = {*frame.columns, *(text for column in columns for text in frame[column].dropna())}
    non_ascii = sorted(text for text in texts if not text.isascii())
    raw = [text.encode("latin-1") for text in non_ascii]
    # A field's width can cut a letter of UTF-8 in two.
    whole = [cut for text in raw if not (cut := _CUT_LETTER.sub(b"", text)).isascii()]
    good = sum(text.decode(errors="ignore").encode() == text for text in whole)
    if codec_named(chosen) == "utf-8" or (not chosen and 2 * good > len(whole)):
        decoding = DecodedText("\x1f".join(text.decode(errors="replace") for text in raw))
    else:
        try:
            decoding = detect_and_decode(b"\x1f".join(raw), name, chosen, stated)
        except CaseError as error:
            # It can cut a letter of another encoding in two as well.
            if not (known := codec_named(chosen or stated)):
                raise CaseError(replace(one, row=None) for one in error.problems) from None
            decoding = DecodedText(
                "\x1f".join(text.decode(known, "replace") for text in raw), known
            )
    new = dict(zip(non_ascii, decoding.text.split("\x1f"), strict=False))
    for column in columns:
        frame[column] = frame[column].map(lambda text: new.get(text, text))
    frame.columns = [new.get(column, column) for column in frame.columns]
    return decoding
