"""A table of the case in a grid. Every edit is applied and saved at once."""

from dataclasses import replace

import streamlit as st

from spmcm import i18n
from spmcm.case.edits import Edit
from spmcm.case.grids.open_sheet import OpenSheet
from spmcm.case.grids.sheets import EditableSheet, Field, TableSheet
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.edit.forms import confirm_removal
from spmcm.ui.widgets.grid_view import GridColumn, GridContent, GridEntry, draw_grid, is_on_screen
from spmcm.ui.widgets.text import plain, show_problems


def show_grid(sheet: EditableSheet, name: str, most_rows: int = 12) -> None:
    """Draw a sheet as a grid to type in.

    Put it above anything that an edit can make appear, or it would move under the pointer.
    """
    opened: OpenSheet = st.session_state.setdefault(f"grid-{name}", OpenSheet(sheet))
    if not is_on_screen(name):
        opened.tidy()
    draw_grid(name, lambda: _content(opened), lambda entry: _take(opened, entry), most_rows)
    with st.container():
        if problems := opened.problems():
            show_problems(problems, _("This was not taken:"))
            st.button(_("Discard what was not taken"), f"discard-{name}", on_click=opened.discard)
        show_problems(opened.warnings(), _("Check this:"))
        if unfinished := opened.unfinished():
            text = _("Not in the case yet: row {rows}. Fill in the columns marked *.")
            st.info(plain(text.format(rows=join_with_commas(unfinished))))
        if isinstance(sheet, TableSheet) and opened.ticked:
            _offer_removal(sheet, opened)


def _content(opened: OpenSheet) -> GridContent:
    opened.follow(workspace.case())
    grows = opened.sheet.grows
    return GridContent(
        [_column(name, field, grows) for name, field in opened.fields.items()],
        {name: line.texts(opened.fields) for name, line in opened.lines.items()},
        {name: marks for name, line in opened.lines.items() if (marks := line.marks())},
        sorted(opened.ticked),
        grows,
    )


def _column(name: str, field: Field, grows: bool) -> GridColumn:
    column = field.column
    return GridColumn(
        name,
        field.title + (" *" if grows and column.required else ""),
        _(column.spec.help),
        column.kind == "number",
        field.editable,
        (column.name, field.title, _(column.spec.label)),
    )


def _take(opened: OpenSheet, entry: GridEntry) -> None:
    opened.follow(workspace.case())
    opened.ticked = {line for line in {*opened.ticked, *entry.ticks} if entry.ticks.get(line, True)}
    opened.type_in(workspace.case(), entry.cells, _refusals, workspace.apply)
    if entry.left_over:
        cause = _("Some pasted cells ({count}) fell where nothing can be typed, and were left out.")
        opened.note(cause.format(count=i18n.number(entry.left_over)))


def _refusals(edit: Edit) -> list[Problem]:
    # The checks count rows as a file does, which is not how a grid shows them.
    return [replace(problem, row=None) for problem in workspace.refusals(edit)]


def _offer_removal(sheet: TableSheet, opened: OpenSheet) -> None:
    case = workspace.case()
    rows = sheet.rows(case)
    ticked = [rows[x.key] for name, x in opened.lines.items() if name in opened.ticked and x.key]
    label = _("Remove the ticked rows")
    confirm_removal(sheet.removal(case, ticked), len(ticked), label, opened.drop_ticked)
