"""CSV files, whatever their separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from spmcm.case import limits
from spmcm.case.cells import readings
from spmcm.case.headers import column_positions
from spmcm.case.schema import Table
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.encoding import detect_and_decode
from spmcm.files.tables.sheet import Sheet, number_filled_rows
from spmcm.i18n import _

# The default would refuse a long road's geometry.
csv.field_size_limit(max(csv.field_size_limit(), limits.MOST_FILE_BYTES))

_DELIMITERS = "\t;,|"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
_FILLED_LINE = re.compile(r"\w[^\n]*")
# A spreadsheet would run this as a formula, so it is written behind one more apostrophe.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def read_csv(data: bytes, name: str, table: Table | None = None, encoding: str = "") -> Sheet:
    """Read a CSV file, detecting its separator. Knowing which `table` it holds helps with that."""
    limits.require_file_size(len(data), name)
    letters = detect_and_decode(data, name, encoding)
    text, warnings = letters.text, list(letters.warnings)
    if (lines := text.count("\n")) > limits.MOST_ROWS:
        limits.require_table_size(name, _FILLED_LINE.subn("", text)[1] - 1, cells=lines)
    # Excel hides the declaration, and numbers the rows without it.
    if declared := _DECLARATION.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda delimiter: _score_delimiter(text, delimiter, table))
    rows = number_filled_rows(name, _read_rows(text, delimiter, name, warnings))
    return Sheet(name, rows, delimiter, warnings, encoding=letters.encoding)


def _split(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _score_delimiter(text: str, delimiter: str, table: Table | None) -> tuple[int, bool, int, int]:
    """How well a separator explains the file: under a header of words, rows of the same width."""
    rows = [row for row in islice(_split(text[:100_000], delimiter), 200) if len(row) > 1]
    widths = Counter(map(len, rows))
    headers = [row for row in rows[:30] if _could_be_header(row, delimiter)]
    best = max(((widths[len(row)], len(row)) for row in headers or rows), default=(0, 0))
    known = max((len(column_positions(table, row)) for row in rows[:30] if table), default=0)
    return known, bool(headers), *best


def _could_be_header(row: Sequence[str], delimiter: str) -> bool:
    names = [cell for cell in row if cell.strip()]
    others = set("\t;") - {delimiter}
    return len(names) > 1 and not readings(names[0]) and not others & set("".join(row))


def _read_rows(
    text: str, delimiter: str, name: str, warnings: list[Problem]
) -> Iterator[list[str]]:
    # An unclosed quotation mark swallows every row after it, and this last one too.
    end = "\x00"
    reader, last_line = _split(f"{text}\n{end}", delimiter), 0
    for number, row in enumerate(reader, start=1):
        if row and row[-1].endswith(end):
            if row == [end]:
                return
            cause = _("A quotation mark opens here and is never closed.")
            raise CaseError(Problem(cause, _("Close it or remove it."), name, number))
        if reader.line_num > last_line + 1 and (cell := _find_cell_holding_rows(row, delimiter)):
            cause = _("A cell in quotation marks seems to hold whole rows.")
            remedy = _("If those are rows, close the quotation mark before them.")
            warnings.append(Problem(cause, remedy, name, number, value=cell, severity="warning"))
        last_line = reader.line_num
        yield [
            _unescape_formula(cell) if cell[:1] in ("'", "=") else cell
            for cell in map(str.strip, row)
        ]


def _find_cell_holding_rows(row: list[str], delimiter: str) -> str:
    least = max(1, len(row) - 1)
    return next((cell for cell in row if "\n" in cell and cell.count(delimiter) >= least), "")


def _unescape_formula(cell: str) -> str:
    """Undo the two ways of keeping a cell as text in a spreadsheet."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    quoted = re.fullmatch(r'="([^"]*)"', cell)
    return quoted[1] if quoted else cell


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def csv_bytes(rows: Iterable[Sequence[str]]) -> bytes:
    """Write rows as UTF-8 with a byte order mark, without which Excel garbles Turkish letters."""
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue().encode("utf-8-sig")
