"""Every figure of some plans as a workbook. Numbers are shown rounded and stored whole."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from spmcm.analysis import figures
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.credits import credit_line
from spmcm.case.scenario import Scenarios
from spmcm.case.stage import SEND_NOW
from spmcm.case.text import wording
from spmcm.case.text.landmarks import place_name
from spmcm.case.text.names import localised_name
from spmcm.errors import CaseError, Problem
from spmcm.exports.html import now_text
from spmcm.exports.request import ExportRequest, collect_notes
from spmcm.exports.stretches import loads_text, stretches
from spmcm.files.tables.spreadsheet import Spreadsheet
from spmcm.i18n import _, number
from spmcm.timetable.tracks import roads_followed
from spmcm.timetable.wording import cause_text, clock

SheetRows = Iterator[list[Any]]
# A column's heading and, unless it holds text, its number format.
ColumnHeading = str | tuple[str, str]

_AMOUNT, _SHARE = "#,##0.00", "0.0%"


def results_workbook(requests: Sequence[ExportRequest]) -> bytes:
    """Every figure and shipment of these requests, as the bytes of a workbook."""
    book = Spreadsheet()
    about = [
        requests[0].name,
        _("Prepared {time}").format(time=now_text()),
        *collect_notes(requests),
        _("Cost includes shortage penalties. Amounts of different commodities do not add up."),
        *filter(None, [credit_line(requests[0].case)]),
    ]
    book.add(_("About"), [_("About these results")], ([line] for line in about), wrap=True)

    def add(
        name: str, rows_of: Callable[[ExportRequest], SheetRows], *headings: ColumnHeading
    ) -> None:
        columns = [(h, "") if isinstance(h, str) else h for h in (_("Earthquake"), *headings)]
        rows = []
        for request in requests:
            rows += [[request.plan.earthquake, *row] for row in rows_of(request)]
            if len(rows) > limits.MOST_ROWS:
                raise _too_many_rows(name)
        formats = {column: style for column, (_text, style) in enumerate(columns) if style}
        sheet = book.add(name, [text for text, _style in columns], rows, formats)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)

    cargo = _("Commodity"), _("Unit")
    service = (_("Demand"), _AMOUNT), (_("Shortage"), _AMOUNT), (_("Demand met"), _SHARE)
    impact = _("Impact"), (_("Probability"), _SHARE)
    add(_("Summary"), _summary_rows, _("Impact"), *cargo, *service, _("Worst-served site"))
    costs = _("Send now"), _("After damage reports"), _("Shortage penalties"), _("Holding cost")
    add(_("Costs"), _cost_rows, *impact, *((text, _AMOUNT) for text in (*costs, _("Cost"))))
    ends = _("From"), _("Name of origin"), _("To"), _("Name of destination")
    figures_of_route = (_("Amount"), _AMOUNT), (_("Cost"), _AMOUNT), (_("Length (km)"), _AMOUNT)
    way = _("Vehicle loads"), _("Route"), _("Transfers")
    add(_("Routes"), _route_rows, _("Stage"), *ends, *cargo, *figures_of_route, *way)
    add(_("Shortages"), _shortage_rows, *impact, _("Site"), _("Name"), *cargo, *service)
    held = (_("Before sending now"), _AMOUNT), (_("After sending now"), _AMOUNT)
    add(_("Stock"), _stock_rows, _("Site"), _("Name"), *cargo, *held)
    use = (_("Load units"), _AMOUNT), (_("Capacity"), _AMOUNT), (_("Share used"), _SHARE)
    add(_("Roads and flights"), _lane_rows, _("Stage"), _("Id"), _("Name"), _("From"), *use)
    call = _("Vehicle"), (_("Trip"), "0"), _("Site"), _("Name"), _("Arrive"), _("Depart")
    minutes = (_("Minutes from the start"), _AMOUNT), (_("Length (km)"), _AMOUNT)
    handled = (_("Loaded"), _AMOUNT), (_("Unloaded"), _AMOUNT)
    add(_("Timetable"), _timetable_rows, _("Stage"), *call, *minutes, *cargo, *handled)
    left = (_("Amount"), _AMOUNT), _("Cause")
    add(_("Undelivered"), _undelivered_rows, _("Stage"), *ends, *cargo, *left)
    return book.finish()


def _too_many_rows(name: str) -> CaseError:
    cause = _("These results have more than {rows} rows.").format(rows=number(limits.MOST_ROWS))
    return CaseError(Problem(cause, _("Export one earthquake or one stage at a time."), name))


def _cargo(case: Case, commodity: str) -> tuple[str, str]:
    return wording.commodity_label(commodity), wording.unit_label(case, commodity)


def _id_and_name(case: Case, node: str) -> tuple[str, str]:
    return node, localised_name(case.node[node])


def _summary_rows(request: ExportRequest) -> SheetRows:
    for stage in (SEND_NOW, *request.impacts):
        for commodity in request.case.commodity:
            headline = figures.headline(request.case, request.plan, commodity, stage)
            total = headline.service
            cargo = _cargo(request.case, commodity)
            service = total.demand, total.shortage, total.share_met
            yield [stage or _("Expected"), *cargo, *service, headline.worst_site]


def _cost_rows(request: ExportRequest) -> SheetRows:
    plan = request.plan
    parts = {
        i: (p.transport_cost, p.shortage_cost, p.holding_cost) for i, p in plan.impacts.items()
    }
    expected = [sum(plan.impacts[i].probability * parts[i][n] for i in parts) for n in range(3)]
    yield [_("Expected"), None, plan.first_stage_cost, *expected, plan.expected_cost]
    for impact in request.impacts:
        chance, cost = plan.impacts[impact].probability, plan.outcome(impact).cost
        yield [impact, chance, plan.first_stage_cost, *parts[impact], cost]


def _route_rows(request: ExportRequest) -> SheetRows:
    case = request.case
    for stage in (SEND_NOW, *request.impacts):
        for shipment in figures.stage_shipments(request.plan, stage):
            route = stretches(case, shipment)
            yield [
                stage or _("Send now"),
                *_id_and_name(case, shipment.origin),
                *_id_and_name(case, shipment.destination),
                *_cargo(case, shipment.commodity),
                shipment.amount,
                shipment.cost,
                sum(stretch.km for stretch in route),
                loads_text(route),
                " → ".join(roads_followed(case, shipment.legs)),
                ", ".join(stretch.end for stretch in route[:-1]),
            ]


def _shortage_rows(request: ExportRequest) -> SheetRows:
    case = request.case
    for stage, commodity, site, service in request.shortages():
        chance = request.plan.impacts[stage].probability if stage else None
        lead = [stage or _("Expected"), chance, *_id_and_name(case, site), *_cargo(case, commodity)]
        yield [*lead, service.demand, service.shortage, service.share_met]


def _stock_rows(request: ExportRequest) -> SheetRows:
    case = request.case
    before = Scenarios(case, request.plan.earthquake).supply()
    after = {(held.node, held.commodity): held.amount for held in request.plan.stock}
    for stock_point in before | after:
        amounts = before.get(stock_point, 0.0), after.get(stock_point, 0.0)
        yield [*_id_and_name(case, stock_point[0]), *_cargo(case, stock_point[1]), *amounts]


def _lane_rows(request: ExportRequest) -> SheetRows:
    case = request.case
    scenarios = Scenarios(case, request.plan.earthquake)
    for stage in (SEND_NOW, *request.impacts):
        capacities = scenarios.capacity(stage)
        loads = figures.lane_loads(case, figures.stage_shipments(request.plan, stage))
        for (arc, start), load in sorted(loads.items()):
            # What was sent and locked may have used an arc that has since been closed or removed.
            capacity, name = (
                capacities.get(arc, 0.0),
                localised_name(case.arc[arc]) if arc in case.arc else "",
            )
            share = load / capacity if capacity else None
            yield [stage or _("Send now"), arc, name, start, load, capacity, share]


def _timetable_rows(request: ExportRequest) -> SheetRows:
    """A row for each commodity at each stop. The distance is in a stop's first row only."""
    for work in request.timetabled_stages():
        for vehicle in work.timetable().working:
            for count, trip in enumerate(vehicle.trips, start=1):
                for stop in trip:
                    call = [work.stage or _("Send now"), vehicle.id, count, stop.node]
                    call.append(place_name(work.case, stop.node))
                    call += [clock(request.start + at) for at in (stop.arrive, stop.depart)]
                    for index, name in enumerate({**stop.load, **stop.unload}):
                        way = stop.arrive, None if index else stop.km
                        handled = stop.load.get(name), stop.unload.get(name)
                        yield [*call, *way, *_cargo(work.case, name), *handled]


def _undelivered_rows(request: ExportRequest) -> SheetRows:
    for work in request.timetabled_stages():
        for row in work.timetable().undelivered:
            ends = *_id_and_name(work.case, row.origin), *_id_and_name(work.case, row.destination)
            left = *_cargo(work.case, row.commodity), row.amount, cause_text(row.cause)
            yield [work.stage or _("Send now"), *ends, *left]
