"""The dashboard's forms for the log, drawn from the same description as the phones' are."""

import secrets
from collections.abc import Callable
from functools import partial

import streamlit as st

from spmcm.case.cells import fold
from spmcm.case.rows import LogEntry
from spmcm.case.text import wording
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.field.answers import WHOLE_FORM, Answers
from spmcm.ui.field.choices import MOST_LISTED, Choices
from spmcm.ui.field.forms import FORMS, WHO, Form, Question, typing_of
from spmcm.ui.field.recording import record_form, record_withdrawal
from spmcm.ui.respond.desk import SOURCE, Desk, attempt
from spmcm.ui.respond.log_reading import LogReading
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered
from spmcm.ui.widgets.text import plain

_BOX_PIXELS = 400
_NONCE = "log-nonce"


def show_recording(desk: Desk) -> None:
    """Ask what happened, and then only what that kind of entry needs."""
    titles = {
        key: _(form.title)
        for key, form in FORMS.items()
        if desk.is_coordinator or "cancelled" not in form.kinds
    }
    form = FORMS[choose(_("What do you want to record?"), "log-kind", titles, width=_BOX_PIXELS)]
    if form.has_subject(desk.state):
        show_form(desk, form)
    else:
        st.info(_("The operation has nothing of this kind to report on at present."))


def start_afresh() -> None:
    """Empty the forms. What is sent from now on is another entry, even in the same words."""
    remember(_NONCE, secrets.token_hex(8))


def show_form(
    desk: Desk,
    form: Form,
    corrected: LogEntry | None = None,
    then: Callable[[], None] = start_afresh,
    about: LogEntry | None = None,
) -> None:
    """A form for a new entry, or for one in the place of `corrected`. `then` follows success.

    With `about`, it begins at the road or the place that this earlier entry tells of.
    """
    first = typing_of(corrected) if corrected else {}
    first |= {"target": about.target, "commodity": about.commodity} if about else {}
    earlier = corrected or about
    boxes = _Boxes(desk, form.title + (earlier.id if earlier else ""), first)
    with st.container(horizontal=True):
        for question in form.questions:
            if not question.only_for or boxes.typed().get("kind") in question.only_for:
                boxes.ask(question, form.choices(question, desk.state, corrected))
    boxes.offer(
        _("Record the correction") if corrected else _("Record"),
        lambda answers: record_form(desk.access, form, answers, corrected),
        then,
    )


def show_withdrawal(desk: Desk, mistake: LogEntry, then: Callable[[], None]) -> None:
    """Ask who says that an entry was a mistake, and withdraw it."""

    def withdraw(answers: Answers) -> LogEntry | None:
        source = answers.read(WHO.name, str)
        return record_withdrawal(desk.access, mistake, answers, source) if source else None

    boxes = _Boxes(desk, f"withdraw {mistake.id}", {})
    boxes.ask(WHO, None)
    boxes.offer(_("Withdraw this entry"), withdraw, then)


class _Boxes:
    """One form's controls. They keep what was typed until it is recorded."""

    def __init__(self, desk: Desk, name: str, first: dict[str, str]) -> None:
        if not remembered(_NONCE):
            start_afresh()
        self._desk, self._key = desk, f"log-{digest(desk.token, remembered(_NONCE), name)}"
        self._first = {WHO.name: remembered(SOURCE, "")} | first
        self._faults: dict[str, str] = remembered(f"{self._key}-faults", {})
        self._asked: list[str] = []

    def typed(self) -> dict[str, str]:
        """What each control that is drawn holds now."""
        keys = {name: f"{self._key}-{name}" for name in self._asked}
        return {name: st.session_state.get(key, remembered(key, "")) for name, key in keys.items()}

    def ask(self, question: Question, offered: Choices | None) -> None:
        """Draw a box or a list, with its fault below it."""
        name, label = question.name, _(question.label)
        key = f"{self._key}-{name}"
        self._asked.append(name)
        remember(key, remembered(key, self._first.get(name, "")))
        with st.container(width=_BOX_PIXELS, gap="xsmall"):
            if offered:
                self._choose(label, key, offered, is_obvious=name == "commodity")
            else:
                hint = _(question.hint) if question.hint else None
                st.session_state.setdefault(key, remembered(key))
                remember(key, st.text_input(self._with_unit(question), key=key, placeholder=hint))
            if name in self._faults:
                st.error(plain(self._faults[name]))

    def offer(
        self, label: str, record: Callable[[Answers], LogEntry | None], then: Callable[[], None]
    ) -> None:
        """Draw the button that hands the answers to `record`."""

        def send() -> None:
            attempt(partial(self._send, record, then))

        st.button(label, key=f"{self._key}-send", type="primary", on_click=send)
        if WHOLE_FORM in self._faults:
            st.error(plain(self._faults[WHOLE_FORM]))
        elif self._faults:
            st.caption(_("Nothing has been recorded yet."))

    def _send(self, record: Callable[[Answers], LogEntry | None], then: Callable[[], None]) -> None:
        # The key makes the id the same for a double tap, and for no other form.
        answers = Answers(self.typed() | {"nonce": self._key})
        entry = record(answers)
        remember(f"{self._key}-faults", answers.faults)
        if entry:
            # A correction comes with the name of whoever made the first report.
            if not entry.corrects or entry.source != self._first[WHO.name]:
                remember(SOURCE, entry.source)
            said = LogReading(self._desk, [entry]).sentence(entry)
            workspace.notify(_("Recorded.") + " " + said)
            then()

    def _with_unit(self, question: Question) -> str:
        label, case = _(question.label), self._desk.state.case
        commodity = self.typed().get("commodity", "")
        if question.name == "amount" and commodity in case.commodity:
            return plain(f"{label} ({wording.unit_label(case, commodity)})")
        return label

    def _choose(self, label: str, key: str, offered: Choices, *, is_obvious: bool) -> None:
        """A list. A long one holds only what a search finds."""
        blank, chosen = _("Not chosen yet"), remembered(key)
        if len(offered.ids) <= MOST_LISTED:
            options = [(id, offered.label(id)) for id in offered.ids]
            if not key.endswith("-kind"):
                options.sort(key=lambda option: fold(option[1]))
        else:
            hint = _("Type a part of its name, and press Enter")
            find = _("Search: {what}").format(what=label)
            sought = st.text_input(find, key=f"{key}-find", placeholder=hint).strip()
            options, more = offered.search(self._desk.state.case, sought) if sought else ([], 0)
            if more:
                text = _("Matches not shown: {count}. Add a word to narrow it down.")
                st.caption(text.format(count=more))
            if options:
                blank = _("Choose among the matches ({count})").format(count=len(options))
            elif sought:
                st.caption(_("Nothing matches. Try fewer letters."))
            if chosen in offered.ids and chosen not in dict(options):
                options.insert(0, (chosen, offered.label(chosen)))
        is_settled = is_obvious and len(offered.ids) == 1
        choose(label, key, ({} if is_settled else {"": blank}) | dict(options))
