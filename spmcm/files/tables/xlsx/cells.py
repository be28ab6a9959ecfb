"""Write one cell so that it reads back as its value, under the format that the user gave it."""

import re
from decimal import Decimal
from html import escape
from typing import Any

from spmcm.case.cells import cell_text
from spmcm.case.schema import Column
from spmcm.files.tables.xlsx.markup import attribute, element

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Excel would decode a typed _x0041_ as a letter, unless it is cut in two.
_LIKE_AN_ESCAPE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)")
_ONLY_SHOWN = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')


def number_formats(styles: str) -> dict[str, str]:
    """The number format of each cell style in a workbook's styles part, by the style's index."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for own in element("numFmts").finditer(styles):
        for match in element("numFmt").finditer(own[0]):
            found = match["attributes"]
            codes[attribute(found, "numFmtId")] = attribute(found, "formatCode")
    listed = element("cellXfs").search(styles)
    return {
        str(index): codes.get(attribute(match["attributes"], "numFmtId"), "General")
        for index, match in enumerate(element("xf").finditer(listed[0] if listed else ""))
    }


def cell_markup(
    value: Any, column: Column | None, style: str, number_format: str, prefix: str
) -> tuple[str, str]:
    """A cell's attributes, other than its address, and its inner XML.

    Args:
        column: The schema's column, or None for a column of notes.
        style: The index of the cell's style, whose format is `number_format`.
        prefix: The namespace prefix of the sheet's elements.
    """
    styled = f' s="{style}"' if style else ""
    if column is None and number_format == "General" and _is_plain_number(value):
        value = float(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = _value_to_store(value, column, number_format)
        figure = cell_text(float(value if shown is None else shown))
        return "" if shown is None else styled, f"<{prefix}v>{figure}</{prefix}v>"
    if not (text := cell_text(value)):
        return styled, ""
    runs = [
        f'<{prefix}t xml:space="preserve">{_escape_text(run)}</{prefix}t>'
        for run in _LIKE_AN_ESCAPE.split(text)
    ]
    inner = "".join(f"<{prefix}r>{run}</{prefix}r>" for run in runs) if runs[1:] else runs[0]
    return f'{styled} t="inlineStr"', f"<{prefix}is>{inner}</{prefix}is>"


def _is_plain_number(value: Any) -> bool:
    figure = isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,10}(\.[0-9]{1,5})?", value)
    return bool(figure) and cell_text(float(value)) == value


def _value_to_store(value: float, column: Column | None, number_format: str) -> float | None:
    """What to store for the cell to read as the value. None if its format would not let it."""
    from openpyxl.styles.numbers import is_date_format

    if is_date_format(number_format):
        return None
    if "%" not in _ONLY_SHOWN.sub("", number_format):
        return value
    if column and column.spec.unit == "%":
        share = float(Decimal(repr(value)) / 100)
        return share if float(Decimal(repr(share)) * 100) == value else None
    return value if column and column.spec.maximum == 1 else None


def _escape_text(text: str) -> str:
    coded = _CONTROL.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(text, False))
    return coded.replace("\r", "&#13;")
