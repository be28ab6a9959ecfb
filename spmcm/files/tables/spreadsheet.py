"""Write workbooks in which text stays text and numbers keep every digit."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from spmcm.case.cells import cell_text

_WIDEST = 60


class _EveryDigit(float):
    """XlsxWriter formats numbers to 16 digits, and some need 17 to read back the same."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).upper().removesuffix(".0")


class Spreadsheet:
    """A new workbook, built a sheet at a time."""

    def __init__(self) -> None:
        import xlsxwriter

        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._heading = self._book.add_format(
            {"bold": True, "bg_color": "#E8EDF2", "bottom": 1, "num_format": "@"}
        )

    def add(
        self,
        name: str,
        header: Sequence[str],
        rows: Iterable[Sequence[Any]],
        formats: Mapping[int, str] | None = None,
        *,
        wrap: bool = False,
    ) -> Any:
        """Add a sheet. `formats` has the formats of the numeric columns; the rest are text."""
        sheet = self._book.add_worksheet(name)
        look = {"text_wrap": True, "valign": "top"} if wrap else {}
        styles = [
            self._book.add_format({"num_format": (formats or {}).get(position, "@"), **look})
            for position in range(len(header))
        ]
        widths = [max(8, len(text)) for text in header]
        for position, text in enumerate(header):
            sheet.write_string(0, position, text, self._heading)
        for number, row in enumerate(rows, start=1):
            for position, value in enumerate(row):
                if isinstance(value, int | float) and not isinstance(value, bool):
                    sheet.write_number(number, position, _EveryDigit(value), styles[position])
                elif text := cell_text(value):
                    # The plain `write` would make formulas and links of some texts.
                    sheet.write_string(number, position, text, styles[position])
                    widths[position] = max(widths[position], len(text))
        for position, width in enumerate(widths):
            sheet.set_column(position, position, min(width + 3, _WIDEST), styles[position])
        sheet.freeze_panes(1, 0)
        return sheet

    def finish(self) -> bytes:
        """Close the workbook and give its bytes. Nothing can be added after that."""
        self._book.close()
        return self._file.getvalue()
