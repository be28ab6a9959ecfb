"""Bring one table, in long or wide form, into a case that is already open."""

import os
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from spmcm.case.build import RowReader, TextTable, resolve_ids, suffix_own_columns
from spmcm.case.case import Case
from spmcm.case.cells import StoredNumber, cell_text, fold, parse_cell
from spmcm.case.edits import Edit, cascade_changes, diff_cases
from spmcm.case.grids.typed_input import id_finder
from spmcm.case.headers import column_positions, loose_key, suggest_column
from spmcm.case.legacy_columns import FIRST_RELEASE_TABLES
from spmcm.case.rows import Row
from spmcm.case.schema import TABLES, Column, Table
from spmcm.case.text.change_wording import count_rows
from spmcm.case.text.wording import commodity_label
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.files.archive import read_file
from spmcm.files.load import find_sheet, part_named
from spmcm.files.tables.find_table import has_columns, header_index, text_table
from spmcm.files.tables.long_cells import join_continuations
from spmcm.files.tables.read import read_sheets
from spmcm.files.tables.sheet import Merge, Sheet
from spmcm.i18n import N_, _

# For each column of the table: its position in the sheet, or one text for every row.
Matches = Mapping[str, int | str]


@dataclass(frozen=True)
class UploadedTable:
    """The edit that an uploaded table makes, with its warnings and how its columns were read."""

    edit: Edit
    # Warnings, and the sums that further edits must mend before a solve.
    problems: list[Problem]
    # From `add_table`: the file's header for each column of ours, "" where it has none; and how
    # many of its rows were totals or notes.
    columns: Mapping[str, str] = field(default_factory=dict)
    summaries: int = 0


def wanted_columns(case: Case, table: Table) -> list[str]:
    """The columns that an upload for this table may fill."""
    if table.name == "probabilities":
        return ["impact", *case.earthquake]
    return [column.name for column in table.columns]


def likely_table(sheet: Sheet, file_name: str) -> Table:
    """Guess which table a sheet holds, from its name or its file's, or else from its header."""
    for name in (part_named(sheet.name), part_named(file_name)):
        if name in TABLES and (name in FIRST_RELEASE_TABLES or has_columns(sheet, TABLES[name])):
            return TABLES[name]

    def fit(table: Table) -> tuple[int, bool, bool]:
        found = max(
            (len(column_positions(table, cells)) for _n, cells in sheet.rows[:50]), default=0
        )
        return found, table.name in fold(f"{sheet.name} {file_name}"), table.name == "demand"

    return max(TABLES.values(), key=fit)


def sure_matches(case: Case, table: Table, header: Sequence[str]) -> dict[str, int]:
    """For each wanted column that a header plainly names, that header's position."""
    matches = column_positions(table, header)
    for earthquake in case.earthquake if table.name == "probabilities" else ():
        alike = [position for position, text in enumerate(header) if fold(text) == fold(earthquake)]
        if alike:
            matches[earthquake] = header.index(earthquake) if earthquake in header else alike[0]
    return matches


def suggested_matches(case: Case, table: Table, header: Sequence[str]) -> dict[str, int]:
    """Where each column is in the header: the sure matches, and guesses to confirm."""
    matches, wanted = sure_matches(case, table, header), wanted_columns(case, table)
    for position, text in enumerate(header):
        absent = [c for c in table.columns if c.name in wanted and c.name not in matches]
        if position not in matches.values() and (column := suggest_column(text, absent)):
            matches[column.name] = position
    return matches


