"""Parse a cell's text into its value, and format it back. An ambiguous number is refused."""

import math
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

from spmcm import i18n
from spmcm.case.rows import TRANSLATED_NAMES
from spmcm.case.schema import Column
from spmcm.i18n import _


class BadCell(ValueError):
    """A cell's text is not a value of its column. The caller says which cell it is."""

    def __init__(self, cause: str, remedy: str, code: str = "") -> None:
        super().__init__(f"{cause} {remedy}")
        self.cause, self.remedy, self.code = cause, remedy, code


class StoredNumber(str):
    """A workbook's numeric cell. Its decimal mark is a point, whatever the sheet's text uses."""

    __slots__ = ()

    def strip(self, chars: str | None = None, /) -> str:
        """Return the number itself, since `str.strip` would turn it into plain text."""
        return self if chars is None else super().strip(chars)


_SPACES = " \u00a0\u202f\u2009'’"
_YES = {"yes", "y", "true", "1", "1.0", "1,0", "evet", "e", "dogru"}
_NO = {"no", "n", "false", "0", "0.0", "0,0", "hayir", "h", "yanlis"}
_PLAIN_LETTERS = str.maketrans("İIıŞşĞğÇçÖöÜü", "iiissggccoouu")


def fold(text: str) -> str:
    """Normalise text for comparison: lower case, plain letters for Turkish ones, single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_PLAIN_LETTERS).replace("\u0307", "")
    return " ".join(text.casefold().split())


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands}{_SPACES}])\d{{3}}(?:(?P=mark)\d{{3}})*"
    whole = rf"(?:\d+|{grouped})"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
# Most of a city's figures. Only three digits after the point could be thousands.
_PLAIN_DECIMAL = re.compile(r"\d{1,19}\.(?:\d{1,2}|\d{4,})", re.ASCII)


def readings(text: str) -> dict[str, float]:
    """What a figure means under each decimal mark that can explain it.

    "0,25" has one reading, "250" two that agree, and "13.500" two that differ.
    """
    text = text.strip().replace("−", "-")
    if text.isascii() and text.isdigit() and len(text) < 20:
        return dict.fromkeys(_NUMBERS, float(text))
    if _PLAIN_DECIMAL.fullmatch(text):
        return {".": float(text)}
    found = {}
    for mark, pattern in _NUMBERS.items():
        if match := pattern.fullmatch(text):
            digits = text.replace(match["mark"], "") if match["mark"] else text
            if math.isfinite(value := float(digits.replace(",", "."))):
                found[mark] = value + 0.0
    return found


def split_percent(text: str) -> tuple[str, bool]:
    """The figure in "70%" or "%70", and whether it had the sign."""
    text = text.strip()
    bare = text.removeprefix("%") if text.startswith("%") else text.removesuffix("%")
    return type(text)(bare), bare != text


def parse_number(text: str, decimal: str | None, *, thousands: bool = True) -> float:
    """Read a figure whose decimal mark is ".", "," or, with None, unknown.

    `thousands=False` is for figures too small to hold a thousands mark, such as coordinates.
    """
    if isinstance(text, StoredNumber):
        decimal = "."
    found = readings(text)
    values = set(found.values())
    if not found:
        raise _not_a_number(text)
    if not thousands and len(values) > 1:
        return min(values, key=abs)
    if decimal in found:
        return found[decimal]
    if len(values) > 1:
        small, large = sorted(values, key=abs)
        raise BadCell(
            _("This could mean {large} or {small}.").format(
                large=i18n.exact(large), small=i18n.exact(small)
            ),
            _("Write {large} without a thousands mark, or {small} for the decimal.").format(
                large=i18n.exact(large), small=text.strip() + "0"
            ),
            "ambiguous",
        )
    # A lone mark that cannot group thousands is a decimal mark, whatever the file's style.
    if decimal is None or text.count(".") + text.count(",") == 1:
        return values.pop()
    raise BadCell(
        _("This number is written in another style than the rest."),
        _('Use "{mark}" as the decimal mark and no thousands marks.').format(mark=decimal),
    )


def _not_a_number(text: str) -> BadCell:
    if text.startswith("="):
        remedy = _("Open the workbook in a spreadsheet program and save it, or write the figure.")
        return BadCell(_("This is a formula with no saved result."), remedy, "formula")
    if re.match(r"\d{4}-\d\d-\d\d", text):
        remedy = _("A spreadsheet may have made it from a figure such as 1.5. Type that again.")
        return BadCell(_("This is a date, not a number."), remedy, "date")
    return BadCell(_("This is not a number."), _("Write a number such as 1250 or 0.25."))


def parse_typed_number(text: str, *, thousands: bool = True, unit: str = "") -> float:
    """Read a figure typed in the dashboard, with or without its `unit`.

    The page's language decides, and the other style is taken where it has only one reading.
    """
    text = text.strip()
    for suffix in filter(None, (unit, _(unit))):
        if fold(text[-len(suffix) :]) == fold(suffix):
            text = text[: -len(suffix)].strip()
            break
    decimal = i18n.decimal_mark()
    return parse_number(text, decimal if decimal in readings(text) else None, thousands=thousands)


def holds_thousands(column: Column) -> bool:
    """Whether a figure in this column can be large enough for a thousands mark."""
    return column.spec.maximum >= 1000


def parse_cell(column: Column, text: str, decimal: str | None) -> Any:
    """The value of a cell from a file. Bounds and references are left to the checks."""
    return _parse(
        column, text, lambda bare: parse_number(bare, decimal, thousands=holds_thousands(column))
    )


def parse_typed_cell(column: Column, text: str) -> Any:
    """The value of a cell typed in the dashboard. Bounds and references are left to the checks."""
    read = partial(parse_typed_number, thousands=holds_thousands(column), unit=column.spec.unit)
    return _parse(column, text, read)


def _parse(column: Column, text: str, read_number: Callable[[str], float]) -> Any:
    text = text.strip()
    if not text:
        if column.required:
            raise BadCell(_("This cell is empty."), _("Fill it in, or remove the row."))
        return column.default
    if not text.isascii() and column.name not in ("name", *TRANSLATED_NAMES, "unit"):
        # macOS may store an accent apart from its letter, and ids that look the same must match.
        text = unicodedata.normalize("NFC", text)
    if column.kind == "number":
        if ":" in text and (duration := _parse_duration(text, column.spec.unit)) is not None:
            return duration
        bare, has_sign = split_percent(text)
        if not has_sign or column.spec.unit == "%":
            return read_number(bare)
        if column.spec.maximum == 1:
            return float(Decimal(repr(read_number(bare))) / 100)
        raise BadCell(_("This column does not take a percentage."), _("Write the figure itself."))
    if column.kind == "flag":
        if fold(text) not in _YES | _NO:
            raise BadCell(_("This is neither yes nor no."), _("Write yes or no."))
        return fold(text) in _YES
    if column.kind == "list":
        return tuple(filter(None, map(str.strip, text.split("|"))))
    if column.spec.choices and fold(text) in column.spec.choices:
        return fold(text)
    return str(text)


def _parse_duration(text: str, unit: str) -> float | None:
    """A duration such as 1:30 in a column of hours or minutes. None for anything else."""
    clock = re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", text)
    # In a column of minutes, 20:00 could be hours or minutes.
    if not clock or not (unit == "h" or (unit == "minutes" and clock[3])):
        return None
    hours, minutes, seconds = map(int, clock.groups("0"))
    return (hours * 3600 + minutes * 60 + seconds) / (3600 if unit == "h" else 60)


def cell_text(value: Any) -> str:
    """A value as a file holds it: it reads back the same with a decimal point."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return "|".join(value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def shown_text(value: Any) -> str:
    """A value as the dashboard shows it for editing."""
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    return i18n.exact(value) if isinstance(value, float | int) else cell_text(value)
