"""Cells that name a row of another table, in other words than its exact id."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache

from spmcm.case.cells import fold
from spmcm.case.schema import TARGET_TABLES, Column

# Takes a table's name and a cell's text, and gives the id that is meant, or else the text.
IdFinder = Callable[[str, str], str]


def referred_table(column: Column, kind: str = "") -> str:
    """The table whose ids a column holds, or "". For a target, the row's `kind` decides."""
    if column.name != "target":
        return column.spec.refers_to
    table = TARGET_TABLES.get(kind, "")
    return "nodes" if table in ("supply", "demand") else table


def caseless_id_finder(ids: Mapping[str, Iterable[str]]) -> IdFinder:
    """Make a finder that takes TRUCK for truck, if only one of a table's `ids` is spelt so."""
    exact = {table: set(found) for table, found in ids.items()}

    @cache
    def by_spelling(table: str) -> dict[str, list[str]]:
        found = defaultdict(list)
        for row_id in exact[table]:
            found[fold(row_id)].append(row_id)
        return found

    def find(table: str, text: str) -> str:
        if table not in exact or text in exact[table]:
            return text
        meant = by_spelling(table).get(fold(text), [])
        return meant[0] if len(meant) == 1 else text

    return find
