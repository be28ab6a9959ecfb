"""Recording reports from the field, and telling them in a planner's words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.edits import Edit, put
from spmcm.case.rows import ROAD_STATES, Demand, FieldReport, Override, Row, Supply
from spmcm.case.scenario import Scenarios, StockPoint, latest_reports
from spmcm.case.schema import TABLES, Key
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name, road_name
from spmcm.case.values import parse_time
from spmcm.errors import Problem
from spmcm.i18n import _, ngettext

_CLOCKS_DIFFER = timedelta(minutes=15)


def record_reports(case: Case, reports: Sequence[FieldReport]) -> Edit:
    """The edit that adds field reports. A need or stock that has no row yet gets a row of 0."""
    needs, stocks = (
        [(r.target, r.commodity) for r in reports if r.kind == kind] for kind in ("need", "stock")
    )
    rows = [
        *_number_returns(reports),
        *_missing_zero_rows(case, Demand, needs),
        *_missing_zero_rows(case, Supply, stocks),
    ]
    return Edit(tuple(put(case, rows)))


def _number_returns(reports: Iterable[FieldReport]) -> list[FieldReport]:
    """Give each report a key of its own, and merge only one that repeats the one before it.

    Of equal times the last counts. So in closed, open, closed from one source on one date, the
    third must be a row too. Its source becomes "Police (2)", the same each time the log is read.
    """
    key = TABLES["reports"].key
    rows: dict[Key, FieldReport] = {}
    # By subject and time: the last report's key as it was given, and its source as it was kept.
    last: dict[object, tuple[Key, str]] = {}
    for given in reports:
        moment = given.subject, parse_time(given.time)
        report, turn = given, 1
        if moment in last and last[moment][0] == key(given):
            report = replace(given, source=last[moment][1])
        else:
            while key(report) in rows:
                report = replace(given, source=f"{given.source} ({(turn := turn + 1)})")
        rows[key(report)], last[moment] = report, (key(given), report.source)
    return list(rows.values())


def check_future(
    case: Case, reports: Sequence[FieldReport]
) -> Iterator[tuple[FieldReport, Problem]]:
    """The reports that lie in the future, and so would outrank all that come in until then.

    It is an error if one is over a day ahead and outranks a report of the past. Otherwise it may
    come from a drill or another time zone, and is a warning.
    """
    now = datetime.now()
    past = {r.subject for r in (*case.reports, *reports) if (parse_time(r.time) or now) < now}
    for report in reports:
        ahead = (parse_time(report.time) or now) - now
        if ahead > _CLOCKS_DIFFER:
            is_slip = ahead > timedelta(days=1) and report.subject in past
            problem = Problem(
                _("This time lies in the future, so it outranks every report until then."),
                _("Write when it was seen."),
                *("reports", None, "time", report.time),
                severity="error" if is_slip else "warning",
                code="future time",
            )
            yield report, problem


def _missing_zero_rows(
    case: Case, kind: type[Supply | Demand], stock_points: Iterable[StockPoint]
) -> list[Row]:
    there = {(row.node, row.commodity) for row in (case.supply if kind is Supply else case.demand)}
    return [
        kind(node, commodity, 0.0)
        for node, commodity in dict.fromkeys(stock_points)
        if (node, commodity) not in there and node in case.node and commodity in case.commodity
    ]


def late_reports_after(case: Case, edit: Edit, locked: Iterable[str]) -> frozenset[tuple[str, Key]]:
    """The case's `late_reports` once the edit is made, while the `locked` earthquakes stay locked.

    A new report is late. One that is corrected, or follows a renamed site, stays late or not as it
    was.
    """
    key = TABLES["reports"].key
    changes = [change for change in edit.changes if change.table == "reports"]
    successors = {key(change.before): change.after for change in changes if change.before}
    late = {(earthquake, old) for earthquake, old in case.late_reports if old not in successors}
    late |= {(quake, key(new)) for quake, old in case.late_reports if (new := successors.get(old))}
    added = [key(change.row) for change in changes if not change.before]
    return frozenset(late | {(earthquake, new) for earthquake in locked for new in added})


def set_opening_stock(case: Case, earthquake: str, stock: Mapping[StockPoint, float]) -> Edit:
    """The edit that makes `stock` the earthquake's opening stock, once nothing is locked."""
    opening = Scenarios(replace(case, late_reports=frozenset()), earthquake).supply()
    moved = {
        stock_point: held
        for stock_point, held in stock.items()
        if held != opening.get(stock_point, 0.0)
    }
    counts = {(r.target, r.commodity): r for r in latest_reports(case.reports) if r.kind == "stock"}
    rows = _missing_zero_rows(case, Supply, moved)
    for (node, commodity), held in moved.items():
        if count := counts.get((node, commodity)):
            # Only a report outranks a report. It keeps the count's time, so any new count wins.
            suffix = ", " + _("after sending")
            source = count.source.removesuffix(suffix) + suffix
            rows.append(replace(count, source=source, amount=held))
        else:
            rows.append(
                Override(
                    kind="supply",
                    earthquake=earthquake,
                    target=node,
                    commodity=commodity,
                    value=held,
                )
            )
    return Edit(tuple(put(case, rows)))


def describe_report(case: Case, report: FieldReport) -> str:
    """A field report in words, such as "Moda Caddesi is closed", without its time and source."""
    amount = report.amount or 0.0
    if report.kind in ROAD_STATES:
        text = {
            "open": _("{road} is open"),
            "restricted": _("{road} is down to {share} of its capacity"),
            "closed": _("{road} is closed"),
        }[report.kind]
        road = road_name(case, report.target)
        return text.format(road=road, share=i18n.percent(report.share_left))
    if report.kind == "lost":
        size = next((row.count for row in case.fleet if row.id == report.target), 0.0)
        return ngettext(
            "{fleet}: {lost} of {count} vehicle lost",
            "{fleet}: {lost} of {count} vehicles lost",
            round(size),
        ).format(
            fleet=wording.fleet_label(case, report.target),
            lost=i18n.number(amount),
            count=i18n.number(size),
        )
    text = _("{site} needs {goods}") if report.kind == "need" else _("{site} has {goods}")
    goods = wording.goods(case, report.commodity, amount)
    return text.format(site=place_name(case, report.target), goods=goods)
