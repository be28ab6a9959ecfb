"""Checks on a plan that share no code with the solver."""

from collections import Counter
from itertools import pairwise

from pytest import approx

from spmcm.case.geometry import arc_length_km

TOLERANCE = 1e-5


def apply_override(case, earthquake, kind, impact, target, commodity, scaled):
    """A scaled figure, unless an override replaces it."""
    for scope in (earthquake, ""):
        for row in case.overrides:
            key = (row.kind, row.earthquake, row.impact, row.target, row.commodity)
            if key == (kind, scope, impact, target, commodity):
                return row.value
    return scaled


def unit_cost(case, arc, commodity):
    """None where the commodity may not go."""
    cargo = case.commodity[commodity]
    rule = next((r for r in case.arc_rules if (r.arc, r.commodity) == (arc.id, commodity)), None)
    if (cargo.modes and arc.mode not in cargo.modes) or (rule and not rule.allowed):
        return None
    if rule and rule.cost is not None:
        return rule.cost
    by_length = arc_length_km(case, arc) * case.mode[arc.mode].cost_per_km
    return (by_length if arc.cost is None else arc.cost) * cargo.load


def assert_within_hours(case, stage, shipments):
    room, used = Counter(), Counter()
    for fleet in case.fleet if stage.hours is not None else ():
        room[fleet.mode] += (
            stage.hours * fleet.count * (fleet.payload or case.mode[fleet.mode].payload)
        )
    for shipment in shipments:
        load, last = shipment.amount * case.commodity[shipment.commodity].load, None
        for leg in shipment.legs:
            arc, mode = case.arc[leg.arc], case.mode[leg.mode]
            if leg.mode in room:
                used[leg.mode] += (
                    load * 2 * arc_length_km(case, arc) / (arc.speed_kmh or mode.speed_kmh)
                )
                used[leg.mode] += (leg.mode != last) * load * 2 * mode.load_minutes / 60
            last = leg.mode
    assert all(used[mode] <= room[mode] + TOLERANCE for mode in room)


def replay_stage(case, earthquake, impact, opening, shipments):
    """Drive every route leg by leg. Returns the closing stock and the cost."""
    stock_points = {(r.node, r.commodity) for r in (*case.supply, *case.demand)}
    sent, received, loads, total = Counter(), Counter(), Counter(), 0.0
    for shipment in shipments:
        cargo, legs = case.commodity[shipment.commodity], shipment.legs
        assert shipment.amount > 1e-7
        assert (legs[0].source, legs[-1].target) == (shipment.origin, shipment.destination)
        assert shipment.origin != shipment.destination
        assert {(shipment.origin, cargo.id), (shipment.destination, cargo.id)} <= stock_points
        cost, visited = 0.0, [(legs[0].source, legs[0].mode)]
        for leg in legs:
            arc = case.arc[leg.arc]
            ends = (arc.source, arc.target)
            assert leg.mode == arc.mode
            assert (leg.source, leg.target) in ([ends, ends[::-1]] if arc.two_way else [ends])
            cost += unit_cost(case, arc, cargo.id)
            loads[leg.arc, leg.source] += shipment.amount * cargo.load
            visited.append((leg.target, leg.mode))
        for leg, then in pairwise(legs):
            assert leg.target == then.source
            if leg.mode != then.mode:
                assert case.node[leg.target].mode_shift
                cost += cargo.shift_cost
                visited.append((then.source, then.mode))
        assert len(set(visited)) == len(visited)
        assert shipment.cost == approx(cost * shipment.amount)
        total += shipment.cost
        sent[shipment.origin, cargo.id] += shipment.amount
        received[shipment.destination, cargo.id] += shipment.amount
    pct = (case.impact[impact] if impact else case.earthquake[earthquake]).capacity_pct
    for (arc, _source), load in loads.items():
        scaled = case.arc[arc].capacity * pct / 100
        assert (
            load
            <= apply_override(case, earthquake, "capacity", impact, arc, "", scaled) + TOLERANCE
        )
    assert_within_hours(
        case, case.impact[impact] if impact else case.earthquake[earthquake], shipments
    )
    for stock_point, amount in sent.items():
        assert amount <= opening.get(stock_point, 0) + TOLERANCE
    return {s: opening.get(s, 0) - sent[s] + received[s] for s in stock_points}, total


def assert_replays(case, plan):
    """The routes respect every capacity and stock, and add up to every reported figure."""
    quake = case.earthquake[plan.earthquake]
    supply = {
        (r.node, r.commodity): apply_override(
            case, quake.id, "supply", "", r.node, r.commodity, r.amount * quake.supply_pct / 100
        )
        for r in case.supply
    }
    stock, expected = replay_stage(case, quake.id, "", supply, plan.shipments)
    assert plan.first_stage_cost == approx(expected)
    reported = {(s.node, s.commodity): s.amount for s in plan.stock}
    assert {stock_point: reported.get(stock_point, 0) for stock_point in stock} == approx(
        stock, abs=TOLERANCE
    )
    assert list(plan.impacts) == list(case.chances(quake.id))
    for impact, later in plan.impacts.items():
        final, cost = replay_stage(case, quake.id, impact, stock, later.shipments)
        shortages = {(s.node, s.commodity): s.amount for s in later.shortages}
        for row in case.demand:
            stock_point, cargo = (row.node, row.commodity), case.commodity[row.commodity]
            scaled = row.amount * case.impact[impact].demand_pct / 100
            spare = final[stock_point] - apply_override(
                case, quake.id, "demand", impact, *stock_point, scaled
            )
            assert shortages.get(stock_point, 0) == approx(max(0, -spare), abs=TOLERANCE)
            penalty = cargo.shortage_cost if row.shortage_cost is None else row.shortage_cost
            cost += penalty * max(0, -spare) + cargo.holding_cost * max(0, spare)
        assert later.cost == approx(cost, abs=1e-3)
        expected += case.chances(quake.id)[impact] * cost
    assert plan.expected_cost == approx(expected, abs=1e-3)
