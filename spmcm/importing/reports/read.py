"""Read reports from the field, as a duty officer would keep them or a GIS layer holds them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast, get_args

from spmcm import i18n
from spmcm.case.build import RowReader, TextTable
from spmcm.case.case import Case
from spmcm.case.edits import Edit
from spmcm.case.field_reports import check_future, record_reports
from spmcm.case.headers import column_positions, loose_key
from spmcm.case.references import referred_table
from spmcm.case.rows import ROAD_STATES, FieldReport
from spmcm.case.scenario import latest_reports
from spmcm.case.schema import TABLES, Table
from spmcm.case.text import wording
from spmcm.case.values import DateOrder, parse_time, split_date
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.i18n import N_, _
from spmcm.importing.arguments import require_among
from spmcm.importing.layer import make_warning
from spmcm.importing.reports.amounts import UNIT_HEADERS, check_units
from spmcm.importing.reports.closures import LocatedReport, match_warnings
from spmcm.importing.reports.kinds import (
    SKIP,
    grades_no_road,
    is_damage_grade,
    kind_column,
    kind_of,
)
from spmcm.importing.reports.logs import Log, open_logs, read_logs
from spmcm.importing.reports.road_matching import WITHIN_M, match_roads
from spmcm.importing.reports.targets import NameIndex
from spmcm.importing.reports.times import date_order_of, read_times, time_columns, zone_in
from spmcm.importing.summary import ColumnUse, ImportSummary, LeftOut

_TABLE = TABLES["reports"]


@dataclass(frozen=True)
class Answers:
    """What a file of reports may leave open. Each is explained under `spmcm.add_reports`."""

    decimal: str | None = None
    date_order: DateOrder | None = None
    time: str = ""
    kinds: Mapping[str, str] = field(default_factory=dict)
    crs: str = ""
    within_m: float = WITHIN_M


@dataclass(frozen=True)
class ReadReports:
    """What recording a file's reports would do, to be shown before it is done."""

    edit: Edit
    # Warnings only.
    problems: list[Problem]
    # One for each sheet or layer. Its notes tell which roads each shape matched.
    summaries: list[ImportSummary]
    located: list[LocatedReport]
    # The kind that each grading of damage in the file was taken for.
    gradings: Mapping[str, str]


class UnclearTimeError(CaseError):
    """Several columns could say when. `choices` has each way to read them, as `Answers.time`."""

    def __init__(self, problem: Problem, choices: Sequence[str] = ()) -> None:
        super().__init__(problem)
        self.choices = choices


def read_reports(case: Case, data: bytes, name: str, answers: Answers | None = None) -> ReadReports:
    """The edit that adds a file's reports to those of the case. Raises CaseError.

    Sites and roads may go by their names, and roads by a point or a line. A report that the case
    has already is passed over.
    """
    answers = answers or Answers()
    return _read_logs(case, read_logs(data, name, answers.decimal, answers.crs), name, answers)


def open_reports(case: Case, path: Path, answers: Answers) -> ReadReports:
    """As `read_reports`, from the disk, where a shapefile or a geodatabase need not be zipped."""
    return _read_logs(case, open_logs(path, answers.decimal, answers.crs), path.name, answers)


def _read_logs(case: Case, logs: list[Log], name: str, answers: Answers) -> ReadReports:
    wanted, answers, unread = choose_logs(logs, name, answers)
    names = NameIndex(case)
    readers = [LogReader(case, log, answers, names) for log in wanted]
    reports = [report for reader in readers for report in reader.read()]
    future = {id(report): problem for report, problem in check_future(case, reports)}
    problems = [p for one in readers for p in one.placed_problems(future, named=len(wanted) > 1)]
    problems += unread
    if errors_in(problems):
        raise CaseError(problems)
    if not any(log.text.rows for log in wanted):
        remedy = _("Give it a header and at least one row below.")
        raise CaseError(Problem(_("This table is empty."), remedy, name))
    edit = record_reports(case, reports)
    if not reports:
        cause = _("No row of this file tells of a road, site or fleet of the case.")
        problems.append(make_warning(cause, table=name, code="no reports"))
    count = sum(change.table == _TABLE.name for change in edit.changes)
    title = N_("Read field reports from {file} ({count} in all)")
    return ReadReports(
        replace(edit, title=title, details={"file": name, "count": count}),
        problems,
        [reader.summary() for reader in readers],
        [one for reader in readers for one in reader.located],
        {word: kind for reader in readers for word, kind in reader.gradings.items()},
    )


