"""A case's tables as a header and rows of values, the same for CSV files and workbooks."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from spmcm.case.case import Case
from spmcm.case.cells import cell_text
from spmcm.case.headers import header_key, names_header
from spmcm.case.legacy_columns import (
    FIRST_RELEASE_TABLES,
    OWN_SUFFIX,
    later_column_named,
    later_columns,
)
from spmcm.case.references import referred_table
from spmcm.case.rows import Row
from spmcm.case.schema import TABLES, Column, Table
from spmcm.case.text.names import Named
from spmcm.files.own_sheets import own_sheets_to_save
from spmcm.files.tables.delimited import csv_bytes, escape_formula

TableCells = tuple[list[str], list[list[Any]]]


def table_grid(case: Case, table: Table) -> TableCells:
    """A table's header and rows of values: every column of the schema, then the user's own."""
    rows = case.rows(table.name)
    if table.name == "probabilities":
        header = ["impact", *case.earthquake]
        chances = {(cell.impact, cell.earthquake): cell.probability for cell in case.probabilities}
        notes = {cell.impact: cell.extra for cell in case.probabilities if cell.extra}
        values = [[i, *(chances.get((i, e)) for e in case.earthquake)] for i in case.impact]
        extras = [dict(notes.get(impact, ())) for impact in case.impact]
    else:
        header = [column.name for column in table.columns]
        values = [[getattr(row, column.attribute) for column in table.columns] for row in rows]
        extras = [dict(row.extra) for row in rows]
    own = _extra_headers(rows)
    taken = set(map(header_key, header))
    clashing = {
        text for text in own if header_key(text) in taken or later_column_named(table, text)
    }
    header += [text + OWN_SUFFIX if text in clashing else text for text in own]
    return header, [[*row, *map(extra.get, own)] for row, extra in zip(values, extras, strict=True)]


def _extra_headers(rows: Iterable[Row]) -> list[str]:
    """The headers of the user's own columns, in an order that agrees with every row's."""
    orders = dict.fromkeys(tuple(header for header, _text in row.extra) for row in rows)
    headers = list(dict.fromkeys(header for order in orders for header in order))
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(headers, ()))
    for order in orders:
        for before, after in pairwise(order):
            sorter.add(after, before)
    try:
        return list(sorter.static_order())
    except CycleError:
        return headers


def named_rows(case: Case, table: Table) -> dict[str, list[Named | None]]:
    """The place or road that each row refers to, by the header under which its name is shown."""
    known: dict[str, Mapping[str, Named]] = {"nodes": case.node, "arcs": case.arc}
    return {
        names_header(column.name): [
            known.get(referred_table(column, getattr(row, "kind", "")), {}).get(
                getattr(row, column.attribute)
            )
            for row in case.rows(table.name)
        ]
        for column in table.columns
        if column.spec.refers_to in known or column.name == "target"
    }


def grid_columns(case: Case, table: Table) -> list[Column]:
    """The columns of the schema with which the table's header begins."""
    if table.name == "probabilities":
        return [table.column("impact"), *[table.column("probability")] * len(case.earthquake)]
    return list(table.columns)


def used_grid(case: Case, table: Table) -> tuple[TableCells, list[Column]]:
    """As `table_grid`, with its columns, but without later columns that hold only their default."""
    header, rows = table_grid(case, table)
    columns, later = grid_columns(case, table), later_columns(table)
    idle = {
        position
        for position, column in enumerate(columns)
        if column in later and all(row[position] == column.default for row in rows)
    }

    def used(cells: list[Any]) -> list[Any]:
        return [cell for position, cell in enumerate(cells) if position not in idle]

    return (used(header), list(map(used, rows))), used(columns)


def case_files(case: Case) -> dict[str, bytes]:
    """The files of a new folder or zip, by name."""
    names = [name for name in TABLES if name in FIRST_RELEASE_TABLES or case.rows(name)]
    files = {f"{name}.csv": table_csv(case, TABLES[name]) for name in names}
    files |= {f"{name}.csv": own_csv(rows) for name, rows in own_sheets_to_save(case).items()}
    return files | {"backdrop.geojson": case.backdrop.encode()} if case.backdrop else files


def table_csv(case: Case, table: Table) -> bytes:
    """One table as a new CSV file."""
    (header, rows), _columns = used_grid(case, table)
    return csv_bytes(list(map(csv_text, row)) for row in (header, *rows))


def own_csv(rows: Iterable[Iterable[str]]) -> bytes:
    """A user's own sheet as a CSV file, with every cell written as text."""
    return csv_bytes(list(map(csv_text, row)) for row in rows)


def csv_text(value: Any) -> str:
    """A value as a cell. Text is guarded against being taken for a formula."""
    return escape_formula(cell_text(value)) if isinstance(value, str | tuple) else cell_text(value)
