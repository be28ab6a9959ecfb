"""From places and a table of distances or times to a new case, with no roads."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Literal

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from spmcm import i18n
from spmcm.case import limits
from spmcm.case.case import Case
from spmcm.case.credits import with_credit
from spmcm.case.geometry import line_length_km
from spmcm.case.rows import Arc, ArcRule, Commodity, Earthquake, Impact, Probability, Supply
from spmcm.case.starter import JOURNEY, TRUCK, starter_case
from spmcm.case.text.wording import join_with_commas
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.importing.distances.locations import locate_nodes
from spmcm.importing.distances.table import (
    HOURS_IN,
    DistanceColumns,
    Journey,
    find_depots,
    place_columns,
    read_journeys,
)
from spmcm.importing.layer import Layer, make_warning
from spmcm.importing.provenance import credit_for
from spmcm.importing.roads.build import NewCase
from spmcm.importing.summary import ColumnUse, LeftOut

CostBasis = Literal["distance", "time"]
WaysBack = Literal["empty", "loaded"]

# Such a table says nothing of capacity, so this is more than any plan will send.
AMPLE_CAPACITY = 1e8
# A journey that takes time needs some length, since an arc's time is its length over its speed.
_LEAST_KM = 0.1
# Places nearer than this may truly be 0 km from each other, once that is rounded.
_APART_KM = 1.0
# A rare 0 may stand between two names for one town, which the lists put this far apart.
_ONE_TOWN_KM = 15.0
_FAST_KMH = 100.0
_MOST_PLACES_COMPARED = 2_000


@dataclass(frozen=True)
class DistanceSettings:
    """How a table of distances becomes a case."""

    columns: DistanceColumns
    # None is distance if the table has it.
    cost: CostBasis | None = None
    # In place of those of a new case.
    commodities: Sequence[str] = ()
    # How a journey that the table gives one way only may be made back. None is "empty" in a
    # table from depots to sites, whose figures a plan would otherwise undercut by zigzagging.
    ways_back: WaysBack | None = None
    crs: str = ""


def case_from_distances(
    table: Layer, places: Sequence[Layer], settings: DistanceSettings, name: str
) -> NewCase:
    """Build a case with an arc for each pair of places, and one scenario with no damage."""
    columns = settings.columns
    nodes, listed_pairs, notes, doubts = locate_nodes(
        read_journeys(table, columns), table, columns, places, settings.crs
    )
    case = starter_case(name, nodes, ())
    listed_pairs, zeros = _without_false_zeros(case, listed_pairs, columns.time_unit)
    if zeros:
        cause = _("A 0 between two places that lie apart was taken for a blank. Pairs: {count}.")
        doubts.append(make_warning(cause.format(count=i18n.number(zeros)), "", table.name, "zeros"))
    if not columns.destination:
        used = {columns.origin, *place_columns(table, columns.origin)}
        if unused := [column for column in table.columns if column not in used]:
            note = _("Columns that are no places: {columns}.")
            notes.append(note.format(columns=join_with_commas(unused)))
    has_km = bool(columns.distance if columns.destination else columns.distance_unit)
    by_time = settings.cost == "time" or (settings.cost is None and not has_km)
    distinct_pairs = [one for one in listed_pairs if one.origin != one.destination]
    journeys = [one for one in distinct_pairs if (one.hours if by_time else one.km) is not None]
    if not journeys:
        cause = (
            _("The table gives no time between two places.")
            if by_time
            else _("The table gives no distance between two places.")
        )
        raise CaseError(Problem(cause, _("Check the columns, and what sets the cost."), table.name))
    limits.require_table_size(table.name, len(journeys))
    depots = find_depots(table, columns, listed_pairs)
    loaded_back = settings.ways_back == "loaded" or (settings.ways_back is None and not depots)
    case = replace(case, arcs=tuple(_build_arcs(case, journeys, by_time, loaded_back)))
    case = _with_cargo(_with_undamaged_scenario(case), settings.commodities, depots)
    cautions = [*_check_units(case, journeys), *_check_triangle_inequality(case)]
    if not loaded_back:
        case = _with_empty_returns(case)
        notes.append(_("Cargo goes only the way that the table gives. Vehicles come back empty."))
    for layer in (table, *places):
        case = replace(case, backdrop=with_credit(case.backdrop, credit_for(layer)))
    notes.append(
        _("Carrying one unit of cargo for an hour costs 1. No route limits what it carries.")
        if by_time
        else _("Carrying one unit of cargo a kilometre costs 1. No route limits what it carries.")
    )
    if depots:
        note = _("Places to start from, which became depots with no stock yet: {count}.")
        notes.append(note.format(count=i18n.number(len(depots))))
    left_out = [
        LeftOut(_("pairs of a place with itself"), len(listed_pairs) - len(distinct_pairs)),
        LeftOut(_("pairs with no figure"), len(distinct_pairs) - len(journeys)),
    ]
    warnings = [problem for layer in (table, *places) for problem in layer.warnings]
    warnings += doubts
    warnings += [make_warning(*caution, table=table.name) for caution in cautions]
    return NewCase(case, warnings, table.summary(_column_uses(columns), left_out, notes))


def _without_false_zeros(
    case: Case, journeys: Sequence[Journey], time_unit: str
) -> tuple[list[Journey], int]:
    """Blank each 0 that no rounding explains, as in the unused half of a grid, and count them."""
    figures = {one[:2]: one[2:] for one in journeys if one.origin != one.destination}
    are_common = 10 * sum(0 in pair for pair in figures.values()) > len(figures)
    # In whole hours, a drive of some tens of kilometres is rounded to 0.
    rounded_km = _FAST_KMH * HOURS_IN.get(time_unit, 0) / 2
    kept = []
    for one in journeys:
        has_way_back = any(figures.get((one.destination, one.origin), ()))
        least_km = _APART_KM if are_common or has_way_back else _ONE_TOWN_KM
        if 0 in one[2:] and (km := _straight_km(case, *one[:2])) > least_km:
            is_rounded = km <= rounded_km and (one.km or (one.km is None and not has_way_back))
            hours = one.hours if is_rounded else one.hours or None
            kept.append(one._replace(km=one.km or None, hours=hours))
        else:
            kept.append(one)
    return kept, sum(old != new for old, new in zip(journeys, kept, strict=True))


def _build_arcs(
    case: Case, journeys: Sequence[Journey], by_time: bool, two_way: bool
) -> Iterator[Arc]:
    """An arc for each journey. A journey and its return with the same figures share one."""
    figures = {one[:2]: one[2:] for one in journeys}
    number = 0
    for origin, destination, km, hours in journeys:
        back = figures.get((destination, origin))
        if back == (km, hours) and origin > destination:
            continue
        number += 1
        km = _straight_km(case, origin, destination) if km is None else km
        km = round(max(km, _LEAST_KM) if hours else km, 6)
        yield Arc(
            f"R{number}",
            origin,
            destination,
            TRUCK.id,
            AMPLE_CAPACITY,
            km,
            two_way if back is None else back == figures[origin, destination],
            round(hours or 0.0, 9) if by_time else None,
            f"{origin} – {destination}",
            speed_kmh=round(km / hours, 6) if hours else None,
            road_class=JOURNEY,
        )


def _with_empty_returns(case: Case) -> Case:
    """Add return arcs that no commodity may use, since a timetable's vehicles must get home."""
    given = {(arc.source, arc.target) for arc in case.arcs}
    back = [
        replace(arc, id=f"{arc.id}-back", source=arc.target, target=arc.source)
        for arc in case.arcs
        if not arc.two_way and (arc.target, arc.source) not in given
    ]
    bans = tuple(ArcRule(arc.id, commodity, False) for arc in back for commodity in case.commodity)
    return replace(case, arcs=(*case.arcs, *back), arc_rules=bans)


