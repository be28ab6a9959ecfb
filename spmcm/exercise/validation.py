"""Checks on what people type into an exercise."""

from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

LONGEST_NAME = 80
LONGEST_LINE = 300
LONGEST_TEXT = 2_000
LONGEST_NOTES = 50_000


def require(holds: bool, cause: str, remedy: str = "", *, code: str = "") -> None:
    """Refuse a move with a CaseError unless the condition holds."""
    if not holds:
        raise CaseError(Problem(cause, remedy, code=code))


def clean_text(text: str, field: str, longest: int = LONGEST_TEXT, *, required: bool = True) -> str:
    """The text without the blanks around it. Raises CaseError, which names the field."""
    text = text.strip()
    if required and not text:
        raise CaseError(Problem(_("This is empty."), _("Fill it in."), field, code="empty"))
    if len(text) > longest:
        remedy = _("Keep it to {most} characters.").format(most=longest)
        raise CaseError(Problem(_("This is too long."), remedy, field))
    return text


def clean_lines(lines: tuple[str, ...], field: str, most: int) -> tuple[str, ...]:
    """A short list, without its blank and repeated lines."""
    kept = dict.fromkeys(clean_text(line, field, LONGEST_LINE) for line in lines if line.strip())
    if len(kept) > most:
        remedy = _("Keep it to {most} lines.").format(most=most)
        raise CaseError(Problem(_("This is too long."), remedy, field))
    return tuple(kept)
