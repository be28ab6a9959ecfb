"""When two spellings are the name of one place."""

import re
import unicodedata

from spmcm.case.cells import fold

_SUFFIX = re.compile(
    r"\W+(mahallesi|mahalle|mah|mh|koyu|ilcesi|neighbou?rhood|district|ward|village)\W*$"
)
_DISTRICTS = ("ilcesi", "district")
# Up to here lie Latin, Greek, Cyrillic, Hebrew and Arabic, whose marks people leave off at will.
# In the scripts beyond, a mark is a vowel or makes another letter.
_LAST_WITH_ACCENTS = "\u07ff"


def name_key(name: str) -> str:
    """A key for matching names, without case, accents, suffix or what follows a comma.

    It is the same for "MUSTAFA KEMALPAŞA" and "Mustafa Kemal Paşa Mahallesi, Avcılar".
    """
    return bare_letters(_SUFFIX.sub("", fold(name.partition(",")[0])))


def bare_letters(text: str) -> str:
    """The text without case, accents, spaces and punctuation. "1-12" and "11-2" stay apart."""
    return _spelling(text)[0]


def may_be_same_place(name: str, other: str) -> bool:
    """Whether two names with the same key may be one place, given what the key drops."""
    accents = [_spelling(text.partition(",")[0])[1] for text in (name, other)]
    if not _is_nested(*accents):
        return False
    kinds = [_SUFFIX.search(fold(text.partition(",")[0])) for text in (name, other)]
    if len({kind[1] in _DISTRICTS for kind in kinds if kind}) > 1:
        return False
    rests = [list(filter(None, map(name_key, text.split(",")[1:]))) for text in (name, other)]
    # "Hilltown, Ward 7" is only a part of Hilltown; a postcode has more digits.
    parts = [
        rest[0] if rest and re.search(r"(?<!\d)\d{1,3}(?!\d)", rest[0]) else "" for rest in rests
    ]
    return bare_letters(name) == bare_letters(other) or (
        parts[0] == parts[1] and _is_nested(*map(set, rests))
    )


def _is_nested(one: set[str], other: set[str]) -> bool:
    return one <= other or other <= one


def _spelling(text: str) -> tuple[str, set[str]]:
    """The bare letters, and each accent with its position among them."""
    kept: list[str] = []
    accents, after_digit = set(), False
    for letter in unicodedata.normalize("NFKD", fold(text)):
        if letter.isdecimal():
            parted = bool(kept) and kept[-1].isdecimal() and not after_digit
            kept += ["-"] * parted + [str(int(letter))]
        elif letter.isalnum():
            kept.append(letter)
        elif kept and unicodedata.category(letter).startswith("M"):
            if kept[-1] > _LAST_WITH_ACCENTS:
                kept.append(letter)
            else:
                accents.add(f"{len(kept)}{letter}")
        after_digit = letter.isdecimal()
    return "".join(kept), accents
