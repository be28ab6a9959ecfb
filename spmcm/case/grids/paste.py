"""Where the cells of a pasted block belong: columns go by heading, and rows by key."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from spmcm.case.cells import readings
from spmcm.case.grids.sheets import Cells
from spmcm.case.headers import loose_key
from spmcm.case.schema import Key


@dataclass(frozen=True)
class Paste:
    """Rows of text from the clipboard, and where the cursor stood."""

    rows: Sequence[Sequence[str]]
    # The lines on screen from the cursor down, and the position of the cursor's column.
    lines: Sequence[str] = ()
    column: int = 0


@dataclass(frozen=True)
class Block:
    """A paste's rows of data, each as its text by field."""

    rows: list[Cells]
    fields: list[str]
    has_headings: bool
    # The headings that name no field, and how many cells fell outside the grid.
    unknown_headings: list[str]
    left_over: int


def read_block(paste: Paste, headings: Mapping[str, Collection[str]]) -> Block:
    """Give each pasted column its field: by its heading if the block has headings, else by place.

    `headings` has the names that each field goes by, in the order of the grid.
    """
    under = dict(enumerate(list(headings)[paste.column :]))
    top = paste.rows[0] if paste.rows else ()
    named = _match_headings(top, headings, under)
    others = {i: text.strip() for i, text in enumerate(top) if text.strip() and i not in named}
    has_headings = (
        len(named) >= len(others)
        and any(not readings(top[i]) for i in named)
        and not any(map(readings, others.values()))
    )
    fields, rows, unknown = under, paste.rows, {}
    if has_headings:
        # The corner above a column of row labels is often blank.
        corner = {} if top[0].strip() else {0: next(iter(headings))}
        fields = {i: name for i, name in corner.items() if name not in named.values()} | named
        rows, unknown = paste.rows[1:], others
    cells = [(i, text) for row in rows for i, text in enumerate(row)]
    return Block(
        [{fields[i]: text for i, text in enumerate(row) if i in fields} for row in rows],
        [fields[i] for i in sorted({i for i, _text in cells}) if i in fields],
        has_headings,
        list(unknown.values()),
        sum(bool(text) for i, text in cells if i not in fields and i not in unknown),
    )


def _match_headings(
    texts: Sequence[str], headings: Mapping[str, Collection[str]], under: Mapping[int, str]
) -> dict[int, str]:
    """The field that each text names. One that fits several counts only in its own place."""
    keys = {name: set(map(loose_key, spellings)) - {""} for name, spellings in headings.items()}
    found: dict[int, str] = {}
    for position, text in enumerate(texts):
        fitting = [name for name in keys if loose_key(text) in keys[name]]
        if fitting[1:]:
            fitting = [name for name in fitting if name == under.get(position)]
        if fitting and fitting[0] not in found.values():
            found[position] = fitting[0]
    return found


def match_rows(
    rows: Sequence[Cells],
    under: Sequence[str],
    lines: Mapping[str, Cells],
    key_of: Callable[[Cells], Key],
) -> list[str | None]:
    """For each pasted row, the line that has its key, or None. No line is given twice.

    Args:
        under: The lines that the rows fell on. They decide between lines that share a key.
        lines: The text of every line, by its name.
        key_of: Gives what tells a row or a line from the others.
    """
    by_key = defaultdict(list)
    for name, cells in lines.items():
        by_key[key_of(cells)].append(name)
    found: list[str | None] = []
    taken = set()
    for index, row in enumerate(rows):
        fitting = by_key.get(key, []) if any(key := key_of(row)) else []
        if fitting[1:]:
            fitting = [name for name in under[index : index + 1] if name in fitting]
        found.append(next((name for name in fitting if name not in taken), None))
        taken.add(found[-1])
    return found
