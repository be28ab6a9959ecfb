"""When each row of a table was counted, or happened. It serves only to order and group rows."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import pandas as pd

from spmcm.importing.columns import split_header
from spmcm.importing.layer import Layer

_YEARS = {"year", "yil", "yili", "ano", "annee", "jahr"}
_DATES = {"date", "tarih", "tarihi", "fecha", "datum", "timestamp", "today", "time", "zaman"}
# ODK and Kobo say when a form was filled in under these headers.
_FORM_TIMES = (["end"], ["start"])
# Such a date is a property of the goods or of the building, and not the time of a count.
_OTHER_DATES = {
    *("expiry", "expiration", "exp", "expires", "best", "kullanma", "production", "uretim"),
    *("built", "construction", "yapim", "opened", "opening", "established", "birth", "dogum"),
}
_YEAR_FIRST = re.compile(r"([12]\d{3})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?(?:[ T](\d\d?):(\d\d).*)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2([12]\d{3})(?:,? (\d\d?):(\d\d).*)?")


@dataclass(frozen=True)
class RowDates:
    """The column that dates a table's rows, and what it says."""

    column: str
    # The date of each row that has one. There are two readings if 03/04/2023 could be either.
    readings: list[dict[int, datetime]]


def find_dates(layer: Layer) -> RowDates | None:
    """The dates in the first column that is headed as dates or years and mostly holds them."""
    headers = {column: split_header(layer, column) for column in layer.columns[:200]}
    headers = {column: words for column, words in headers.items() if not _OTHER_DATES & set(words)}
    columns = [column for column, words in headers.items() if _DATES & set(words)]
    columns += [column for form in _FORM_TIMES for column in headers if headers[column] == form]
    years = [column for column, words in headers.items() if _YEARS & set(words)]
    month, day = layer.likely("month", "ay", "start month"), layer.likely("day", "gün", "start day")
    for column in [*columns, *years]:
        texts = {feature.row: str(feature[column]) for feature in layer.features}
        if column in years and month:
            texts = {
                f.row: f"{f[column]}-{f[month] if f[month].isdecimal() else 1}-{f[day] or 1}"
                for f in layer.features
            }
        readings = [_parse_all(texts, day_first=order) for order in (True, False)]
        most = max(map(len, readings))
        if 2 * most > len(texts):
            first, *rest = (reading for reading in readings if len(reading) == most)
            return RowDates(column, [first, *(other for other in rest if other != first)])
    return None


def _parse_all(texts: dict[int, str], *, day_first: bool) -> dict[int, datetime]:
    dates = {text: _parse(text, day_first=day_first) for text in set(texts.values())}
    return {row: date for row, text in texts.items() if (date := dates[text])}


def _parse(text: str, *, day_first: bool) -> datetime | None:
    with suppress(ValueError, OverflowError):
        date = datetime.fromisoformat(text)
        return date.astimezone(UTC) if date.tzinfo else date.replace(tzinfo=UTC)
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day, hour, minute = found.groups("0")
    elif found := _YEAR_LAST.fullmatch(text):
        day, mark, month, year, hour, minute = found.groups("0")
        # Nobody who writes a date with points puts the month first.
        if not day_first and mark != ".":
            day, month = month, day
    elif len(text) < 40 and re.search(r"[A-Za-z]{3}.*\d{4}", text):
        stamp = pd.to_datetime(text, errors="coerce", utc=True, format="mixed")
        return None if pd.isna(stamp) else stamp.to_pydatetime()
    else:
        return None
    with suppress(ValueError):
        # DesInventar writes 0 for a month or a day that is not known.
        return datetime(
            int(year), int(month) or 1, int(day) or 1, int(hour), int(minute), tzinfo=UTC
        )
    return None
