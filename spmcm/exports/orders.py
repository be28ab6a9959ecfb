"""The papers of one stage: a loading list for each depot, and a sheet for each vehicle."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from spmcm.case.case import Case
from spmcm.case.text import landmarks
from spmcm.drawing.sheet_map import SheetMaps
from spmcm.exports.directions import directions
from spmcm.exports.html import render
from spmcm.exports.request import ExportRequest
from spmcm.i18n import _
from spmcm.timetable import figures
from spmcm.timetable import wording as words
from spmcm.timetable.rounding import round_to_whole_units
from spmcm.timetable.timetable import Stop, Vehicle
from spmcm.timetable.tracks import node_point

# With more stops than this, about a hundred pages, the vehicles' sheets are printed by depot.
MOST_STOPS = 1200
# A site that passes on fewer loads than this shares its page.
_LOADINGS_FOR_A_PAGE = 12


@dataclass(frozen=True)
class Loading:
    """One line of a loading list."""

    vehicle: Vehicle
    stop: Stop
    destinations: list[str]


@dataclass(frozen=True)
class LoadingList:
    """Everything that is loaded at one place."""

    node: str
    loadings: list[Loading]
    totals: dict[str, float]
    has_own_page: bool


@dataclass(frozen=True)
class StopOnSheet:
    """One stop on a vehicle's sheet."""

    trip: int
    stop: Stop
    steps: list[str]
    # The trip on which the same way is spelt out, if it is an earlier one.
    as_on_trip: int | None


def orders_html(request: ExportRequest) -> str:
    """The dispatch orders as HTML, limited to the request's depot or vehicle if it has one."""
    work = request.work(request.single_stage)
    case, timetable = work.case, work.timetable()
    is_whole = not request.depot and not request.vehicle
    vehicles = request.chosen_vehicles(work)
    if request.lists_only:
        vehicles = []
    too_many = is_whole and sum(len(vehicle.stops) for vehicle in vehicles) > MOST_STOPS
    rounded = round_to_whole_units(case, timetable)
    lists = [] if request.vehicle else _loading_lists(case, rounded.working)

    def coverage(commodity: str) -> str:
        found = figures.coverage(case, request.plan, timetable, commodity)
        return words.coverage_text(found, commodity, request.start)

    return render(
        "orders.html.j2",
        title=_("Dispatch orders: {name}").format(name=request.name),
        request=request,
        case=case,
        timetable=timetable,
        is_whole=is_whole,
        too_many=too_many,
        is_rounded=rounded != timetable,
        notes=request.timetable_notes(work),
        share=figures.share_carried(case, timetable),
        planned=figures.totals(timetable.shipments),
        carried=figures.totals(timetable.carried),
        lists=[each for each in lists if request.depot in ("", each.node)],
        vehicles=[] if too_many else vehicles,
        words=words,
        clock=lambda minute: words.clock(request.start + minute),
        coverage=coverage,
        place=partial(landmarks.place_name, case),
        position=lambda node: landmarks.position_text(node_point(case, node)),
        lines=partial(_sheet_lines, case),
        numbers=_place_numbers,
        map_svg=SheetMaps(case).svg,
    )


def _loading_lists(case: Case, vehicles: Sequence[Vehicle]) -> list[LoadingList]:
    """A list for each node that loads, in the case's order, with those that get a page first."""
    at: dict[str, list[Loading]] = defaultdict(list)
    for vehicle in vehicles:
        for first, *rest in vehicle.trips:
            at[first.node].append(Loading(vehicle, first, [s.node for s in rest if s.unload]))
    depots = {row.node for row in case.supply}
    lists = []
    for node in filter(at.__contains__, case.node):
        loadings = sorted(at[node], key=lambda loading: loading.stop.arrive)
        totals = {c: sum(each.stop.load.get(c, 0.0) for each in loadings) for c in case.commodity}
        totals = {commodity: total for commodity, total in totals.items() if total}
        own_page = node in depots or len(loadings) >= _LOADINGS_FOR_A_PAGE
        lists.append(LoadingList(node, loadings, totals, own_page))
    return sorted(lists, key=lambda each: not each.has_own_page)


def _sheet_lines(case: Case, vehicle: Vehicle) -> Iterator[StopOnSheet]:
    trip, first_trip_on = 0, dict[tuple[object, ...], int]()
    for start, stop in vehicle.journeys():
        trip += bool(stop.load)
        steps = directions(case, vehicle.mode, start, stop)
        first = first_trip_on.setdefault((start, stop.legs), trip)
        yield StopOnSheet(trip, stop, steps, first if first != trip and steps[1:] else None)


def _place_numbers(vehicle: Vehicle) -> dict[str, int]:
    nodes = dict.fromkeys((vehicle.base, *(stop.node for stop in vehicle.stops)))
    return {node: number for number, node in enumerate(nodes, start=1)}
