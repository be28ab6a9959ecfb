"""Read a table of reports from the field, as a duty officer would keep it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import cast

from spmcm import i18n
from spmcm.case.build import RowReader, TextTable
from spmcm.case.case import Case
from spmcm.case.cells import fold
from spmcm.case.field_reports import record_reports
from spmcm.case.headers import column_positions, loose_key
from spmcm.case.rows import FieldReport
from spmcm.case.schema import TABLES, TARGET_TABLES
from spmcm.case.text import wording
from spmcm.case.text.names import Named, all_names
from spmcm.case.values import parse_time
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.files.load import find_sheet
from spmcm.files.tables.find_table import text_table
from spmcm.files.tables.read import read_sheets
from spmcm.files.tables.sheet import NumberedRow, Sheet
from spmcm.files.tables.upload import UploadedTable
from spmcm.i18n import N_, _

_TABLE = TABLES["reports"]
# Other words for the columns and the kinds, in English and Turkish, as `loose_key` leaves them.
_HEADERS = {
    "time": "when datetime zaman saat tarihsaat",
    "source": "reportedby reporter kaynak bildiren",
    "kind": "type status report tur durum",
    "target": "place where hedef yer",
    "commodity": "malzeme",
    "amount": "value quantity miktar",
    "capacity_pct": "capacity kapasite kapasitepct",
}
_KINDS = {
    "open": "roadopen acik yolacik",
    "restricted": "roadrestricted kisitli yolkisitli",
    "closed": "roadclosed blocked kapali yolkapali",
    "need": "demand ihtiyac talep",
    "stock": "count stockcounted supply stok sayim sayilanstok",
    "lost": "vehiclelost vehicleslost kayip arackaybi kaybedilenaraclar",
}
_DATE_HEADERS = ("date", "day", "tarih", "gun")
_CLOCK_ALONE = re.compile(r"\d{1,2}[:.]\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)


def read_reports(case: Case, data: bytes, name: str, decimal: str | None = None) -> UploadedTable:
    """The edit that adds a file's reports to those of the case. Raises CaseError.

    Sites and roads may go by their names. A report that the case has already is passed over.
    """
    sheets = [_normalise_headers(sheet) for sheet in read_sheets(data, name, _TABLE)]
    text = text_table(replace(find_sheet(_TABLE, sheets), name=_TABLE.name), _TABLE, decimal)
    normaliser = _RowNormaliser(case, text)
    reader = RowReader()
    rows = [row for line in text.rows for row in normaliser.normalise(line)]
    reports = cast(Sequence[FieldReport], reader.read(_TABLE, replace(text, rows=rows)))
    edit = record_reports(case, reports)
    # Only the file's own rows are checked, so that each problem has its row number.
    alone = replace(edit.apply(case), reports=tuple({_TABLE.key(r): r for r in reports}.values()))
    problems = [p for p in reader.problems_with(alone) if p.table == _TABLE.name]
    unclear = {problem.row for problem in errors_in(normaliser.problems)}
    problems = normaliser.problems + [p for p in problems if p.row is None or p.row not in unclear]
    if errors_in(problems):
        raise CaseError(problems)
    if not reports:
        remedy = _("Give it a header and at least one row below.")
        raise CaseError(Problem(_("This table is empty."), remedy, name))
    count = sum(change.table == _TABLE.name for change in edit.changes)
    title = N_("Read field reports from {file} ({count} in all)")
    return UploadedTable(
        replace(edit, title=title, details={"file": name, "count": count}), problems
    )


def _normalise_headers(sheet: Sheet) -> Sheet:
    """Rename the header's words to our column names. The header is the top row that has most."""
    ours = {word: name for name, words in _HEADERS.items() for word in words.split()}

    def rename_headers(cells: Sequence[str]) -> list[str]:
        header = list(cells)
        for words in (ours, dict.fromkeys(_DATE_HEADERS, "time")):
            for position, text in enumerate(header):
                if (name := words.get(loose_key(text))) and name not in column_positions(
                    _TABLE, header
                ):
                    header[position] = name
        return header

    top = [(number, rename_headers(cells)) for number, cells in sheet.rows[:50]]
    if not top:
        return sheet
    best = max(range(len(top)), key=lambda i: len(column_positions(_TABLE, top[i][1])))
    written = sheet.rows[best][1]
    rows = [(number, top[best][1] if cells == written else cells) for number, cells in sheet.rows]
    return replace(sheet, rows=rows)


