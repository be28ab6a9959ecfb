"""A workbook's cell holds 32,767 characters, so a longer text goes on in further columns."""

import re
from dataclasses import replace

from spmcm.case.build import TextTable

# Excel counts some characters twice.
_LONGEST = 16_000
_CONTINUATION = re.compile(r"(.+) \(continued \d+\)", re.DOTALL)


def split_long_text(text: str) -> list[str]:
    """Split text to fit in cells, never beside a space, which reading a cell would drop."""
    found, start = [], 0
    while len(text) - start > _LONGEST:
        end = start + _LONGEST
        cut = next((i for i in range(end, start, -1) if _has_no_space(text[i - 1 : i + 1])), end)
        found.append(text[start:cut])
        start = cut
    return [*found, text[start:]]


def _has_no_space(pair: str) -> bool:
    return pair == pair.strip()


def continuation_header(header: str, number: int) -> str:
    """The header of a further column for text that is too long for one cell."""
    return f"{header} (continued {number})"


def join_continuations(table: TextTable) -> TextTable:
    """The table with its continuation columns put back together."""
    header = list(table.header)
    homes = {
        position: header.index(match[1])
        for position, text in enumerate(header)
        if (match := _CONTINUATION.fullmatch(text)) and match[1] in header
    }
    if not homes:
        return table
    rows = [(number, list(cells)) for number, cells in table.rows]
    for _number, cells in rows:
        for position, home in homes.items():
            cells[home] += cells[position]
    header = ["" if position in homes else text for position, text in enumerate(header)]
    return replace(table, header=header, rows=rows)
