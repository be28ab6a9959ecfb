"""Change some cells of a CSV file, and keep every other byte of it."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from spmcm.case.cells import readings
from spmcm.files.tables.encoding import detect_and_decode
from spmcm.files.tables.sheet_diff import Revision, RowValues
from spmcm.files.tables.write import csv_text

_LINE_END = re.compile(r"\r\n|\r|\n")
# With these names Python keeps a byte order mark as a character, and so writes it back.
_UNICODE = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")


def edit_csv(data: bytes, delimiter: str, revision: Revision) -> Iterator[tuple[bytes, bool]]:
    """Yield versions of the revised file, each with whether it was converted to UTF-8.

    The file's own encoding comes first, if it has all the letters.
    """
    letters = detect_and_decode(data, "")
    edited = _edit_text(letters.text, delimiter, revision)
    for encoding in (letters.encoding,) if letters.encoding else _UNICODE:
        old = data.decode(encoding, "replace")
        if old.strip("\ufeff\x00\x1a") == letters.text:
            mark = "\ufeff" * old.startswith("\ufeff")
            with suppress(UnicodeEncodeError):
                yield (mark + edited).encode(encoding), False
    yield codecs.BOM_UTF8 + edited.encode(), True


def _edit_text(text: str, delimiter: str, revision: Revision) -> str:
    # A first line that names the separator does not count as a row.
    declared = re.match(r'(?i)"?sep=[^\r\n]*(?:\r\n|\r|\n)', text)
    start = declared.end() if declared else 0
    records = list(_split_records(text, start, delimiter))
    line_end = next((end for _fields, end in records if end), "\r\n")
    decimal = "." if delimiter == "," else revision.decimal or ("," if delimiter == ";" else ".")
    is_widened = revision.header_row in revision.changed

    def line(fields: list[str], values: RowValues, width: int) -> str:
        fields = fields + [""] * (max(width, max(values, default=-1) + 1) - len(fields))
        for position, value in values.items():
            fields[position] = _format_field(value, delimiter, decimal)
        return delimiter.join(
            f for position, f in enumerate(fields) if position not in revision.dropped
        )

    def added(after: int) -> list[str]:
        return [line([], row, revision.width) + line_end for row in revision.added.get(after, ())]

    lines = added(0)
    for number, (fields, end) in enumerate(records if revision.last_row else (), start=1):
        if number < revision.header_row or fields == [""]:
            lines.append(delimiter.join(fields) + (end or line_end))
        elif number not in revision.removed:
            values, width = revision.changed.get(number, {}), revision.width * is_widened
            lines.append(line(fields, values, width) + (end or line_end))
        lines += added(number)
    edited = text[:start] + "".join(lines)
    return edited.removesuffix(line_end) if records and not records[-1][1] else edited


def _split_records(text: str, position: int, delimiter: str) -> Iterator[tuple[list[str], str]]:
    """Each row's fields just as they are written, quotation marks and all, and its line end."""
    field = re.compile(rf'(?: *"[^"]*(?:""[^"]*)*")?[^{re.escape(delimiter)}\r\n]*')
    while position < len(text):
        fields = []
        while match := field.match(text, position):
            fields.append(match[0])
            position = match.end()
            if not text.startswith(delimiter, position):
                break
            position += 1
        end = _LINE_END.match(text, position)
        position = end.end() if end else position
        yield fields, end[0] if end else ""


def _format_field(value: Any, delimiter: str, decimal: str) -> str:
    text = csv_text(value)
    if isinstance(value, float):
        text = text.replace(".", decimal)
        # Only a comma between the fields proves that 1.125 is not a thousand and more.
        if delimiter != "," and len(set(readings(text).values())) > 1:
            text += "0"
    if any(mark in text for mark in (delimiter, '"', "\r", "\n")):
        return '"' + text.replace('"', '""') + '"'
    return text
