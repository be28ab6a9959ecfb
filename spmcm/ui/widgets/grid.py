"""A table of the case in a grid. Every edit is applied and saved at once."""

import streamlit as st

from spmcm import i18n
from spmcm.case.grids.open_sheet import OpenSheet
from spmcm.case.grids.sheets import EditableSheet, Field, TableSheet
from spmcm.case.schema import TABLES
from spmcm.case.text.wording import join_with_commas
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.edit.forms import confirm_removal
from spmcm.ui.widgets.grid_view import GridColumn, GridContent, GridEntry, draw_grid, is_on_screen
from spmcm.ui.widgets.text import plain, show_problems


def show_grid(sheet: EditableSheet, name: str, most_rows: int = 12) -> None:
    """Draw a sheet as a grid to type in.

    Put it above anything that an edit can make appear, or it would move under the pointer.
    """
    opened = _open_sheets().setdefault(name, OpenSheet(sheet))
    _retry_refused_rows()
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


def _open_sheets() -> dict[str, OpenSheet]:
    """This tab's grids by name. They start clean whenever other work is opened."""
    work = workspace.whatif()
    base, token, sheets = st.session_state.get("grids", (None, "", {}))
    # A what-if gets its token with the first edit, and is then still the same work.
    is_same_work = token == work.token if token else base is work.base
    opened: dict[str, OpenSheet] = sheets if is_same_work else {}
    st.session_state["grids"] = work.base, work.token, opened
    return opened


def _retry_refused_rows() -> None:
    """Take the rows, in any grid, whose cause has been mended since they were refused."""
    # An undo is no mending, and an edit now would drop the steps that can be redone.
    if workspace.whatif().can_redo:
        return
    before = workspace.whatif()
    for opened in _open_sheets().values():
        if count := opened.retry(workspace.case(), workspace.refusals, workspace.apply):
            text = _("{table}: the rows that were waiting for this ({count}) are now taken.")
            table = _(TABLES[opened.sheet.name].label)
            workspace.notify(text.format(table=table, count=i18n.number(count)))
    if workspace.whatif() is not before:
        st.rerun()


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
        field.headings,
    )


def _take(opened: OpenSheet, entry: GridEntry) -> None:
    opened.follow(workspace.case())
    opened.ticked = {line for line in {*opened.ticked, *entry.ticks} if entry.ticks.get(line, True)}
    if entry.paste:
        opened.paste(workspace.case(), entry.paste, workspace.refusals, workspace.apply)
    else:
        opened.type_in(workspace.case(), entry.cells, workspace.refusals, workspace.apply)
        opened.note_left_over(entry.left_over)


def _offer_removal(sheet: TableSheet, opened: OpenSheet) -> None:
    case = workspace.case()
    rows = sheet.rows(case)
    ticked = [rows[x.key] for name, x in opened.lines.items() if name in opened.ticked and x.key]
    label = _("Remove the ticked rows")
    confirm_removal(sheet.removal(case, ticked), len(ticked), label, opened.drop_ticked)
