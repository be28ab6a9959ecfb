"""Open a whole case from its files, or read one table into the open case."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.schema import TABLES, Column, Table
from spmcm.case.text import wording
from spmcm.case.text.change_wording import describe_change, describe_edit
from spmcm.errors import CaseError, errors_in
from spmcm.files.load import load_upload, part_named
from spmcm.files.tables import upload as single
from spmcm.files.tables.find_table import text_table
from spmcm.files.tables.read import SHEET_SUFFIXES, TABLE_SUFFIXES, read_sheets
from spmcm.files.tables.sheet import Sheet, column_letter
from spmcm.files.tables.upload import wide_to_long
from spmcm.i18n import _
from spmcm.ui import workspace
from spmcm.ui.background import cached_in_session
from spmcm.ui.district.file_questions import choose_decimal_mark, choose_encoding
from spmcm.ui.district.step import finish_step, step_key
from spmcm.ui.frame.navigation import go_to
from spmcm.ui.plan.export import template_button
from spmcm.ui.widgets.inputs import choose, digest, remember, remembered
from spmcm.ui.widgets.text import bold, bullets, plain, show_problems
from spmcm.work.database import StorageError

T = TypeVar("T")

_PREVIEW_ROWS = 5
_CHANGES_SHOWN = 8
_MATCHERS_A_ROW = 5


def open_and_upload() -> None:
    """Draw two upload boxes: one for a whole case, and one for a table of the open case."""
    left, right = st.columns(2, gap="medium")
    case_files = left.file_uploader(
        _("Open a whole case: a workbook, a zip, or all its CSV files together"),
        [*TABLE_SUFFIXES, "zip", "geojson"],
        accept_multiple_files=True,
        key=step_key("case"),
    )
    table_file = right.file_uploader(
        _("Or read one table into the open case: CSV or workbook"),
        [*SHEET_SUFFIXES, "zip"],
        key=step_key("table"),
    )
    if case_files:
        _offer(_offer_case, case_files)
    if table_file:
        _offer(_offer_table, table_file)
    if not case_files and not table_file:
        with left:
            st.caption(
                _("To start from the open case, fill in its workbook. Every column has help.")
            )
            template_button()
        right.caption(_("You see what would change before anything does, and can undo it."))


def _offer(show: Callable[[T], None], upload: T) -> None:
    try:
        show(upload)
    except CaseError as error:
        show_problems(error.problems, _("Nothing has been changed."))


def _with_decimal_choice(slot: str, key: str, inputs: object, read: Callable[[str | None], T]) -> T:
    """Read, and if the numbers are ambiguous, ask and read again. `key` names the file."""

    def attempt(decimal: str | None) -> T | CaseError:
        def work() -> T | CaseError:
            try:
                return read(decimal)
            except CaseError as error:
                return error

        return cached_in_session(f"{slot}-{bool(decimal)}", (key, inputs, decimal), work)

    found = attempt(None)
    ambiguous = isinstance(found, CaseError) and any(p.code == "ambiguous" for p in found.problems)
    if ambiguous and (decimal := choose_decimal_mark(key)):
        found = attempt(decimal)
    if isinstance(found, CaseError):
        raise found
    return found


def _offer_case(files: Sequence[Any]) -> None:
    key = digest([file.file_id for file in files])
    # A file that is given again replaces its earlier copy, and counts as the latest.
    latest = {file.name: file for file in files}
    contents = {file.name: file.getvalue() for file in files if latest[file.name] is file}
    case, warnings = _with_decimal_choice("case", key, (), partial(load_upload, contents))
    sizes = " · ".join(
        f"{_(table.label)}: {i18n.number(len(case.rows(name)))}"
        for name, table in TABLES.items()
        if case.rows(name) and name != "probabilities"
    )
    st.markdown(f"**{plain(case.name)}**  \n{plain(sizes)}")
    show_problems(warnings)
    if st.button(_("Open this case"), type="primary"):
        try:
            workspace.start(case)
        except StorageError as error:
            st.error(plain(error))
            return
        finish_step(_("Opened {name}.").format(name=case.name))
        go_to("plan")
    st.caption(
        _("It opens as new work. What you have saved stays under the case's name, at the top.")
    )


def _offer_table(file: Any) -> None:
    case = workspace.case()
    sheets, encoding = _sheets(file)
    sheets = [sheet for sheet in sheets if sheet.rows] or sheets[:1]
    containers = list(st.columns(3))
    index = 0
    if sheets[1:]:
        named = (i for i, sheet in enumerate(sheets) if part_named(sheet.name) in TABLES)
        names = {i: sheet.name for i, sheet in enumerate(sheets)}
        with containers.pop(0):
            index = _choose_from(next(named, 0), _("Sheet"), f"sheet-{file.file_id}", names)
    sheet, key = sheets[index], digest(file.file_id, index, encoding)
    with containers[0]:
        usual = cached_in_session(
            "likely table", key, lambda: single.likely_table(sheet, file.name).name
        )
        labels = {name: _(table.label) for name, table in TABLES.items()}
        table = TABLES[_choose_from(usual, _("Table"), f"table-{key}", labels)]
    with containers[1]:
        ways = {True: _("Add and update rows"), False: _("Replace the whole table")}
        merge = table.name != "probabilities" and choose(_("What to do"), f"way-{key}", ways)
    sheet = cached_in_session(
        "long form", (key, table.name), lambda: wide_to_long(case, table, sheet)
    )
    matches = _match_columns(case, table, sheet, f"{key}-{table.name}", merge)
    if matches is None:
        st.info(_('Match the columns that still say "Choose".'))
        return
    upload = _with_decimal_choice(
        "table",
        key,
        (case.fingerprint, table.name, matches, merge),
        lambda mark: single.read_upload(case, table, sheet, matches, merge=merge, decimal=mark),
    )
    _offer_changes(upload)


def _sheets(file: Any) -> tuple[list[Sheet], str]:
    """The file's sheets, and the encoding that was chosen. That is offered if it was guessed."""
    key = f"encoding-{file.file_id}"
    encoding, guessed = remembered(key, ""), False
    try:
        read = partial(read_sheets, file.getvalue(), file.name, None, encoding)
        sheets = cached_in_session("sheets", (file.file_id, encoding), read)
        guessed = any(sheet.encoding for sheet in sheets)
    except CaseError as error:
        guessed = error.problems[0].code == "encoding"
        raise
    finally:
        if encoding or guessed:
            choose_encoding(key)
    return sheets, encoding


