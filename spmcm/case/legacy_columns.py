"""Tell a user's own columns from those of the same name that the schema gained later.

A case from an earlier release may use such a name for something else, like "Galata" under `bridge`.
A column that parses as ours, slips of the keyboard aside, is ours. Any other stays the user's own.

A new column or table needs nothing here. Once a new table has been released, list its columns in
`_ORIGINAL_COLUMNS`, so that those which it gains afterwards count as later ones.
"""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from spmcm.case.cells import BadCell, fold, parse_cell, readings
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
# The columns with which each table was first released.
_ORIGINAL_COLUMNS = FIRST_RELEASE_TABLES | {
    "fleet": "id mode base count payload",
    "depots": "node room opening_cost",
    "exposure": "node people buildings vulnerability name",
    "shaking": "earthquake count seed magnitude geometry depth_km file basis",
    "intensities": (
        "earthquake point lon lat intensity acceleration intensity_sigma acceleration_sigma"
    ),
    "assumptions": "name value source",
    "reports": "time source kind target commodity amount capacity_pct",
    "log": (
        "id time source kind target commodity amount capacity_pct to due ref corrects lon lat note "
        "detail recorded link"
    ),
}
# What a file adds to the header of a user's column that has the name of one of ours.
OWN_SUFFIX = " (2)"

# In a case with a fleet, these are always ours.
VEHICLE_COLUMNS = ("speed_kmh", "load_minutes", "flies", "hours")
# Columns that were released together. A header with a whole set means ours, for those columns.
_COLUMN_SETS = {
    "arcs": {"speed_kmh", "road_class", "bridge", "retrofit_cost", "damage_proof"},
    "modes": {"speed_kmh", "load_minutes", "flies"},
}
# Under our exact header, a stray word is a mistake if there are so many sound cells for each.
_SOUND_CELLS_PER_WORD = 4
_LOOKALIKE_DIGITS = str.maketrans("OolIı", "00111")


def later_columns(table: Table) -> list[Column]:
    """The columns that a table has gained since it was first released."""
    first = _ORIGINAL_COLUMNS.get(table.name, "").split()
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
    together = _COLUMN_SETS.get(table.name, set())
    surely_ours = {
        *(together if together <= positions.keys() else ()),
        *VEHICLE_COLUMNS * has_fleet,
    }
    keys = list(map(header_key, header))

    def cells(name: str) -> list[str]:
        position = positions.get(name, len(header))
        return [row[position] if position < len(row) else "" for row in rows]

    def is_own(column: Column) -> bool:
        if column.name == "share":
            # The first release needed a value in every row, and a share would contradict it.
            return all(cells("value")) and any(cells("share"))
        if column.name in surely_ours:
            return False
        is_exact = header[positions[column.name]].strip() == column.name
        return not reads_as_ours(column, cells(column.name), decimal, is_exact)

    twins = {i for c in present for i, key in enumerate(keys) if key == c.name} - {
        *positions.values()
    }
    return twins | {positions[column.name] for column in present if is_own(column)}


def reads_as_ours(
    column: Column, texts: Sequence[str], decimal: str | None, is_exact: bool
) -> bool:
    """Whether the cells that cannot be read are mistakes, and not signs of another meaning.

    `is_exact` says that the column is very likely ours, as when its header is spelt just as we
    write it. A stray word among many sound cells is then a mistake too.
    """
    wrong = set(find_unreadable_texts(column, texts, decimal))
    if not wrong or column.name in TRANSLATED_NAMES:
        return not wrong
    filled = Counter(text for text in texts if text.strip())
    doubtful = {text for text in wrong if not _is_plain_slip(column, text)}
    sound = sum(count for text, count in filled.items() if text not in doubtful)
    needed = 0
    for text in doubtful:
        if not (is_near := _is_near_miss(column, text)) and not is_exact:
            return False
        needed += filled[text] * (1 if is_near else _SOUND_CELLS_PER_WORD)
    return sound >= needed


def _is_plain_slip(column: Column, text: str) -> bool:
    """Whether the text can only be a try at one of our values, such as 7O or HWB99."""
    if column.spec.form == "bridge":
        return fold(text).startswith("hwb")
    # A last "l" is more often litres than a one.
    if column.kind != "number" or not re.search(r"\d", text) or text.endswith("l"):
        return False
    mended = re.sub(r"([.,])\1", r"\1", text.translate(_LOOKALIKE_DIGITS))
    return mended != text and bool(readings(mended))


def _is_near_miss(column: Column, text: str) -> bool:
    """Whether the text is a figure out of range, or one key away from a value of the column."""
    if len(text) > 20:
        return False
    shorter = [text[:i] + text[i + 1 :] for i in range(len(text))]
    if column.kind == "number":
        return any(map(readings, (text, *shorter)))
    is_yes_or_no = column.kind == "flag" or column.spec.form == "bridge"
    words = ("yes", "no", "true", "false", "evet", "hayir") * is_yes_or_no or column.spec.choices
    return any(
        sorted(word) == sorted(fold(text))
        or difflib.SequenceMatcher(None, word, fold(text)).ratio() >= 0.75
        for word in words
    )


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
        # Under `hours`, 09:00 may as well be a time of day as a duration.
        if column.kind == "number" and ":" in text:
            return False
        try:
            return not value_fault(column, parse_cell(column, text, decimal))
        except BadCell:
            return False

    # A workbook's number and the same digits as text may be read differently.
    return [text for _kind, text in {(type(text), text) for text in texts} if not fits(text)]
