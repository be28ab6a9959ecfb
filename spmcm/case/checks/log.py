"""Checks of an operation's log. A row that has been corrected or withdrawn may hold any mistake."""

import difflib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import islice
from operator import attrgetter
from typing import Literal

from spmcm.case.case import Case
from spmcm.case.checks.findings import RowProblem, cell_problem
from spmcm.case.edits import Edit
from spmcm.case.log import (
    CHANGE_KINDS,
    StandingLog,
    camp_access_id,
    camp_node,
    edit_in,
    fleet_of,
    groundwork_of,
)
from spmcm.case.rows import CONSIGNMENT_KINDS, ROAD_STATES, Arc, LogEntry
from spmcm.case.schema import TABLES
from spmcm.case.values import parse_time
from spmcm.errors import Problem, errors_in
from spmcm.i18n import _

# The cells that each kind of row must fill, and those that it may. Any row may have a position.
_CELLS = {
    "start": ("target", ""),
    "open": ("", "target due"),
    "restricted": ("", "target capacity_pct due"),
    "closed": ("", "target due"),
    "people": ("target amount", ""),
    "need": ("target commodity amount", ""),
    "stock": ("target commodity amount", ""),
    "vehicles": ("target amount", ""),
    "out": ("target", "due"),
    "back": ("target", ""),
    "promised": ("target commodity amount", "due"),
    "sent": ("target commodity amount to", "due ref"),
    "received": ("target commodity amount", "ref"),
    "cancelled": ("ref", "target commodity to due"),
    "withdrawn": ("corrects", "target commodity amount capacity_pct to due ref"),
    "camp": ("target lon lat", "amount"),
    "changed": ("detail", "target"),
    "waybill": ("target detail", "to due"),
    "ordered": ("target commodity amount to due ref", ""),
}
_NEEDED = {kind: needed.split() for kind, (needed, _allowed) in _CELLS.items()}
_UNUSED = {
    kind: [
        name
        for name in ("commodity", "amount", "capacity_pct", "to", "due", "ref")
        if name not in " ".join(cells).split()
    ]
    for kind, cells in _CELLS.items()
}
# The table that each kind's target is a row of.
LOG_TARGETS = {
    "start": "earthquakes",
    "vehicles": "fleet",
    **dict.fromkeys(ROAD_STATES, "arcs"),
    **dict.fromkeys(("people", "need", "stock", "received", *CONSIGNMENT_KINDS), "nodes"),
}
_REF_KINDS = {
    "sent": ("ordered",),
    "received": CONSIGNMENT_KINDS,
    "cancelled": (*CONSIGNMENT_KINDS, "waybill"),
    "ordered": ("waybill",),
}
_NAMED_TABLES = ("earthquakes", "nodes", "arcs", "commodities", "fleet", "modes")
# The books go on naming these, so no change may remove one.
_LASTING_TABLES = ("earthquakes", "nodes", "commodities")
_MOST_SUGGESTIONS = 20

CaseCheck = Callable[[Case], list[Problem]]


def check_log(
    case: Case, check_case: CaseCheck, only: Sequence[LogEntry] | None = None
) -> Iterator[RowProblem]:
    """Rows of the log that cannot be applied as they stand.

    Args:
        check_case: Lists the problems of the case as a `changed` row leaves it.
        only: The rows that are new, if the others are known to be sound.
    """
    if case.log:
        yield from _LogChecks(case, check_case).run(only)


def _problem(
    entry: LogEntry,
    column: str,
    code: str,
    cause: str,
    remedy: str,
    severity: Literal["error", "warning"] = "error",
) -> Problem:
    return replace(cell_problem(entry, column, cause, remedy, severity), code=code)


