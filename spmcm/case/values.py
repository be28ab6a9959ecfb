"""Check a value against its column's rules, and parse the text that has a set form.

Those forms are a bridge's class, a building's vulnerability, and a date and time. Each parser
returns None for text that is something else.
"""

import re
from datetime import datetime
from functools import lru_cache

from spmcm import i18n
from spmcm.case.cells import BadCell, fold, parse_cell, readings
from spmcm.case.schema import TABLES, Column
from spmcm.i18n import _

# RISK-UE's index for each class of the European Macroseismic Scale.
VULNERABILITY = {"a": 0.90, "b": 0.74, "c": 0.58, "d": 0.42, "e": 0.26, "f": 0.10}

_HAZUS = re.compile(r"hwb[ _-]?0?([1-9]|1\d|2[0-8])")
_DATE = re.compile(r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})(?:,? +|T|$)(.*)")
_NAMED_MONTH = re.compile(r"(\d{1,2})[ -]([a-z]{3})[a-z]*\.?[ -](\d{4})(.*)")
_MONTHS = (
    "jan feb mar apr may jun jul aug sep oct nov dec "
    "oca sub mar nis may haz tem agu eyl eki kas ara"
)
_CLOCK = re.compile(r"(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:\.\d+)?)? ?([ap]m)? ?(z|[+-][\d:]+)?")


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
def parse_time(text: str) -> datetime | None:
    """Parse a date, with or without a time of day, into this machine's local time.

    With dots the day comes first. Otherwise 02/06/2026 could be either of two days, and is refused.
    """
    if not (date := _DATE.fullmatch(_month_as_number(text.strip()))):
        return None
    first, mark, second, last, rest = date.groups()
    if len(first) == 4:
        year, month, day = int(first), int(second), int(last)
    elif len(last) != 4:
        return None
    elif mark == "." or int(first) > 12 or int(first) == int(second):
        day, month, year = int(first), int(second), int(last)
    elif int(second) > 12:
        month, day, year = int(first), int(second), int(last)
    else:
        return None
    if not (clock := _CLOCK.fullmatch(fold(rest) or "0:00")):
        return None
    hours, minutes, seconds, half, zone = clock.groups("")
    hour = int(hours) % 12 + 12 * (half == "pm") if half and int(hours) <= 12 else int(hours)
    try:
        found = datetime.fromisoformat(
            f"{year:04}-{month:02}-{day:02} {hour:02}:{minutes}:{seconds or '00'}{zone.upper()}"
        )
        return found.astimezone().replace(tzinfo=None) if zone else found
    except (ValueError, OverflowError, OSError):
        return None


def _month_as_number(text: str) -> str:
    """Rewrites "16 Feb 2026" and "16 Şubat 2026" as 16.2.2026."""
    match, months = _NAMED_MONTH.fullmatch(fold(text)), _MONTHS.split()
    if not match or match[2] not in months:
        return text
    return f"{match[1]}.{months.index(match[2]) % 12 + 1}.{match[3]}{match[4]}"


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
