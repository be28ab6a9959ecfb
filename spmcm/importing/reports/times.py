"""Find the columns of a log that say when, and read them as moments in this computer's time."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from spmcm.case.cells import StoredNumber, fold
from spmcm.case.values import DateOrder, parse_clock, parse_time, split_date
from spmcm.i18n import _

Doubt = Literal["", "date order", "bad time", "no date", "midnight"]

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_PLAIN_HEADERS = ("time", "when", "datetime", "zaman", "saat", "tarihsaat", "date", "tarih")
_TIME_WORDS = {
    *_PLAIN_HEADERS,
    *("timestamp", "day", "hour", "clock", "saati", "tarihi", "zamani", "gun"),
    *("fecha", "hora", "heure", "datum", "uhrzeit", "zeit"),
}
# A header with one of these tells of something other than when the thing was seen.
_OTHER_TIMES = re.compile(
    r"reopen|until|expect|estimat|\b(due|eta|end|travel|duration|bitis|tahmini|acilis|sure)"
)
_HEADER_ZONE = re.compile(r"\b(?:utc|gmt)(?: ?[+-]\d{1,2}(?::?\d\d)?)?")
_DITTO = {'"', "''", "〃", "”", "ditto"}
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
# A spreadsheet shows a time of day alone as one on the day that it counts from.
_NO_DAY = re.compile(r"^(1899-12-3[01]|190[04]-01-01)[ T]")


@dataclass(frozen=True)
class Moment:
    """When one row happened. `time` is None if that cannot be told, and `doubt` then says why."""

    time: datetime | None
    # The text that was read, with any date that it took from a row above.
    text: str = ""
    doubt: Doubt = ""

    def explain(self) -> tuple[str, str]:
        """The cause and the remedy of the doubt."""
        if self.doubt == "date order":
            cause = _("Nothing in this column shows whether the day or the month comes first.")
            return cause, _("Say which it is, or write it like 2026-02-06.")
        if self.doubt == "no date":
            cause = _("Times without a date were taken to be of today.")
            return cause, _("If they are not, give their dates.")
        if self.doubt == "midnight":
            cause = _("This time is far earlier than the one above, whose date it was given.")
            return cause, _("If midnight had passed, write its date.")
        remedy = _("Write it like 2026-02-06 14:20, or 06.02.2026 14:20 with the day first.")
        return _("This is not a date and time that can be read in only one way."), remedy


def read_times(
    rows: Sequence[Sequence[str]], order: DateOrder | None = None, zone: str = ""
) -> list[Moment]:
    """Read a moment from each row. A time with no date takes the last date written above it.

    Args:
        rows: The cells that say when: one, or a date and a time of day in either order.
        order: How to read 02/06/2026, if the other dates do not show it.
        zone: Such as "utc+3", for times that name none. By default, this computer's.
    """
    parts = [_date_and_clock(cells) for cells in rows]
    order = date_order_of(day for day, _clock in parts) or order
    has_clocks = any(clock for _day, clock in parts)
    moments: list[Moment] = []
    last_day = ""
    for day, clock in parts:
        if not day and not clock and (has_clocks or not last_day):
            moments.append(Moment(None, doubt="bad time"))
            continue
        last_day = day or last_day
        text = f"{last_day} {clock}".strip()
        has_no_zone = (read := parse_clock(clock)) and read[1] is None
        full = f"{last_day or date.today()} {clock} {zone if has_no_zone else ''}"
        time, above = parse_time(full, order), moments[-1].time if moments else None
        doubt: Doubt = ""
        if time is None:
            doubt = "date order" if parse_time(full, "day-first") else "bad time"
        elif not last_day:
            doubt = "no date"
        elif not day and above and above - time > timedelta(hours=12):
            doubt = "midnight"
        moments.append(Moment(time, text, doubt))
    return moments


def date_order_of(texts: Iterable[str]) -> DateOrder | None:
    """The order that dates such as 13/02/2026 prove. None if there are none, or they disagree."""
    proven = set()
    for text in set(texts):
        if re.match(r"\d\d?[/-]\d\d?[/-]", text) and (parts := split_date(text)):
            first, second = map(int, re.split(r"[/-]", parts[0])[:2])
            proven |= {order for order, n in zip(_ORDERS, (first, second), strict=True) if n > 12}
    return proven.pop() if len(proven) == 1 else None


def zone_in(headers: Iterable[str]) -> str:
    """The time zone that a header such as "Time (UTC)" names, or ""."""
    found = _HEADER_ZONE.search(fold(" ".join(headers)).replace("_", " "))
    return found[0] if found else ""


def time_columns(columns: Mapping[str, Sequence[str]]) -> list[tuple[str, ...]]:
    """The equally likely ways to tell when: each is one column, or a date's and a clock's.

    `columns` has the cells of each, by its header. One that is named for a time beats one that only
    holds times, and one named just "time" or "date" beats the rest.
    """
    ranks: dict[str, dict[str, int]] = {"moment": {}, "date": {}, "clock": {}}
    for header, cells in columns.items():
        words = re.findall(r"[a-z]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))
        rank = 2 if "".join(words) in _PLAIN_HEADERS else int(bool(_TIME_WORDS & set(words)))
        # A column with the very name is taken whatever it holds, and its cells are refused by row.
        by_name = "" if rank < 2 else "date" if words in (["date"], ["tarih"]) else "clock"
        form = _column_form(cells, is_named=rank > 0) or by_name
        if form and any(cells) and not _OTHER_TIMES.search(" ".join(words)):
            ranks[form][header] = rank

    def best(*forms: str) -> list[str]:
        found = {header: rank for form in forms for header, rank in ranks[form].items()}
        return [header for header, rank in found.items() if rank == max(found.values())]

    def top(form: str) -> int:
        return max(ranks[form].values(), default=-1)

    if ranks["moment"] and top("moment") >= top("clock"):
        if top("moment") < top("date"):
            # Of "Date" and "Time of entry", either may be when it was seen.
            rivals = best("moment") if top("moment") else []
            return [(header,) for header in (*best("date"), *rivals)]
        return [(header,) for header in best("moment")]
    days, clocks = best("date", "moment"), best("clock")
    if days and clocks:
        return [(day, clock) for day in days for clock in clocks]
    return [(header,) for header in days or clocks]


def _column_form(cells: Sequence[str], *, is_named: bool) -> str:
    """What most cells hold: "moment", "date", "clock" or "". Bare figures need a header's word."""
    filled = [cell for cell in cells if cell and cell not in _DITTO][:200]
    texts = [cell for cell in filled if is_named or not re.fullmatch(r"\d+([.,]\d+)?", cell)]
    parts = [_date_and_clock([text]) for text in texts]
    sound = [(day, clock) for day, clock in parts if day or parse_clock(clock)]
    if 2 * len(sound) <= len(filled):
        return ""
    if not all(day for day, _clock in sound):
        return "clock"
    return "moment" if any(clock.strip("0:.z") for _day, clock in sound) else "date"


def _date_and_clock(cells: Sequence[str]) -> tuple[str, str]:
    """A row's date and time of day as text. A clock in a cell of its own beats a date's."""
    day = own_clock = clock = ""
    for cell in cells:
        text = _NO_DAY.sub("", _number_as_time(cell))
        if parts := split_date(text):
            day, clock = parts[0], parts[1] or clock
        elif text and fold(text) not in _DITTO:
            # Two cells that are no dates stay together, and are refused together.
            own_clock = f"{own_clock} {text}".strip()
    return day, own_clock or clock


def _number_as_time(cell: str) -> str:
    """Spell out a Unix time, a spreadsheet's count of days, or 18.40 or 0915 stored as a number."""
    if re.fullmatch(r"1\d{9}(\d{3})?", cell):
        return datetime.fromtimestamp(int(cell[:10])).astimezone().isoformat(" ")
    figure = r"\d+(\.\d+)?" if isinstance(cell, StoredNumber) else r"[45]\d{4}(\.\d+)?"
    if not re.fullmatch(figure, cell):
        return cell.strip()
    number = float(cell)
    if 0 < number < 1 or 30_000 < number < 80_000:
        return str(_SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400)))
    return f"{number:.2f}" if number < 24 else cell
