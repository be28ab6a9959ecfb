"""A problem together with the row that has it."""

from collections.abc import Callable
from typing import Literal

from spmcm.case.cells import cell_text
from spmcm.case.rows import Probability, Row
from spmcm.case.schema import table_of
from spmcm.errors import Problem

RowNumber = Callable[[Row], int | None]
RowProblem = tuple[Row | None, Problem]


def cell_problem(
    row: Row,
    attribute: str,
    cause: str,
    remedy: str,
    severity: Literal["error", "warning"] = "error",
) -> Problem:
    """Make a problem about one cell of a row. `check_rows` fills in its row number."""
    table = table_of(row)
    column = table.column(attribute).name
    if isinstance(row, Probability) and attribute == "probability":
        column = row.earthquake
    value = cell_text(getattr(row, attribute))
    return Problem(cause, remedy, table.name, None, column, value, severity)
