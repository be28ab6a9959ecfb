"""The practice operation: the Marmara example with an invented log, a day and a half in."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from spmcm.case.case import Case
from spmcm.case.log import with_content_id
from spmcm.case.moments import moment_text
from spmcm.case.rows import LogEntry
from spmcm.files.load import load
from spmcm.i18n import _
from spmcm.operation.books import fold
from spmcm.operation.entries import departure_entries, receipt_entries, start_entry
from spmcm.operation.orders import propose_orders

PRACTICE_CASE = "avcilar-marmara"
PRACTICE_STRUCK = datetime(2026, 3, 10, 4, 30)

# The source of the start, which is the same in every language.
_INVENTED = "spmcm"
_HOURS_IN = 36
_SHORT_SHARE = 0.7
# Of a smaller delivery, the missing part would not show in the books.
_LEAST_SHORT = 5
# One waybill in this many gets no word.
_SILENT_EVERY = 6


def practice_operation() -> tuple[Case, datetime]:
    """The case with its log, and the time at which its clock stands.

    The reports are invented, and written in the present language. The orders are worked out from
    them, as they would be in a real operation.
    """
    story = _Story(load(PRACTICE_CASE))
    police, manager, keeper = _("Traffic police"), _("Site manager"), _("Depot keeper")
    province = _("Provincial crisis centre")
    story.report(1, police, "closed", "Haramidere creek bridge")
    story.report(2, manager, "people", "Ambarlı", amount=16500)
    story.report(2.5, keeper, "stock", "Haramidere depot", commodity="water", amount=320)
    story.issue(9)
    story.report(14, manager, "people", "Cihangir", amount=14000)
    story.report(20, manager, "people", "Ambarlı", amount=18200)
    story.report(25, manager, "people", "Merkez", amount=9800)
    convoy = {"commodity": "water", "amount": 240, "due": _time_text(41)}
    story.report(28, province, "promised", "Haramidere depot", **convoy)
    story.report(31, police, "closed", "University overpass", due=_time_text(50))
    story.issue(35)
    story.confirm(_HOURS_IN)
    return story.case, _after(_HOURS_IN)


def is_practice_start(entry: LogEntry | None) -> bool:
    """Whether a log that begins with this row is that of the practice operation."""
    return entry is not None and (entry.source, entry.time) == (_INVENTED, _time_text(0))


def _after(hours: float) -> datetime:
    return PRACTICE_STRUCK + timedelta(hours=hours)


def _time_text(hours: float) -> str:
    return moment_text(_after(hours))


class _Story:
    """A case whose log is written in order. Times are in hours since the earthquake."""

    def __init__(self, case: Case) -> None:
        self.case = case
        start = start_entry(case.earthquakes[0].id, PRACTICE_STRUCK)
        self._add([replace(start, source=_INVENTED, note=_("Everything in this log is invented."))])

    def report(self, hours: float, source: str, kind: str, target: str, **cells: Any) -> None:
        time = _time_text(hours)
        entry = LogEntry(id="", time=time, source=source, kind=kind, target=target, **cells)
        self._add([with_content_id(entry)])

    def issue(self, hours: float) -> None:
        state = fold(self.case, _after(hours))
        self._add(propose_orders(self.case, state).entries(state, _("Coordinator")))

    def confirm(self, hours: float) -> None:
        """Send word of most of what has left and arrived by then. One delivery is short."""
        state, has_short_delivery = fold(self.case, _after(hours)), False
        for count, (number, waybill) in enumerate(state.waybills.items(), start=1):
            status, lines = state.waybill_status(number), state.lines_of(number)
            if count % _SILENT_EVERY == 0 or status not in ("left", "unconfirmed"):
                continue
            if status == "left":
                self._add(departure_entries(state, number, waybill.loading.depart, _("Driver")))
                continue
            amounts = {line.id: line.amount for line in lines}
            if not has_short_delivery and lines[0].amount >= _LEAST_SHORT:
                amounts[lines[0].id] = round(lines[0].amount * _SHORT_SHARE)
                has_short_delivery = True
            arrived = waybill.deliveries[-1].depart
            self._add(receipt_entries(state, number, amounts, arrived, _("Site manager")))

    def _add(self, entries: list[LogEntry]) -> None:
        recorded = (replace(entry, recorded=entry.time) for entry in entries)
        self.case = replace(self.case, log=(*self.case.log, *recorded))