def _index_by_name(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for name, row_id in dict.fromkeys((fold(name), row_id) for name, row_id in pairs if name):
        found[name].append(row_id)
    return found


class _RowNormaliser:
    """Turns the names in a row into ids, and completes its time. `problems` notes each guess."""

    def __init__(self, case: Case, text: TextTable) -> None:
        self._positions = column_positions(_TABLE, text.header)
        dates = [i for i, header in enumerate(text.header) if loose_key(header) in _DATE_HEADERS]
        self._date_position = dates[0] if dates else None
        self._kinds = {word: kind for kind, words in _KINDS.items() for word in words.split()}
        labels: dict[str, dict[str, tuple[str, ...]]] = {
            "arcs": {a.id: _spellings(a, wording.arc_label(case, a.id)) for a in case.arcs},
            "nodes": {n.id: _spellings(n, wording.node_label(case, n.id)) for n in case.nodes},
            "fleet": {row.id: (wording.fleet_label(case, row.id),) for row in case.fleet},
            "commodities": {c: (wording.commodity_label(c),) for c in case.commodity},
        }
        self._ids = {table: set(rows) for table, rows in labels.items()}
        self._named = {
            table: _index_by_name(
                (name, key) for key, names in rows.items() for name in (key, *names)
            )
            for table, rows in labels.items()
        }
        self.problems: list[Problem] = []

    def normalise(self, line: NumberedRow) -> Iterator[NumberedRow]:
        """One row, or one for each piece of a road that is given by its name."""
        number, cells = line
        found = {name: cells[position] for name, position in self._positions.items()}
        kind = fold(found.get("kind", ""))
        found["kind"] = self._kinds.get(loose_key(kind), kind)
        found["time"] = self._full_time(number, found.get("time", ""), cells)
        table = TARGET_TABLES.get(found["kind"], "")
        if table in ("supply", "demand"):
            commodity = found.get("commodity", "")
            table, found["commodity"] = "nodes", self._find_ids(number, "commodities", commodity)[0]
        for target in self._find_ids(number, table, found.get("target", "")):
            tidy = list(cells)
            for name, position in self._positions.items():
                tidy[position] = target if name == "target" else found[name]
            yield number, tidy

    def _full_time(self, number: int, text: str, cells: Sequence[str]) -> str:
        if _CLOCK_ALONE.fullmatch(text):
            day = "" if self._date_position is None else cells[self._date_position]
            if not day and not any(problem.column == "time" for problem in self.problems):
                cause = _("Times without a date were taken to be of today.")
                where = _TABLE.name, number, "time", text
                remedy = _("If they are not, give their dates.")
                self.problems.append(Problem(cause, remedy, *where, severity="warning"))
            text = f"{day or date.today()} {text}"
        return (
            when.isoformat(" ", "seconds" if when.second else "minutes")
            if (when := parse_time(text))
            else text
        )

    def _find_ids(self, number: int, table: str, text: str) -> list[str]:
        """The ids that a text names. Text that names nothing is left for the checks to refuse."""
        if not table or text in self._ids[table]:
            return [text]
        found = self._named[table].get(fold(text), [text])
        where = _TABLE.name, number, "commodity" if table == "commodities" else "target", text
        if found[1:] and table == "arcs":
            cause = _("This was taken to hold for all {count} pieces of the road with this name.")
            remedy = _("For one piece only, give its id or click it on the map.")
            said = cause.format(count=i18n.number(len(found)))
            self.problems.append(Problem(said, remedy, *where, severity="warning"))
        elif found[1:]:
            remedy = _("Choose one of: {choices}.").format(choices=wording.join_with_commas(found))
            self.problems.append(Problem(_("Several rows have this name."), remedy, *where))
        return found


def _spellings(row: Named, label: str) -> tuple[str, ...]:
    names = all_names(row)
    return label, *names, *(wording.with_id(name, row.id) for name in names)