def choose_logs(
    logs: list[Log], name: str, answers: Answers, table: Table = _TABLE
) -> tuple[list[Log], Answers, list[Problem]]:
    """The sheets or layers to read, the answers with what their dates show, and any warning."""
    _check_answers(answers, table)
    wanted, problems = _logs_of_reports(logs), []
    dates = (cell for log in wanted for cells in log.columns.values() for cell in cells)
    if wanted[1:]:
        answers = replace(answers, date_order=date_order_of(dates) or answers.date_order)
    if unread := [log.name for log in logs if all(log is not one for one in wanted)]:
        cause = _("These were not read, as they lack the columns of reports: {names}.")
        said = cause.format(names=wording.join_with_commas(unread))
        problems.append(make_warning(said, table=name, code="unread sheets"))
    return wanted, answers, problems


def _check_answers(answers: Answers, table: Table) -> None:
    if answers.date_order is not None:
        require_among(answers.date_order, get_args(DateOrder))
    for kind in answers.kinds.values():
        require_among(kind, (*table.column("kind").spec.choices, SKIP))
    if not 0 < answers.within_m <= 1000:
        remedy = _("Write a number from {low} to {high}.").format(low=1, high=i18n.number(1000))
        raise CaseError(Problem(_("This is out of range."), remedy, value=f"{answers.within_m:g}"))


def _logs_of_reports(logs: list[Log]) -> list[Log]:
    """The sheets or layers that have most of what a report needs: a kind, a place and a time."""

    def evidence(log: Log) -> tuple[bool, ...]:
        is_layer = log.shapes is not None
        return (
            not (is_layer and grades_no_road(log.name.rpartition("(")[2])),
            "target" in column_positions(_TABLE, log.text.header) or log.has_positions,
            bool(kind_column(log.columns)),
            is_layer or bool(time_columns(log.columns)),
        )

    if not logs[1:]:
        return logs
    scores = list(map(evidence, logs))
    best = [log for log, score in zip(logs, scores, strict=True) if score == max(scores)]
    # With none that is sound, the first one's faults say what is needed.
    return best if all(max(scores)) else best[:1]


