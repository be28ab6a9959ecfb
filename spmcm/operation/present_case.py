"""Write how an operation stands as an ordinary case, which can be checked, solved and saved."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.case.rows import LARGEST, Demand, FieldReport, LogEntry, Override, Supply
from spmcm.case.scenario import StockPoint, latest_reports
from spmcm.case.schema import TABLES
from spmcm.operation.district import District
from spmcm.operation.ledger import Account


def build_present_case(
    district: District,
    camps: Sequence[LogEntry],
    accounts: Mapping[StockPoint, Account],
    need_reports: Mapping[StockPoint, LogEntry],
    road_reports: Mapping[str, LogEntry],
    fleet_counts: Mapping[str, float],
) -> Case:
    """The case with only the earthquake that came, and its stock, needs, roads and fleets of now.

    Stock and fleets are written in their tables. Roads and needs that are known become field
    reports, since those hold in every impact.
    """
    case = _with_one_earthquake(district.with_camps(camps), district.earthquake)
    supply = {(row.node, row.commodity): row for row in case.supply}
    supply |= {p: Supply(*p, 0.0) for p, one in accounts.items() if one.held and p not in supply}
    demand = {(row.node, row.commodity): row for row in case.demand}
    demand |= {
        point: Demand(*point, _need_left(accounts[point]))
        for point in need_reports
        if point not in demand
    }
    reports = {
        r.subject: r for r in latest_reports(case.reports) if r.kind not in ("stock", "lost")
    }
    for arc, entry in road_reports.items():
        report = replace(_report(entry, entry.kind, arc), capacity_pct=entry.capacity_pct)
        reports[report.subject] = report
    for point, entry in need_reports.items():
        reports[("need", *point)] = _report(entry, "need", *point)
    known = {(r.target, r.commodity): r for r in reports.values() if r.kind == "need"}
    for point, report in known.items():
        reports[report.subject] = replace(report, amount=_need_left(accounts[point]))
    unknown = {point: account for point, account in accounts.items() if point not in known}
    kept = (row for row in case.overrides if row.kind != "supply")
    key = TABLES["overrides"].key
    overrides = {key(row): row for row in (*kept, *_lowered_needs(district, unknown))}
    return replace(
        case,
        supply=tuple(
            replace(row, amount=min(accounts[point].held, LARGEST)) for point, row in supply.items()
        ),
        demand=tuple(demand.values()),
        overrides=tuple(overrides.values()),
        reports=tuple(reports.values()),
        fleet=tuple(replace(row, count=fleet_counts[row.id]) for row in case.fleet),
        late_reports=frozenset(),
    )


def _need_left(account: Account) -> float:
    return min(account.need if account.days else account.owed, LARGEST)


def _report(entry: LogEntry, kind: str, target: str, commodity: str = "") -> FieldReport:
    return FieldReport(entry.time, entry.source or entry.id, kind, target, commodity)


def _lowered_needs(
    district: District, accounts: Mapping[StockPoint, Account]
) -> Iterator[Override]:
    """What is needed once in each impact, less what has been handed out."""
    for (node, commodity), account in accounts.items():
        if account.used and not account.days and (node, commodity) in district.expected_needs:
            for impact, demand in district.demands.items():
                yield Override(
                    kind="demand",
                    earthquake=district.earthquake,
                    impact=impact,
                    target=node,
                    commodity=commodity,
                    value=max(0.0, demand[node, commodity] - account.used),
                )


def _with_one_earthquake(case: Case, earthquake: str) -> Case:
    impacts = case.chances(earthquake)
    return replace(
        case,
        earthquakes=(replace(case.earthquake[earthquake], probability=1.0, supply_pct=100.0),),
        impacts=tuple(row for row in case.impacts if row.id in impacts),
        probabilities=tuple(row for row in case.probabilities if row.earthquake == earthquake),
        overrides=tuple(
            row
            for row in case.overrides
            if row.earthquake in ("", earthquake) and (not row.impact or row.impact in impacts)
        ),
        shaking=tuple(row for row in case.shaking if row.earthquake == earthquake),
        intensities=tuple(row for row in case.intensities if row.earthquake == earthquake),
    )
