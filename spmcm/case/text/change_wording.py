"""Changes to a case, in a planner's words. All of it is plain text."""

from collections import Counter
from collections.abc import Iterable

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.cells import shown_text
from spmcm.case.edits import Change, Edit, diff_cases
from spmcm.case.rows import FieldReport, Fleet, Impact, Override, Probability, Row
from spmcm.case.schema import TABLES, TARGET_TABLES, Column, table_of
from spmcm.case.text.names import Named, localised_name
from spmcm.case.text.wording import (
    OVERRIDE_KINDS,
    REPORT_KINDS,
    column_label,
    commodity_label,
    earthquake_name,
    id_label,
    impact_name,
    mode_label,
    node_label,
)
from spmcm.i18n import N_, _

# The details of an edit's title that are ids.
_DETAIL_TABLES = {"arc": "arcs", "node": "nodes", "earthquake": "earthquakes"}
# Edits are stored with their titles, so earlier wordings live on.
_REWORDED = {"Closed {arc} everywhere": N_("Closed {arc} in every scenario")}
# A new row of these tables says little without its optional figures.
_TABLES_SHOWN_IN_FULL = ("overrides", "fleet", "depots", "exposure", "reports")
# With more changed rows than this in its impacts, an earthquake's shaking was drawn again.
_MOST_IMPACT_CHANGES_LISTED = 30


def row_label(row: Row, case: Case) -> str:
    """What to call a row in a list of changes. It may have been removed from the case."""
    table = table_of(row)
    if isinstance(row, Override | FieldReport):
        target = id_label(case, TARGET_TABLES.get(row.kind, ""), row.target)
        about = " / ".join(filter(None, (target, commodity_label(row.commodity))))
        if isinstance(row, FieldReport):
            return f"{_(REPORT_KINDS.get(row.kind, row.kind))}: {about}, {row.time}, {row.source}"
        return _("{kind} of {target} in {earthquake}, {stage}").format(
            kind=_(OVERRIDE_KINDS.get(row.kind, row.kind)),
            target=about,
            earthquake=earthquake_name(case, row.earthquake) or _("every earthquake"),
            stage=impact_name(case, row.impact),
        )
    if table.key_attributes == ("id",):
        [id] = table.key(row)
        label = id_label(case, table.name, id)
        return (isinstance(row, Named) and label == id and localised_name(row)) or label
    parts = zip(map(table.column, table.key_attributes), table.key(row), strict=True)
    return " / ".join(id_label(case, column.spec.refers_to, id) for column, id in parts if id)


def _cell_label(case: Case, column: Column, row: Row) -> str:
    value = getattr(row, column.attribute)
    if column.kind == "text" and value:
        return id_label(case, column.spec.refers_to, value)
    return shown_text(value) or _("blank")


def describe_change(change: Change, case: Case) -> str:
    """One line of a list of changes. The names are those in `case`."""
    table = TABLES[change.table]
    names = {"table": _(table.label), "row": row_label(change.row, case)}
    if not change.after:
        return _("{table}: removed {row}").format(**names)
    if not change.before:
        figures = [
            f"{column_label(column, case)} {shown_text(figure)}"
            for column in table.columns
            if column.kind == "number"
            and (column.required or table.name in _TABLES_SHOWN_IN_FULL)
            and (figure := getattr(change.after, column.attribute)) != column.default
        ]
        if isinstance(change.after, Fleet) and change.after not in case.fleet:
            base = node_label(case, change.after.base)
            figures += [mode_label(change.after.mode), _("Base") + " " + base]
        added = _("{table}: added {row}").format(**names)
        return f"{added} ({'; '.join(figures)})" if figures else added
    cells = []
    for column in table.columns:
        if getattr(change.before, column.attribute) == getattr(change.after, column.attribute):
            continue
        was, now = (_cell_label(case, column, row) for row in (change.before, change.after))
        told = f"{column_label(column, case)} {was} → {now}"
        cells.append(_("redrawn") if column.name == "geometry" else told)
    what = "; ".join(cells) or _("notes changed")
    return f"{names['table']}, {names['row']}: {what}"


def count_rows(changes: Iterable[Change]) -> str:
    """Count the changes by table, as in "Roads and flights: 3, Demand: 1"."""
    counts = Counter(change.table for change in changes)
    return ", ".join(f"{_(TABLES[name].label)}: {i18n.number(n)}" for name, n in counts.items())


def describe_changes(before: Case, now: Case) -> list[str]:
    """A line for each changed row. Impacts that were drawn again from shaking share one."""
    lines, rest = [], list(diff_cases(before, now))
    for earthquake in (row.earthquake for row in now.shaking):
        impacts = {*before.chances(earthquake), *now.chances(earthquake)}
        drawn = [change for change in rest if _impact_of(change.row) in impacts]
        if len(drawn) > _MOST_IMPACT_CHANGES_LISTED:
            text = _("New impacts for {earthquake}. Rows changed: {counts}")
            name = earthquake_name(now, earthquake)
            lines.append(text.format(earthquake=name, counts=count_rows(drawn)))
            rest = [change for change in rest if _impact_of(change.row) not in impacts]
    return [describe_change(one, now if one.after else before) for one in rest] + lines


def _impact_of(row: Row) -> str:
    if isinstance(row, Impact):
        return row.id
    return row.impact if isinstance(row, Override | Probability) else ""


def describe_edit(edit: Edit, case: Case) -> str:
    """An edit in one line. It stores ids, and `case` gives their names."""
    if edit.title:
        details = {
            name: id_label(case, _DETAIL_TABLES.get(name, ""), value)
            if isinstance(value, str)
            else i18n.number(value, 3)
            for name, value in edit.details.items()
        }
        return _(_REWORDED.get(edit.title, edit.title)).format(**details)
    if not edit.changes:
        return _("Changed the map's backdrop")
    first, *rest = edit.changes
    if isinstance(first.after, FieldReport) and not first.before:
        # The other rows are the ones of 0 that a report brings with it.
        rest = [change for change in rest if change.table == first.table]
    if not rest:
        return describe_change(first, case)
    return _("{change}, and more rows ({counts})").format(
        change=describe_change(first, case), counts=count_rows(rest)
    )
