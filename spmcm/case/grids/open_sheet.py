"""The state of a sheet while someone types in it. Text that the case refuses stays in its cell."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import Edit
from spmcm.case.grids.paste import Block, Paste, match_rows, read_block
from spmcm.case.grids.sheets import (
    Cells,
    EditableSheet,
    Field,
    TypedLine,
    edit_from_typing,
    key_reader,
)
from spmcm.case.grids.typed_input import check_hundredfold_change
from spmcm.case.ids import unused_id
from spmcm.case.schema import TABLES, Key
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import Problem
from spmcm.i18n import _

# Gives the problems that forbid an edit, with rows numbered as `check` numbers them.
EditValidator = Callable[[Edit], list[Problem]]

_UNSAVED = "unsaved"
_OTHER_STYLE = str.maketrans(".,", ",.")


@dataclass
class SheetLine:
    """One line of a sheet. A draft, which is not in the case yet, has no key."""

    key: Key | None = None
    saved: Cells = field(default_factory=dict)
    # Typed, but not in the case.
    waiting: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    # The fields that the problems are about.
    refused: set[str] = field(default_factory=set)
    # Changes of a hundredfold, by field.
    leaps: dict[str, Problem] = field(default_factory=dict)

    @property
    def is_refused(self) -> bool:
        """Whether the case objects to its text, as against a failure to save it."""
        return any(problem.code != _UNSAVED for problem in self.problems)

    def texts(self, fields: Iterable[str]) -> list[str]:
        """What the line shows in these fields: text that is waiting, or else what is saved."""
        cells = {**self.saved, **self.waiting} if self.waiting else self.saved
        return [cells.get(name, "") for name in fields]

    def marks(self) -> dict[str, tuple[str, str]]:
        """For each cell that needs a second look, the kind of doubt and a note on it."""
        if not (self.waiting or self.leaps):
            return {}
        why = " ".join(f"{problem.cause} {problem.remedy}" for problem in self.problems)
        marks = {name: ("leap", leap.cause) for name, leap in self.leaps.items()}
        marks |= dict.fromkeys(self.waiting, ("draft", ""))
        return marks | dict.fromkeys(self.refused, ("refused", why))


class OpenSheet:
    """The lines of a sheet, each under a name that it keeps even when its key is typed over."""

    def __init__(self, sheet: EditableSheet) -> None:
        self.sheet = sheet
        self.fields: dict[str, Field] = {}
        self.lines: dict[str, SheetLine] = {}
        self.ticked: set[str] = set()
        self._notes: list[Problem] = []
        self._shown: object = None
        # The case that last refused the waiting text.
        self._refused_by: Case | None = None
        # The rows of the last paste, each with the line that it went to.
        self._pasted: list[tuple[Cells, str | None]] = []
        self._decimal_mark = i18n.decimal_mark()

    def follow(self, case: Case) -> None:
        """Refresh the lines if the case or the reader's language has changed."""
        shown = self.sheet.source(case), i18n.language()
        if shown == self._shown:
            return
        self.fields = self.sheet.fields(case)
        names = {line.key: name for name, line in self.lines.items() if line.key}
        lines: dict[str, SheetLine] = {}
        for key, cells in self.sheet.lines(case).items():
            # From the key, so that typing sent again after a restart finds its line.
            name = names.get(key) or unused_id(json.dumps(key), self.lines)
            line = lines[name] = self.lines.get(name) or SheetLine(key)
            line.saved = cells
            line.leaps = {f: leap for f, leap in line.leaps.items() if cells.get(f) == leap.value}
        drafts = {name: line for name, line in self.lines.items() if line.key is None}
        # A line stays where it was typed, though a draft above it is still unfinished.
        indices = {name: index for index, name in enumerate(self.lines)}
        order = list(lines)
        for name in drafts:
            order.insert(indices[name], name)
        lines |= drafts
        self.lines = {name: lines[name] for name in order}
        self.ticked &= set(self.lines)
        self._convert_decimal_marks()
        self._shown = shown

    def _convert_decimal_marks(self) -> None:
        """Swap the marks in waiting numbers when the language changes, so that 1,500 keeps its
        value.
        """
        table = _OTHER_STYLE if i18n.decimal_mark() != self._decimal_mark else {}
        self._decimal_mark = i18n.decimal_mark()
        for line in self.lines.values():
            line.waiting = {
                name: text.translate(table) if self.fields[name].column.kind == "number" else text
                for name, text in line.waiting.items()
                if name in self.fields
            }

    def type_in(
        self,
        case: Case,
        cells: Mapping[str, Mapping[str, str | None]],
        refusals: EditValidator,
        apply: Callable[[Edit], bool],
    ) -> None:
        """Apply, as one edit, all that the case can take of the typed and the waiting text.

        Args:
            cells: The text by line and field. None discards the text that waits in that cell.
            refusals: Gives the problems that forbid an edit.
            apply: Makes an edit, and returns whether it succeeded.
        """
        self._notes = []
        typed = self._put_in_cells(cells)
        faults: dict[int, list[Problem]] = {}
        valid = self._find_valid_lines(case, [], list(typed.values()), refusals, faults)
        edit, keys, problems = edit_from_typing(self.sheet, case, valid)
        if not apply(edit):
            unsaved = Problem(_("That change was not made."), code=_UNSAVED)
            faults |= {line.number: [unsaved] for line in valid}
            keys = {}
        for problem in problems:
            faults.setdefault(problem.row or 0, []).append(problem)
        for name, line in typed.items():
            self._record_outcome(
                self.lines[name], keys.get(line.number), faults.get(line.number, [])
            )
        before = {name: self.lines[name].saved for name in typed}
        self._refused_by = edit.apply(case) if keys else case
        self.follow(self._refused_by)
        for name in typed.keys() & self.lines.keys():
            self._find_leaps(self.lines[name], before[name])

    def retry(self, case: Case, refusals: EditValidator, apply: Callable[[Edit], bool]) -> int:
        """Offer the refused text again if the case has changed, and count the lines now taken."""
        refused = [line for line in self.lines.values() if line.is_refused]
        if not refused or case is self._refused_by:
            return 0
        notes = self._notes
        self.follow(case)
        self.type_in(case, {}, refusals, apply)
        self._notes = notes
        return sum(not line.waiting for line in refused)

    def paste(
        self, case: Case, paste: Paste, refusals: EditValidator, apply: Callable[[Edit], bool]
    ) -> None:
        """Type in a pasted block, with each cell in the column and the line where it belongs."""
        block = read_block(paste, {name: field.headings for name, field in self.fields.items()})
        keys = self._identifying_fields(block)
        under = [name for name in paste.lines if name in self.lines]
        names = self._match_lines(case, block, keys, under)
        is_by_key = bool(keys) and (block.has_headings or any(names))
        if not is_by_key:
            names = [*under, *[None] * len(block.rows)][: len(block.rows)]
        moved = sum(
            name is not None and name != line and self.lines[name].key is not None
            for name, line in zip_longest(names, under)
        )
        self._reuse_refused_drafts(block.rows, names)
        cells: dict[str, Cells] = {}
        left_over, unmatched = block.left_over, []
        for index, (row, name) in enumerate(zip(block.rows, names, strict=True)):
            if name is None and not any(map(str.strip, row.values())):
                continue
            if name is None and not self.sheet.grows:
                unmatched += [" / ".join(row.get(key, "") for key in keys)] * is_by_key
                left_over += 0 if is_by_key else sum(map(bool, row.values()))
                continue
            name = names[index] = name or unused_id(f"+{len(self.lines)}", self.lines)
            line = self.lines.setdefault(name, SheetLine())
            cells[name] = {f: text for f, text in row.items() if self.fields[f].editable}
            fixed = [] if is_by_key else [f for f in row if f not in cells[name]]
            left_over += sum(row[f] not in ("", line.saved.get(f)) for f in fixed)
        self._pasted = list(zip(block.rows, names, strict=True))
        self.type_in(case, cells, refusals, apply)
        if moved:
            text = _("Pasted rows that the table had already ({count}) went to their own lines.")
            self.note(text.format(count=i18n.number(moved)))
        if unmatched:
            text = _("These pasted rows match no single line, and were left out: {rows}.")
            self.note(text.format(rows=join_with_commas(unmatched)))
        if block.unknown_headings:
            text = _("These pasted columns are not in the table, and were left out: {columns}.")
            self.note(text.format(columns=join_with_commas(block.unknown_headings)))
        self.note_left_over(left_over)

    def _identifying_fields(self, block: Block) -> list[str]:
        """The pasted fields that say which line a row is for. With none, rows go by place."""
        own = [name for name in TABLES[self.sheet.name].key_attributes if name in self.fields]
        keys = [name for name in own if name in block.fields]
        lacks_part = any(self.fields[name].column.required for name in own if name not in keys)
        if lacks_part and not block.has_headings:
            keys = []
        if not keys and "name" in block.fields:
            keys = ["name"] if block.has_headings or not self.fields["name"].editable else []
        # A block of nothing but keys is meant to change them.
        return keys if set(block.fields) - set(keys) else []

    def _match_lines(
        self, case: Case, block: Block, keys: list[str], under: list[str]
    ) -> list[str | None]:
        """The line that has each pasted row's key: a row of the case, or else a draft."""
        if not keys:
            return [None] * len(block.rows)
        key_of = key_reader(case, self.fields, keys)
        saved = {name: line.saved for name, line in self.lines.items() if line.key}
        drafts = {name: line.waiting for name, line in self.lines.items() if not line.key}
        in_case, in_drafts = (match_rows(block.rows, under, x, key_of) for x in (saved, drafts))
        return [row or draft for row, draft in zip(in_case, in_drafts, strict=True)]

    def _reuse_refused_drafts(self, rows: list[Cells], names: list[str | None]) -> None:
        """If the last paste comes again corrected, let its rows replace the drafts that it left."""
        same = sum(row == old for row, (old, _name) in zip(rows, self._pasted, strict=False))
        if len(rows) != len(self._pasted) or 2 * same < len(rows):
            return
        in_use = set(names)
        for index, (row, (old, name)) in enumerate(zip(rows, self._pasted, strict=True)):
            line = self.lines.get(name or "")
            if name is None or line is None or line.key or name in in_use:
                continue
            is_corrected = all(
                row.get(f) == text for f, text in old.items() if f not in line.refused
            )
            if is_corrected and names[index] is None:
                names[index] = name
            elif is_corrected:
                del self.lines[name]

    def _put_in_cells(self, cells: Mapping[str, Mapping[str, str | None]]) -> dict[str, TypedLine]:
        """Put typed text in its cells. Return those lines, and then the ones refused before."""
        for name, texts in cells.items():
            if name not in self.lines and not self.sheet.grows:
                self.note(_("The table changed as you typed. Please enter that again."))
                continue
            line = self.lines.setdefault(name, SheetLine())
            line.waiting = {
                cell: text
                for cell, text in {**line.waiting, **texts}.items()
                if cell in self.fields and text is not None and text != line.saved.get(cell, "")
            }
        numbers = {name: number for number, name in enumerate(self.lines, start=1)}
        refused = [name for name, line in self.lines.items() if line.is_refused]
        return {
            name: TypedLine(numbers[name], self.lines[name].key, self.lines[name].waiting)
            for name in (*(name for name in self.lines if name in cells), *refused)
            if self.lines[name].waiting or self.lines[name].problems
        }

    def _find_valid_lines(
        self,
        case: Case,
        valid: list[TypedLine],
        lines: list[TypedLine],
        refusals: EditValidator,
        faults: dict[int, list[Problem]],
    ) -> list[TypedLine]:
        """Add to `valid` the `lines` that the case can take. The others' problems go in `faults`.

        A check of the whole case is slow. Most problems name their row, so one check finds all the
        lines at fault, and only a problem that shows elsewhere is traced by halving.
        """
        while lines:
            edit, keys, _unreadable = edit_from_typing(self.sheet, case, valid + lines)
            if not (problems := refusals(edit) if edit.changes else []):
                break
            if lines[1:]:
                found = self._trace_problems(edit.apply(case), keys, problems)
            else:
                found = {lines[0].number: problems}
            if not (at_fault := found.keys() & {line.number for line in lines}):
                half = len(lines) // 2
                valid = self._find_valid_lines(case, valid, lines[:half], refusals, faults)
                return self._find_valid_lines(case, valid, lines[half:], refusals, faults)
            # The checks count rows as a file does, which is not how a grid shows them.
            faults |= {n: [replace(problem, row=None) for problem in found[n]] for n in at_fault}
            lines = [line for line in lines if line.number not in at_fault]
        return valid + lines

    def _trace_problems(
        self, edited: Case, keys: Mapping[int, Key], problems: list[Problem]
    ) -> dict[int, list[Problem]]:
        """The problems that lie in a typed line's own row, by the number of that line."""
        # In a file, the probabilities have a row for each impact.
        table = TABLES["impacts" if self.sheet.name == "probabilities" else self.sheet.name]
        numbers = {key: number for number, key in keys.items()}
        rows = dict(enumerate(edited.rows(table.name), start=2))
        found: dict[int, list[Problem]] = {}
        for problem in problems:
            row = rows.get(problem.row or 0) if problem.table == self.sheet.name else None
            if row and (number := numbers.get(table.key(row))):
                found.setdefault(number, []).append(problem)
        return found

    def _record_outcome(self, line: SheetLine, key: Key | None, problems: list[Problem]) -> None:
        """Note which of a line's cells were refused. If it has a `key`, the others were saved."""
        # The checks name a column as a file does.
        own = {
            name: field.title
            for field in self.fields.values()
            for name in (*field.aliases[:1], field.column.name)
        }
        line.problems = [
            replace(p, column=own.get(p.column, p.column)) if p.table == self.sheet.name else p
            for p in problems
        ]
        titles = {problem.column for problem in line.problems}
        named = {name for name in line.waiting if self.fields[name].title in titles}
        line.refused = named or (set(line.waiting) if problems else set())
        if key:
            line.key, line.waiting = key, {name: line.waiting[name] for name in line.refused}

    def _find_leaps(self, line: SheetLine, before: Cells) -> None:
        for name, text in before.items():
            title, column = self.fields[name].title, self.fields[name].column
            if leap := check_hundredfold_change(column, text, line.saved[name]):
                line.leaps[name] = replace(leap, column=title)

    def note(self, text: str) -> None:
        """Add a warning that stands until the next typing."""
        self._notes.append(Problem(text, severity="warning"))

    def note_left_over(self, count: int) -> None:
        """Warn of pasted cells that had nowhere to go, if there were any."""
        text = _("Some pasted cells ({count}) fell where nothing can be typed, and were left out.")
        if count:
            self.note(text.format(count=i18n.number(count)))

    def problems(self) -> list[Problem]:
        """The reasons why typed text was refused and still waits in its cell."""
        return self._number_problems(lambda line: line.problems)

    def warnings(self) -> list[Problem]:
        """Warnings about text that was accepted, but may not have been meant."""
        return self._notes + self._number_problems(lambda line: line.leaps.values())

    def _number_problems(
        self, problems_of: Callable[[SheetLine], Iterable[Problem]]
    ) -> list[Problem]:
        table = _(TABLES[self.sheet.name].label)
        return [
            replace(problem, table=table, row=number)
            if problem.table in ("", table, self.sheet.name)
            else problem
            for number, line in enumerate(self.lines.values(), start=1)
            for problem in problems_of(line)
        ]

    def unfinished(self) -> list[int]:
        """The numbers of the drafts that lack a required cell."""
        required = {name for name, field in self.fields.items() if field.column.required}
        return [
            number
            for number, line in enumerate(self.lines.values(), start=1)
            if line.key is None and line.waiting and not required <= line.waiting.keys()
        ]

    def discard(self) -> None:
        """Give up all that waits in the lines with a problem.

        A figure beside a refused site goes too, since it was not meant for the site that stays.
        """
        for line in self.lines.values():
            if line.problems:
                line.waiting, line.problems, line.refused = {}, [], set()
        self.tidy()

    def drop_ticked(self) -> None:
        """Forget the ticked lines, whose rows have been removed from the case."""
        self.lines = {name: line for name, line in self.lines.items() if name not in self.ticked}
        self.ticked = set()

    def tidy(self) -> None:
        """Forget empty drafts, ticks, and warnings that have been seen."""
        self.lines = {name: line for name, line in self.lines.items() if line.key or line.waiting}
        self.ticked, self._notes = set(), []
        for line in self.lines.values():
            line.leaps = {}
