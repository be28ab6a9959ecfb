"""Read the new rows of an operation's log from a table or a layer that keeps growing."""

import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import cast

import shapely

from spmcm.case.build import RowReader
from spmcm.case.case import Case
from spmcm.case.cells import StoredNumber
from spmcm.case.checks import check_new_entries
from spmcm.case.checks.findings import cell_problem
from spmcm.case.checks.log import LOG_TARGETS
from spmcm.case.headers import loose_key
from spmcm.case.log import StandingLog, camp_node, with_content_id
from spmcm.case.moments import moment_text
from spmcm.case.rows import LOG_KINDS, RESTRICTED_PCT, ROAD_STATES, LogEntry
from spmcm.case.scenario import latest_reports
from spmcm.case.schema import TABLES
from spmcm.case.text.wording import join_with_commas
from spmcm.case.values import parse_clock, parse_time
from spmcm.errors import CaseError, Problem, errors_in
from spmcm.i18n import _
from spmcm.importing.layer import make_warning
from spmcm.importing.reports.closures import LocatedReport
from spmcm.importing.reports.logs import open_logs, read_logs
from spmcm.importing.reports.read import Answers, LogReader, choose_logs
from spmcm.importing.reports.road_matching import WITHIN_M, match_roads
from spmcm.importing.reports.targets import NameIndex
from spmcm.importing.reports.times import date_order_of, read_times, zone_in
from spmcm.importing.summary import ImportSummary

_TABLE = TABLES["log"]
# Other words for the kinds that field reports lack, as `loose_key` leaves them.
_WORDS = {
    "people": "headcount kisisayisi nufus",
    "promised": "pledged sozverildi taahhut",
    "sent": "dispatched gonderildi sevkedildi",
    "received": "delivered arrived teslimalindi teslimedildi",
    "cancelled": "canceled iptal",
}
_KINDS = {word: kind for kind in LOG_KINDS for word in (kind, *_WORDS.get(kind, "").split())}
# Between a row's id and an arc's, where one row tells of several arcs.
_PIECE = " @ "
_COMPARED = [c.attribute for c in _TABLE.columns if c.name not in ("id", "recorded", "link")]


@dataclass(frozen=True)
class NewEntries:
    """What a file would add to a log, and how it was read."""

    entries: list[LogEntry]
    # How many of the file's entries the log has already.
    known: int
    # Warnings only.
    problems: list[Problem]
    # One for each sheet or layer.
    summaries: list[ImportSummary]
    located: list[LocatedReport]
    # The kind that each grading of damage in the file was taken for.
    gradings: Mapping[str, str]


def read_log(
    case: Case,
    file: str | os.PathLike[str] | bytes,
    name: str = "",
    answers: Answers | None = None,
    *,
    warn: Callable[[Problem], object] | None = None,
) -> list[LogEntry]:
    """The rows of a file that the case's log lacks, checked and ready to be added to it.

    It takes every form that field reports may have. A row with no id gets one from what it says.
    Raises CaseError, and gives no row, if any new row is bad.

    Args:
        file: A path, or the bytes of a file called `name`.
        warn: Is given each warning, such as that a row with a known id has changed and was not
            taken. By default they become Python's own warnings.
    """
    found = find_new_entries(case, file, name, answers)
    for problem in found.problems:
        if warn:
            warn(problem)
        else:
            warnings.warn(str(problem), stacklevel=2)
    return found.entries


def find_new_entries(
    case: Case, file: str | os.PathLike[str] | bytes, name: str = "", answers: Answers | None = None
) -> NewEntries:
    """As `read_log`, with what a planner should see before recording them."""
    answers = answers or Answers()
    if isinstance(file, bytes):
        logs = read_logs(file, name, answers.decimal, answers.crs, _TABLE)
    else:
        name = name or Path(file).name
        logs = open_logs(Path(file), answers.decimal, answers.crs, _TABLE)
    if not any(log.text.header or log.text.rows for log in logs):
        remedy = _("Give it a header and at least one row below.")
        raise CaseError(Problem(_("This table is empty."), remedy, name, code="empty"))
    wanted, answers, problems = choose_logs(logs, name, answers, _TABLE)
    camps = [camp_node(entry) for _time, _fact, entry in StandingLog(case.log).in_order("camp")]
    names = NameIndex(replace(case, nodes=(*case.nodes, *camps)))
    known, new = {entry.id: entry for entry in case.log}, []
    places: list[tuple[str, int]] = []
    copies: Counter[str] = Counter()
    readers, count = [_EntryReader(case, log, answers, names) for log in wanted], 0
    for log, reader in zip(wanted, readers, strict=True):
        rows = reader.read_entries()
        count += len(rows)
        problems += reader.placed_problems({}, named=len(wanted) > 1)
        layer = "" if log.shapes is None else log.name
        table = log.name if wanted[1:] or layer else _TABLE.name
        for number, entry in _give_ids(rows, copies):
            if entry.id not in known:
                new.append(replace(entry, source=entry.source or layer))
                places.append((table, number))
            elif columns := _differences(entry, known[entry.id]):
                problems.append(replace(_changed_row(entry, columns), table=table, row=number))
    if not count and any(log.text.rows for log in wanted):
        cause = _("No row of this file tells of a road, site or fleet of the case.")
        problems.append(make_warning(cause, table=name, code="no reports"))
    if not errors_in(problems):
        problems += _check_in_place(case, new, places)
    if errors := errors_in(problems):
        raise CaseError(errors)
    return NewEntries(
        [*new, *_withdraw_other_pieces(case, new)],
        count - len(new),
        list(dict.fromkeys(problems)),
        [reader.summary() for reader in readers],
        [one for reader in readers for one in reader.located],
        {word: kind for reader in readers for word, kind in reader.gradings.items()},
    )


