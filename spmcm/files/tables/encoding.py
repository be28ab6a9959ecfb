"""Detect a text file's encoding, and decode it."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from spmcm.errors import CaseError, Problem
from spmcm.i18n import N_, _

# The encodings that are guessed among, and offered, with the languages that they are for.
ENCODINGS = {
    "utf-8": N_("any language"),
    "cp1254": N_("Turkish"),
    "cp1252": N_("Western European"),
    "cp1250": N_("Central European"),
    "cp1257": N_("Baltic"),
    "cp1251": N_("Cyrillic"),
    "cp1253": N_("Greek"),
    "cp1255": N_("Hebrew"),
    "cp1256": N_("Arabic and Persian"),
    "cp874": N_("Thai"),
    "cp932": N_("Japanese"),
    "cp949": N_("Korean"),
    "gb18030": N_("Simplified Chinese"),
    "big5hkscs": N_("Traditional Chinese"),
    "euc_jis_2004": N_("Japanese"),
    "cp857": N_("Turkish"),
    "cp850": N_("Western European"),
    "mac-roman": N_("Western European"),
    "cp852": N_("Central European"),
    "iso8859-2": N_("Central European"),
    "cp866": N_("Cyrillic"),
    "koi8-r": N_("Cyrillic"),
}
# Their odds are halved: these are seldom met, or claim the short words of other alphabets.
_RARE = (
    "cp874",
    "cp857",
    "cp850",
    "mac-roman",
    "cp852",
    "iso8859-2",
    "cp866",
    "koi8-r",
    "euc_jis_2004",
)
_LATIN = ("cp1254", "cp1252", "cp1250", "cp1257")
_OTHER_ALPHABETS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp866", "koi8-r")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# None of these bytes is ever the second half of a letter.
_WORD = re.compile(rb"[^\x00-\x2f:;]+")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
_PUNCTUATION = "\xa0’‘“”«»–—…°²€©´"
_TURKISH = set("çğıöşüâîûÇĞİÖŞÜÂÎÛ" + _PUNCTUATION)
# The letters beyond ASCII of French, German, Spanish, Portuguese, Italian and the Nordic languages.
_WESTERN = ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúüñºª", "áâãàçéêíóôõúºª", "àèéìòù", "æøåäöé")
_MOST_WORDS = 5_000
# How much likelier than another a reading must be for the other to be dismissed.
_CLEAR_LEAD = 2.5


@dataclass(frozen=True)
class DecodedText:
    """A file's text, its encoding, and a warning if that is in doubt."""

    text: str
    # "" for Unicode, which proves itself.
    encoding: str = ""
    warnings: Sequence[Problem] = ()


def decode(data: bytes, name: str) -> tuple[str, list[Problem]]:
    """The text, and a warning if the encoding is in doubt."""
    found = detect_and_decode(data, name)
    return found.text, list(found.warnings)


def detect_and_decode(data: bytes, name: str, chosen: str = "", stated: str = "") -> DecodedText:
    """Decode a text file, detecting its encoding if need be. Raises CaseError.

    Args:
        name: The file's name, for messages.
        chosen: An encoding that the planner chose. Only a byte order mark overrules it.
        stated: The encoding that the file claims to have, which may be wrong.
    """
    encoding = next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), "")
    certain = True
    if chosen and not (codec := codec_named(chosen)):
        remedy = _("Choose one of: {choices}.").format(choices=", ".join(ENCODINGS))
        raise CaseError(Problem(_("This encoding is not known."), remedy, value=chosen))
    if not encoding:
        encoding, certain = (codec, True) if chosen else _guess_encoding(data, stated)
    remedy = _('Save it as "CSV UTF-8", or as a workbook.')
    not_text = CaseError(Problem(_("This is not a text file."), remedy, name, code="not text"))
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeDecodeError as error:
        cause = _("The letters here are in another encoding than the rest of the file.")
        if chosen:
            cause = _("The letters here cannot be read as {encoding}.").format(encoding=chosen)
        row = data.count(b"\n", 0, error.start) + 1
        problem = Problem(cause, remedy, name, row, code="encoding")
        raise (not_text if 0 in data else CaseError(problem)) from None
    if "\x00" in text:
        raise not_text
    if certain:
        return DecodedText(text, "" if encoding.startswith("utf") else encoding)
    cause = _('The encoding is in doubt. Read as {encoding}, it has "{sample}".').format(
        encoding=encoding_label(encoding), sample=sample_of(text)
    )
    remedy = _('If its letters look wrong, save it as "CSV UTF-8".')
    doubt = Problem(cause, remedy, name, severity="warning", code="encoding")
    return DecodedText(text, encoding, [doubt])


def codec_named(name: str) -> str:
    """Python's name for an encoding, also as a .cpg file has it ("ANSI 1252"); "" if unknown."""
    bare = re.sub(r"^(ansi|oem|windows|cp)[\s_-]*(?=\d)", "", name.strip(" \t\r\n\ufeff").lower())
    bare = re.sub(r"^8859[-_]?", "iso8859-", bare).replace("65001", "utf-8")
    with suppress(LookupError, ValueError):
        codec = codecs.lookup(f"cp{bare}" if bare.isdigit() else bare).name
        # Python also has codecs, such as base64 and unicode-escape, that are no alphabets.
        if codec.startswith(("utf-16", "utf-32")) or b"a+\\n.xn--".decode(codec) == "a+\\n.xn--":
            return codec
    return ""


