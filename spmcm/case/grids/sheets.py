"""A case's tables as editable grids of text, and the edits that typing in them makes."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from spmcm import i18n
from spmcm.case import actions
from spmcm.case.case import Case
from spmcm.case.cells import BadCell, fold, parse_typed_cell, shown_text
from spmcm.case.checks import value_fault
from spmcm.case.edits import Change, Edit, cascade_changes, combine_changes, put
from spmcm.case.grids.typed_input import id_finder
from spmcm.case.headers import SPELLINGS, names_header
from spmcm.case.references import referred_table
from spmcm.case.rows import LOAD_UNITS, Arc, Node, Probability, Row
from spmcm.case.schema import TABLES, Column, Key
from spmcm.case.text.landmarks import place_name, stretch_name
from spmcm.case.text.names import all_names, localised_name
from spmcm.case.text.wording import (
    OVERRIDE_KINDS,
    capacity_unit,
    column_label,
    impact_name,
    mode_label,
    unit_label,
)
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _

Cells = Mapping[str, str]


@dataclass(frozen=True)
class Field:
    """One column of an editable sheet, under its title on the screen."""

    title: str
    column: Column
    editable: bool = True
    # What a file or a check calls it, where that is not its column's name.
    aliases: tuple[str, ...] = ()

    @property
    def headings(self) -> tuple[str, ...]:
        """The texts that stand for this field at the top of a pasted block."""
        name, label = self.column.name, self.column.spec.label
        return self.title, *self.aliases, name, *SPELLINGS.get(name, ()), label, _(label)


class EditableSheet(ABC):
    """Some of a case as a grid of text to edit. A line is known by its key; a new one has none."""

    name: str
    # Whether lines can be added and removed.
    grows: bool = False

    @abstractmethod
    def source(self, case: Case) -> object:
        """The part of the case that the sheet shows. The lines are rebuilt only when it changes."""

    @abstractmethod
    def fields(self, case: Case) -> dict[str, Field]:
        """The sheet's columns in order, by the names that a line's cells go by."""

    @abstractmethod
    def lines(self, case: Case) -> dict[Key, Cells]:
        """The text in each line's cells, by the line's key."""

    @abstractmethod
    def changes(
        self, case: Case, key: Key | None, values: Mapping[str, Any]
    ) -> tuple[list[Change], Key]:
        """The changes that put these values in one line, and the line's key afterwards."""


class TableSheet(EditableSheet):
    """A table of the case, or some of its columns, with a line for each row."""

    def __init__(self, table: str, shown: Sequence[str] = (), editable: Sequence[str] = ()) -> None:
        """Show the `shown` columns, or all. Those in `editable`, or all, can be typed in."""
        self.name, self.grows, self._table = table, not shown, TABLES[table]
        self._columns = [self._table.column(name) for name in shown] or list(self._table.columns)
        self._editable = editable or [column.name for column in self._columns]
        # A row that has only a place's id is followed by that place's name.
        own = {column.name for column in self._table.columns}
        self._shows_node_names = "node" in own and "name" not in own

    def source(self, case: Case) -> object:
        return case.rows(self.name), case.nodes

    def fields(self, case: Case) -> dict[str, Field]:
        fields = {
            c.attribute: Field(column_label(c, case), c, c.name in self._editable)
            for c in self._columns
        }
        if self._shows_node_names:
            name = TABLES["nodes"].column("name")
            fields["name"] = Field(column_label(name), name, False, (names_header("node"),))
        return fields

    def lines(self, case: Case) -> dict[Key, Cells]:
        shown, language = tuple(column.attribute for column in self._columns), i18n.language()
        lines = {key: _row_texts(row, shown, language) for key, row in self.rows(case).items()}
        if not self._shows_node_names:
            return lines
        return {
            key: {**cells, "name": place_name(case, cells["node"])} for key, cells in lines.items()
        }

    def removal(self, case: Case, rows: Sequence[Row]) -> Edit:
        """The edit that deletes these rows, and whatever depends on them."""
        return actions.remove(case, rows)

    def rows(self, case: Case) -> dict[Key, Row]:
        """The rows behind the lines, by their keys."""
        return {self._table.key(row): row for row in case.rows(self.name)}

    def changes(
        self, case: Case, key: Key | None, values: Mapping[str, Any]
    ) -> tuple[list[Change], Key]:
        rows = self.rows(case)
        before = None if key is None else rows[key]
        after = replace(before, **values) if before else self._table.row_type(**values)
        new_key = self._table.key(after)
        if new_key != key and new_key in rows:
            cause, remedy = _("The table has such a row already."), _("Edit that row instead.")
            raise CaseError(Problem(cause, remedy, _(self._table.label), value=" / ".join(new_key)))
        if after == before:
            return [], new_key
        changes = _with_side_effects(case, before, after) if new_key == key else None
        return changes or cascade_changes(case, [Change(before, after)]), new_key