def read_upload(
    case: Case,
    table: Table,
    sheet: Sheet,
    matches: Matches,
    *,
    merge: bool = False,
    decimal: str | None = None,
) -> UploadedTable:
    """Read a sheet as the edit that replaces one table of the case. Raises CaseError.

    Args:
        matches: For each column of the table, its position in the sheet or one text for all rows.
        merge: Keep the table's other rows, and change only the cells that the sheet has.
        decimal: The decimal mark to assume if the sheet's figures do not show it.
    """
    text = _apply_matches(case, table, replace(sheet, name=table.name), matches, decimal)
    if not text.rows:
        cause, remedy = _("This table is empty."), _("Give it a header and at least one row below.")
        raise CaseError([Problem(cause, remedy, table.name, code="empty table"), *text.problems])
    text = resolve_ids(table, suffix_own_columns(table, text, bool(case.fleet)), id_finder(case))
    reader = RowReader()
    if table.name == "probabilities":
        rows = reader.read_grid(text, list(case.earthquake))
    else:
        rows = reader.read(table, _fill_missing_columns(case, table, text) if merge else text)
    old = {table.key(row): row for row in case.rows(table.name)} if merge else {}
    kept = old.keys() - set(map(table.key, rows))
    loaded = _with_rows(case, table, (*(old[key] for key in old if key in kept), *rows))
    own = diff_cases(case, loaded)
    following = tuple(cascade_changes(case, own)[len(own) :])
    problems = [
        problem
        for problem in reader.problems_with(Edit(following).apply(loaded))
        if problem.severity == "error" or problem.table == table.name
    ]
    if any(problem.code != "sum" for problem in errors_in(problems)):
        raise CaseError(problems)
    if following:
        cause = _("Rows that depend on the removed ones go with them ({counts}).")
        remedy = _("To keep them, add to the table instead of replacing it.")
        problems.append(
            Problem(cause.format(counts=count_rows(following)), remedy, severity="warning")
        )
    noted = [_with_old_notes(row, old.get(table.key(row))) for row in loaded.rows(table.name)]
    changes = (*diff_cases(case, _with_rows(case, table, noted)), *following)
    title = N_("Read the {table} table from {file}")
    return UploadedTable(Edit(changes, title, {"table": table.name, "file": sheet.name}), problems)


def add_table(
    case: Case,
    path: str | os.PathLike[str],
    table: str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    merge: bool = False,
    decimal: str | None = None,
    encoding: str = "",
) -> tuple[Case, UploadedTable]:
    """Read one table from a file into the case. Returns the new case and how the file was read.

    Args:
        table: The table's name. By default it is taken from the file's name.
        columns: The file's header for each of our columns that it names otherwise.
        merge: Keep the table's other rows, and change only the cells that the file has.
    """
    path = Path(path).expanduser()
    name = table or part_named(path.name)
    if name not in TABLES:
        raise _choice_error(
            "unknown table", _("It is not clear which table this is."), path.name, list(TABLES)
        )
    sheets = read_sheets(read_file(path), path.name, TABLES[name], encoding)
    sheet = given = find_sheet(TABLES[name], sheets)
    # Whoever names either of these columns says that the table is not a wide one.
    if not {"commodity", "amount"} & set(columns or ()):
        sheet = wide_to_long(case, TABLES[name], given)
    found = text_table(sheet, TABLES[name])
    header = found.header
    matches, wanted = sure_matches(case, TABLES[name], header), wanted_columns(case, TABLES[name])
    for column, text in (columns or {}).items():
        if column not in wanted:
            raise _choice_error(
                "unknown column", _("The table has no such column."), column, wanted
            )
        if fold(text) not in map(fold, header):
            raise _choice_error("unknown column", _("The file has no such column."), text, header)
        matches[column] = [*map(fold, header)].index(fold(text))
    upload = read_upload(case, TABLES[name], sheet, matches, merge=merge, decimal=decimal)
    if errors_in(upload.problems):
        raise CaseError(upload.problems)
    used = {column: header[matches[column]] if column in matches else "" for column in wanted}
    if sheet is not given:
        del used["commodity"], used["amount"]
        headers = text_table(given).header
        used |= {one: text for text in headers if (one := find_commodity(case, text))}
    return upload.edit.apply(case), replace(upload, columns=used, summaries=found.summaries)


def _choice_error(code: str, cause: str, value: str, choices: Sequence[str]) -> CaseError:
    remedy = _("Choose one of: {choices}.").format(choices=", ".join(choices))
    return CaseError(Problem(cause, remedy, value=value, code=code))