def encoding_label(encoding: str) -> str:
    """An encoding as a user is shown it, such as "cp1250 (Central European)"."""
    return f"{encoding} ({_(ENCODINGS[encoding])})" if encoding in ENCODINGS else encoding


def sample_of(text: str) -> str:
    """The first few cells whose letters depend on the encoding, for a planner to judge."""
    cells = (match[0].strip()[:40] for match in re.finditer(r'[^\x00-\x1f,;|"]+', text))
    found: dict[str, None] = {}
    for cell in cells:
        if not cell.isascii():
            found[cell] = None
            if len(found) == 3:
                break
    return ", ".join(found)


def _guess_encoding(data: bytes, stated: str) -> tuple[str, bool]:
    """The likeliest encoding, and whether it is beyond doubt."""
    if data[:100].count(0) > 5:
        # Separators and digits have their zero byte second in little-endian UTF-16.
        little = data[1:2000:2].count(0) >= data[:2000:2].count(0)
        return "utf-16-le" if little else "utf-16-be", True
    if _try_decode(data, "utf-8") is not None:
        return "utf-8", True
    words = list(dict.fromkeys(word for word in _WORD.findall(data) if not word.isascii()))
    in_utf8 = [word for word in words if _try_decode(word, "utf-8")]
    sample = b" ".join(words[:_MOST_WORDS])
    odds = _score_encodings(data, words[:_MOST_WORDS])
    best = max(odds, key=odds.__getitem__)
    # A file of two encodings is taken as UTF-8, so that the refusal names the first other row.
    # In other scripts a short word can be good UTF-8 by chance.
    few_in_utf8 = best in _LATIN and any(map(_UTF8_LETTER.search, in_utf8))
    if few_in_utf8 or (2 * len(in_utf8) >= len(words) and stated in ("", "utf-8")):
        return "utf-8", True
    # Detectors go by letter frequencies, which a short table of names does not have.
    turkish = _try_decode(b" ".join(words), "cp1254") or "\ufffd"
    is_turkish = all(letter.isascii() or letter in _TURKISH for letter in set(turkish))
    # Many programs write "Western" whatever the letters are.
    is_weak = stated in ("cp1252", "iso8859-1")
    if is_weak and is_turkish and set(turkish) & set("ışİŞ"):
        return "cp1254", False
    if stated and (text := _try_decode(sample, stated)) and _try_decode(data, stated):
        own = max(
            (odds[other] for other in odds if _try_decode(sample, other) == text), default=0.0
        )
        if odds[best] <= _CLEAR_LEAD * own:
            return stated, True
        return best if is_weak else stated, False
    if is_turkish:
        return "cp1254", not stated
    if all(map(_could_be_western, words[:_MOST_WORDS])) and _try_decode(data, "cp1252"):
        best = "cp1252"
    text = _try_decode(sample, best)
    rival = max((odds[other] for other in odds if _try_decode(sample, other) != text), default=0.0)
    western = text == _try_decode(sample, "cp1252")
    clear = text == _try_decode(sample, "cp1250") or odds.get(best, 0) >= _CLEAR_LEAD * rival
    contested = text != _try_decode(sample, "cp1254") and bool(set(text or "") & set("ðýþÐÝÞ"))
    is_certain = western and clear and best in _LATIN and not contested and not stated
    return "cp1252" if western else best, is_certain


def _could_be_western(word: bytes) -> bool:
    """Whether, read as cp1252, it is spelled with the letters of one Western language."""
    text = (_try_decode(word, "cp1252") or "\ufffd").lower()
    odd = [letter for letter in text if not letter.isascii() and letter not in _PUNCTUATION]
    is_worded = len(odd) < 2 or bool(re.search("[a-z]", text))
    return is_worded and any(set(odd) <= set(alphabet) for alphabet in _WESTERN)


def _score_encodings(data: bytes, words: list[bytes]) -> dict[str, float]:
    """How well each encoding that can read the file explains its words that are not ASCII."""
    import chardet

    # "École" is not Cyrillic: words of another alphabet have no Latin letters among them.
    mostly_latin = 2 * sum(bool(re.search(rb"[A-Za-z]{2}", word)) for word in words) > len(words)
    # Nor does a language in Latin letters have words of nothing but accented ones.
    mostly_other = 2 * sum(bool(re.search(rb"[\x80-\xff]{5}", word)) for word in words) > len(words)
    unfit = _OTHER_ALPHABETS if mostly_latin else _LATIN if mostly_other else ()
    among = [encoding for encoding in ENCODINGS if encoding not in unfit]
    guesses = chardet.detect_all(
        b" ".join(words),
        include_encodings=among,
        no_match_encoding="utf-8",
        compat_names=False,
        ignore_threshold=True,
    )
    odds = {codec_named(guess["encoding"] or ""): guess["confidence"] for guess in guesses}
    return {
        encoding: odds[encoding] / (2 if encoding in _RARE else 1)
        for encoding in among
        if encoding in odds and _try_decode(data, encoding)
    } or {"latin-1": 0.0}


def _try_decode(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
