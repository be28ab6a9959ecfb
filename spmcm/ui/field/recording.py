"""Put what a form says in the log, once however often it is sent."""

from spmcm.case.rows import LogEntry
from spmcm.errors import CaseError
from spmcm.i18n import _
from spmcm.ui.field.answers import WHOLE_FORM, Answers
from spmcm.ui.field.forms import Form, read_entry
from spmcm.work.operation_access import OperationAccess


def record_form(
    access: OperationAccess, form: Form, answers: Answers, corrected: LogEntry | None
) -> LogEntry | None:
    """Record a filled-in form and return its entry, or else note its faults in `answers`."""
    # What was sent before may no longer be on offer, so this comes before the checks.
    if earlier := access.entry(answers.entry_id("F")):
        return earlier
    entry = read_entry(form, answers, access.state(), access.now(), corrected)
    boxes = {question.name for question in form.questions}
    return entry if entry and _record(access, answers, entry, boxes) else None


def record_withdrawal(
    access: OperationAccess, mistake: LogEntry, answers: Answers, source: str
) -> LogEntry | None:
    """As `record_form`, for the row that says that another was a mistake."""
    entry = LogEntry(
        id=answers.entry_id("F"),
        time=access.state().time_text(access.now()),
        source=source,
        kind="withdrawn",
        corrects=mistake.id,
    )
    return entry if _record(access, answers, entry, set()) else None


def _record(access: OperationAccess, answers: Answers, entry: LogEntry, boxes: set[str]) -> bool:
    """Record an entry, or put each cause of its refusal beside the box that it is about."""
    try:
        if entry.corrects and any(
            row.corrects == entry.corrects and row.id != entry.id for row in access.case().log
        ):
            answers.faults[WHOLE_FORM] = _(
                "This entry has been corrected or withdrawn already. Go back to the list."
            )
            return False
        access.record([entry])
    except CaseError as error:
        for problem in error.problems:
            # The same form got here first, and took "now" to be a moment earlier.
            if problem.code == "id taken":
                return True
            box = "position" if problem.column in ("lon", "lat") else problem.column
            answers.faults[box if box in boxes else WHOLE_FORM] = (
                f"{problem.cause} {problem.remedy}"
            )
    return not answers.faults