def _choose_from(usual: T, label: str, name: str, options: dict[T, str], **extra: Any) -> T:
    if remembered(name) is None:
        remember(name, usual)
    return choose(label, name, options, **extra)


def _match_columns(
    case: Case, table: Table, sheet: Sheet, key: str, merge: bool
) -> dict[str, int | str] | None:
    """Ask which of the sheet's columns holds what. Returns None while a needed one is unset."""
    text = cached_in_session("preview", key, lambda: text_table(sheet, table))
    titles = {i: f"{column_letter(i)}: {name}" for i, name in enumerate(text.header) if name}
    rows = text.rows[:_PREVIEW_ROWS]
    preview = {_("Row"): [str(number) for number, _cells in rows]}
    preview |= {title: [cells[i][:200] for _n, cells in rows] for i, title in titles.items()}
    st.dataframe(preview, hide_index=True, row_height=28)
    st.caption(
        _("Rows in the file: {count}. Check which of its columns holds what.").format(
            count=i18n.number(len(text.rows))
        )
    )
    suggested = single.suggested_matches(case, table, text.header)
    matches, complete = {}, True
    for index, name in enumerate(single.wanted_columns(case, table)):
        if index % _MATCHERS_A_ROW == 0:
            containers = st.columns(_MATCHERS_A_ROW)
        is_chance = table.name == "probabilities" and index > 0
        column = table.column("probability" if is_chance else name)
        needed = column.required and (not merge or column.attribute in table.key_attributes)
        blank = _("Choose") if needed else _("Keep as it is") if merge else _("Not in the file")
        constants = _constants(case, column)
        options: dict[Any, str] = {"": blank}
        options |= [*titles.items(), *constants.items()]
        # With one commodity or one mode there is nothing to ask.
        usual = suggested.get(name, next(iter(constants)) if needed and len(constants) == 1 else "")
        label = plain(name if is_chance else wording.column_label(column))
        with containers[index % _MATCHERS_A_ROW]:
            match = _choose_from(usual, label, f"{key}-{name}", options, help=_(column.spec.help))
        if match != "":
            matches[name] = match
        elif needed:
            complete = False
    return matches if complete else None


def _constants(case: Case, column: Column) -> dict[str, str]:
    """Offer each commodity or mode as the value of every row, for a sheet with no such column."""
    known = {"commodity": list(case.commodity), "mode": list(case.mode)}.get(column.name, [])
    return {name: _("Every row: {value}").format(value=name) for name in known}


def _offer_changes(upload: single.UploadedTable) -> None:
    changes = upload.edit.changes
    if not changes:
        show_problems(upload.problems)
        st.info(_("The open case already holds all of this."))
        return
    counts = _("Rows added: {added} · changed: {changed} · removed: {removed}").format(
        added=i18n.number(sum(not change.before for change in changes)),
        changed=i18n.number(sum(bool(change.before and change.after) for change in changes)),
        removed=i18n.number(sum(not change.after for change in changes)),
    )

    def accept() -> None:
        if workspace.apply(upload.edit):
            finish_step(describe_edit(upload.edit, workspace.case()))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(_("Make these changes"), type="primary", on_click=accept)
        st.markdown(bold(counts))
    blocking = _("You can make the changes, but must mend this before the next solve.")
    show_problems(upload.problems, blocking if errors_in(upload.problems) else "")
    lines = [describe_change(change, workspace.case()) for change in changes[:_CHANGES_SHOWN]]
    st.caption(bullets([*lines, "…"] if changes[_CHANGES_SHOWN:] else lines))
