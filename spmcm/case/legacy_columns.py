"""Columns and tables whose names the first release left to its users.

A case from then may use such a name for something else, like "Galata" under `bridge`. What reads
as our column is taken as ours, and the rest stays the user's own.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from spmcm.case.cells import BadCell, fold, parse_cell
from spmcm.case.headers import column_places, header_key, loose_key
from spmcm.case.rows import TRANSLATED_NAMES, Row
from spmcm.case.schema import Column, Table
from spmcm.case.values import value_fault

# This list is closed: whatever the schema gains is a later name.
FIRST_RELEASE = {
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
OF_VEHICLES = ("speed_kmh", "load_minutes", "flies", "hours")
# So many of our later names do not meet in one header by chance.
_NO_CHANCE = 3


def later_columns(table: Table) -> list[Column]:
    """Those that one of the first release's tables has gained."""
    first = FIRST_RELEASE.get(table.name, "").split()
    return [column for column in table.columns if first and column.name not in first]


def column_claiming(table: Table, header: str) -> Column | None:
    """The later column that has the same name as this one of the user's."""
    return next((c for c in later_columns(table) if loose_key(c.name) == loose_key(header)), None)


def own_header(table: Table, header: str) -> str:
    """The header as its owner wrote it, without the suffix that kept it apart in a file."""
    bare = header.removesuffix(OWN_SUFFIX)
    return bare if column_claiming(table, bare) else header


def own_places(
    table: Table,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    decimal: str | None,
    has_fleet: bool,
) -> set[int]:
    """Where a file has a column of the user's under one of our later names.

    Where the file is plainly about our column, a cell that cannot be read is a mistake instead.
    """
    places, later = column_places(table, header), later_columns(table)
    present = [column for column in later if column.name in places]
    # Files from before the translated names have all the others, and mean them.
    telling = [column for column in later if column.name not in TRANSLATED_NAMES]
    has_all = len(telling) >= _NO_CHANCE and all(column in present for column in telling)
    keys = list(map(header_key, header))

    def cells(name: str) -> list[str]:
        place = places.get(name, len(header))
        return [row[place] if place < len(row) else "" for row in rows]

    def is_own(column: Column) -> bool:
        if column.name == "share":
            # The first release needed a value in every row, and a share would contradict it.
            return all(cells("value")) and any(cells("share"))
        if (has_all and column in telling) or (has_fleet and column.name in OF_VEHICLES):
            return False
        wrong = unread(column, cells(column.name), decimal)
        return any(column.name != "bridge" or not fold(text).startswith("hwb") for text in wrong)

    twins = {i for c in present for i, key in enumerate(keys) if key == c.name} - {*places.values()}
    return twins | {places[column.name] for column in present if is_own(column)}


def rows_from_records(table: Table, records: Iterable[Mapping[str, Any]]) -> tuple[Row, ...]:
    """Stored rows. A user's column is taken as ours if it was stored before ours, and reads so."""
    found = list(records)
    for column in later_columns(table):
        older = [r for r in found if column.name not in r and r.get("extra")]
        headers = sorted({header for record in older for header, _text in record["extra"]})
        place = column_places(table, headers).get(column.name)
        if place is None or column.name == "share":
            continue
        texts = {dict(record["extra"]).get(headers[place], "") for record in older}
        if not unread(column, texts, None):
            found = [_promoted(record, column, headers[place]) for record in found]
    return tuple(map(table.from_record, found))


def _promoted(record: Mapping[str, Any], column: Column, header: str) -> Mapping[str, Any]:
    own = dict(record.get("extra", ()))
    if column.name in record or header not in own:
        return record
    value = parse_cell(column, own.pop(header), None)
    return {**record, column.name: value, "extra": tuple(own.items())}


def unread(column: Column, texts: Collection[str], decimal: str | None) -> list[str]:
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
