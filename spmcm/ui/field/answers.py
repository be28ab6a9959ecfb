"""Read what was typed in a form, and keep the cause of each fault beside its box."""

import hashlib
import json
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TypeVar

from spmcm.case.cells import BadCell
from spmcm.case.grids.sheets import column_with_unit, parse_valid_cell
from spmcm.case.schema import TABLES
from spmcm.case.values import parse_clock, parse_time
from spmcm.i18n import _

T = TypeVar("T")

LONGEST_TEXT = 300
# The key of a fault that belongs to no one box.
WHOLE_FORM = ""
_CLOCKS_DIFFER = timedelta(minutes=15)
_DAY = timedelta(days=1)


@dataclass
class Answers:
    """A form's texts by the names of its boxes, and what is wrong with them."""

    typed: Mapping[str, str]
    faults: dict[str, str] = field(default_factory=dict)

    def text(self, name: str) -> str:
        """What a box holds, on one line and with no control characters."""
        typed = self.typed.get(name, "")
        return " ".join(
            "".join(" " if unicodedata.category(c) == "Cc" else c for c in typed).split()
        )

    def read(self, name: str, parse: Callable[[str], T], *, required: bool = True) -> T | None:
        """A box's value. None if it is blank or wrong, and then any fault is noted."""
        text = self.text(name)
        if len(text) > LONGEST_TEXT:
            self.faults[name] = _("Write at most {most} characters.").format(most=LONGEST_TEXT)
        elif text:
            try:
                return parse(text)
            except BadCell as bad:
                self.faults[name] = str(bad)
        elif required:
            self.faults[name] = _("Fill this in.")
        return None

    def entry_id(self, prefix: str) -> str:
        """An id that is the same each time this form is sent with this typing.

        The form's nonce tells it from another form with the same words. The typing counts too, as
        people go back to a form that they have sent, to report the next thing.
        """
        digest = hashlib.sha256(json.dumps(sorted(self.typed.items())).encode())
        return prefix + digest.hexdigest()[:12]


def parse_figure(text: str, column: str = "amount", unit: str = "") -> float:
    """Read a figure for a column of the log as a grid would, with or without its unit."""
    found = TABLES["log"].column(column)
    return float(parse_valid_cell(column_with_unit(found, unit) if unit else found, text))


def parse_head_count(text: str) -> float:
    """Read a number of people. A fraction shows that a thousands mark was misread."""
    if not (people := parse_figure(text)).is_integer():
        raise BadCell(_("This is not a whole number."), _("Write it in figures alone, like 1200."))
    return people


def parse_past_time(text: str, now: datetime, started: datetime) -> datetime:
    """Read when something happened. A time of day alone is today's, or late yesterday's."""
    if (moment := _on_day_of(text, now)) is None:
        moment = _parse_date_and_time(text)
    elif moment > now + _DAY / 2:
        moment -= _DAY
    if moment > now + _CLOCKS_DIFFER:
        remedy = _("It is {time} now. For an earlier day, write the date too.")
        raise BadCell(
            _("This time lies in the future."), remedy.format(time=f"{now:%Y-%m-%d %H:%M}")
        )
    if moment < started:
        remedy = _("It struck at {time}.").format(time=f"{started:%Y-%m-%d %H:%M}")
        raise BadCell(_("This time is before the earthquake."), remedy)
    # A phone's clock may be a little ahead, and what it reports should count at once.
    return min(moment, now)


def parse_due_time(text: str, after: datetime) -> datetime:
    """Read when something is expected. A time of day alone is the next such time."""
    if (moment := _on_day_of(text, after)) is None:
        return _parse_date_and_time(text)
    return moment + _DAY * (moment < after - _CLOCKS_DIFFER)


def _on_day_of(text: str, day: datetime) -> datetime | None:
    return parse_time(f"{day:%Y-%m-%d} {text}") if parse_clock(text) else None


def _parse_date_and_time(text: str) -> datetime:
    if (moment := parse_time(text)) is None:
        remedy = _("Write it like 14:20, or 2026-02-06 14:20.")
        raise BadCell(_("This is not a date and time that can be read in only one way."), remedy)
    return moment
