"""Which of a table's columns the headers in a file stand for."""

import difflib
import re
from collections.abc import Sequence
from functools import lru_cache

from spmcm.case.cells import fold
from spmcm.case.schema import Column, Table
from spmcm.i18n import _

# Other names for a column. They count only where its own name is absent.
SPELLINGS = {
    "lon": ("longitude", "lng", "long", "boylam"),
    "lat": ("latitude", "enlem"),
    "from": ("source",),
    "to": ("target",),
}
_NAMES_SUFFIX = " name (not read)"


def header_key(text: str) -> str:
    """A header without case, accents or separators, so that spellings can be compared."""
    return fold(text).replace(" ", "_").replace("-", "_")


@lru_cache(4096)
def loose_key(text: str) -> str:
    """Only the letters and digits, so that "Length (km)" is length_km and "Demand %" demand_pct."""
    return re.sub(r"[\W_]", "", fold(text).replace("%", "pct"))


def names_header(column: str) -> str:
    """The header under which a workbook shows the names that go with a column's ids."""
    return column + _NAMES_SUFFIX


def is_names_header(header: str) -> bool:
    """Whether a column only shows names beside ids, and so is no part of the case."""
    return header.endswith(_NAMES_SUFFIX)


def header_columns(table: Table) -> tuple[Column, ...]:
    """The columns that a file names. The other headers of the probabilities are earthquakes."""
    return table.columns[:1] if table.name == "probabilities" else table.columns


def column_positions(table: Table, header: Sequence[str]) -> dict[str, int]:
    """The position in the header of each of the table's columns that it has, by column name."""
    keys, loose = list(map(header_key, header)), list(map(loose_key, header))
    positions, own_names = {}, {column.name for column in table.columns}
    for column in header_columns(table):
        # The log has both a `target` and a `to`.
        others = (name for name in SPELLINGS.get(column.name, ()) if name not in own_names)
        names = (loose_key(column.name), *others)
        near = [position for position, key in enumerate(loose) if key in names]
        if column.name in keys:
            positions[column.name] = keys.index(column.name)
        elif len(near) == 1:
            positions[column.name] = near[0]
    return positions


def suggest_column(header: str, columns: Sequence[Column]) -> Column | None:
    """The column whose name or label a header resembles, to suggest to the user; or None."""
    names = {loose_key(text): c for c in columns for text in (_(c.spec.label), c.spec.label)}
    names |= {loose_key(column.name): column for column in columns}
    near = difflib.get_close_matches(loose_key(header), names, 1, 0.75)
    return names[near[0]] if near else None
