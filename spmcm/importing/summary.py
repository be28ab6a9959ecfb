"""What an import would do, and what it made of its file: the columns used and the rows left out.

A `Proposal` carries one `ImportSummary`. The page shows its lines above the map, the command line
prints them, and a script finds them in the log "spmcm.import", at level INFO.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from spmcm import i18n
from spmcm.case.edits import Edit
from spmcm.errors import Problem
from spmcm.i18n import _

_collected: ContextVar[list["ImportSummary"] | None] = ContextVar(
    "collected_summaries", default=None
)


@dataclass(frozen=True)
class ColumnUse:
    """The column that served one purpose. All of its words are already translated."""

    # In lower case, such as "name" or "direction".
    purpose: str
    # "" if the file has none.
    column: str
    # How it was read, or what was done for want of it: "times 2", "all roads are two-way".
    note: str = ""

    def __str__(self) -> str:
        used = f'{self.purpose} = "{self.column}"' if self.column else self.purpose
        return f"{used} ({self.note})" if self.note else used


@dataclass(frozen=True)
class LeftOut:
    """Rows, lines or shapes that were passed over for one reason."""

    # Translated and in lower case, such as "hidden rows".
    what: str
    count: int

    def __str__(self) -> str:
        return f"{self.what} ({i18n.number(self.count)})"


@dataclass(frozen=True)
class ImportSummary:
    """How one file was read. Whatever calls for a check is a warning instead."""

    # The file, with its layer or sheet.
    source: str
    columns: Sequence[ColumnUse] = ()
    # Those with a count of 0 are not shown.
    left_out: Sequence[LeftOut] = ()
    # Whole sentences on anything else that was taken or assumed.
    notes: Sequence[str] = ()

    def lines(self) -> list[str]:
        """The findings as plain sentences."""
        used = "; ".join(str(use) for use in self.columns if use.column)
        missed = "; ".join(str(use) for use in self.columns if not use.column)
        left = "; ".join(str(part) for part in self.left_out if part.count)
        lines = [
            used and _("Columns used: {columns}.").format(columns=used),
            missed and _("No column for: {purposes}.").format(purposes=missed),
            _("Left out: {parts}.").format(parts=left) if left else _("Nothing was left out."),
        ]
        return [*filter(None, lines), *self.notes]

    def __str__(self) -> str:
        return "\n  ".join([_("Read {file}.").format(file=self.source), *self.lines()])


@dataclass(frozen=True)
class Proposal:
    """What an import would do, to be shown before it is accepted."""

    edit: Edit
    warnings: Sequence[Problem] = ()
    # The nodes it is about.
    sites: Sequence[str] = ()
    # None where no file was read.
    summary: ImportSummary | None = None


def log_summary(summary: ImportSummary) -> None:
    """Write a summary to the log, and add it to the list of any open `collect_summaries`."""
    logging.getLogger("spmcm.import").info("%s", summary)
    if (summaries := _collected.get()) is not None:
        summaries.append(summary)


@contextmanager
def collect_summaries() -> Iterator[list[ImportSummary]]:
    """Collect the summaries of the imports inside the block, since those return only a case."""
    summaries: list[ImportSummary] = []
    token = _collected.set(summaries)
    try:
        yield summaries
    finally:
        _collected.reset(token)
