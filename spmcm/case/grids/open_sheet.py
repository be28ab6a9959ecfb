"""The state of a sheet while someone types in it. Text that the case refuses stays in its cell."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import Edit
from spmcm.case.grids.sheets import Cells, EditableSheet, Field, TypedLine, edit_from_typing
from spmcm.case.grids.typed_input import check_hundredfold_change
from spmcm.case.ids import unused_id
from spmcm.case.schema import TABLES, Key
from spmcm.errors import Problem
from spmcm.i18n import _

EditValidator = Callable[[Edit], list[Problem]]

# Finding the lines at fault in a paste takes a check of the whole case for each halving.
_MOST_CHECKS = 40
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
        """Apply, as one edit, all of the typed text that the case can take.

        Args:
            cells: The text by line and field. None discards the text that waits in that cell.
            refusals: Gives the problems that forbid an edit.
            apply: Makes an edit, and returns whether it succeeded.
        """
        self._notes = []
        typed = self._put_in_cells(cells)
        faults: dict[int, list[Problem]] = {}
        valid = self._find_valid_lines(case, list(typed.values()), refusals, faults)
        edit, keys, problems = edit_from_typing(self.sheet, case, valid)
        if not apply(edit):
            unsaved = Problem(_("That change was not made."))
            faults |= {line.number: [unsaved] for line in valid}
            keys = {}
        for problem in problems:
            faults.setdefault(problem.row or 0, []).append(problem)
        for name, line in typed.items():
            self._record_outcome(
                self.lines[name], keys.get(line.number), faults.get(line.number, [])
            )
        before = {name: self.lines[name].saved for name in typed}
        self.follow(edit.apply(case) if keys else case)
        for name in typed.keys() & self.lines.keys():
            self._find_leaps(self.lines[name], before[name])

    def _put_in_cells(self, cells: Mapping[str, Mapping[str, str | None]]) -> dict[str, TypedLine]:
        """Put typed text in its cells, and return those lines with all their waiting text."""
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
        return {
            name: TypedLine(number, line.key, line.waiting)
            for number, (name, line) in enumerate(self.lines.items(), start=1)
            if name in cells
        }

    def _find_valid_lines(
        self,
        case: Case,
        lines: list[TypedLine],
        refusals: EditValidator,
        faults: dict[int, list[Problem]],
    ) -> list[TypedLine]:
        """The lines that the case can take together. The others' problems go into `faults`."""
        valid: list[TypedLine] = []
        groups, checks = [lines], 0
        while groups:
            group, checks = groups.pop(), checks + 1
            edit = edit_from_typing(self.sheet, case, valid + group)[0]
            problems = refusals(edit) if edit.changes else []
            if not problems:
                valid += group
            elif group[1:] and checks < _MOST_CHECKS:
                groups += [group[len(group) // 2 :], group[: len(group) // 2]]
            else:
                along = [Problem(_("It was pasted along with rows that were refused."))]
                faults |= {line.number: along for line in group[1:]}
                faults |= {line.number: problems for line in group[:1]}
        return valid

    def _record_outcome(self, line: SheetLine, key: Key | None, problems: list[Problem]) -> None:
        """Note which of a line's cells were refused. If it has a `key`, the others were saved."""
        # The checks name a column as a file does.
        own = {field.column.name: field.title for field in self.fields.values()}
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
        """Give up all text that was refused."""
        for line in self.lines.values():
            line.waiting = {f: text for f, text in line.waiting.items() if f not in line.refused}
            line.problems, line.refused = [], set()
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
