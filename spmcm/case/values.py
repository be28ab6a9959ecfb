"""Check a value against its column's rules, and parse the text that has a set form.

Those forms are a bridge's class, a building's vulnerability, and a date and time. Each parser
returns None for text that is something else.
"""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from functools import lru_cache
from typing import Literal

from spmcm import i18n
from spmcm.case.cells import BadCell, fold, parse_cell, readings
from spmcm.case.schema import TABLES, Column
from spmcm.i18n import _

# RISK-UE's index for each class of the European Macroseismic Scale.
VULNERABILITY = {"a": 0.90, "b": 0.74, "c": 0.58, "d": 0.42, "e": 0.26, "f": 0.10}

_HAZUS = re.compile(r"hwb[ _-]?0?([1-9]|1\d|2[0-8])")
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun|paz|sal|car|per|cum)[a-z]*"
# A date in figures, with its month in words, or as 20260206; then whatever follows it.
_DATE = re.compile(
    rf"(?:{_WEEKDAY}\.?,? )?(?P<date>"
    r"\d{4}(?P<a>[./-])\d\d?(?P=a)\d\d?|\d\d?(?P<b>[./-])\d\d?(?P=b)\d{4}|\d\d?/\d\d?/\d\d"
    r"|\d\d?(?:st|nd|rd|th)?[ -][a-z]{3,}\.?,?[ -]\d{4}|[a-z]{3,}\.? \d\d?(?:st|nd|rd|th)?,? \d{4}"
    r"|\d\d?-[a-z]{3}-\d\d|20\d\d[01]\d[0-3]\d"
    rf")(?:,? {_WEEKDAY})?(?:(?:,? (?:at |saat |- )?|t)(?P<rest>.*))?"
)
# As programs write a time. A log has tens of thousands, which `fromisoformat` reads far faster.
_ISO_TIME = re.compile(
    r"[12]\d{3}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?(?:Z|[+-](?:0\d|1[01]):[0-5]\d)?"
)
_MONTHS = (
    "jan feb mar apr may jun jul aug sep oct nov dec "
    "oca sub mar nis may haz tem agu eyl eki kas ara"
)
_CLOCK = re.compile(
    r"(?P<hours>\d\d?)(?:[:.h]?(?P<minutes>\d\d)(?:[:.]?(?P<seconds>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|h|hrs?)?"
    r" ?(?P<utc>z|utc|gmt)? ?(?:(?P<ahead>[+-]\d\d?):?(?P<ahead_minutes>\d\d)?)?"
)

DateOrder = Literal["day-first", "month-first"]


def parse_bridge_class(text: str) -> str | None:
    """A Hazus class such as "HWB17", "yes" for a bridge of the default class, or "" for none."""
    if match := _HAZUS.fullmatch(fold(text)):
        return f"HWB{match[1]}"
    try:
        return "yes" if parse_cell(TABLES["arcs"].column("two_way"), text, None) else ""
    except BadCell:
        return None


def parse_vulnerability(text: str) -> float | None:
    """The RISK-UE vulnerability index that an EMS-98 class or a figure means. Blank is class C."""
    if (letter := fold(text) or "c") in VULNERABILITY:
        return VULNERABILITY[letter]
    return next((value for value in readings(text).values() if 0 <= value <= 1), None)


@lru_cache(maxsize=20_000)
def parse_time(text: str, order: DateOrder | None = None) -> datetime | None:
    """Parse a date, with or without a time of day, into this machine's local time.

    With dots the day comes first. Otherwise 02/06/2026 could be either of two days, and is refused
    unless `order` says which.
    """
    if _ISO_TIME.fullmatch(text):
        with suppress(ValueError, OSError):
            found = datetime.fromisoformat(text)
            return found.astimezone().replace(tzinfo=None) if found.tzinfo else found
    if not (parts := split_date(text)) or not (clock := parse_clock(parts[1] or "0:00")):
        return None
    if not (day := _year_month_day(parts[0], order)):
        return None
    try:
        found = datetime(*day) + clock[0]
        if clock[1] is None:
            return found
        return found.replace(tzinfo=timezone(clock[1])).astimezone().replace(tzinfo=None)
    except (ValueError, OverflowError, OSError):
        return None


