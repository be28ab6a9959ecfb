"""/waybill/TOKEN: one waybill, with a form for its departure and one for each delivery.

A form's nonce is a digest of what was on record for its stop, and the ids of its entries follow
from that. So of all the forms that were opened on the same record, on any phone, only one counts.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

from starlette.responses import Response

from spmcm import i18n
from spmcm.case.cells import BadCell
from spmcm.case.moments import to_moment
from spmcm.case.rows import LogEntry
from spmcm.case.text import wording
from spmcm.errors import CaseError
from spmcm.i18n import _
from spmcm.operation.entries import departure_entries, receipt_entries
from spmcm.operation.state import Consignment, State
from spmcm.operation.waybills import Call, Waybill
from spmcm.ui.field.answers import WHOLE_FORM, Answers, parse_figure, parse_past_time
from spmcm.ui.field.serving import Visit, endpoint

WAYBILL_PATH = "/waybill/{token}"
# A receipt this many times what was written is a slip of the finger or of a decimal mark.
_IMPLAUSIBLE = 5


@dataclass(frozen=True)
class _Stop:
    """A call of the waybill with its lines. Number 0 is the loading, which has them all.

    Attributes:
        confirmed: The departures or receipts that are in force for it.
    """

    number: int
    call: Call
    lines: tuple[Consignment, ...]
    confirmed: tuple[LogEntry, ...]
    nonce: str

    @property
    def is_cancelled(self) -> bool:
        return all(line.status == "cancelled" and not line.has_left for line in self.lines)


def _answer(visit: Visit) -> Response:
    state, waybill, entries = visit.access.own_waybill()
    stops = _stops(state, waybill, entries)
    forms = {stop.number: Answers(_prefilled(stop, visit.name)) for stop in stops}
    posted = visit.posted or Answers({})
    if stop := next((each for each in stops if str(each.number) == posted.text("stop")), None):
        _confirm(visit, posted, state, waybill, stop)
        if not posted.faults:
            return visit.redirect(done=str(stop.number))
        forms[stop.number] = posted
    return visit.page(
        "waybill.html.j2",
        422 if posted.faults else 200,
        case=state.case,
        waybill=waybill,
        stops=stops,
        forms=forms,
        answers=posted,
        done=visit.query.get("done") if not visit.posted else None,
        is_hit=any(line.hit_by and line.received is None for line in stops[0].lines),
        is_cancelled=state.waybill_status(waybill.number) == "cancelled",
    )


serve_waybill = endpoint(_answer)


def _stops(state: State, waybill: Waybill, entries: Mapping[str, LogEntry]) -> list[_Stop]:
    by_id = {line.id: line for line in state.lines_of(waybill.number)}
    stops = []
    for number, call in enumerate((waybill.loading, *waybill.deliveries)):
        lines = tuple(
            by_id[id]
            for id, at, _cargo in waybill.lines()
            if id in by_id and (at is call or not number)
        )
        ids = [id for line in lines for id in (line.receipts if number else [line.departure]) if id]
        # A receipt that was withdrawn leaves no id here, and must still change the nonce.
        past = [
            id
            for id, row in entries.items()
            if id in state.corrected and (row.kind == "received") == bool(number)
        ]
        nonce = hashlib.sha256(repr((waybill.number, number, ids, past)).encode()).hexdigest()[:12]
        stops.append(_Stop(number, call, lines, tuple(entries[id] for id in ids), nonce))
    return stops


def _prefilled(stop: _Stop, name: str) -> dict[str, str]:
    amounts = {
        line.id: line.amount if line.received is None else line.received for line in stop.lines
    }
    return {id: i18n.exact(round(amount, 6)) for id, amount in amounts.items()} | {"source": name}


def _confirm(visit: Visit, answers: Answers, state: State, waybill: Waybill, stop: _Stop) -> None:
    """Record what a stop's form says, or note its faults."""
    entries = _read_entries(answers, state, waybill, stop, visit.access.now())
    if not entries:
        return
    changed = _(
        "Something was recorded here since this form was opened. Look, and send it again if "
        "yours is right."
    )
    if answers.text("nonce") != stop.nonce:
        answers.faults[WHOLE_FORM] = changed
        return
    named = [replace(row, id=f"C{stop.nonce}-{count}") for count, row in enumerate(entries, 1)]
    try:
        visit.access.record(named)
    except CaseError as error:
        causes = (
            changed if problem.code == "id taken" else f"{problem.cause} {problem.remedy}"
            for problem in error.problems
        )
        answers.faults[WHOLE_FORM] = " ".join(dict.fromkeys(causes))


def _read_entries(
    answers: Answers, state: State, waybill: Waybill, stop: _Stop, now: datetime
) -> list[LogEntry]:
    """The entries that a stop's form adds to what is on record. Empty if it has a fault."""
    if "withdraw" in answers.typed:
        blank = LogEntry(id="", time=state.time_text(now), kind="withdrawn")
        source = answers.text("source") or waybill.vehicle
        return [replace(blank, source=source, corrects=row.id) for row in stop.confirmed]
    source = answers.read("source", str) or ""
    parse = partial(parse_past_time, now=now, started=state.started)
    # A corrected amount still arrived when it did.
    usual = to_moment(stop.confirmed[0].time) if stop.confirmed else now
    when = answers.read("time", parse, required=False) or usual
    if not stop.number:
        return [] if answers.faults else departure_entries(state, waybill.number, when, source)
    amounts = {
        line.id: answers.read(line.id, partial(parse_received, state, line)) or 0.0
        for line in stop.lines
    }
    return [] if answers.faults else receipt_entries(state, waybill.number, amounts, when, source)


def parse_received(state: State, line: Consignment, text: str) -> float:
    amount = parse_figure(text, unit=wording.unit_label(state.case, line.commodity))
    if amount > _IMPLAUSIBLE * line.amount > 0:
        cause = _("This is far more than the {cargo} that was sent.")
        remedy = _('Here "{mark}" marks decimals.').format(mark=i18n.decimal_mark())
        raise BadCell(
            cause.format(cargo=wording.goods(state.case, line.commodity, line.amount)), remedy
        )
    # The box is filled in with a rounded figure, which must not count as a short delivery.
    shown = line.amount if line.received is None else line.received
    return shown if amount == round(shown, 6) else amount
