"""/field/TOKEN: the list of reports, their forms, and correcting or withdrawing one."""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

from starlette.responses import Response

from spmcm.case.cells import fold
from spmcm.case.rows import LogEntry
from spmcm.i18n import _
from spmcm.operation.entries import describe_entry
from spmcm.operation.state import State
from spmcm.ui.field.answers import Answers
from spmcm.ui.field.choices import MOST_LISTED, Choices
from spmcm.ui.field.forms import FORMS, Form, Question, form_for, typing_of
from spmcm.ui.field.recording import record_form, record_withdrawal
from spmcm.ui.field.serving import Visit, endpoint
from spmcm.work.operation_access import OperationRefused

FIELD_PATH = "/field/{token}"
_ENTRIES_A_PAGE = 8
_MOST_RADIO_BUTTONS = 5


@dataclass
class _Box:
    """A question as it is drawn. `options` is None for a box to type in."""

    question: Question
    options: list[tuple[str, str]] | None = None
    is_searched: bool = False
    is_dropdown: bool = False
    remarks: list[str] = field(default_factory=list)


def _answer(visit: Visit) -> Response:
    if visit.access.role not in ("field", "coordinator"):
        raise OperationRefused
    if "withdraw" in visit.query:
        return _withdraw(visit, _field_entry(visit, visit.query["withdraw"]))
    if "correct" in visit.query:
        corrected = _field_entry(visit, visit.query["correct"])
        if form := form_for(corrected):
            return _report(visit, form, corrected)
    if form := FORMS.get(visit.query.get("form", "")):
        return _report(visit, form, None)
    return _menu(visit)


serve_field = endpoint(_answer)


def _field_entry(visit: Visit, id: str) -> LogEntry:
    entry = visit.access.entry(id)
    if entry is None or entry.link != visit.access.role:
        raise OperationRefused
    return entry


def _describe(visit: Visit, entry: LogEntry) -> str:
    """An entry in words and without ids. A withdrawal is described by what it withdraws."""
    if entry.kind == "withdrawn":
        entry = visit.access.entry(entry.corrects) or entry
    return describe_entry(visit.access.case(), replace(entry, corrects=""))


def _menu(visit: Visit) -> Response:
    """The kinds of report, and the latest entries: this reporter's, or else the whole field's."""
    access = visit.access
    case, state, role = access.case(), access.state(), access.role
    name = "" if "everyone" in visit.query else visit.name
    page = visit.query.get("page", "")
    skipped = _ENTRIES_A_PAGE * (int(page) if page.isdecimal() and len(page) < 7 else 0)
    own = (
        entry
        for entry in reversed(case.log)
        if entry.link == role and entry.kind != "withdrawn" and name in ("", entry.source)
    )
    entries = list(islice(own, skipped, skipped + _ENTRIES_A_PAGE + 1))
    older = {"page": str(skipped // _ENTRIES_A_PAGE + 1)} | ({} if name else {"everyone": "1"})
    forms = {key: f for key, f in FORMS.items() if f.is_on_phones and f.has_subject(state)}
    return visit.page(
        "menu.html.j2",
        forms=forms,
        done=access.entry(visit.query.get("done", "")),
        entries=entries[:_ENTRIES_A_PAGE],
        older=older if entries[_ENTRIES_A_PAGE:] else None,
        name=name,
        replaced_by={entry.corrects: entry.kind for entry in case.log if entry.corrects},
        describe=partial(_describe, visit),
        form_for=form_for,
    )


def _report(visit: Visit, form: Form, corrected: LogEntry | None) -> Response:
    access, answers = visit.access, visit.posted
    state = access.state()
    if answers is None:
        answers = Answers(typing_of(corrected) if corrected else {"source": visit.name})
    elif "find" not in answers.typed and (entry := record_form(access, form, answers, corrected)):
        return visit.redirect(done=entry.id)
    boxes = [
        _box(question, form.choices(question, state, corrected), state, answers)
        for question in form.questions
    ]
    return visit.page(
        "report.html.j2",
        422 if answers.faults else 200,
        form=form,
        boxes=boxes,
        answers=answers,
        corrected=corrected and _describe(visit, corrected),
    )


def _withdraw(visit: Visit, mistake: LogEntry) -> Response:
    answers, source = visit.posted, visit.name or mistake.source
    if answers and (entry := record_withdrawal(visit.access, mistake, answers, source)):
        return visit.redirect(done=entry.id)
    return visit.page(
        "withdraw.html.j2",
        422 if answers else 200,
        mistake=_describe(visit, mistake),
        answers=answers or Answers({}),
    )


def _box(question: Question, offered: Choices | None, state: State, answers: Answers) -> _Box:
    if offered is None:
        return _Box(question)
    if len(offered.ids) <= MOST_LISTED:
        options = [(id, offered.label(id)) for id in offered.ids]
        if len(options) <= _MOST_RADIO_BUTTONS:
            return _Box(question, options)
        return _Box(question, sorted(options, key=lambda option: fold(option[1])), is_dropdown=True)
    options, remarks = [], []
    if sought := answers.text(f"find-{question.name}"):
        options, more = offered.search(state.case, sought)
        if more:
            text = _("Matches not shown: {count}. Add a word to narrow it down.")
            remarks.append(text.format(count=more))
        elif not options:
            remarks.append(_("Nothing matches. Try fewer letters."))
    chosen = answers.typed.get(question.name, "")
    if chosen in offered.ids and chosen not in dict(options):
        options.insert(0, (chosen, offered.label(chosen)))
    if offered.points:
        remarks.append(_("Search by name, or by a position like 40.991, 28.712."))
    return _Box(question, options, is_searched=True, remarks=remarks)
