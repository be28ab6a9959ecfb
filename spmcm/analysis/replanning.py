"""A new plan once reports have come in from the field."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from spmcm.analysis.comparison import Side
from spmcm.analysis.figures import stage_shipments
from spmcm.analysis.plan_changes import compared_stage, describe_plan_changes, timetable_changes
from spmcm.case.case import Case
from spmcm.case.edits import Edit, diff_cases
from spmcm.case.field_reports import check_future, record_reports
from spmcm.case.rows import FieldReport
from spmcm.case.values import DateOrder
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.arguments import validate_and_warn
from spmcm.importing.reports.read import Answers, open_reports
from spmcm.importing.reports.road_matching import WITHIN_M
from spmcm.importing.summary import log_summary
from spmcm.model.plan import JSON_FORMAT, Plan, Shipment
from spmcm.model.settings import PLAIN, Controls, Preferences
from spmcm.solver.situation import Situation
from spmcm.timetable.schedule import make_timetable, may_leave_cargo
from spmcm.timetable.timetable import Timetable

Reports = str | os.PathLike[str] | Iterable[FieldReport]


@dataclass(frozen=True)
class Replan:
    """The plan that follows from some reports.

    Attributes:
        case: With the reports, and what was sent counted as arrived: solve it for the next round.
        plan: The new plan.
        changes: What differs from the last plan, a sentence each.
        timetable: The new timetable, or None unless it was asked for.
    """

    case: Case
    plan: Plan
    changes: tuple[str, ...]
    timetable: Timetable | None = None

    def to_json(self) -> dict[str, Any]:
        """What `spmcm replan --json` prints."""
        about = {"format": JSON_FORMAT, "earthquake": self.plan.earthquake}
        timetable = self.timetable and self.timetable.to_json()
        return about | {
            "changes": list(self.changes),
            "plan": self.plan.to_json(),
            "timetable": timetable,
        }


def add_reports(
    case: Case,
    reports: Reports,
    *,
    decimal: str | None = None,
    date_order: DateOrder | None = None,
    time: str = "",
    kinds: Mapping[str, str] | None = None,
    crs: str = "",
    within_m: float = WITHIN_M,
) -> Case:
    """Add reports from the field, which override every impact.

    Raises CaseError, and warns of what calls for a check. The roads that points and lines matched
    go to the log "spmcm.import".

    Args:
        case: The case to add to. It is not changed.
        reports: A CSV file, a workbook, a GIS layer or a list of `FieldReport`s.
        decimal: "." or ",", for a table that does not show what a number such as 13.500 means.
        date_order: "day-first" or "month-first", for one that does not show what 02/06/2026 means.
        time: The column that says when, or two as "Date + Time"; or, for a file with none, the
            time of all its reports.
        kinds: The kind, or "skip", that each of the file's own words stands for. Under "" is that
            of the rows that have none.
        crs: A code such as "EPSG:5254", for coordinates that are not in degrees.
        within_m: How far from its road a point or a line may lie, in metres.
    """
    if not isinstance(reports, str | os.PathLike):
        listed = list(reports)
        ahead = [replace(one, severity="warning") for _report, one in check_future(case, listed)]
        return validate_and_warn(record_reports(case, listed).apply(case), ahead)
    answers = Answers(decimal, date_order, time, kinds or {}, crs, within_m)
    read = open_reports(case, Path(reports).expanduser(), answers)
    for summary in read.summaries:
        log_summary(summary)
    return validate_and_warn(read.edit.apply(case), read.problems)


def replan(
    case: Case,
    plan: Plan,
    reports: Reports,
    *,
    sent: bool | Sequence[Shipment] = False,
    impact: str = "",
    timetable: bool = False,
    fairness: float = 0.0,
    risk: float = 0.0,
    tail: float = PLAIN.tail,
    gap: float | None = None,
    time_limit: float | None = None,
    decimal: str | None = None,
    date_order: DateOrder | None = None,
    time: str = "",
    kinds: Mapping[str, str] | None = None,
    crs: str = "",
    within_m: float = WITHIN_M,
) -> Replan:
    """Plan again after reports, and say what changed. Raises CaseError or SolverError.

    `plan` is the last plan and `case` the one that it was made for. `reports` are all that have
    come in since; they, `decimal`, `date_order`, `time`, `kinds`, `crs` and `within_m` are as for
    `add_reports`.
    `sent` is True if what the plan's first timetable carries has left, or else the shipments that
    have: only what follows is then planned, and a count of stock is what is there now.
    The changes are told for `impact`, or else in expectation. With
    `timetable`, the result has one: of that impact, or else of what is sent now or, if that has
    left, of the likeliest impact.
    `fairness`, `risk`, `tail`, `gap` and `time_limit` are as for `solve`.
    """
    earthquake = plan.earthquake
    for name, known in ((earthquake, case.earthquake), (impact, {"", *plan.impacts})):
        if name not in known:
            cause = _("The case and the plan do not share this earthquake or impact.")
            remedy = _("Choose one of: {choices}.").format(
                choices=", ".join(sorted(filter(None, known)))
            )
            raise CaseError(Problem(cause, remedy, value=name))
    if sent is True and may_leave_cargo(case, earthquake, ""):
        sent = make_timetable(case, earthquake, "", plan.shipments).carried
    locks = {} if sent is False else {earthquake: plan.shipments if sent is True else tuple(sent)}
    reported = add_reports(
        case,
        reports,
        decimal=decimal,
        date_order=date_order,
        time=time,
        kinds=kinds,
        crs=crs,
        within_m=within_m,
    )
    edit = Edit(tuple(diff_cases(case, reported)))
    situation = Situation(case, Preferences(fairness, risk, tail), locks).edited(edit)
    new = situation.solve(earthquake, Controls(gap, time_limit))
    changes = describe_plan_changes(
        Side(case, plan), Side(situation.case, new), impact, bool(locks)
    )
    day = None
    if timetable:
        stage = compared_stage(plan, new, impact, bool(locks))
        before = make_timetable(case, earthquake, stage, stage_shipments(plan, stage))
        day = make_timetable(situation.case, earthquake, stage, stage_shipments(new, stage))
        changes += timetable_changes(before, day)
    standing = situation.as_it_stands(earthquake) if locks else situation.case
    return Replan(standing, new, tuple(changes), day)
