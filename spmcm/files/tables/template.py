"""A case as a workbook, which is also the template: every column comes with its help."""

from collections.abc import Iterator
from typing import Any

from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.cells import cell_text
from spmcm.case.headers import is_names_header
from spmcm.case.schema import TABLES, Column, Table
from spmcm.case.text.names import localised_name
from spmcm.case.text.wording import column_label
from spmcm.files.examples import caveat
from spmcm.files.own_sheets import own_sheets_to_save
from spmcm.files.tables.long_cells import continuation_header, split_long_text
from spmcm.files.tables.spreadsheet import Spreadsheet
from spmcm.files.tables.write import TableCells, grid_columns, named_rows, table_grid
from spmcm.i18n import _


def case_workbook(case: Case) -> bytes:
    """The case as a new workbook, with a sheet of help."""
    book = Spreadsheet()
    headings = [_("Sheet"), _("Column"), _("Meaning"), _("If blank")]
    book.add("help", headings, _help_rows(case), wrap=True)
    own = own_sheets_to_save(case)
    for table in (table for table in TABLES.values() if table.name not in own):
        header, rows = _split_long_cells(_with_names(case, table))
        columns = grid_columns(case, table)
        formats = {i: "General" for i, column in enumerate(columns) if column.kind == "number"}
        sheet = book.add(table.name, header, rows, formats)
        for position, column in enumerate(columns):
            note = f"{column_label(column)}\n{_(column.spec.help)}"
            sheet.write_comment(0, position, note, {"x_scale": 2, "y_scale": 1.6})
            if choices := ("yes", "no") if column.kind == "flag" else column.spec.choices:
                menu = {"validate": "list", "source": list(choices), "show_error": False}
                sheet.data_validation(1, position, limits.MOST_ROWS, position, menu)
        for position in (i for i, title in enumerate(header) if is_names_header(title)):
            note = _("This only shows what the id stands for. To choose another, change the id.")
            sheet.write_comment(0, position, note, {"x_scale": 2, "y_scale": 1.6})
    for name, (top, *below) in own.items():
        book.add(name, [*top, *[""] * (max(map(len, below), default=0) - len(top))], below)
    if case.backdrop:
        book.add("backdrop", ["geojson"], ([piece] for piece in split_long_text(case.backdrop)))
    return book.finish()


def _with_names(case: Case, table: Table) -> TableCells:
    """A table's cells, followed by the names of the places and roads that its ids stand for."""
    header, rows = table_grid(case, table)
    for title, referred in named_rows(case, table).items():
        names = [localised_name(row) if row else "" for row in referred]
        if any(names):
            header.append(title)
            for cells, name in zip(rows, names, strict=True):
                cells.append(name)
    return header, rows


def _split_long_cells(grid: TableCells) -> TableCells:
    header, rows = grid
    for position, name in enumerate(header.copy()):
        cut = [
            split_long_text(row[position]) if isinstance(row[position], str) else [row[position]]
            for row in rows
        ]
        count = max(map(len, cut), default=1)
        header += [continuation_header(name, number) for number in range(1, count)]
        for row, (first, *rest) in zip(rows, cut, strict=True):
            row[position] = first
            row += [*rest, *[None] * (count - 1 - len(rest))]
    return header, rows


def _help_rows(case: Case) -> Iterator[list[Any]]:
    how = _(
        "Each sheet is one table. Replace its rows with your own, keep the names of the sheets and "
        "columns, and open the workbook under Set up → Open a case. Columns you add are kept "
        "as notes."
    )
    for note in filter(None, (how, caveat(case))):
        yield ["", "", note]
    for table in TABLES.values():
        yield []
        optional = "" if table.required else _("The whole sheet may be empty.")
        yield [table.name, "", f"{_(table.label)}. {_(table.help)}", optional]
        for name, column, blank in describe_columns(table):
            yield [table.name, name, f"{column_label(column)}. {_(column.spec.help)}", blank]
    yield []
    yield ["backdrop", "geojson", _("The map's background and its data credits. Leave it as is.")]


def describe_columns(table: Table) -> Iterator[tuple[str, Column, str]]:
    """Each column of a file: its header, what it holds, and what a blank stands for."""
    if table.name == "probabilities":
        yield "impact", table.column("impact"), _("Must be filled")
        yield _("(each earthquake's id)"), table.column("probability"), ""
        return
    for column in table.columns:
        blank = _("Must be filled") if column.required else cell_text(column.default)
        yield column.name, column, blank
