"""The things planners do to a case, each as an Edit."""

import math
from collections.abc import Iterable
from dataclasses import replace

from spmcm.case.case import Case
from spmcm.case.edits import Change, Edit, cascade_changes, put
from spmcm.case.geometry import arc_points, line_length_km, line_wkt, roads_within
from spmcm.case.ids import unused_id
from spmcm.case.rows import Arc, Override, Row, Supply
from spmcm.case.scenario import Scenarios, latest_reports, scale_everywhere
from spmcm.case.stage import Stage
from spmcm.case.starter import JOURNEY
from spmcm.case.vehicles import flies, stages_by_span
from spmcm.i18n import N_
from spmcm.projection import Point


def close_arc(case: Case, arc: str) -> Edit:
    """Close an arc in every scenario, clearing the overrides that would reopen it."""
    reopening = [
        Change(row, None)
        for row in case.overrides
        if row.kind == "capacity" and row.target == arc and row.value
    ]
    changes = (*put(case, [replace(case.arc[arc], capacity=0.0)]), *reopening)
    return Edit(changes, N_("Closed {arc} in every scenario"), {"arc": arc})


def reopen_arc(case: Case, arc: str, base: Case) -> Edit:
    """Give an arc back the capacity and the overrides that it has in the base case."""
    rows: list[Row] = [replace(case.arc[arc], capacity=base.arc[arc].capacity)]
    rows += [
        row
        for row in base.overrides
        if (row.kind, row.target) == ("capacity", arc)
        and row.earthquake in ("", *case.earthquake)
        and (not row.impact or row.impact in case.impact)
    ]
    return Edit(tuple(put(case, rows)), N_("Reopened {arc}"), {"arc": arc})


def remove(case: Case, rows: Iterable[Row]) -> Edit:
    """Remove the rows and whatever depends on them."""
    return Edit(tuple(cascade_changes(case, [Change(row, None) for row in rows])))


def set_capacity(case: Case, arc: str, capacity: float) -> Edit:
    """Change the undamaged capacity, which every scenario scales."""
    if capacity == 0:
        return close_arc(case, arc)
    return Edit(tuple(put(case, [replace(case.arc[arc], capacity=capacity)])))


def set_scenario_capacity(
    case: Case, arc: str, capacity: float, earthquake: str, stage: Stage
) -> Edit:
    """Override an arc's capacity in one stage of one earthquake."""
    row = Override(kind="capacity", earthquake=earthquake, impact=stage, target=arc, value=capacity)
    return Edit(tuple(put(case, [row])))


def set_stock(case: Case, node: str, commodity: str, amount: float) -> Edit:
    """Give a depot this much of a commodity, adding its row if need be."""
    return Edit(tuple(put(case, [Supply(node, commodity, amount)])))


def add_stock(case: Case, node: str, commodity: str, more: float) -> Edit:
    """Bring more to a depot. A count from the field, or a scenario's own figure, rises too."""
    point = node, commodity
    rows: list[Row] = [
        replace(row, amount=row.amount + more)
        for row in case.supply
        if (row.node, row.commodity) == point
    ]
    rows += [
        replace(row, amount=(row.amount or 0.0) + more)
        for row in latest_reports(case.reports)
        if row.kind == "stock" and (row.target, row.commodity) == point
    ]
    rows += [
        replace(row, value=row.value + more)
        for row in case.overrides
        if row.kind == "supply" and row.value is not None and (row.target, row.commodity) == point
    ]
    return Edit(tuple(put(case, rows)))


def set_bays(case: Case, node: str, bays: float | None) -> Edit:
    """Let a node handle so many vehicles at once, or with None any number."""
    return Edit(tuple(put(case, [replace(case.node[node], bays=bays)])))


def set_contraflow(case: Case, is_allowed: bool) -> Edit:
    """Have the police open every one-way street in both directions, or close them again."""
    rows = [replace(case.mode[mode], contraflow=is_allowed) for mode in one_way_modes(case)]
    if is_allowed:
        return Edit(tuple(put(case, rows)), N_("One-way streets opened in both directions"))
    return Edit(tuple(put(case, rows)), N_("One-way streets are one-way again"))


def one_way_modes(case: Case) -> list[str]:
    """The modes on the ground that have one-way streets."""
    modes = {arc.mode for arc in case.arcs if not arc.two_way and arc.road_class != JOURNEY}
    return [mode for mode in case.mode if mode in modes and not flies(case, mode)]


def set_vehicles(case: Case, fleet: str, count: float) -> Edit:
    """Give the fleet with this id so many vehicles."""
    return Edit(
        tuple(put(case, [replace(row, count=count) for row in case.fleet if row.id == fleet]))
    )


