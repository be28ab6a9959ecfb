"""The log as a planner reads it: sentences with no ids, a waybill as one row, and a search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from spmcm.case.cells import fold
from spmcm.case.rows import LogEntry
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.case.values import parse_time
from spmcm.i18n import N_, _
from spmcm.operation.order_wording import day_and_time
from spmcm.operation.wording import describe_entry
from spmcm.ui.respond.desk import Desk

_LINKS = {
    "coordinator": N_("coordinator's link"),
    "field": N_("field link"),
    "waybill": N_("waybill's link"),
    "server": N_("on the server"),
}


def time_label(text: str) -> str:
    """A time of the log as the papers write it."""
    return day_and_time(moment) if (moment := parse_time(text)) else text


class LogReading:
    """An operation's log, and any rows that are about to join it, put into words on demand.

    Attributes:
        by_id: Every row.
        replaced_by: The row that corrects or withdraws each one, by that one's id.
    """

    def __init__(self, desk: Desk, new: Sequence[LogEntry] = ()) -> None:
        self._log, self._case = (*desk.case.log, *new), desk.state.case
        self.by_id = {entry.id: entry for entry in self._log}
        self.replaced_by = {entry.corrects: entry for entry in self._log if entry.corrects}
        self._lines: dict[str, list[LogEntry]] = defaultdict(list)
        for entry in self._log:
            if entry.kind == "ordered":
                self._lines[entry.ref].append(entry)
        # The state has no name for a camp that is withdrawn or yet to open.
        camps = [e for e in self._log if e.kind == "camp" and e.target not in self._case.node]
        if camps:
            self._case = replace(self._case, log=tuple(camps))

    def rows(self) -> Iterator[LogEntry]:
        """The last recorded first. A waybill stands for its lines."""
        return (entry for entry in reversed(self._log) if entry.kind != "ordered")

    def search(self, text: str, known: dict[str, str]) -> Iterator[LogEntry]:
        """The rows that hold every word. `known` keeps each row's text for the next search."""
        words = fold(text).split()
        for entry in self.rows():
            if words and entry.id not in known:
                parts = time_label(entry.time), self.sentence(entry), self.particulars(entry)
                known[entry.id] = fold(" ".join((*parts, entry.id, entry.target, entry.ref)))
            if all(word in known[entry.id] for word in words):
                yield entry

    def sentence(self, entry: LogEntry) -> str:
        """What a row says. One that takes back another says what that one said."""
        if entry.kind == "withdrawn":
            mistake = self.by_id.get(entry.corrects, entry)
            return _("Withdrawn as a mistake: {entry}").format(entry=self._statement(mistake))
        if entry.corrects:
            return _("Correction: {entry}").format(entry=self._statement(entry))
        return self._statement(entry)

    def particulars(self, entry: LogEntry) -> str:
        """Its note, who said it, and when and how it came into the log."""
        parts = (
            entry.due and _("due {time}").format(time=time_label(entry.due)),
            entry.kind not in ("camp", "changed") and entry.note,
            entry.source,
            entry.recorded and _("recorded {time}").format(time=time_label(entry.recorded)),
            _(_LINKS[entry.link]) if entry.link in _LINKS else entry.link,
        )
        return " · ".join(part for part in parts if part)

    def waybill_of(self, entry: LogEntry) -> str:
        """The number of the waybill that a row's `ref` leads to, or nothing."""
        for _step in ("departure", "line", "waybill"):
            entry = self.by_id.get(entry.ref, entry)
        return entry.id if entry.kind == "waybill" else ""

    def _statement(self, entry: LogEntry) -> str:
        other = self.by_id.get(entry.ref)
        if other and entry.kind == "cancelled":
            return _("Cancelled: {entry}").format(entry=self._statement(other))
        if entry.corrects and entry.kind != "withdrawn":
            entry = replace(entry, corrects="")
        if other and not (entry.commodity and (entry.to or entry.kind != "sent")):
            entry = replace(entry, commodity=other.commodity, to=entry.to or other.to)
        said = describe_entry(self._case, entry)
        if entry.kind == "waybill":
            return f"{said} {self._load(entry.id)}".strip()
        if other and (number := self.waybill_of(entry)):
            return f"{said} ({number})"
        return said

    def _load(self, number: str) -> str:
        """Such as "Port → Cihangir: 12 t of water, 30 tents; Merkez: 8 t of water."."""
        case, lines = self._case, self._lines.get(number)
        if not lines:
            return ""
        goods: dict[str, list[str]] = defaultdict(list)
        for line in lines:
            goods[line.to].append(wording.goods(case, line.commodity, line.amount or 0.0))
        stops = (f"{place_name(case, to)}: {', '.join(cargo)}" for to, cargo in goods.items())
        return f"{place_name(case, lines[0].target)} → {'; '.join(stops)}."