class _LogChecks:
    """Checks one log against its case, and against what its own rows add to that."""

    def __init__(self, case: Case, check_case: CaseCheck) -> None:
        self._case, self._check_case = case, check_case
        self._log = StandingLog(case.log)
        # From when each id can be named.
        self._since = {
            name: dict.fromkeys(map(attrgetter("id"), case.rows(name)), datetime.min)
            for name in _NAMED_TABLES
        }
        self._fleet_sizes = {row.id: row.count for row in case.fleet}
        self._named_out: dict[str, set[str]] = defaultdict(set)
        self._started = datetime.min
        self._suggestions_left = _MOST_SUGGESTIONS

    def run(self, only: Sequence[LogEntry] | None) -> Iterator[RowProblem]:
        """The problems of the log as a whole, and those of each row, or of `only` these."""
        rare = self._log.in_order("start", "vehicles", "out", *CHANGE_KINDS)
        yield from self._check_start([entry for _t, _fact, entry in rare if entry.kind == "start"])
        yield from self._check_corrections()
        yield from self._check_changes([(t, e) for t, _fact, e in rare if e.kind in CHANGE_KINDS])
        for _time, _fact, entry in rare:
            if entry.kind == "vehicles":
                size = self._fleet_sizes.get(entry.target, 0.0)
                self._fleet_sizes[entry.target] = max(size, entry.amount or 0.0)
            elif entry.kind == "out":
                self._named_out[fleet_of(entry.target)].add(entry.target)
        rows = self._case.log if only is None or self._bears_on_others(only) else only
        for entry in rows:
            if entry.kind in _CELLS:
                for problem in self._check_row(entry):
                    yield entry, problem

    def _bears_on_others(self, new: Sequence[LogEntry]) -> bool:
        """Whether these rows correct one that others may rely on."""
        corrected = {self._log.fact_of(entry.id) for entry in new if entry.corrects}
        return bool(corrected) and any(
            entry.kind in CHANGE_KINDS and self._log.fact_of(entry.id) in corrected
            for entry in self._case.log
        )

    def _check_start(self, starts: Sequence[LogEntry]) -> Iterator[RowProblem]:
        if not starts:
            cause = _("The log does not say which earthquake struck, or when.")
            remedy = _("Add a row of the kind start, with the earthquake as its target.")
            yield None, Problem(cause, remedy, "log", column="kind", code="no start")
            return
        self._started = parse_time(starts[0].time) or datetime.min
        for entry in starts[1:]:
            cause = _('The log has a start already, "{id}".').format(id=starts[0].id)
            remedy = _("To change it, write its id under corrects.")
            yield entry, _problem(entry, "kind", "two starts", cause, remedy)

    def _check_corrections(self) -> Iterator[RowProblem]:
        for entry in self._log.circular:
            cause = _("These corrections go round in a circle.")
            remedy = _("Leave corrects blank in the row that came first.")
            yield entry, _problem(entry, "corrects", "circular", cause, remedy)
        for loser, winner in self._log.rivals:
            if {loser.kind, winner.kind} != {"withdrawn"}:
                cause = _('"{one}" and "{other}" correct the same row.')
                cause = cause.format(one=loser.id, other=winner.id)
                remedy = _("Let the one that is right correct the other.")
                for entry in (loser, winner):
                    problem = _problem(entry, "corrects", "rival", cause, remedy, "warning")
                    yield entry, problem

    def _check_changes(self, changes: Sequence[tuple[datetime, LogEntry]]) -> Iterator[RowProblem]:
        """Check each camp and change against the case as those before it left it."""
        if not changes:
            return
        groundwork = groundwork_of(self._case)
        case, history = groundwork.case, tuple[LogEntry, ...]()
        for time, entry in changes:
            if entry.kind == "camp":
                access = camp_access_id(entry.target)
                if entry.target in self._since["nodes"] or access in self._since["arcs"]:
                    cause, remedy = _("The case has this id already."), _("Choose another.")
                    yield entry, _problem(entry, "target", "id taken", cause, remedy)
                elif entry.target:
                    self._since["nodes"][entry.target] = self._since["arcs"][access] = time
                    case, history = _with_camp(case, entry), (*history, entry)
            elif entry.detail:
                history = (*history, entry)
                after = groundwork.remember(("sound", history), partial(self._try, case, entry))
                if after is None:
                    yield from ((entry, problem) for problem in self._change_faults(case, entry))
                    continue
                case = after
                for name in _NAMED_TABLES:
                    ids = map(attrgetter("id"), case.rows(name))
                    self._since[name] = dict.fromkeys(ids, time) | self._since[name]
                for row in case.fleet:
                    self._fleet_sizes[row.id] = max(row.count, self._fleet_sizes.get(row.id, 0.0))

    def _try(self, case: Case, entry: LogEntry) -> Case | None:
        """The case after a change, or None if that cannot be made."""
        return None if self._change_faults(case, entry) else edit_in(entry.detail).apply(case)

    def _change_faults(self, case: Case, entry: LogEntry) -> list[Problem]:
        remedy = _("Withdraw this row, and make the change again.")
        try:
            edit = edit_in(entry.detail)
            if _removes_what_lasts(edit):
                cause = _(
                    "During an operation no site, commodity or earthquake can be removed or given "
                    "another id, and the log cannot be edited."
                )
                return [_problem(entry, "detail", "bad change", cause, "")]
            errors = errors_in(self._check_case(edit.apply(case)))
        except (ValueError, TypeError, AttributeError):
            cause = _("This is not as spmcm wrote it.")
            return [_problem(entry, "detail", "bad detail", cause, remedy)]
        cause = _("This change would leave the case with an error: {problem}")
        return [
            _problem(entry, "detail", "bad change", cause.format(problem=error), "")
            for error in errors[:3]
        ]

    def _check_row(self, entry: LogEntry) -> Iterator[Problem]:
        log, kind = self._log, entry.kind
        if entry.corrects:
            if not (corrected := log.by_id.get(entry.corrects)):
                yield self._unknown_row(entry, "corrects")
            elif kind == corrected.kind == "withdrawn":
                cause = _("Withdrawing a withdrawal brings nothing back.")
                remedy = _("Enter the row again.")
                yield _problem(entry, "corrects", "withdrawn twice", cause, remedy, "warning")
        elif kind == "withdrawn":
            yield self._empty(entry, "corrects")
        if log.facts.get(log.fact_of(entry.id)) is not entry:
            return
        if entry.ref and kind in _REF_KINDS:
            yield from self._check_ref(entry)
            entry = log.completed(entry)
        for column in _NEEDED[kind]:
            if getattr(entry, column) in ("", None):
                yield self._empty(entry, column)
        for column in _UNUSED[kind]:
            if getattr(entry, column) not in ("", None):
                cause = _("A row of the kind {kind} has no use for this.").format(kind=kind)
                yield _problem(entry, column, "unused", cause, _("Leave it blank."))
        time = parse_time(entry.time) or datetime.max
        if time < self._started:
            cause = _("This is before the earthquake, so it counts from the start.")
            yield _problem(entry, "time", "before start", cause, _("Check the date."), "warning")
        named = ("target", LOG_TARGETS.get(kind)), ("commodity", "commodities"), ("to", "nodes")
        for column, table in named:
            name = table and getattr(entry, column)
            if (
                table
                and name
                and (name not in self._since[table] or self._since[table][name] > time)
            ):
                yield self._unknown_id(entry, column, table)
        if kind in ("sent", "ordered"):
            if entry.due and (parse_time(entry.due) or time) < time < datetime.max:
                cause = _("The cargo would arrive before it left.")
                yield _problem(entry, "due", "due early", cause, _("Check the date."))
        elif kind in ROAD_STATES:
            yield from _check_road(entry)
        elif kind in ("out", "back") and entry.target:
            yield from self._check_vehicle(entry)
        elif kind == "vehicles" and entry.amount and math.isfinite(entry.amount):
            most = TABLES["fleet"].column("count").spec.maximum
            if entry.amount % 1:
                cause, remedy = _("Vehicles come whole."), _("Write a whole number.")
                yield _problem(entry, "amount", "not whole", cause, remedy)
            elif entry.amount > most:
                remedy = _("Write a number from {low} to {high}.").format(low=0, high=int(most))
                yield _problem(entry, "amount", "range", _("This is out of range."), remedy)

    def _check_ref(self, entry: LogEntry) -> Iterator[Problem]:
        kinds = _REF_KINDS[entry.kind]
        if not (named := self._log.by_id.get(entry.ref)):
            yield self._unknown_row(entry, "ref")
            return
        rows = [row for row in (named, self._log.referred(entry)) if row and row.kind in kinds]
        if not rows:
            cause = _("That row is of the kind {kind}.").format(kind=named.kind)
            remedy = _("Name a row of one of these kinds: {kinds}.").format(kinds=", ".join(kinds))
            yield _problem(entry, "ref", "wrong ref", cause, remedy)
        elif entry.kind in ("sent", "received") and entry.commodity not in (
            "",
            rows[0].commodity,
            rows[-1].commodity,
        ):
            cause = _('The row "{id}" is about {commodity}.')
            cause = cause.format(id=entry.ref, commodity=rows[-1].commodity)
            remedy = _("Correct the commodity, or the ref.")
            yield _problem(entry, "commodity", "other commodity", cause, remedy)

    def _check_vehicle(self, entry: LogEntry) -> Iterator[Problem]:
        fleet, _dash, number = entry.target.rpartition("-")
        # Those that can run are numbered past the ones that are out.
        others_out = len(self._named_out[fleet]) - (entry.target in self._named_out[fleet])
        most = self._fleet_sizes.get(fleet, -math.inf) + others_out
        if fleet in self._since["modes"]:
            most = math.inf
        is_number = number.isascii() and number.isdigit() and number[0] != "0"
        if not is_number or float(number) > most:
            cause = _("No vehicle has this name.")
            remedy = _("Write its fleet's id and its number, such as {name}.")
            example = f"{next(iter(self._fleet_sizes or self._since['modes']), 'truck')}-1"
            yield _problem(entry, "target", "unknown:vehicle", cause, remedy.format(name=example))

    def _empty(self, entry: LogEntry, column: str) -> Problem:
        remedy = _("A row of the kind {kind} needs it.").format(kind=entry.kind)
        return _problem(entry, column, "empty", _("This cell is empty."), remedy)

    def _unknown_row(self, entry: LogEntry, column: str) -> Problem:
        cause = _('The {table} table has no "{id}".').format(table="log", id=getattr(entry, column))
        return _problem(entry, column, "unknown:log", cause, _("Give the id of one of its rows."))

    def _unknown_id(self, entry: LogEntry, column: str, table: str) -> Problem:
        name = getattr(entry, column)
        if name in self._since[table]:
            cause = _("The log adds this to the case only at a later time.")
            return _problem(entry, column, "too early", cause, _("Check the date."))
        cause = _('The {table} table has no "{id}".').format(table=table, id=name)
        remedy = _("Correct it, or add that row to {table}.").format(table=table)
        # Searching for a near miss is slow, and a wrong file has thousands of misses.
        if self._suggestions_left:
            self._suggestions_left -= 1
            by_lower = {text.lower(): text for text in islice(self._since[table], 5000)}
            for near in difflib.get_close_matches(name.lower(), by_lower, 1, 0.75):
                remedy += " " + _('Did you mean "{id}"?').format(id=by_lower[near])
        return _problem(entry, column, f"unknown:{table}", cause, remedy)


def _check_road(entry: LogEntry) -> Iterator[Problem]:
    if not entry.target and (entry.lon is None or entry.lat is None):
        remedy = _("Give the road's id, or its position under lon and lat.")
        yield _problem(entry, "target", "empty", _("This cell is empty."), remedy)
    if entry.capacity_pct and entry.capacity_pct < 1:
        cause = _("These look like fractions, but the column is in per cent.")
        yield _problem(entry, "capacity_pct", "fraction", cause, _("Write 70 for 70%."), "warning")


def _with_camp(case: Case, entry: LogEntry) -> Case:
    """The case with a camp, and a stand-in for its way in, which a later change may refer to."""
    ways = [
        Arc(camp_access_id(entry.target), entry.target, arc.source, arc.mode, 0.0, speed_kmh=1.0)
        for arc in case.arcs[:1]
    ]
    return replace(case, nodes=(*case.nodes, camp_node(entry)), arcs=(*case.arcs, *ways))


def _removes_what_lasts(edit: Edit) -> bool:
    return any(
        change.table == "log"
        or (
            change.table in _LASTING_TABLES
            and change.before is not None
            and getattr(change.after, "id", None) != getattr(change.before, "id", None)
        )
        for change in edit.changes
    )