def _apply_matches(
    case: Case, table: Table, sheet: Sheet, matches: Matches, decimal: str | None
) -> TextTable:
    """Read the sheet with its matched columns under our names.

    They are renamed first, since totals and the decimal mark are found by the columns.
    """
    positions = {position: name for name, position in matches.items() if isinstance(position, int)}
    if len(positions) < sum(isinstance(position, int) for position in matches.values()):
        cause = _("One column of the file is matched twice.")
        raise CaseError(Problem(cause, _("Choose each column only once."), table.name))
    if not sheet.rows:
        remedy = _("Give it a header and at least one row below.")
        raise CaseError(Problem(_("This table is empty."), remedy, table.name, code="empty table"))
    start = header_index(sheet.rows, table)
    number, cells = sheet.rows[start]
    header = [*cells, *[""] * (max(positions, default=0) + 1 - len(cells))]
    for position, text in enumerate(header):
        is_left_out = bool(sure_matches(case, table, [text]))
        header[position] = positions.get(
            position, f"{text} ({position + 1})" if is_left_out else text
        )
    rows = [*sheet.rows[:start], (number, header), *sheet.rows[start + 1 :]]
    ids = {*case.node, *case.arc, *case.mode, *case.commodity, *case.earthquake, *case.impact}
    text_rows = join_continuations(text_table(replace(sheet, rows=rows), table, decimal, ids))
    constants = {name: text for name, text in matches.items() if isinstance(text, str)}
    return _add_columns(text_rows, list(constants), lambda cells: list(constants.values()))


def _fill_missing_columns(case: Case, table: Table, text: TextTable) -> TextTable:
    """The columns that the file lacks, filled from the case's rows."""
    positions = column_positions(table, text.header)
    absent = [
        column
        for column in table.columns
        if column.name not in positions and column.attribute not in table.key_attributes
    ]
    old = {table.key(row): row for row in case.rows(table.name)}
    keys = [
        (table.column(attribute), positions.get(attribute)) for attribute in table.key_attributes
    ]
    if any(column.required and position is None for column, position in keys):
        return text

    def known(cells: Sequence[str]) -> list[str]:
        key = tuple(_key_text(column, "" if i is None else cells[i]) for column, i in keys)
        values = [getattr(old.get(key), column.attribute, None) for column in absent]
        return [StoredNumber(cell_text(value)) for value in values]

    return _add_columns(text, [column.name for column in absent], known)


def _key_text(column: Column, text: str) -> str:
    return str(parse_cell(column, text, None)) if text else ""


def _add_columns(
    text: TextTable, header: list[str], more: Callable[[Sequence[str]], list[str]]
) -> TextTable:
    rows = [(number, [*cells, *more(cells)]) for number, cells in text.rows]
    return replace(text, header=[*text.header, *header], rows=rows)


def _with_rows(case: Case, table: Table, rows: Sequence[Row]) -> Case:
    tables: dict[str, Any] = {table.name: tuple(rows)}
    return replace(case, **tables)


def _with_old_notes(row: Row, old: Row | None) -> Row:
    return replace(row, extra=tuple(dict(old.extra + row.extra).items())) if old else row


def find_commodity(case: Case, text: str) -> str:
    """The commodity that a cell or a header names, forgiving case and a plural; or ""."""
    if text in case.commodity:
        return text
    key = loose_key(unicodedata.normalize("NFKC", text)).removesuffix("s")
    names = ((one, name) for one in case.commodity for name in (one, commodity_label(one)))
    return next(
        (one for one, name in names if key and loose_key(name).removesuffix("s") == key), ""
    )


def wide_to_long(case: Case, table: Table, sheet: Sheet) -> Sheet:
    """Turn stock or demand with a column for each commodity into a row for each.

    Any other sheet is returned as it is. Each new row keeps the number of the row that it came
    from.
    """
    if table.name not in ("supply", "demand"):
        return sheet
    text = text_table(sheet)
    goods = {i: one for i, name in enumerate(text.header) if (one := find_commodity(case, name))}
    if not goods or column_positions(table, text.header).keys() & {"commodity", "amount"}:
        return sheet
    others = [position for position in range(len(text.header)) if position not in goods]
    header = [*(text.header[position] for position in others), "commodity", "amount"]
    rows = [
        (number, [*(cells[other] for other in others), commodity, cells[position]])
        for number, cells in text.rows
        for position, commodity in goods.items()
        if cells[position] not in ("", "-")
    ]
    return replace(
        sheet,
        rows=[(1, header), *rows],
        warnings=[problem for problem in text.problems if problem.code != "hidden"],
        merges=[Merge(len(header) - 1, one.rows) for one in sheet.merges if one.position in goods],
    )
