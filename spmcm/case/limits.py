"""How large a file and a case may be. Anything larger is refused before it is read or solved."""

from spmcm import i18n
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

MEGABYTE = 1024 * 1024
MOST_FILE_BYTES = 100 * MEGABYTE
MOST_UNPACKED_BYTES = 400 * MEGABYTE
MOST_ZIP_ENTRIES = 2_000
MOST_ROWS = 500_000
MOST_COLUMNS = 2_000
MOST_CELLS = 10_000_000
# Of one earthquake; `checks.model_size` counts them.
MOST_VARIABLES = 50_000_000


def require_file_size(size: int, name: str) -> None:
    """Raise CaseError if a file of so many bytes is over the limit."""
    if size > MOST_FILE_BYTES:
        cause = _("This file is larger than the limit of {limit} MB.").format(
            limit=i18n.number(MOST_FILE_BYTES / MEGABYTE)
        )
        raise CaseError(
            Problem(
                cause,
                _("Keep only the area and the columns you need."),
                name,
                code="file too large",
            )
        )


def require_table_size(name: str, rows: int, columns: int = 0, cells: int = 0) -> None:
    """Raise CaseError if a table is over any of the limits."""
    if rows > MOST_ROWS or columns > MOST_COLUMNS or cells > MOST_CELLS:
        cause = _(
            "This table is beyond the limit of {rows} rows, {columns} columns or {cells} cells."
        ).format(
            rows=i18n.number(MOST_ROWS),
            columns=i18n.number(MOST_COLUMNS),
            cells=i18n.number(MOST_CELLS),
        )
        raise CaseError(
            Problem(
                cause,
                _("Keep only the area and the columns you need."),
                name,
                code="table too large",
            )
        )
