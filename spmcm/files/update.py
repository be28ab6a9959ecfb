"""Bring the files that are already there up to date with a case. Nothing here writes to disk."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator
from contextlib import suppress
from pathlib import PurePosixPath

from spmcm.case.case import Case
from spmcm.case.checks.swapped_axes import backdrop_bounds
from spmcm.case.ids import unused_id
from spmcm.case.legacy_columns import FIRST_RELEASE_TABLES
from spmcm.case.schema import TABLES
from spmcm.errors import CaseError
from spmcm.files.archive import is_zip, rewrite_zip, unzip
from spmcm.files.load import (
    BACKDROP,
    CaseFiles,
    find_sheet,
    find_sole_workbook,
    find_zipped_case,
    holds_case,
    part_named,
)
from spmcm.files.own_sheets import OWN_SHEET_SUFFIX, is_ours_if_unreadable, is_own_sheet
from spmcm.files.tables.csv_editing import edit_csv
from spmcm.files.tables.encoding import decode
from spmcm.files.tables.long_cells import split_long_text
from spmcm.files.tables.read import read_sheets
from spmcm.files.tables.sheet import Sheet
from spmcm.files.tables.sheet_diff import Revision, TableToSave, rewrite_sheet
from spmcm.files.tables.template import case_workbook
from spmcm.files.tables.workbook import is_workbook
from spmcm.files.tables.write import case_files, own_csv, table_csv
from spmcm.files.tables.xlsx.dependents import DataCells
from spmcm.files.tables.xlsx.package import WorkbookEditor, rename_sheets
from spmcm.i18n import _

# By name. None for a file that goes.
FileChanges = dict[str, bytes | None]

# A file that cannot be read, or a workbook whose parts are not as the standard has them.
_UNEDITABLE_ERRORS = (CaseError, ValueError, LookupError)


class FileUpdater:
    """Works out the new contents of a workbook, zip or folder. `notes` are for its owner."""

    def __init__(self, case: Case, decimal: str | None) -> None:
        self._case = case
        self._tables = [TableToSave(case, table, decimal) for table in TABLES.values()]
        self.notes: list[str] = []

    def update_workbook(self, data: bytes, name: str) -> bytes:
        """The workbook, changed to hold the case. One that cannot be edited is made anew."""
        try:
            return self._edit_workbook(data, name)
        except _UNEDITABLE_ERRORS:
            self.note_replaced(name)
            return case_workbook(self._case)

    def update_zip(self, data: bytes, name: str) -> bytes:
        """The zip, changed to hold the case. Raises CaseError if it cannot be read."""
        files = unzip(data, name)
        if is_workbook(files):
            return self.update_workbook(data, name)
        folder, found = find_zipped_case(files, name)
        changes = {str(folder / file): new for file, new in self.update_folder(found).items()}
        return rewrite_zip(data, changes) if changes else data

    def update_folder(self, files: CaseFiles) -> FileChanges:
        """The files of a folder that must be written or removed for it to hold the case."""
        if (workbook := find_sole_workbook(files)) and holds_case(files[workbook]):
            old = files[workbook]()
            return {} if (new := self.update_workbook(old, workbook)) == old else {workbook: new}
        parts = _group_by_part(name for name in files if "." in name)
        if not parts:
            return dict(case_files(self._case))
        changes = self._backdrop_changes(files, parts[BACKDROP])
        present: list[str] = []
        for table in self._tables:
            names = parts[table.table.name]
            own = [name for name in names if self._is_users_file(table, files, name)]
            for name in own if table.is_needed else ():
                stem, dot, suffix = name.partition(".")
                changes |= {
                    name: None,
                    self._rename_own_sheet(stem, files, dot + suffix): files[name](),
                }
            changes |= self._table_changes(table, files, [n for n in names if n not in own])
            present += [table.table.name] if own else []
        present += [
            part_named(name.replace(OWN_SHEET_SUFFIX, "")) or ""
            for name in files
            if OWN_SHEET_SUFFIX in name
        ]
        for sheet in self._case.own_sheets:
            if sheet.name not in present:
                is_taken = parts[sheet.name] or self._case.rows(sheet.name)
                changes[f"{sheet.name}{OWN_SHEET_SUFFIX if is_taken else ''}.csv"] = own_csv(
                    sheet.rows
                )
        return changes

    def _is_users_file(self, table: TableToSave, files: CaseFiles, name: str) -> bool:
        if table.table.name in FIRST_RELEASE_TABLES:
            return False
        try:
            sheet = find_sheet(table.table, read_sheets(files[name](), name, table.table))
            return is_own_sheet(self._case, table.table, sheet)
        except CaseError:
            return not is_ours_if_unreadable(name)

    def _rename_own_sheet(self, stem: str, taken: Collection[str], suffix: str = "") -> str:
        """A new name for a user's own sheet or file, which one of our tables now needs."""
        name = (
            unused_id(stem + OWN_SHEET_SUFFIX, [name.removesuffix(suffix) for name in taken])
            + suffix
        )
        note = _("The case now has a {table} table, so your own is kept as {name}.")
        self.notes.append(note.format(table=stem, name=name))
        return name

    def note_replaced(self, name: str) -> None:
        """Tell the owner that a file was written anew, as it could not be edited."""
        note = _("{file} could not be changed in place, and was replaced whole.")
        self.notes.append(note.format(file=name))

    def _table_changes(self, table: TableToSave, files: CaseFiles, names: list[str]) -> FileChanges:
        usual = f"{table.table.name}.csv"
        if not names:
            return {usual: table_csv(self._case, table.table)} if table.is_needed else {}
        # A case that has a table twice does not load, so only one of them stays.
        name, *twins = sorted(names, key=lambda name: name != usual)
        changes: FileChanges = dict.fromkeys(twins)
        try:
            old = files[name]()
            new = self._edit_table_file(table, old, name)
        except _UNEDITABLE_ERRORS:
            self.note_replaced(name)
            name_kept = name if PurePosixPath(name).suffix.lower() in (".csv", ".txt") else usual
            return changes | {name: None} | {name_kept: table_csv(self._case, table.table)}
        return changes if new == old else changes | {name: new}

    def _edit_table_file(self, table: TableToSave, data: bytes, name: str) -> bytes:
        def read(data: bytes) -> Sheet:
            return find_sheet(table.table, read_sheets(data, name, table.table))

        if table.is_in(sheet := read(data)):
            return data
        if is_zip(data):
            return self._revise_sheets(data, name, {sheet.name: (table, sheet)}, {})
        for revision in table.revisions(sheet):
            for new, is_reencoded in edit_csv(data, _choose_delimiter(sheet, data, name), revision):
                with suppress(CaseError):
                    if not revision.last_row or table.is_in(read(new)):
                        self.notes += revision.notes
                        if is_reencoded:
                            note = _("{file} was saved as UTF-8, which its new letters need.")
                            self.notes.append(note.format(file=name))
                        return new
        raise ValueError(f"No revision of {name} reads back as the table.")

    def _backdrop_changes(self, files: CaseFiles, names: list[str]) -> FileChanges:
        name, *twins = names or [f"{BACKDROP}.geojson"]
        old = ""
        if names:
            with suppress(CaseError):
                old = decode(files[name](), name)[0]
        changes: FileChanges = dict.fromkeys(twins)
        if self._replaces_backdrop(old):
            changes[name] = self._case.backdrop.encode() or None
        return changes

    def _replaces_backdrop(self, text: str) -> bool:
        """Whether the saved backdrop must change. An unreadable one stays, unless the case has its
        own.
        """
        if (old := text.strip()) == (wanted := self._case.backdrop.strip()):
            return False
        is_unread = bool(old) and backdrop_bounds(old) is None
        if is_unread and wanted:
            note = _("The backdrop could not be read, and gave way to the case's map or credit.")
            self.notes.append(note)
        return bool(wanted) or not is_unread

    def _edit_workbook(self, data: bytes, name: str) -> bytes:
        if not is_workbook(unzip(data, name)):
            raise ValueError(f"{name} is no workbook.")
        sheets = {sheet.name: sheet for sheet in read_sheets(data, name)}
        titles = _group_by_part(sheets)
        if any(found[1:] for part, found in titles.items() if part):
            raise ValueError(f"{name} has a table twice.")

        def sheet_of(part: str) -> Sheet:
            return sheets[titles[part][0]] if titles[part] else Sheet(part, ())

        pairs = [(table, sheet_of(table.table.name)) for table in self._tables]
        own = {s.name: (table, s) for table, s in pairs if is_own_sheet(self._case, table.table, s)}
        if aside := {
            n: self._rename_own_sheet(n, sheets) for n, (t, _s) in own.items() if t.is_needed
        }:
            return self._edit_workbook(rename_sheets(data, aside), name)
        pairs = [(table, sheet) for table, sheet in pairs if sheet.name not in own]
        stale = {sheet.name: (table, sheet) for table, sheet in pairs if not table.is_in(sheet)}
        settled = self._missing_own_sheets(own, sheets)
        backdrop = sheet_of(BACKDROP)
        if self._replaces_backdrop("".join(cells[0] for _number, cells in backdrop.rows[1:])):
            rows = [[piece] for piece in split_long_text(self._case.backdrop)]
            settled[backdrop.name] = rewrite_sheet(backdrop, (["geojson"], rows))
        return self._revise_sheets(data, name, stale, settled) if stale or settled else data

    def _missing_own_sheets(
        self, own: Container[str], titles: Iterable[str]
    ) -> dict[str, Revision]:
        """The user's own sheets that came with the case, and that this workbook lacks."""
        there = {
            part_named(t.replace(OWN_SHEET_SUFFIX, ""))
            for t in titles
            if OWN_SHEET_SUFFIX in t or t in own
        }
        copies = {
            s.name + OWN_SHEET_SUFFIX: s.rows for s in self._case.own_sheets if s.name not in there
        }
        revisions = {}
        for title, (top, *below) in copies.items():
            header = [*top, *[""] * (max(map(len, below), default=0) - len(top))]
            revisions[title] = rewrite_sheet(Sheet(title, ()), (header, list(map(list, below))))
        return revisions

    def _revise_sheets(
        self,
        data: bytes,
        name: str,
        stale: dict[str, tuple[TableToSave, Sheet]],
        settled: dict[str, Revision],
    ) -> bytes:
        """Revise the stale sheets, each in the gentlest way that reads back as its table."""
        ways: dict[str, Iterator[Revision]] = {
            title: table.revisions(sheet) for title, (table, sheet) in stale.items()
        }
        chosen = {title: next(way) for title, way in ways.items()} | settled
        while True:
            editor = WorkbookEditor(data)
            for title, revision in chosen.items():
                editor.revise(title, revision)
            read = {sheet.name: sheet for sheet in read_sheets(editor.contents(), name)}
            wrong = [
                title for title, (table, _old) in stale.items() if not table.is_in(read[title])
            ]
            # Written afresh, a table reads back as well as it ever can.
            again = {title: next(ways[title]) for title in wrong if chosen[title].last_row}
            if not again:
                self.notes += [note for revision in chosen.values() for note in revision.notes]
                if editor.has_formulas():
                    editor.settle_formulas(self._data_cells(read, stale))
                self.notes += editor.notes
                return editor.contents()
            chosen |= again

    def _data_cells(
        self, sheets: dict[str, Sheet], stale: dict[str, tuple[TableToSave, Sheet]]
    ) -> dict[str, DataCells]:
        """Where each sheet of a workbook holds the case's values, by the sheet's title."""
        tables = {table.table.name: table for table in self._tables}
        found = {title: tables.get(part_named(title) or "") for title in sheets}
        found |= {title: table for title, (table, _old) in stale.items()}
        return {
            title: table.data_cells(sheets[title])
            for title, table in found.items()
            if table and table.is_needed
        }


def _choose_delimiter(sheet: Sheet, data: bytes, name: str) -> str:
    """The file's own separator. A file of one column has none, and gets what its name implies."""
    if sheet.delimiter.encode() in data or name.lower().endswith(".tsv"):
        return sheet.delimiter or ","
    return ";" if b"," in data else ","


def _group_by_part(names: Iterable[str]) -> defaultdict[str, list[str]]:
    found = defaultdict(list)
    for name in names:
        if part := part_named(name):
            found[part].append(name)
    return found
