"""CSV files, whatever their separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from spmcm.case import limits
from spmcm.case.cells import fold, readings
from spmcm.errors import CaseError, Problem
from spmcm.files.tables.encoding import decode
from spmcm.files.tables.sheet import Sheet, filled_rows
from spmcm.i18n import _

# The default would refuse a long road's geometry.
csv.field_size_limit(max(csv.field_size_limit(), limits.MOST_FILE_BYTES))

_DELIMITERS = "\t;,|"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)
# A spreadsheet would run this as a formula, so it is written behind one more apostrophe.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def read_csv(data: bytes, name: str) -> Sheet:
    limits.require_file_size(len(data), name)
    text, warnings = decode(data, name)
    # Excel hides the declaration, and numbers the rows without it.
    if declared := _DECLARATION.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(text[:100_000], delimiter))
    return Sheet(name, filled_rows(name, _rows(text, delimiter, name)), delimiter, warnings)


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _fit(sample: str, delimiter: str) -> tuple[bool, int, int]:
    """How well a separator explains the file: under a header of words, rows of the same width."""
    rows = [row for row in islice(_split(sample, delimiter), 200) if len(row) > 1]
    widths = Counter(map(len, rows))
    headers = [row for row in rows[:30] if _could_be_header(row, delimiter)]
    best = max(((widths[len(row)], len(row)) for row in headers or rows), default=(0, 0))
    return bool(headers), *best


def _could_be_header(row: Sequence[str], delimiter: str) -> bool:
    names = [fold(cell) for cell in row if cell.strip()]
    others = set("\t;") - {delimiter}
    return len(names) > 1 and not readings(names[0]) and not others & set("".join(row))


def _rows(text: str, delimiter: str, name: str) -> Iterator[list[str]]:
    # An unclosed quotation mark swallows every row after it, and this last one too.
    end = "\x00"
    for number, row in enumerate(_split(f"{text}\n{end}", delimiter), start=1):
        if row and row[-1].endswith(end):
            if row == [end]:
                return
            cause = _("A quotation mark opens here and is never closed.")
            raise CaseError(Problem(cause, _("Close it or remove it."), name, number))
        cells = [cell.strip() for cell in row]
        yield [_unguarded(cell) if cell[:1] in "'=" else cell for cell in cells]


def _unguarded(cell: str) -> str:
    """Undo the two ways of keeping a cell as text in a spreadsheet."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    quoted = re.fullmatch(r'="([^"]*)"', cell)
    return quoted[1] if quoted else cell


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def csv_bytes(rows: Iterable[Sequence[str]]) -> bytes:
    """UTF-8 with a mark, without which Excel garbles Turkish letters."""
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue().encode("utf-8-sig")