def split_date(text: str) -> tuple[str, str] | None:
    """The date that a text begins with and the rest of it, both in lower case; or None."""
    match = _DATE.fullmatch(fold(text))
    if not match or (re.search("[a-z]{3}", match["date"]) and not _month_in(match["date"])):
        return None
    return match["date"], match["rest"] or ""


def parse_clock(text: str) -> tuple[timedelta, timedelta | None] | None:
    """The time since midnight, and the offset from UTC if the text gives one.

    It reads 18:40, 18.40, 1840, 18h40, 6:40 pm and 18:40:00.000+03:00. 24:00 is the day's end.
    """
    match = _CLOCK.fullmatch(fold(text))
    if not match or not (match["minutes"] or match["half"]):
        return None
    hours, minutes, seconds = (int(match[part] or 0) for part in ("hours", "minutes", "seconds"))
    if match["half"] and hours <= 12:
        hours = hours % 12 + 12 * (match["half"] == "p")
    clock = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if max(minutes, seconds) > 59 or clock > timedelta(days=1):
        return None
    if not (ahead := match["ahead"]):
        return clock, timedelta() if match["utc"] else None
    offset = timedelta(hours=abs(int(ahead)), minutes=int(match["ahead_minutes"] or 0))
    # No zone is so far out, so 14:20-15:00 is a span of time.
    if offset > timedelta(hours=12 if ahead[0] == "-" else 14):
        return None
    return clock, -offset if ahead[0] == "-" else offset


def _month_in(date: str) -> int:
    """The number of the month that a date names in English or Turkish, or 0."""
    word, months = re.search("[a-z]{3}", date), _MONTHS.split()
    return months.index(word[0]) % 12 + 1 if word and word[0] in months else 0


def _year_month_day(date: str, order: DateOrder | None) -> tuple[int, int, int] | None:
    if date.isdigit():
        return int(date[:4]), int(date[4:6]), int(date[6:])
    texts = re.findall(r"\d+", date)
    first, second, last = int(texts[0]), int(texts[1]), int(texts[-1])
    if len(texts[0]) == 4:
        return first, second, last
    year = last + 2000 * (len(texts[-1]) == 2)
    if month := _month_in(date):
        return year, month, first
    if "." in date or first > 12 or first == second or (second <= 12 and order == "day-first"):
        return year, second, first
    return (year, first, second) if second > 12 or order else None


def value_fault(column: Column, value: object) -> tuple[str, str] | None:
    """The cause and remedy, if a value breaks its column's own rules."""
    spec = column.spec
    if value is None or value == "":
        empty = _("This cell is empty."), _("Fill it in, or remove the row.")
        return empty if column.required else None
    if spec.choices and value not in spec.choices:
        choices = ", ".join(spec.choices)
        return _("This is not a known kind."), _("Use one of: {choices}.").format(choices=choices)
    if spec.form and isinstance(value, str):
        return _form_fault(spec.form, value)
    if column.kind != "number" or not isinstance(value, float | int):
        return None
    if spec.positive and value <= 0:
        return _("This must be above 0."), _("Write a larger number, or leave it blank.")
    if spec.minimum <= value <= spec.maximum:
        return None
    if value < 0 and spec.minimum == 0:
        return _("This cannot be negative."), _("Write 0 or more.")
    remedy = _("Write a number from {low} to {high}.").format(
        low=i18n.number(spec.minimum), high=i18n.number(spec.maximum)
    )
    return _("This is out of range."), remedy


def _form_fault(form: str, text: str) -> tuple[str, str] | None:
    if form == "bridge" and parse_bridge_class(text) is None:
        return _("This is not a class of bridge."), _("Write HWB1 to HWB28, yes or no.")
    if form == "vulnerability" and parse_vulnerability(text) is None:
        remedy = _("Write a letter from A to F, or an index from 0 to 1.")
        return _("This is not a class of vulnerability."), remedy
    if form == "time" and parse_time(text) is None:
        remedy = _("Write it like 2026-02-06 14:20, or 06.02.2026 14:20 with the day first.")
        return _("This is not a date and time that can be read in only one way."), remedy
    return None