def _straight_km(case: Case, *ends: str) -> float:
    return line_length_km([(case.node[end].lon, case.node[end].lat) for end in ends])


def _cost(arc: Arc) -> float:
    return (arc.length_km or 0.0) if arc.cost is None else arc.cost


def _with_undamaged_scenario(case: Case) -> Case:
    earthquake, impact = Earthquake(_("Disaster"), 1.0), Impact(_("As expected"))
    chance = Probability(impact.id, earthquake.id, 1.0)
    return replace(case, earthquakes=(earthquake,), impacts=(impact,), probabilities=(chance,))


def _with_cargo(case: Case, names: Sequence[str], depots: Sequence[str]) -> Case:
    # A shortage must cost well over the dearest journey, or far places would not be served.
    dearest = max(*map(_cost, case.arcs), 1.0)
    penalty = 10.0 ** math.ceil(math.log10(5 * dearest))
    commodities = [Commodity(name, penalty) for name in dict.fromkeys(names)]
    if not commodities:
        scale = max(1.0, penalty / min(row.shortage_cost for row in case.commodities))
        commodities = [replace(c, shortage_cost=c.shortage_cost * scale) for c in case.commodities]
    supply = tuple(Supply(node, row.id, 0.0) for node in depots for row in commodities)
    return replace(case, commodities=tuple(commodities), supply=supply)


