"""The one rule for an operation's times: from text to a moment that can be compared, and back.

A moment is a `datetime` with no zone, on this computer's clock, in whole seconds. A time that names
a zone is moved to that clock, and one that names none is taken to be on it already.
"""

from datetime import datetime, timezone

from spmcm.case.values import parse_clock, parse_time, split_date
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _


def to_moment(time: str | datetime, argument: str = "time") -> datetime:
    """The moment that a text or a datetime means. A CaseError for other text names `argument`."""
    if isinstance(time, datetime):
        local = time.astimezone().replace(tzinfo=None) if time.tzinfo else time
        return local.replace(microsecond=0) if local.microsecond else local
    if (moment := parse_time(time)) is None:
        cause = _("This is not a date and time that can be read in only one way.")
        remedy = _("Write it like 2026-02-06 14:20, or 06.02.2026 14:20 with the day first.")
        raise CaseError(Problem(cause, remedy, argument, value=time, code="bad time"))
    return moment


def moment_text(moment: datetime, like: str = "") -> str:
    """Such as "2026-02-06 14:20", with the seconds if there are any. `to_moment` reads it back.

    If the time `like` names a zone, so does the text. Give the time of the log's start, and a log
    that is written with zones means the same on every computer.
    """
    moment = to_moment(moment)
    parts = split_date(like) if like else None
    clock = parse_clock(parts[1]) if parts else None
    if clock and clock[1] is not None:
        moment = moment.astimezone(timezone(clock[1]))
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def present_moment() -> datetime:
    """Now, by this computer's clock."""
    return to_moment(datetime.now())
