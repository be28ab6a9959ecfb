"""From a text file's bytes to its letters."""

import codecs
import re

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 200_000
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
_TURKISH = set("çğıöşüâîûÇĞİÖŞÜÂÎÛ")
_OTHER_SCRIPT = re.compile(rf"[^\x00-\x7f\xa0{''.join(_TURKISH)}]{{3}}")
# cp1252 has Icelandic letters where cp1254 has these. It is their only difference but for Ž and ž.
_CONTESTED = set("ğışĞİŞ")
_ICELANDIC_COMPANY = set("áíóúæÁÍÓÚÆ")


def decode(data: bytes, name: str) -> tuple[str, list[Problem]]:
    """The text, and a warning if the encoding is in doubt."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    certain = True
    if encoding is None:
        encoding, certain = _unmarked_encoding(data)
    remedy = _('Save it as "CSV UTF-8", or as a workbook.')
    not_text = CaseError(Problem(_("This is not a text file."), remedy, name))
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeDecodeError as error:
        cause = _("The letters here are in another encoding than the rest of the file.")
        row = data.count(b"\n", 0, error.start) + 1
        raise (not_text if 0 in data else CaseError(Problem(cause, remedy, name, row))) from None
    if "\x00" in text:
        raise not_text
    if certain:
        return text, []
    cause = _("The file does not name its encoding, and was read as {encoding}.").format(
        encoding=encoding
    )
    remedy = _('If its letters look wrong, save it as "CSV UTF-8".')
    word = re.search(r"\w*[^\W\x00-\x7f]\w*", text[:2000])
    return text, [Problem(cause, remedy, name, value=word[0] if word else "", severity="warning")]


def _unmarked_encoding(data: bytes) -> tuple[str, bool]:
    if data[:100].count(0) > 5:
        return _detected(data, ["utf_16_le", "utf_16_be"]) or "latin-1", True
    if _decodes(data, "utf-8") or _UTF8_LETTER.search(data):
        return "utf-8", True
    # Detectors go by letter frequencies, which a short table of names does not have.
    text = data.decode("cp1254", errors="replace")
    letters = {letter for letter in set(text) if letter.isalpha() and not letter.isascii()}
    if letters <= _TURKISH and "\ufffd" not in text:
        return "cp1254", True
    if _OTHER_SCRIPT.search(text):
        return _detected(data) or "cp1252", False
    if not _decodes(data, "cp1252"):
        return _detected(data) or "latin-1", False
    if not letters & _CONTESTED:
        return "cp1252", True
    icelandic = letters & _ICELANDIC_COMPANY and not letters & set("çüÇÜ")
    return "cp1252" if icelandic or "\ufffd" in text else "cp1254", False


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _detected(data: bytes, among: list[str] | None = None) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(data[:_SAMPLE], cp_isolation=among, threshold=1 if among else 0.2).best()
    return best.encoding if best else None