def change_hours(
    case: Case, earthquake: str, span: str, *, by: float = 0.0, to: float | None = None
) -> Edit:
    """Lengthen the stages of a span, "now" or "later", `by` some hours, or set them all `to` some.

    A stage with no limit cannot be lengthened, and stays as it is.
    """
    rows = stages_by_span(case, earthquake)[span]
    if to is None:
        rows = [replace(r, hours=max(r.hours + by, 0)) for r in rows if r.hours is not None]
    else:
        rows = [replace(row, hours=to) for row in rows]
    return Edit(tuple(put(case, rows)))


def lose_depot(case: Case, node: str) -> Edit:
    """Empty a depot of every commodity, in every earthquake."""
    rows = scale_everywhere(case, "supply", lambda at, _commodity: at == node, lambda _old: 0.0)
    return Edit(tuple(put(case, rows)), N_("Lost all stock at {node}"), {"node": node})


def scale_demand(case: Case, commodity: str, factor: float) -> Edit:
    """Multiply a commodity's demand at every site, in every scenario."""
    rows = scale_everywhere(
        case, "demand", lambda _node, needed: needed == commodity, lambda old: old * factor
    )
    return Edit(tuple(put(case, rows)))


def damage_area(
    case: Case,
    centre: Point,
    radius_km: float,
    share_left: float,
    scenario: tuple[str, Stage] | None = None,
) -> Edit:
    """Scale down the capacity of the roads that pass within a radius of a point.

    Args:
        share_left: The share of its capacity that each road keeps, from 0 to 1.
        scenario: The one earthquake and stage to change, or None for all of them.
    """
    roads = roads_within(case, centre, radius_km)
    rows: list[Row]
    if scenario:
        earthquake, stage = scenario
        capacity = Scenarios(case, earthquake).capacity(stage)
        rows = [
            Override(
                kind="capacity",
                earthquake=earthquake,
                impact=stage,
                target=arc.id,
                value=capacity[arc.id] * share_left,
            )
            for arc in roads
        ]
    else:
        hit = {arc.id for arc in roads}
        rows = scale_everywhere(
            case, "capacity", lambda arc, _commodity: arc in hit, lambda old: old * share_left
        )
    details = {"count": len(roads), "radius": radius_km, "left": round(share_left * 100, 6)}
    title = N_("Damaged the roads within {radius} km ({count} in all), leaving {left}%")
    return Edit(tuple(put(case, rows)), title, details)


def new_arc(case: Case, ends: tuple[str, str], mode: str, capacity: float, two_way: bool) -> Arc:
    """An arc with an id that the case does not use yet."""
    stem = "-".join(ends) + ("-air" if flies(case, mode) else "")
    return Arc(unused_id(stem, case.arc), *ends, mode, capacity, two_way=two_way)


def nearest_node(case: Case, point: Point) -> str:
    """The id of the node nearest to a point, in a straight line."""
    return min(case.nodes, key=lambda node: line_length_km([point, (node.lon, node.lat)])).id


def move_node(case: Case, node: str, to: Point) -> Edit:
    """Move a node. The ends of its arcs follow, and stated lengths change by as much."""
    moved = replace(case.node[node], lon=to[0], lat=to[1])
    arcs = [
        _move_arc_end(case, arc, node, to) for arc in case.arcs if node in (arc.source, arc.target)
    ]
    return Edit(tuple(put(case, [moved, *arcs])), N_("Moved {node}"), {"node": node})


def _move_arc_end(case: Case, arc: Arc, node: str, to: Point) -> Arc:
    old = arc_points(case, arc)
    new = (to, *old[1:]) if arc.source == node else (*old[:-1], to)
    length = arc.length_km
    if length is not None:
        length = round(max(0.0, length + line_length_km(new) - line_length_km(old)), 3)
    return replace(arc, length_km=length, geometry=line_wkt(new) if arc.geometry else "")


def rescale_impacts(case: Case, earthquake: str) -> Edit:
    """Make one earthquake's impact probabilities sum to 1, in proportion."""
    cells = [cell for cell in case.probabilities if cell.earthquake == earthquake]
    shares = _normalise([cell.probability for cell in cells])
    rows = [replace(cell, probability=share) for cell, share in zip(cells, shares, strict=True)]
    title = N_("Rescaled the impact probabilities of {earthquake}")
    return Edit(tuple(put(case, rows)), title, {"earthquake": earthquake})


def rescale_earthquakes(case: Case) -> Edit:
    """Make the earthquakes' probabilities sum to 1, in the same proportions."""
    shares = _normalise([row.probability for row in case.earthquakes])
    rows = [replace(row, probability=p) for row, p in zip(case.earthquakes, shares, strict=True)]
    return Edit(tuple(put(case, rows)), N_("Rescaled the earthquakes' probabilities"))


def _normalise(weights: list[float]) -> list[float]:
    total = math.fsum(weights)
    shares = [round(weight / total if total else 1 / len(weights), 6) for weight in weights]
    if shares:
        # Six decimals stay readable; the largest share takes up the rounding.
        largest = shares.index(max(shares))
        shares[largest] = round(shares[largest] + 1 - math.fsum(shares), 6)
    return shares