def _give_ids(
    rows: Sequence[tuple[int, LogEntry]], copies: Counter[str]
) -> Iterator[tuple[int, LogEntry]]:
    """Name the rows that have no id, and the further arcs of a row that tells of several."""
    last = None
    for number, entry in rows:
        if not entry.id:
            # Two lorries may well bring the same amount in the same minute.
            entry = with_content_id(entry)
            copies[entry.id] += 1
            if copies[entry.id] > 1:
                entry = replace(entry, id=f"{entry.id}-{copies[entry.id]}")
        elif number == last:
            entry = replace(entry, id=f"{entry.id}{_PIECE}{entry.target}")
        yield number, replace(entry, corrects="") if number == last else entry
        last = number


def _withdraw_other_pieces(case: Case, new: Sequence[LogEntry]) -> Iterator[LogEntry]:
    """A row that told of several arcs is corrected for all of them."""
    log = (*case.log, *new)
    corrected, pieces = {entry.corrects for entry in log}, defaultdict(list)
    for entry in log:
        if _PIECE in entry.id and entry.id not in corrected:
            pieces[entry.id.partition(_PIECE)[0]].append(entry.id)
    for entry in new:
        for piece in pieces.pop(entry.corrects, ()):
            yield with_content_id(
                LogEntry(
                    id="", time=entry.time, source=entry.source, kind="withdrawn", corrects=piece
                )
            )


def _differences(entry: LogEntry, known: LogEntry) -> list[str]:
    """The columns in which a row of the file says something else than the log's."""

    def differs(name: str) -> bool:
        one, other = getattr(entry, name), getattr(known, name)
        if one == other or (name == "source" and not one):
            return False
        return name not in ("time", "due") or parse_time(one) != parse_time(other)

    return list(filter(differs, _COMPARED))


def _changed_row(entry: LogEntry, columns: Sequence[str]) -> Problem:
    cause = _("The log has this id with other values under {columns}, and keeps its own.")
    remedy = _("To change it, add a row with a new id, and this one under corrects.")
    said = cause.format(columns=join_with_commas(columns)), remedy
    return replace(cell_problem(entry, "id", *said, "warning"), code="changed row")


def _check_in_place(
    case: Case, new: Sequence[LogEntry], places: Sequence[tuple[str, int]]
) -> Iterator[Problem]:
    """The errors of the new rows, each at its sheet and row."""
    # Several sheets have a row 2, so the checks then count through all of them.
    is_one_sheet = len({table for table, _number in places}) == 1
    numbers = [row if is_one_sheet else index for index, (_table, row) in enumerate(places, 2)]
    number_of = dict(zip(map(id, new), numbers, strict=True))
    place_of = dict(zip(numbers, places, strict=True))
    for problem in check_new_entries(case, new, lambda row: number_of[id(row)]):
        table, row = place_of[problem.row] if problem.row else (problem.table, None)
        yield replace(problem, table=table, row=row)


def _share_left(entry: LogEntry) -> float:
    """The share of its capacity that a report leaves a road."""
    if entry.kind != "restricted":
        return float(entry.kind == "open")
    return (RESTRICTED_PCT if entry.capacity_pct is None else entry.capacity_pct) / 100


def _road_histories(case: Case) -> dict[str, list[tuple[datetime, str]]]:
    """The time and kind of all that stands reported of each arc, the earliest first."""
    histories: dict[str, list[tuple[datetime, str]]] = defaultdict(list)
    for report in latest_reports(case.reports):
        if report.kind in ROAD_STATES:
            histories[report.target].append((datetime.min, report.kind))
    facts = StandingLog(case.log).in_order(*ROAD_STATES)
    points = [shapely.Point(e.lon, e.lat) for _time, _fact, e in facts if not e.target]
    matches = iter(match_roads(case, points, WITHIN_M) if points else ())
    for time, _fact, entry in facts:
        for arc in (entry.target,) if entry.target else next(matches).arcs:
            histories[arc].append((time, entry.kind))
    return histories