class LogReader:
    """Turns one log's rows into reports, with ids for names and shapes, and whole times."""

    _table = _TABLE

    def __init__(self, case: Case, log: Log, answers: Answers, names: NameIndex) -> None:
        self._case, self._log, self._answers, self._names = case, log, answers, names
        self._positions = column_positions(self._table, log.text.header)
        # Each row's cells under our columns' names, by its number.
        self._rows = {
            number: defaultdict(str, {name: cells[i] for name, i in self._positions.items()})
            for number, cells in log.text.rows
        }
        self._problems: list[Problem] = []
        self._uses: list[ColumnUse] = []
        self._left_out: Counter[str] = Counter()
        self._graded: set[int] = set()
        self._read: list[tuple[int, FieldReport]] = []
        self.located: list[LocatedReport] = []
        self.gradings: dict[str, str] = {}

    def read(self) -> list[FieldReport]:
        """The log's reports, in order. Whatever is wrong is kept for `placed_problems`."""
        self._read_kinds()
        self._read_times()
        targets = self._find_targets()
        self._check_units()
        if self._log.has_positions and "source" not in self._positions:
            self._fill("source", [self._log.name] * len(self._log.text.rows))
        self._read = self._build_reports(targets)
        return [report for _number, report in self._read]

    def placed_problems(self, of_reports: Mapping[int, Problem], *, named: bool) -> list[Problem]:
        """Its problems, with those of its reports by `id`. If `named`, each names the sheet."""
        later = ((n, of_reports.get(id(report))) for n, report in self._read)
        problems = [*self._problems, *(replace(p, row=number) for number, p in later if p)]
        if named or self._log.shapes is not None:
            problems = [replace(problem, table=self._log.name) for problem in problems]
        return list(dict.fromkeys(problems))

    def summary(self) -> ImportSummary:
        """The columns that were used, the rows left out and the roads that shapes matched."""
        left_out = [LeftOut(what, count) for what, count in self._left_out.items()]
        matches = [one.describe(self._case) for one in self.located if one.match.arcs]
        return ImportSummary(self._log.name, self._uses, left_out, matches)

    def _fill(self, name: str, cells: Sequence[str], header: str = "") -> None:
        """Give our column these cells. It takes the place of the log's `header`, if any."""
        headers = self._log.text.header
        self._positions[name] = headers.index(header) if header else -1
        for (number, _cells), cell in zip(self._log.text.rows, cells, strict=True):
            if number in self._rows:
                self._rows[number][name] = cell

    def _leave_out(self, number: int, reason: str) -> None:
        del self._rows[number]
        self._left_out[reason] += 1

    def _read_kinds(self) -> None:
        log, meanings = self._log, self._answers.kinds
        header = kind_column(log.columns)
        if not header and "" not in meanings:
            if log.has_positions:
                cause = _("No column says whether these roads are closed, restricted or open.")
                raise CaseError(Problem(cause, _("Say which they are."), log.name, code="no kind"))
            return
        words = log.columns[header] if header else [""] * len(log.text.rows)
        self._fill("kind", [kind_of(word, meanings) for word in words], header)
        self._uses += [ColumnUse(_("kind"), header)] if header else []
        objects = log.columns.get("obj_type", [log.name if log.shapes else ""] * len(words))
        for number, word, thing in zip(list(self._rows), words, objects, strict=True):
            kind = self._rows[number]["kind"]
            if is_damage_grade(word) and grades_no_road(thing.rpartition("(")[2]):
                self._leave_out(number, _("damage to other things than roads"))
                continue
            if is_damage_grade(word):
                self.gradings[word] = kind
                self._graded.add(number)
            if kind == SKIP:
                self._leave_out(number, f'"{word}"')
        told = set(map(loose_key, meanings))
        if assumed := [word for word in self.gradings if loose_key(word) not in told]:
            pairs = (f"{w} → {_(wording.REPORT_KINDS[self.gradings[w]]).lower()}" for w in assumed)
            cause = _(
                "A grading shows damage, not whether vehicles pass. This was assumed: {pairs}."
            )
            said = cause.format(pairs=wording.join_with_commas(pairs))
            self._problems.append(make_warning(said, table=log.name, code="gradings"))

    def _read_times(self) -> None:
        log, given = self._log, self._answers.time.strip()
        headers = self._time_headers()
        columns = [log.columns[header] for header in headers] or [[given] * len(log.text.rows)]
        cells = dict(
            zip((n for n, _cells in log.text.rows), zip(*columns, strict=True), strict=True)
        )
        lines = sorted(({n: (day,) for n, day in log.day_headings.items()} | cells).items())
        read = read_times([row for _n, row in lines], self._answers.date_order, zone_in(headers))
        moments = {n: moment for (n, _row), moment in zip(lines, read, strict=True) if n in cells}
        texts = [
            m.time.isoformat(" ", "seconds" if m.time.second else "minutes") if m.time else m.text
            for m in moments.values()
        ]
        self._fill("time", texts, headers[-1] if headers else "")
        days = wording.join_with_commas(log.day_headings.values(), 3)
        note = days and _("where it has no date, that of a heading: {dates}").format(dates=days)
        self._uses.append(
            ColumnUse(_("time"), " + ".join(headers), note if headers else given or note)
        )
        doubtful = [(n, m) for n, m in moments.items() if n in self._rows and m.doubt and m.text]
        # One warning stands for all the times that have no date.
        undated = [number for number, moment in doubtful if moment.doubt == "no date"]
        for number, moment in doubtful:
            if moment.doubt != "no date" or number == undated[0]:
                cause, remedy = moment.explain()
                where = self._table.name, number, "time", moment.text
                problem = Problem(cause, remedy, *where, severity="warning", code=moment.doubt)
                self._problems.append(
                    problem if moment.time else replace(problem, severity="error")
                )

    def _time_headers(self) -> Sequence[str]:
        """The one or two columns that say when. None means that `Answers.time` holds for all."""
        log, given = self._log, self._answers.time.strip()
        by_key = {loose_key(header): header for header in log.columns}
        named = [given] if loose_key(given) in by_key else given.split("+")
        if given and all(loose_key(header) in by_key for header in named):
            return [by_key[loose_key(header)] for header in named]
        ours = {
            log.text.header[i] for name, i in self._positions.items() if name != "time" and i >= 0
        }
        ways = time_columns({h: cells for h, cells in log.columns.items() if h not in ours})
        if given and len(ways) != 1:
            if not split_date(given) and not parse_time(f"2000-01-01 {given}"):
                cause = _("This is neither a column of the file nor a time.")
                remedy = _(
                    "Write it like 2026-02-06 14:20, or 06.02.2026 14:20 with the day first."
                )
                raise CaseError(Problem(cause, remedy, log.name, value=given, code="no time"))
            return ()
        if ways[1:]:
            choices = [" + ".join(way) for way in ways]
            cause = _("Several columns could say when these reports were made.")
            remedy = _("Choose one of: {choices}.").format(
                choices=wording.join_with_commas(choices)
            )
            raise UnclearTimeError(Problem(cause, remedy, log.name, code="which time"), choices)
        if not ways and not log.day_headings and log.text.rows and "kind" in self._positions:
            cause = _("No column says when these reports were made.")
            remedy = _("Add one, or give one time for them all.")
            raise CaseError(Problem(cause, remedy, log.name, column="time", code="no time"))
        return ways[0] if ways else ()

    def _find_targets(self) -> dict[int, Sequence[str]]:
        """Each row's ids. Text that names nothing is left for the checks to refuse."""
        found = {}
        for number, row in self._rows.items():
            table = self._target_table(row["kind"])
            if table == "nodes":
                ids = self._names.ids("commodities", row["commodity"])
                row["commodity"] = ids[0] if ids else row["commodity"]
            found[number] = self._names.ids(table, row["target"]) if table else []
        matched = self._match_shapes(found) if self._log.has_positions else {}
        for number, ids in found.items():
            if ids[1:] and number not in matched:
                self._problems.append(self._shared_name(number, ids))
        targets: dict[int, Sequence[str]] = {
            n: found[n] or [r["target"]] for n, r in self._rows.items()
        }
        return targets | matched

    def _target_table(self, kind: str) -> str:
        return referred_table(_TABLE.column("target"), kind)

    def _shared_name(self, number: int, ids: Sequence[str]) -> Problem:
        where = self._table.name, number, "target", self._rows[number]["target"]
        if self._rows[number]["kind"] in ROAD_STATES:
            cause = _("This was taken to hold for all {count} pieces of the road with this name.")
            remedy = _("For one piece only, give its id or click it on the map.")
            said = cause.format(count=i18n.number(len(ids)))
            return Problem(said, remedy, *where, severity="warning")
        remedy = _("Choose one of: {choices}.").format(choices=wording.join_with_commas(ids))
        return Problem(_("Several rows have this name."), remedy, *where)

    def _match_shapes(self, named: Mapping[int, Sequence[str]]) -> dict[int, Sequence[str]]:
        """The arcs of the road reports that have a shape, and no name of just one arc."""
        case, within_m = self._case, self._answers.within_m
        numbers = {
            n for n, r in self._rows.items() if r["kind"] in ROAD_STATES and len(named[n]) != 1
        }
        self._positions.setdefault("target", -1)
        if not numbers:
            return {}
        layer = self._log.locate(case, numbers, self._answers.crs)
        self._problems += layer.warnings
        self._uses += layer.position
        shapes = {row.row: row.shape for row in layer.features if row.shape}
        matches = match_roads(case, list(shapes.values()), within_m) if shapes else []
        for (number, shape), match in zip(shapes.items(), matches, strict=True):
            if named[number]:
                # The name says which road, and the shape which of its pieces, or else all count.
                pieces = tuple(arc for arc in (*match.arcs, *match.rivals) if arc in named[number])
                if not pieces:
                    continue
                match = replace(match, arcs=pieces, rivals=(), share=1.0)
            kind = self._rows[number]["kind"]
            self.located.append(LocatedReport(self._log.name, number, kind, shape, match))
        self._problems += match_warnings(case, self.located, within_m)
        if unmatched := sum(not one.match.arcs for one in self.located):
            self._left_out[_("rows that match no one road")] = unmatched
        return {one.row: one.match.arcs for one in self.located}

    def _check_units(self) -> None:
        log = self._log
        header = next((header for header in log.columns if loose_key(header) in UNIT_HEADERS), "")
        cells = log.columns[header] if header else [""] * len(log.text.rows)
        units = [
            (number, self._rows[number]["commodity"], unit or log.amount_unit)
            for (number, _cells), unit in zip(log.text.rows, cells, strict=True)
            if number in self._rows
        ]
        self._problems += [
            replace(p, table=self._table.name) for p in check_units(self._case, units)
        ]

    def _as_our_table(self, targets: Mapping[int, Sequence[str]]) -> TextTable:
        """The text under our headers, with a row for each target. Other columns become notes."""
        text, ours = self._log.text, list(self._positions)
        taken = set(self._positions.values())
        others = [position for position in range(len(text.header)) if position not in taken]
        header = [*ours, *(_as_note(text.header[i], ours, i) for i in others)]
        rows = [
            (
                n,
                [
                    *(target if name == "target" else self._rows[n][name] for name in ours),
                    *(cells[i] for i in others),
                ],
            )
            for n, cells in text.rows
            for target in targets.get(n, ())
        ]
        return replace(text, header=header, rows=rows)

    def _build_reports(self, targets: Mapping[int, Sequence[str]]) -> list[tuple[int, FieldReport]]:
        """Read and check a report for each row and target."""
        text, reader = self._as_our_table(targets), RowReader()
        rows, reports = text.rows, cast(Sequence[FieldReport], reader.read(self._table, text))
        # Only the file's own rows are checked, so that each problem has its row number.
        once = tuple({self._table.key(report): report for report in reports}.values())
        alone = replace(record_reports(self._case, reports).apply(self._case), reports=once)
        unclear = {(problem.row, problem.column) for problem in errors_in(self._problems)}
        self._problems += [
            problem
            for problem in reader.problems_with(alone)
            if problem.table in (self._table.name, self._log.name)
            and (problem.row, problem.column) not in unclear
        ]
        return list(
            self._worst_on_each_road([(n, r) for (n, _c), r in zip(rows, reports, strict=False)])
        )

    def _worst_on_each_road(
        self, reports: list[tuple[int, FieldReport]]
    ) -> Iterator[tuple[int, FieldReport]]:
        """Drop what a worse report of another stretch of the arc, at the same time, outweighs.

        Nor does a grading from above reopen a road that stands reported as closed.
        """
        shapes = {one.row: one.shape for one in self.located}
        stretches: dict[tuple[str, str], dict[object, float]] = defaultdict(dict)
        for number, report in reports:
            if number in shapes:
                stretches[report.target, report.time][shapes[number]] = report.share_left
        closed = {r.target for r in latest_reports(self._case.reports) if r.kind == "closed"}
        for number, report in reports:
            shares = stretches[report.target, report.time].values()
            if number in shapes and report.share_left > min(shares):
                self._left_out[_("stretches of a road that is worse elsewhere")] += 1
            elif number in self._graded and report.share_left and report.target in closed:
                self._left_out[_("gradings of roads already reported closed")] += 1
            else:
                yield number, report


def _as_note(header: str, ours: Sequence[str], position: int) -> str:
    """The header of a column that is kept as a note, numbered if it would pass for one of ours."""
    return f"{header} ({position + 1})" if loose_key(header) in map(loose_key, ours) else header
