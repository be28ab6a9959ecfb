"""What can go wrong, in words that say where, why and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from spmcm.i18n import _


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. `str` gives it as a sentence that names the place.

    Attributes:
        cause: What is wrong, in the reader's language.
        remedy: What to do about it.
        table: The table, file or argument that it is in. Empty if it has no one place.
        row: Counted as a spreadsheet does: the header is 1.
        column: The name of the column.
        value: What was found there.
        severity: An "error" stops the work, and a "warning" does not.
        code: The kind of problem, such as "sum", for code that offers a fix.
    """

    cause: str
    remedy: str = ""
    table: str = ""
    row: int | None = None
    column: str = ""
    value: str = ""
    severity: Literal["error", "warning"] = "error"
    code: str = ""

    @property
    def place(self) -> str:
        """Where the problem is, in words: as much of table, row, column and value as is known."""
        parts = [
            self.table,
            _("row {row}").format(row=self.row) if self.row is not None else "",
            _("column {column}").format(column=self.column) if self.column else "",
            _('value "{value}"').format(value=_shortened(self.value)) if self.value else "",
        ]
        return ", ".join(filter(None, parts))

    def __str__(self) -> str:
        return f"{self.place + ': ' if self.place else ''}{self.cause} {self.remedy}".strip()


def _shortened(text: str, limit: int = 60) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


def errors_in(problems: Iterable[Problem]) -> list[Problem]:
    """The problems that stop the work, which leaves out the warnings."""
    return [problem for problem in problems if problem.severity == "error"]


class CaseError(ValueError):
    """Bad input. `problems` holds a `Problem` for each thing wrong, and `str` gives a line each."""

    def __init__(self, problems: Iterable[Problem] | Problem) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SolverError(RuntimeError):
    """The solver gave no plan that can be trusted."""