@lru_cache(maxsize=50_000)
def _row_texts(row: Row, attributes: tuple[str, ...], _language: str) -> Cells:
    """A row's cells as text. It is cached, since an edit leaves most rows as they were."""
    return {
        name: (_chance_text if name == "probability" else shown_text)(getattr(row, name))
        for name in attributes
    }


def _chance_text(chance: float | None) -> str:
    """A probability as it was typed, or to three significant digits if it is such as 1/30.

    A cell that still shows this text counts as untouched, so the case keeps every digit.
    """
    if chance is None or chance == float(f"{chance:.8g}"):
        return shown_text(chance)
    return shown_text(float(f"{chance:.3g}"))


def _with_side_effects(case: Case, before: Row | None, after: Row) -> list[Change]:
    """The change to a row, with the further changes that the same action on the map would make."""
    if isinstance(before, Node) and isinstance(after, Node):
        if (before.lon, before.lat) != (after.lon, after.lat):
            _node, *arcs = actions.move_node(case, after.id, (after.lon, after.lat)).changes
            return [Change(before, after), *arcs]
    elif isinstance(before, Arc) and isinstance(after, Arc):
        rerouted = (before.source, before.target) != (after.source, after.target)
        if rerouted and before.geometry == after.geometry:
            after = replace(after, geometry="")
        if before.capacity and not after.capacity:
            _arc, *overrides = actions.close_arc(case, after.id).changes
            return [Change(before, after), *overrides]
    return [Change(before, after)]


class ProbabilitySheet(EditableSheet):
    """The impact probabilities, with a line for each impact and a field for each earthquake."""

    name = "probabilities"

    def source(self, case: Case) -> object:
        return case.probabilities, case.earthquakes, case.impacts

    def fields(self, case: Case) -> dict[str, Field]:
        impact, _earthquake, chance = TABLES[self.name].columns
        chance = replace(chance, required=False)
        chances = {
            f"p{i}": Field(title, chance, aliases=(quake, *all_names(case.earthquake[quake])))
            for i, (quake, title) in enumerate(earthquake_titles(case).items())
        }
        return {"impact": Field(column_label(impact), impact, editable=False), **chances}

    def lines(self, case: Case) -> dict[Key, Cells]:
        columns = [case.chances(earthquake) for earthquake in case.earthquake]
        return {
            (impact,): {"impact": impact_name(case, impact)}
            | {f"p{i}": _chance_text(chances.get(impact)) for i, chances in enumerate(columns)}
            for impact in case.impact
        }

    def changes(
        self, case: Case, key: Key | None, values: Mapping[str, Any]
    ) -> tuple[list[Change], Key]:
        assert key is not None
        quakes = {f"p{i}": quake for i, quake in enumerate(case.earthquake)}
        typed = {quakes[name]: value for name, value in values.items()}
        filled = [Probability(key[0], quake, p) for quake, p in typed.items() if p is not None]
        blanked = [
            Change(cell, None)
            for cell in case.probabilities
            if cell.impact == key[0] and typed.get(cell.earthquake, 0) is None
        ]
        return put(case, filled) + blanked, key


def earthquake_titles(case: Case) -> dict[str, str]:
    """Each earthquake's name by its id. The id follows a name that two of them share."""
    names = {id: localised_name(row) or id for id, row in case.earthquake.items()}
    times = Counter(names.values())
    return {id: name if times[name] == 1 else f"{name} ({id})" for id, name in names.items()}


def sheet_for(table: str) -> EditableSheet:
    """The sheet in which a whole table is edited."""
    return ProbabilitySheet() if table == "probabilities" else TableSheet(table)


@dataclass(frozen=True)
class TypedLine:
    """Text typed into one line. `number` counts the lines on screen from 1."""

    number: int
    key: Key | None
    cells: Cells


