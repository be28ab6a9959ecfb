"""The forms of the phones and the dashboard: each one's questions, and the entry that it makes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any

from spmcm import i18n
from spmcm.case.rows import LogEntry
from spmcm.case.text import wording
from spmcm.case.text.landmarks import position_text
from spmcm.case.values import parse_time
from spmcm.i18n import N_, _
from spmcm.operation.state import State
from spmcm.ui.field import choices
from spmcm.ui.field.answers import (
    Answers,
    parse_due_time,
    parse_figure,
    parse_head_count,
    parse_past_time,
)
from spmcm.ui.field.choices import Choices


@dataclass(frozen=True)
class Question:
    """One box or list of a form. `name` is the column of the log that it fills, or "position".

    With `only_for`, no other kinds of entry take an answer to it.
    """

    name: str
    label: str
    hint: str = ""
    required: bool = True
    choices: Callable[[State], Choices] | None = None
    only_for: tuple[str, ...] = ()


@dataclass(frozen=True)
class Form:
    """One kind of report. With several `kinds`, it asks which, in the words given for each."""

    title: str
    kinds: Mapping[str, str]
    own_questions: tuple[Question, ...]
    # A phone's menu is kept short.
    is_on_phones: bool = True

    def has_subject(self, state: State) -> bool:
        """Whether there is anything to report on, such as a vehicle or an expected convoy."""
        offer = self.own_questions[0].choices
        return offer is None or bool(offer(state).ids)

    @property
    def questions(self) -> tuple[Question, ...]:
        """Its own questions, and then those that every report has."""
        has_note = any(question.name == "note" for question in self.own_questions)
        return (*self.own_questions, WHEN, *(() if has_note else (_NOTE,)), WHO)

    def choices(
        self, question: Question, state: State, corrected: LogEntry | None
    ) -> Choices | None:
        """What a question offers, or None for a box. A correction may keep its old answer."""
        if question.name == "kind":
            return Choices(list(self.kinds), lambda kind: _(self.kinds[kind]))
        offered = question.choices(state) if question.choices else None
        if offered and corrected and question.name == "ref":
            return replace(offered, ids=list(dict.fromkeys([corrected.ref, *offered.ids])))
        return offered


WHEN = Question("time", N_("When"), N_("Such as 14:20. Blank means now."), required=False)
WHO = Question("source", N_("Your name or unit"))
_NOTE = Question("note", N_("Note"), required=False)
_PLACE = Question("target", N_("Place"), choices=choices.stock_places)
_CARGO = (
    Question("commodity", N_("Commodity"), choices=choices.commodities),
    Question("amount", N_("Amount")),
)
_DUE_HINT = N_("Such as 18:00, or 2026-02-07 18:00.")
_ARRIVAL = Question("due", N_("When it should arrive"), _DUE_HINT)

FORMS = {
    "road": Form(
        N_("A road"),
        {
            "closed": N_("It is closed"),
            "restricted": N_("It is partly open"),
            "open": N_("It is open"),
        },
        (
            Question("target", N_("Road"), choices=choices.roads),
            Question("kind", N_("How is it?")),
            Question(
                "capacity_pct",
                N_("If partly open, how much gets through (%)"),
                N_("Blank is 50."),
                False,
                only_for=("restricted",),
            ),
            Question(
                "due",
                N_("When it should reopen"),
                _DUE_HINT,
                False,
                only_for=("closed", "restricted"),
            ),
        ),
    ),
    "people": Form(
        N_("A head count"),
        {"people": ""},
        (
            Question("target", N_("Site"), choices=choices.sites),
            Question("amount", N_("People there now")),
        ),
    ),
    "need": Form(
        N_("A site's need"),
        {"need": ""},
        (
            Question("target", N_("Site"), choices=choices.sites),
            _CARGO[0],
            Question("amount", N_("Whole need"), N_("Count in what it has been given already.")),
        ),
        is_on_phones=False,
    ),
    "stock": Form(N_("A stock count"), {"stock": ""}, (_PLACE, *_CARGO)),
    "vehicle": Form(
        N_("A vehicle out or back"),
        {"out": N_("It is out of service"), "back": N_("It is back in service")},
        (
            Question("target", N_("Vehicle"), choices=choices.vehicles),
            Question("kind", N_("How is it?")),
        ),
    ),
    "fleet": Form(
        N_("How many of a fleet can run"),
        {"vehicles": ""},
        (
            Question("target", N_("Fleet"), choices=choices.fleets),
            Question("amount", N_("Vehicles that can run")),
        ),
        is_on_phones=False,
    ),
    "promised": Form(
        N_("A convoy is promised"),
        {"promised": ""},
        (
            _PLACE,
            *_CARGO,
            _ARRIVAL,
        ),
    ),
    "expected": Form(
        N_("Expected cargo has arrived"),
        {"received": ""},
        (
            Question("ref", N_("Which cargo"), choices=choices.expected_cargo),
            Question("amount", N_("How much arrived")),
        ),
    ),
    "cancelled": Form(
        N_("Expected cargo will not come"),
        {"cancelled": ""},
        (Question("ref", N_("Which cargo"), choices=choices.cargo_without_waybill),),
        is_on_phones=False,
    ),
    "unannounced": Form(
        N_("An unannounced convoy has arrived"), {"received": ""}, (_PLACE, *_CARGO)
    ),
    "sent": Form(
        N_("Cargo left without a waybill"),
        {"sent": ""},
        (
            Question("target", N_("Sent from"), choices=choices.stock_places),
            Question("to", N_("Sent to"), choices=choices.stock_places),
            *_CARGO,
            _ARRIVAL,
        ),
        is_on_phones=False,
    ),
    "camp": Form(
        N_("A new camp"),
        {"camp": ""},
        (
            Question("note", N_("The camp's name")),
            Question("position", N_("Position"), N_("Copy it from a map, like 40.99, 28.71.")),
            Question("amount", N_("People there now"), required=False),
        ),
    ),
}

# A waybill's departure is first recorded with its paper, so this form only corrects one.
_DEPARTURE = Form(N_("A waybill's cargo left"), {"sent": ""}, (_CARGO[1],))


def form_for(entry: LogEntry) -> Form | None:
    """The form that can correct an entry, if any can."""
    if entry.kind == "cancelled":
        return None
    if entry.kind == "sent" and entry.ref:
        return _DEPARTURE
    if entry.kind == "received":
        return FORMS["expected" if entry.ref else "unannounced"]
    return next((form for form in FORMS.values() if entry.kind in form.kinds), None)


def typing_of(entry: LogEntry) -> dict[str, str]:
    """An entry as it would be typed in its form, to be corrected."""
    texts = "kind", "target", "to", "commodity", "ref", "note"
    typed = {name: getattr(entry, name) for name in texts}
    for name in ("time", "due"):
        if moment := parse_time(getattr(entry, name)):
            typed[name] = moment.isoformat(" ", "seconds" if moment.second else "minutes")
    for name in ("amount", "capacity_pct"):
        if (figure := getattr(entry, name)) is not None:
            typed[name] = i18n.exact(figure)
    if entry.lon is not None and entry.lat is not None:
        typed["position"] = position_text((entry.lon, entry.lat))
    return typed | {"source": entry.source}


def read_entry(
    form: Form, answers: Answers, state: State, now: datetime, corrected: LogEntry | None
) -> LogEntry | None:
    """The entry that a form's answers make, or None with their faults noted."""
    when = (
        answers.read(
            "time", partial(parse_past_time, now=now, started=state.started), required=False
        )
        or now
    )
    cells: dict[str, Any] = {"kind": next(iter(form.kinds)), "time": state.time_text(when)}
    if corrected and form is _DEPARTURE:
        kept = "target", "to", "commodity", "due", "ref"
        cells |= {name: getattr(corrected, name) for name in kept}
    parsers: dict[str, Callable[[str], object]] = {
        "amount": lambda text: _parse_amount(state, cells, text),
        "capacity_pct": partial(parse_figure, column="capacity_pct"),
        "due": lambda text: state.time_text(parse_due_time(text, when)),
        "position": partial(choices.parse_camp_position, state.case),
    }
    for question in form.questions:
        name = question.name
        if offered := form.choices(question, state, corrected):
            # An id is taken as it is, since it may hold spaces of any kind.
            if (chosen := answers.typed.get(name, "")) in offered.ids:
                cells[name] = chosen
            else:
                answers.faults[name] = _("Choose one.")
        elif question is not WHEN:
            value = answers.read(name, parsers.get(name, str), required=question.required)
            cells |= {} if value is None else {name: value}
        if name == "ref" and name in cells:
            cells |= _receipt_cells(state, cells["ref"], corrected)
    if cells["kind"] != "restricted" and "capacity_pct" in cells:
        answers.faults["capacity_pct"] = _("Leave this blank, unless the road is partly open.")
    if cells["kind"] == "open" and "due" in cells:
        answers.faults["due"] = _("Leave this blank for a road that is open.")
    if form is FORMS["sent"] and cells.get("to", "") == cells.get("target"):
        answers.faults["to"] = _("Choose another place than the one that it left.")
    if answers.faults:
        return None
    id = answers.entry_id("F")
    if cells["kind"] == "camp":
        cells["lon"], cells["lat"] = cells.pop("position")
        # Later reports name the camp's node, so a correction keeps it.
        cells["target"] = corrected.target if corrected else f"camp-{id[1:7]}"
    return LogEntry(id=id, corrects=corrected.id if corrected else "", **cells)


def _receipt_cells(state: State, ref: str, corrected: LogEntry | None) -> dict[str, str]:
    """Where the cargo with this id arrives, and what it is."""
    if corrected and corrected.ref == ref:
        return {"target": corrected.target, "commodity": corrected.commodity}
    cargo = next(one for one in state.consignments if one.id == ref)
    return {"target": cargo.to, "commodity": cargo.commodity}


def _parse_amount(state: State, cells: Mapping[str, Any], text: str) -> float:
    if cells["kind"] in ("people", "camp"):
        return parse_head_count(text)
    if cells["kind"] == "vehicles":
        return parse_figure(text)
    return parse_figure(text, unit=wording.unit_label(state.case, cells.get("commodity", "")))
