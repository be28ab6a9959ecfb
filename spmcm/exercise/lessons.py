"""What the facilitator writes for the after-action report."""

from dataclasses import replace
from datetime import date
from typing import Any, Literal

from spmcm.exercise.entries import LONGEST_NAME, LONGEST_NOTES, entered
from spmcm.exercise.state import CorrectiveAction, Exercise
from spmcm.i18n import N_, _

Heading = Literal["notes", "strengths", "improvements"]

HEADINGS: dict[Heading, str] = {
    "strengths": N_("Strengths"),
    "improvements": N_("Areas to improve"),
    "notes": N_("Your notes"),
}


def write(exercise: Exercise, heading: Heading, text: str) -> Exercise:
    """Keep the facilitator's text under one heading of the report, in place of the last."""
    text = entered(text, _(HEADINGS[heading]), LONGEST_NOTES, required=False)
    change: dict[str, Any] = {heading: text}
    return replace(exercise, **change)


def draft_action(exercise: Exercise, action: str, owner: str, due: date) -> Exercise:
    """Keep an action that is typed but not yet added, so that the report does not lose it."""
    draft = _action(action, owner, due, required=False)
    return replace(exercise, draft=draft if draft.action or draft.owner else None)


def add_action(exercise: Exercise, action: str, owner: str, due: date) -> Exercise:
    """Add a corrective action to the report, and clear the draft."""
    added = _action(action, owner, due, required=True)
    return replace(exercise, actions=(*exercise.actions, added), draft=None)


def remove_action(exercise: Exercise, action: CorrectiveAction) -> Exercise:
    """Take a corrective action out of the report."""
    return replace(exercise, actions=tuple(a for a in exercise.actions if a != action))


def _action(action: str, owner: str, due: date, *, required: bool) -> CorrectiveAction:
    return CorrectiveAction(
        entered(action, _("Corrective action"), required=required),
        entered(owner, _("Owner"), LONGEST_NAME, required=required),
        due.isoformat(),
    )
