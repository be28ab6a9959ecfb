"""The grid on screen, and the exchange with it that loses no typing.

Streamlit's own editor drops keys that come quickly, and misreads "0,25". Ours (static/grid.js)
numbers each entry and keeps it until the server says that it has taken that number.
"""

import json
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import streamlit as st

from spmcm import i18n
from spmcm.case.cells import fold
from spmcm.case.grids.paste import Paste, match_rows, read_block
from spmcm.i18n import _
from spmcm.paths import STATIC
from spmcm.ui import workspace
from spmcm.work.database import new_token


def _static(*names: str) -> str:
    return "\n".join((STATIC / name).read_text("utf-8") for name in names)


_component = st.components.v2.component(
    "grid", js=_static("grid_model.js", "grid.js"), css=_static("grid.css"), isolate_styles=False
)


@dataclass(frozen=True)
class GridColumn:
    """One column of a grid: its heading, its help, and whether it can be typed in."""

    name: str
    title: str
    help: str = ""
    number: bool = False
    editable: bool = True
    # What the column may be called at the top of a pasted block, besides its title.
    headings: tuple[str, ...] = ()


@dataclass(frozen=True)
class GridEntry:
    """One thing done in a grid: a cell typed, a block pasted or a line ticked."""

    # Text by line and column. None gives up what was refused there.
    cells: Mapping[str, Mapping[str, str | None]]
    ticks: Mapping[str, bool]
    # How many cells of a filled selection fell where nothing can be typed.
    left_over: int
    # A block of several cells, which the taker puts in place.
    paste: Paste | None = None


@dataclass(frozen=True)
class GridContent:
    """Everything that a grid shows, as text. One that `grows` ends in a blank line."""

    columns: Sequence[GridColumn]
    # The texts of each line, by an id that stays with the line.
    lines: Mapping[str, Sequence[str]]
    # A kind (refused, leap or draft) and a note, by line and column.
    marks: Mapping[str, Mapping[str, tuple[str, str]]] = field(default_factory=dict)
    ticked: Sequence[str] = ()
    grows: bool = False


@dataclass
class _Receipt:
    token: str = field(default_factory=new_token)
    taken: int = 0
    # A run that was cut short may still be at work when the next begins.
    lock: threading.Lock = field(default_factory=threading.Lock)


def is_on_screen(name: str) -> bool:
    """Whether the last run showed this grid."""
    return f"cells-{name}" in st.session_state


def draw_grid(
    name: str, content: Callable[[], GridContent], take: Callable[[GridEntry], None], most_rows: int
) -> None:
    """Show a grid. `take` gets each entry once, in order, and as a rule before the next run."""
    key = f"cells-{name}"
    receipt: _Receipt = st.session_state.setdefault(f"receipt-{name}", _Receipt())

    def take_entries() -> None:
        message = st.session_state.get(key, {}).get("typed") or {}
        with receipt.lock:
            entries = message["entries"] if message.get("token") == receipt.token else []
            for entry in entries:
                if entry["number"] > receipt.taken:
                    try:
                        paste = Paste(**entry["paste"]) if entry.get("paste") else None
                        take(GridEntry(entry["cells"], entry["ticks"], entry["leftOver"], paste))
                    except Exception:
                        # It would be sent, and fail, for ever. A run cut short is no Exception.
                        receipt.taken = entry["number"]
                        raise
                    receipt.taken = entry["number"]

    # Streamlit calls back once, and abandons the callback if another run is asked for meanwhile.
    taken = receipt.taken
    take_entries()
    if receipt.taken != taken:
        st.rerun()
    data = _message(content()) | {"name": name, "mostRows": most_rows}
    data |= {"token": receipt.token, "taken": receipt.taken}
    # A what-if gets its token with the first edit, and is then still the same work.
    data["work"] = f"{workspace.whatif().base.fingerprint} {workspace.whatif().token}"
    _component(key=key, data=json.dumps(data).encode(), on_typed_change=take_entries)


def _message(content: GridContent) -> dict[str, Any]:
    return {
        "columns": [asdict(column) for column in content.columns],
        "lines": list(content.lines.items()),
        "marks": content.marks,
        "ticked": dict.fromkeys(content.ticked, True),
        "grows": content.grows,
        "language": i18n.language(),
        "thousands": i18n.thousands_mark(),
        "words": {"search": _("Search this table"), "remove": _("Remove")},
    }


def typed_column(
    name: str, columns: Sequence[GridColumn], rows: Sequence[Sequence[str]], most_rows: int = 6
) -> list[str]:
    """The texts of the last column of a table that is no part of the case, as typed over."""
    typed: dict[str, str] = st.session_state.setdefault(f"typed-{name}", {})

    def take(entry: GridEntry) -> None:
        edits = _place_paste(entry.paste, columns, rows) if entry.paste else entry.cells
        last = columns[-1].name
        typed.update({line: cells[last] or "" for line, cells in edits.items() if last in cells})

    def content() -> GridContent:
        lines = {str(i): [*row[:-1], typed.get(str(i), row[-1])] for i, row in enumerate(rows)}
        return GridContent(columns, lines)

    draw_grid(name, content, take, most_rows)
    return [cells[-1] for cells in content().lines.values()]


def _place_paste(
    paste: Paste, columns: Sequence[GridColumn], rows: Sequence[Sequence[str]]
) -> Mapping[str, Mapping[str, str | None]]:
    """A paste's cells by line. Rows go by their first column if it was pasted, else by place."""
    block = read_block(paste, {column.name: (column.title, *column.headings) for column in columns})
    key = columns[0].name
    if key not in block.fields:
        return dict(zip(paste.lines, block.rows, strict=False))
    lines = {str(i): {key: row[0]} for i, row in enumerate(rows)}
    names = match_rows(block.rows, paste.lines, lines, lambda cells: (fold(cells.get(key, "")),))
    return {name: row for name, row in zip(names, block.rows, strict=True) if name}
