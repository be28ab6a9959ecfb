"""The words by which a log or a layer says what kind of report a row is."""

import re
from collections.abc import Mapping, Sequence

from spmcm.case.cells import fold
from spmcm.case.headers import loose_key

# The kind of a row that is no report.
SKIP = "skip"

# In English and Turkish, as `loose_key` leaves them.
_WORDS = {
    "open": "roadopen reopened passable acik yolacik acildi",
    "restricted": "roadrestricted partiallyclosed partlyclosed kisitli yolkisitli",
    "closed": "roadclosed closure blocked impassable notpassable kapali yolkapali",
    "need": "demand ihtiyac talep",
    "stock": "count stockcounted supply stok sayim sayilanstok",
    "lost": "vehiclelost vehicleslost kayip arackaybi kaybedilenaraclar",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in (kind, *words.split())}
# The gradings of Copernicus EMS, present and past. They tell of damage as seen from above, so how
# far a road can be used is assumed.
_DAMAGE_GRADES = {
    **dict.fromkeys(("destroyed", "completelydestroyed", "damaged", "highlydamaged"), "closed"),
    **dict.fromkeys(("possiblydamaged", "moderatelydamaged"), "restricted"),
}
# Neither shows that a vehicle can pass.
_SILENT_GRADES = {
    *("novisibledamage", "notanalysed", "notanalyzed", "notaffected", "notapplicable"),
    "negligibletoslightdamage",
}
_HEADERS = ("kind", "status", "report", "durum", "damagegra", "damagegrade", "grading", "state")
# These head a road's class as often as a report's kind, so their cells must show which.
_LOOSE_HEADERS = ("type", "tur")
_NO_ROAD = re.compile(r"build|builtup|settlement|facilit|rail|tram|subway|airf|runway|harbo|pipe")


def kind_of(text: str, meanings: Mapping[str, str]) -> str:
    """The kind that a cell stands for, or SKIP. A word that is not known comes back as it is.

    `meanings` gives the planner's own kind for some words, and under "" that of a blank.
    """
    key = loose_key(text)
    if key in _SILENT_GRADES:
        return SKIP
    own = {loose_key(word): kind for word, kind in meanings.items()}
    return own.get(key) or _KINDS.get(key) or _DAMAGE_GRADES.get(key) or text


def is_damage_grade(text: str) -> bool:
    """Whether the text is a grading that shows damage, such as "Possibly damaged"."""
    return loose_key(text) in _DAMAGE_GRADES


def grades_no_road(description: str) -> bool:
    """Whether a graded layer's name, or a row's `obj_type`, tells of buildings, rails or such."""
    return bool(_NO_ROAD.search(fold(description)))


def kind_column(columns: Mapping[str, Sequence[str]]) -> str:
    """The header of the column that has most words for a kind, or else is named for it; or ""."""

    def evidence(header: str) -> tuple[bool, bool, int]:
        known = sum(
            key in _KINDS or key in _DAMAGE_GRADES or key in _SILENT_GRADES
            for key in map(loose_key, columns[header][:500])
        )
        key, filled = loose_key(header), sum(map(bool, columns[header][:500]))
        is_named = key in _HEADERS or (key in _LOOSE_HEADERS and known > 0)
        return (
            key == "kind",
            is_named and known > 0,
            is_named + known * (is_named or 2 * known > filled),
        )

    best = max(columns, key=evidence, default="")
    return best if best and any(evidence(best)) else ""