def _column_uses(columns: DistanceColumns) -> list[ColumnUse]:
    if not columns.destination:
        unit = columns.distance_unit or columns.time_unit
        note = _("every other column is a destination, in {unit}").format(unit=unit)
        return [ColumnUse(_("from"), columns.origin, note)]
    return [
        ColumnUse(_("from"), columns.origin),
        ColumnUse(_("to"), columns.destination),
        ColumnUse(_("distance"), columns.distance, columns.distance and columns.distance_unit),
        ColumnUse(_("time"), columns.time, columns.time and columns.time_unit),
    ]


def _check_units(case: Case, journeys: Sequence[Journey]) -> Iterator[tuple[str, str]]:
    """The cause and remedy of any unit that looks wrong against the straight-line distances."""
    sample = journeys[:: len(journeys) // 500 + 1]
    far = [(one, km) for one in sample if (km := _straight_km(case, *one[:2])) > _LEAST_KM]
    remedy = _("Check the unit, and the places on the map.")
    detours = [one.km / km for one, km in far if one.km]
    if detours and not 0.9 < (detour := median(detours)) < 10:
        cause = _("The distances are typically {ratio} times the straight line between the places.")
        yield cause.format(ratio=i18n.number(detour, 3)), remedy
    speeds = [km / one.hours for one, km in far if one.hours]
    if speeds and not 3 < (speed := median(speeds)) < 130:
        cause = _("The times typically mean {speed} km/h in a straight line.")
        yield cause.format(speed=i18n.number(speed, 2)), remedy


def _check_triangle_inequality(case: Case) -> Iterator[tuple[str, str]]:
    """A cause and remedy if the table breaks the triangle inequality, as a plan exploits that."""
    if len(case.nodes) > _MOST_PLACES_COMPARED:
        return
    index = {node.id: position for position, node in enumerate(case.nodes)}
    lanes = [(index[a.source], index[a.target], _cost(a)) for a in case.arcs]
    back = [
        (to, start, cost)
        for (start, to, cost), a in zip(lanes, case.arcs, strict=True)
        if a.two_way
    ]
    starts, ends, costs = map(np.array, zip(*lanes, *back, strict=True))
    least = dijkstra(csr_array((costs, (starts, ends)), shape=(len(index), len(index))))
    # Figures that were rounded to whole hours or kilometres always differ a little.
    if count := int((least[starts, ends] < 0.9 * costs)[: len(lanes)].sum()):
        cause = _(
            "Pairs that are over a tenth cheaper by way of another place than the table says: "
            "{count} of {total}."
        )
        message = cause.format(count=i18n.number(count), total=i18n.number(len(lanes)))
        yield message, _("A plan will go that way.")