def edit_from_typing(
    sheet: EditableSheet, case: Case, lines: Sequence[TypedLine]
) -> tuple[Edit, dict[int, Key], list[Problem]]:
    """Turn typed lines into an edit.

    Returns the edit, each line's key afterwards by its number, and the problems of the cells that
    cannot be read. A new line is passed over, with no problem, until its required cells are filled.
    """
    fields, edited, find_id = sheet.fields(case), case, id_finder(case)
    keys: dict[int, Key] = {}
    problems: list[Problem] = []
    made: list[Change] = []
    for line in lines:
        values, faults = _read_line(sheet, fields, line, case, find_id)
        problems += faults
        missing = [name for name, f in fields.items() if f.column.required and name not in values]
        if line.key is None and (faults or missing):
            continue
        try:
            changes, keys[line.number] = sheet.changes(edited, line.key, values)
        except CaseError as error:
            problems += [replace(problem, row=line.number) for problem in error.problems]
            continue
        made += changes
        edited = Edit(tuple(changes)).apply(edited)
    return Edit(tuple(combine_changes(made))), keys, problems


def parse_valid_cell(column: Column, text: str) -> Any:
    """Parse typed text. Raises BadCell if it is unreadable or breaks the column's rules."""
    value = parse_typed_cell(column, text)
    if fault := value_fault(column, value):
        raise BadCell(*fault)
    return value


def column_with_unit(column: Column, unit: str) -> Column:
    """The column with a unit that only the case knows, so that "500 kit" can be typed."""
    return replace(column, spec=replace(column.spec, unit=unit))


def _read_line(
    sheet: EditableSheet,
    fields: Mapping[str, Field],
    line: TypedLine,
    case: Case,
    find_id: Callable[[str, str], str],
) -> tuple[dict[str, Any], list[Problem]]:
    table = TABLES[sheet.name]
    # The line's key, and then each cell as it is read: a later cell may depend on them.
    known: dict[str, Any] = dict(zip(table.key_attributes, line.key or (), strict=False))
    values, problems = {}, []
    for name, field in fields.items():
        text, column = line.cells.get(name), field.column
        if text is None or not field.editable or (line.key is None and not text.strip()):
            continue
        if name in ("amount", "value") and known.get("commodity"):
            column = column_with_unit(column, unit_label(case, known["commodity"]))
        elif column.spec.unit == LOAD_UNITS:
            column = column_with_unit(column, capacity_unit(case))
        target = referred_table(column, known.get("kind", ""))
        try:
            value = parse_valid_cell(column, _parse_override_kind(text) if name == "kind" else text)
            if target and column.kind == "list":
                value = tuple(find_id(target, part) for part in value)
            elif target:
                value = find_id(target, value)
            values[name] = known[name] = value
        except BadCell as bad:
            where = (_(table.label), line.number, field.title, text.strip())
            problems.append(Problem(bad.cause, bad.remedy, *where))
    return values, problems


def key_reader(
    case: Case, fields: Mapping[str, Field], names: Sequence[str]
) -> Callable[[Cells], Key]:
    """Make a function that gives what a line's cells mean in the fields with these `names`.

    A site's name and its id then give the same key. Text that means nothing stays as it is.
    """
    find_id = id_finder(case)

    def key_of(cells: Cells) -> Key:
        texts = {name: cells.get(name, "").strip() for name in names}
        if "kind" in texts:
            texts["kind"] = fold(_parse_override_kind(texts["kind"]))
        for name, text in texts.items():
            if target := referred_table(fields[name].column, texts.get("kind", "")):
                with suppress(BadCell):
                    texts[name] = find_id(target, text)
            elif not fields[name].editable and name != "id":
                texts[name] = fold(text)
        return tuple(texts.values())

    return key_of


def _parse_override_kind(text: str) -> str:
    return next((k for k, label in OVERRIDE_KINDS.items() if fold(_(label)) == fold(text)), text)


class RoadSheet(TableSheet):
    """Every road and flight by its name, with one editable column, which `figure` names."""

    def __init__(self, figure: str) -> None:
        super().__init__("arcs", ("name", figure, "mode", "from", "to", "id"), (figure,))

    def source(self, case: Case) -> object:
        return case.arcs, case.nodes

    def lines(self, case: Case) -> dict[Key, Cells]:
        return {
            key: {
                **cells,
                "name": stretch_name(case, cells["id"]),
                "mode": mode_label(cells["mode"]),
                "source": place_name(case, cells["source"]),
                "target": place_name(case, cells["target"]),
            }
            for key, cells in super().lines(case).items()
        }
