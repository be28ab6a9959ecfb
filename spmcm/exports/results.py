"""Every figure of some plans as a workbook. Numbers are shown rounded and stored whole."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from spmcm.analysis import figures
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.credits import credit_line
from spmcm.case.names import own_name
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.errors import CaseError, Problem
from spmcm.exports.html import now_text
from spmcm.exports.request import ExportRequest, notes_of
from spmcm.exports.stretches import loads_text, stretches
from spmcm.files.tables.spreadsheet import Spreadsheet
from spmcm.i18n import _, number
from spmcm.timetable.tracks import roads_followed
from spmcm.timetable.wording import cause_text, clock

SheetRows = Iterator[list[Any]]
# A column's heading and, unless it holds text, its number format.
ColumnHeading = str | tuple[str, str]

_AMOUNT, _SHARE = "#,##0.00", "0.0%"


def results_workbook(reports: Sequence[ExportRequest]) -> bytes:
    """Every figure and shipment of these reports, as the bytes of a workbook."""
    book = Spreadsheet()
    about = [
        reports[0].name,
        _("Prepared {time}").format(time=now_text()),
        *notes_of(reports),
        _("Cost includes shortage penalties. Amounts of different commodities do not add up."),
        *filter(None, [credit_line(reports[0].case)]),
    ]
    book.add(_("About"), [_("About these results")], ([line] for line in about), wrap=True)

    def add(
        name: str, rows_of: Callable[[ExportRequest], SheetRows], *headings: ColumnHeading
    ) -> None:
        columns = [(h, "") if isinstance(h, str) else h for h in (_("Earthquake"), *headings)]
        rows = []
        for report in reports:
            rows += [[report.plan.earthquake, *row] for row in rows_of(report)]
            if len(rows) > limits.MOST_ROWS:
                raise _too_many_rows(name)
        formats = {place: style for place, (_text, style) in enumerate(columns) if style}
        sheet = book.add(name, [text for text, _style in columns], rows, formats)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)

    cargo = _("Commodity"), _("Unit")
    service = (_("Demand"), _AMOUNT), (_("Shortage"), _AMOUNT), (_("Demand met"), _SHARE)
    impact = _("Impact"), (_("Probability"), _SHARE)
    add(_("Summary"), _summary, _("Impact"), *cargo, *service, _("Worst-served site"))
    costs = _("Send now"), _("After damage reports"), _("Shortage penalties"), _("Holding cost")
    add(_("Costs"), _costs, *impact, *((text, _AMOUNT) for text in (*costs, _("Cost"))))
    ends = _("From"), _("Name of origin"), _("To"), _("Name of destination")
    figures_of_route = (_("Amount"), _AMOUNT), (_("Cost"), _AMOUNT), (_("Length (km)"), _AMOUNT)
    way = _("Vehicle loads"), _("Route"), _("Transfers")
    add(_("Routes"), _routes, _("Stage"), *ends, *cargo, *figures_of_route, *way)
    add(_("Shortages"), _shortages, *impact, _("Site"), _("Name"), *cargo, *service)
    held = (_("Before sending now"), _AMOUNT), (_("After sending now"), _AMOUNT)
    add(_("Stock"), _stock, _("Site"), _("Name"), *cargo, *held)
    use = (_("Load units"), _AMOUNT), (_("Capacity"), _AMOUNT), (_("Share used"), _SHARE)
    add(_("Roads and flights"), _lanes, _("Stage"), _("Id"), _("Name"), _("From"), *use)
    call = _("Vehicle"), (_("Trip"), "0"), _("Site"), _("Name"), _("Arrive"), _("Depart")
    minutes = (_("Minutes from the start"), _AMOUNT), (_("Length (km)"), _AMOUNT)
    handled = (_("Loaded"), _AMOUNT), (_("Unloaded"), _AMOUNT)
    add(_("Timetable"), _timetable, _("Stage"), *call, *minutes, *cargo, *handled)
    left = (_("Amount"), _AMOUNT), _("Cause")
    add(_("Undelivered"), _undelivered, _("Stage"), *ends, *cargo, *left)
    return book.finish()


def _too_many_rows(name: str) -> CaseError:
    cause = _("These results have more than {rows} rows.").format(rows=number(limits.MOST_ROWS))
    return CaseError(Problem(cause, _("Export one earthquake or one stage at a time."), name))


def _cargo(case: Case, commodity: str) -> tuple[str, str]:
    return wording.commodity_label(commodity), wording.unit_label(case, commodity)


def _place(case: Case, node: str) -> tuple[str, str]:
    return node, own_name(case.node[node])


def _summary(report: ExportRequest) -> SheetRows:
    for impact in (SEND_NOW, *report.impacts):
        for commodity in report.case.commodity:
            headline = figures.headline(report.case, report.plan, commodity, impact)
            total = headline.service
            cargo = _cargo(report.case, commodity)
            service = total.demand, total.shortage, total.share_met
            yield [impact or _("Expected"), *cargo, *service, headline.worst_site]


def _costs(report: ExportRequest) -> SheetRows:
    plan = report.plan
    parts = {
        i: (p.transport_cost, p.shortage_cost, p.holding_cost) for i, p in plan.impacts.items()
    }
    expected = [sum(plan.impacts[i].probability * parts[i][n] for i in parts) for n in range(3)]
    yield [_("Expected"), None, plan.first_stage_cost, *expected, plan.expected_cost]
    for impact in report.impacts:
        chance, cost = plan.impacts[impact].probability, plan.outcome(impact).cost
        yield [impact, chance, plan.first_stage_cost, *parts[impact], cost]


def _routes(report: ExportRequest) -> SheetRows:
    case = report.case
    for stage in ("", *report.impacts):
        for shipment in figures.stage_shipments(report.plan, stage):
            route = stretches(case, shipment)
            yield [
                stage or _("Send now"),
                *_place(case, shipment.origin),
                *_place(case, shipment.destination),
                *_cargo(case, shipment.commodity),
                shipment.amount,
                shipment.cost,
                sum(stretch.km for stretch in route),
                loads_text(route),
                " → ".join(roads_followed(case, shipment.legs)),
                ", ".join(stretch.end for stretch in route[:-1]),
            ]


def _shortages(report: ExportRequest) -> SheetRows:
    case = report.case
    for impact, commodity, site, service in report.shortages():
        chance = report.plan.impacts[impact].probability if impact else None
        lead = [impact or _("Expected"), chance, *_place(case, site), *_cargo(case, commodity)]
        yield [*lead, service.demand, service.shortage, service.share_met]


def _stock(report: ExportRequest) -> SheetRows:
    case = report.case
    before = Scenarios(case, report.plan.earthquake).supply()
    after = {(held.node, held.commodity): held.amount for held in report.plan.stock}
    for stock_point in before | after:
        amounts = before.get(stock_point, 0.0), after.get(stock_point, 0.0)
        yield [*_place(case, stock_point[0]), *_cargo(case, stock_point[1]), *amounts]


def _lanes(report: ExportRequest) -> SheetRows:
    case = report.case
    scenarios = Scenarios(case, report.plan.earthquake)
    for stage in ("", *report.impacts):
        capacity = scenarios.capacity(stage)
        loads = figures.lane_loads(case, figures.stage_shipments(report.plan, stage))
        for (arc, start), load in sorted(loads.items()):
            # What was sent and locked may have used an arc that has since been closed or removed.
            room, name = capacity.get(arc, 0.0), own_name(case.arc[arc]) if arc in case.arc else ""
            share = load / room if room else None
            yield [stage or _("Send now"), arc, name, start, load, room, share]


def _timetable(report: ExportRequest) -> SheetRows:
    """A row for each commodity at each stop. The first has the way there, so lengths add up."""
    for work in report.timetabled():
        for vehicle in work.timetable().working:
            for count, trip in enumerate(vehicle.trips, start=1):
                for stop in trip:
                    call = [work.impact or _("Send now"), vehicle.id, count, stop.node]
                    call.append(place_name(work.case, stop.node))
                    call += [clock(report.start + at) for at in (stop.arrive, stop.depart)]
                    for index, name in enumerate({**stop.load, **stop.unload}):
                        way = stop.arrive, None if index else stop.km
                        handled = stop.load.get(name), stop.unload.get(name)
                        yield [*call, *way, *_cargo(work.case, name), *handled]


def _undelivered(report: ExportRequest) -> SheetRows:
    for work in report.timetabled():
        for row in work.timetable().undelivered:
            ends = *_place(work.case, row.origin), *_place(work.case, row.destination)
            left = *_cargo(work.case, row.commodity), row.amount, cause_text(row.cause)
            yield [work.impact or _("Send now"), *ends, *left]
