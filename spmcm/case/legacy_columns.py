"""Tell a user's own columns from those of the same name that the schema gained later.

A case from the first release may use such a name for something else, like "Galata" under `bridge`.
A column that parses as ours is taken as ours, and any other stays the user's own.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from spmcm.case.cells import BadCell, fold, parse_cell
from spmcm.case.headers import column_positions, header_key, loose_key
from spmcm.case.rows import TRANSLATED_NAMES, Row
from spmcm.case.schema import Column, Table
from spmcm.case.values import value_fault

# The tables and columns of the first release. Never add to it: all else is "later".
FIRST_RELEASE_TABLES = {
    "nodes": "id lon lat name mode_shift",
    "arcs": "id from to mode capacity length_km two_way cost name geometry",
    "modes": "id cost_per_km payload trips",
    "commodities": "id shortage_cost holding_cost shift_cost unit load modes",
    "supply": "node commodity amount",
    "demand": "node commodity amount shortage_cost",
    "earthquakes": "id probability capacity_pct supply_pct",
    "impacts": "id capacity_pct demand_pct",
    "probabilities": "impact earthquake probability",
    "arc_rules": "arc commodity allowed cost",
    "overrides": "kind earthquake impact target commodity value",
}
# What a file adds to the header of a user's column that has the name of one of ours.
OWN_SUFFIX = " (2)"

# In a case with a fleet, these are always ours.
VEHICLE_COLUMNS = ("speed_kmh", "load_minutes", "flies", "hours")
# A header that has all of a table's later columns means ours, if they are at least so many.
_CONCLUSIVE_COLUMN_COUNT = 3


def later_columns(table: Table) -> list[Column]:
    """The columns that a table of the first release has gained since. Other tables have none."""
    first = FIRST_RELEASE_TABLES.get(table.name, "").split()
    return [column for column in table.columns if first and column.name not in first]


def later_column_named(table: Table, header: str) -> Column | None:
    """The later column whose name matches this header, or None."""
    return next((c for c in later_columns(table) if loose_key(c.name) == loose_key(header)), None)


def strip_own_suffix(table: Table, header: str) -> str:
    """The header as its owner wrote it, without the suffix that kept it apart in a file."""
    bare = header.removesuffix(OWN_SUFFIX)
    return bare if later_column_named(table, bare) else header


def find_own_columns(
    table: Table,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    decimal: str | None,
    has_fleet: bool,
) -> set[int]:
    """The positions of the user's own columns whose headers are the names of later columns.

    Where the file plainly means our column, an unreadable cell is a mistake in it instead.

    Args:
        decimal: The file's decimal mark, or None if it is unknown.
        has_fleet: Whether the case has a fleet, which makes the VEHICLE_COLUMNS ours.
    """
    positions, later = column_positions(table, header), later_columns(table)
    present = [column for column in later if column.name in positions]
    # Files from before the translated names have all the others, and mean them.
    conclusive = [column for column in later if column.name not in TRANSLATED_NAMES]
    has_all = len(conclusive) >= _CONCLUSIVE_COLUMN_COUNT and all(
        column in present for column in conclusive
    )
    keys = list(map(header_key, header))

    def cells(name: str) -> list[str]:
        position = positions.get(name, len(header))
        return [row[position] if position < len(row) else "" for row in rows]

    def is_own(column: Column) -> bool:
        if column.name == "share":
            # The first release needed a value in every row, and a share would contradict it.
            return all(cells("value")) and any(cells("share"))
        if (has_all and column in conclusive) or (has_fleet and column.name in VEHICLE_COLUMNS):
            return False
        wrong = find_unreadable_texts(column, cells(column.name), decimal)
        return any(column.name != "bridge" or not fold(text).startswith("hwb") for text in wrong)

    twins = {i for c in present for i, key in enumerate(keys) if key == c.name} - {
        *positions.values()
    }
    return twins | {positions[column.name] for column in present if is_own(column)}


def rows_from_records(table: Table, records: Iterable[Mapping[str, Any]]) -> tuple[Row, ...]:
    """Read a table's stored rows.

    A user's column that was stored before ours of the same name existed becomes ours if all of its
    cells parse.
    """
    found = list(records)
    for column in later_columns(table):
        older = [r for r in found if column.name not in r and r.get("extra")]
        headers = sorted({header for record in older for header, _text in record["extra"]})
        position = column_positions(table, headers).get(column.name)
        if position is None or column.name == "share":
            continue
        texts = {dict(record["extra"]).get(headers[position], "") for record in older}
        if not find_unreadable_texts(column, texts, None):
            found = [_adopt_column(record, column, headers[position]) for record in found]
    return tuple(map(table.from_record, found))


def _adopt_column(record: Mapping[str, Any], column: Column, header: str) -> Mapping[str, Any]:
    own = dict(record.get("extra", ()))
    if column.name in record or header not in own:
        return record
    value = parse_cell(column, own.pop(header), None)
    return {**record, column.name: value, "extra": tuple(own.items())}


def find_unreadable_texts(column: Column, texts: Collection[str], decimal: str | None) -> list[str]:
    """The texts that the column cannot hold."""
    if column.name in TRANSLATED_NAMES:
        # One road may be called "100", but a column without a letter holds codes or figures.
        filled = [text for text in set(texts) if text.strip()]
        return [] if any(sign.isalpha() for text in filled for sign in text) else filled

    def fits(text: str) -> bool:
        try:
            return not value_fault(column, parse_cell(column, text, decimal))
        except BadCell:
            return False

    # A workbook's number and the same digits as text may be read differently.
    return [text for _kind, text in {(type(text), text) for text in texts} if not fits(text)]
