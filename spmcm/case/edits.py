"""Edits: the rows that are added to a case, altered or removed. Every change takes this form."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from spmcm.case.case import Case
from spmcm.case.legacy_columns import rows_from_records
from spmcm.case.rows import Commodity, Row
from spmcm.case.schema import TABLES, Key, Reference, references, table_of


@dataclass(frozen=True)
class Change:
    """A row before and after. With no `before` it is added; with no `after`, removed."""

    before: Row | None
    after: Row | None

    @property
    def row(self) -> Row:
        """The row that is altered or removed, as it was, or else the one that is added."""
        row = self.before or self.after
        assert row is not None
        return row

    @property
    def table(self) -> str:
        """The name of the table that the row belongs to."""
        return table_of(self.row).name


@dataclass(frozen=True)
class Edit:
    """One step that a planner can undo.

    It holds the resulting rows, not the command that made them, so a stored edit means the same in
    every release. `title` is an untranslated message to be filled from `details`.
    """

    changes: tuple[Change, ...] = ()
    title: str = ""
    details: Mapping[str, str | float] = field(default_factory=dict)
    backdrop: str | None = None

    def apply(self, case: Case) -> Case:
        """A copy of the case with these changes made."""
        by_table = defaultdict(list)
        for change in self.changes:
            by_table[change.table].append(change)
        tables: dict[str, Any] = {
            name: _apply_to_table(case, name, changes) for name, changes in by_table.items()
        }
        backdrop = case.backdrop if self.backdrop is None else self.backdrop
        return replace(case, **tables, backdrop=backdrop)


def _apply_to_table(case: Case, name: str, changes: list[Change]) -> tuple[Row, ...]:
    key = TABLES[name].key
    successors = {key(change.before): change.after for change in changes if change.before}
    kept = (successors.get(key(row), row) for row in case.rows(name))
    added = (change.after for change in changes if not change.before)
    return tuple(row for row in (*kept, *added) if row)


def put(case: Case, rows: Iterable[Row]) -> list[Change]:
    """The changes that add each row, or let it replace the row that has its key."""
    existing: dict[str, dict[Key, Row]] = {}
    changes = []
    for row in rows:
        table = table_of(row)
        if table.name not in existing:
            existing[table.name] = {table.key(old): old for old in case.rows(table.name)}
        old = existing[table.name].get(table.key(row))
        new = replace(row, extra=old.extra) if old and not row.extra else row
        if new != old:
            changes.append(Change(old, new))
    return changes


def diff_cases(before: Case, after: Case) -> list[Change]:
    """The changes that turn one case into the other, row order aside."""
    changes = []
    for name, table in TABLES.items():
        if before.rows(name) is after.rows(name):
            continue
        old = {table.key(row): row for row in before.rows(name)}
        new = {table.key(row): row for row in after.rows(name)}
        pairs = ((old.get(key), new.get(key)) for key in old | new)
        changes += [Change(was, now) for was, now in pairs if was != now]
    return changes


def combine_changes(changes: Iterable[Change]) -> list[Change]:
    """Merge a sequence of changes into one for each row. A renamed row stays the same row."""
    net: list[Change] = []
    indices: dict[tuple[str, Key], int] = {}
    for change in changes:
        key = TABLES[change.table].key
        index = indices.pop((change.table, key(change.before)), None) if change.before else None
        if index is None:
            index = len(net)
            net.append(change)
        else:
            net[index] = Change(net[index].before, change.after)
        if change.after:
            indices[change.table, key(change.after)] = index
    return [change for change in net if change.before != change.after]


def find_renamed_ids(changes: Iterable[Change]) -> dict[tuple[str, str], str]:
    """The new id of each row that these changes rename, by its table and old id."""
    moves = _moved_keys(list(changes)).items()
    return {(table, old[0]): new[0] for (table, old), new in moves if new and len(new) == 1}


def cascade_changes(case: Case, changes: Iterable[Change]) -> list[Change]:
    """Add the changes that these ones entail.

    A row is removed with any row that it refers to, and its references follow a changed id.
    """
    found = list(changes)
    settled = {(c.table, TABLES[c.table].key(c.before)) for c in found if c.before}
    moves = _moved_keys(found)
    if not moves:
        return found
    # A row refers only to tables that come before its own in this order, so one pass is enough.
    for name in (n for n, t in TABLES.items() if any(c.spec.refers_to for c in t.columns)):
        for row in case.rows(name):
            if (name, TABLES[name].key(row)) not in settled:
                successor = _follow_moved_keys(row, moves)
                if successor != row:
                    found.append(Change(row, successor))
                    moves |= _moved_keys(found[-1:])
    return found + _remove_emptied_depots(case, found)


def _remove_emptied_depots(case: Case, changes: list[Change]) -> list[Change]:
    """A depot goes with the last of its supply rows."""
    of_supply = [change for change in changes if change.table == "supply"]
    if not case.depots or not of_supply:
        return []
    left = Edit(tuple(of_supply)).apply(case).supply
    emptied = {row.node for row in case.supply} - {row.node for row in left}
    settled = {change.before for change in changes if change.table == "depots"}
    return [Change(row, None) for row in case.depots if row.node in emptied and row not in settled]


def _moved_keys(changes: list[Change]) -> dict[tuple[str, Key], Key | None]:
    moves: dict[tuple[str, Key], Key | None] = {}
    for change in changes:
        key = TABLES[change.table].key
        new_key = key(change.after) if change.after else None
        if change.before and key(change.before) != new_key:
            moves[change.table, key(change.before)] = new_key
    return moves


def _follow_moved_keys(row: Row, moves: Mapping[tuple[str, Key], Key | None]) -> Row | None:
    for reference in references(row):
        new_key = moves.get((reference.table, reference.key), reference.key)
        if new_key == reference.key:
            continue
        if isinstance(row, Commodity):
            row = _with_mode_moved(row, reference, new_key)
        elif new_key is None:
            return None
        else:
            values: dict[str, Any] = dict(zip(reference.attributes, new_key, strict=True))
            row = replace(row, **values)
    return row


def _with_mode_moved(row: Commodity, reference: Reference, new_key: Key | None) -> Commodity:
    modes = tuple(
        name
        for mode in row.modes
        for name in ((new_key or ()) if (mode,) == reference.key else (mode,))
    )
    # An empty list would allow every mode. Keeping the last one lets the checks object instead.
    return replace(row, modes=modes) if modes else row


def edit_to_record(edit: Edit) -> dict[str, Any]:
    """An edit as JSON values, for the database."""

    def record(row: Row | None) -> dict[str, Any] | None:
        return table_of(row).to_record(row) if row else None

    changes = [
        {"table": change.table, "before": record(change.before), "after": record(change.after)}
        for change in edit.changes
    ]
    details = dict(edit.details)
    return {"changes": changes, "title": edit.title, "details": details, "backdrop": edit.backdrop}


def edit_from_record(record: Mapping[str, Any]) -> Edit:
    """The reverse of `edit_to_record`, for records of any release."""
    stored: dict[str, list[Mapping[str, Any]]] = defaultdict(list)
    for change in record["changes"]:
        stored[change["table"]] += filter(None, (change["before"], change["after"]))
    # A table's rows are read together, since a column is ours or the user's as a whole.
    rows = {name: iter(rows_from_records(TABLES[name], found)) for name, found in stored.items()}

    def row(change: Mapping[str, Any], side: str) -> Row | None:
        return next(rows[change["table"]]) if change[side] else None

    changes = tuple(Change(row(c, "before"), row(c, "after")) for c in record["changes"])
    return Edit(changes, record["title"], record["details"], record["backdrop"])