class _EntryReader(LogReader):
    """Turns one sheet's or layer's rows into rows of the log."""

    _table = _TABLE

    def read_entries(self) -> list[tuple[int, LogEntry]]:
        """Each row with its number. Whatever cannot be read is kept for `placed_problems`."""
        self._read_kinds()
        for row in self._rows.values():
            row["kind"] = _KINDS.get(loose_key(row["kind"]), row["kind"])
        self._read_times()
        self._settle_times()
        targets = self._find_targets()
        self._find_destinations()
        self._keep_positions(targets)
        self._check_units()
        self._positions.setdefault("id", -1)
        text, reader = self._as_our_table(targets), RowReader()
        entries = cast(Sequence[LogEntry], reader.read(_TABLE, text))
        # A blank id is no fault here, as the row is then given one.
        unread = [p for p in reader.problems_with(Case()) if p.column != "id" or p.row is None]
        self._problems += [p for p in unread if p.table in (_TABLE.name, self._log.name)]
        rows = [
            (number, self._as_count(entry) if entry.kind == "lost" else entry)
            for (number, _cells), entry in zip(text.rows, entries, strict=False)
        ]
        return list(self._without_outweighed(rows)) if self.located else rows

    def _without_outweighed(
        self, rows: Sequence[tuple[int, LogEntry]]
    ) -> Iterator[tuple[int, LogEntry]]:
        """Drop what a worse report of another stretch of the arc, at the same time, outweighs.

        Nor does a grading from above reopen a road that the log then had as closed.
        """
        located = {one.row: one for one in self.located}

        def arcs(number: int, entry: LogEntry) -> Sequence[str]:
            if number not in located:
                return ()
            return (entry.target,) if entry.target else located[number].match.arcs

        stretches: dict[tuple[str, str], dict[object, float]] = defaultdict(dict)
        for number, entry in rows:
            for arc in arcs(number, entry):
                stretches[arc, entry.time][located[number].shape] = _share_left(entry)
        earlier = _road_histories(self._case) if self._graded else {}
        for number, entry in rows:
            own, share, time = arcs(number, entry), _share_left(entry), parse_time(entry.time)
            before = (
                [kind for when, kind in earlier.get(arc, ()) if time and when <= time][-1:]
                for arc in own
            )
            if any(share > min(stretches[arc, entry.time].values()) for arc in own):
                self._left_out[_("stretches of a road that is worse elsewhere")] += 1
            elif number in self._graded and share and ["closed"] in before:
                self._left_out[_("gradings of roads already reported closed")] += 1
            else:
                yield number, entry

    def _target_table(self, kind: str) -> str:
        table = "fleet" if kind == "lost" else LOG_TARGETS.get(kind, "")
        return "" if table == "earthquakes" else table

    def _as_count(self, entry: LogEntry) -> LogEntry:
        """A field report of the vehicles lost so far, as the number that can run."""
        size = next((row.count for row in self._case.fleet if row.id == entry.target), 0.0)
        is_count = entry.amount is not None and entry.amount >= 0
        amount = max(0.0, size - (entry.amount or 0.0)) if is_count else entry.amount
        return replace(entry, kind="vehicles", amount=amount)

    def _settle_times(self) -> None:
        """Read `due` as the times are read, and write both as the log's start is written."""
        # Read again tomorrow, a row that was taken to be of today would be another row.
        cause, remedy = _("This time has no date."), _("Write it like 2026-02-06 14:20.")
        self._problems = [
            replace(p, cause=cause, remedy=remedy, severity="error") if p.code == "no date" else p
            for p in self._problems
        ]
        like = next((entry.time for entry in self._case.log if entry.kind == "start"), "")
        dates = (cell for cells in self._log.columns.values() for cell in cells)
        order = date_order_of(dates) or self._answers.date_order
        zone = zone_in(self._log.text.header)
        for row in self._rows.values():
            if not (time := parse_time(row["time"])):
                continue
            row["time"] = moment_text(time, like)
            if row["due"]:
                # A time of day alone is the next such time.
                due = read_times([(str(time.date()),), (row["due"],)], order, zone)[1].time
                if due and due < time and parse_clock(row["due"]):
                    due += timedelta(days=1)
                row["due"] = moment_text(due, like) if due else row["due"]

    def _find_destinations(self) -> None:
        for row in self._rows.values():
            if len(ids := self._names.ids("nodes", row["to"])) == 1:
                row["to"] = ids[0]

    def _keep_positions(self, targets: dict[int, Sequence[str]]) -> None:
        """Give a camp its position, and let a point on an unnamed road stay one row."""
        shapes = {
            one.row: one.shape
            for one in self.located
            if one.match.arcs and one.shape.geom_type == "Point"
            if not self._rows[one.row]["target"] and self._answers.within_m == WITHIN_M
        }
        targets.update(dict.fromkeys(shapes, ("",)))
        camps = {number for number, row in self._rows.items() if row["kind"] == "camp"}
        if camps and self._log.has_positions:
            layer = self._log.locate(self._case, camps, self._answers.crs)
            shapes |= {row.row: row.shape.centroid for row in layer.features if row.shape}
        for number, point in shapes.items():
            self._rows[number] |= {"lon": StoredNumber(point.x), "lat": StoredNumber(point.y)}
            self._positions = {"lon": -1, "lat": -1} | self._positions
