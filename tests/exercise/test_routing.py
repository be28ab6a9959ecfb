import random
from dataclasses import replace

import pytest
from pytest import approx

from spmcm.case.rows import Commodity, Demand, Supply
from spmcm.exercise.information_state import information_state
from spmcm.exercise.routing import shipments_in
from spmcm.exercise.state import Order
from spmcm.exercise.wording import describe_block
from spmcm.model.plan import cost_of
from tests.cases import arc, random_case, tiny
from tests.exercise.games import aid
from tests.oracle import replay_stage


def routed(case, *orders):
    return information_state(case, "E", ()).route_first(orders)


def test_orders_keep_their_own_ends_where_pooled_flows_would_swap_them():
    arcs = [arc("A-X", 1), arc("B-Y", 1), arc("A-Y", 10), arc("B-X", 10)]
    case = tiny(arcs, {"A": 5, "B": 5}, {"X": 5, "Y": 5})
    sent = shipments_in(routed(case, aid("A-Y", 5), aid("B-X", 5)))
    assert [(s.origin, s.destination, s.cost) for s in sent] == [("A", "Y", 50), ("B", "X", 50)]


def test_a_later_order_moves_an_earlier_one_to_another_road():
    arcs = [arc("A-M", 1), arc("B-M", 1), arc("M-X", 1, 10), arc("A-X", 7)]
    case = tiny(arcs, {"A": 10, "B": 10}, {"X": 20})
    assert cost_of(shipments_in(routed(case, aid("A-X", 10)))) == approx(20)
    first, second = routed(case, aid("A-X", 10), aid("B-X", 10))
    assert (cost_of(first.shipments), cost_of(second.shipments)) == approx((70, 20))


def test_a_later_order_never_takes_from_an_earlier_one():
    # Giving up one unit of the first order would make room for one of each of the others.
    case = tiny([arc("A-B", 1, 10), arc("B-C", 1, 10)], {"A": 50, "B": 50}, {"B": 0, "C": 0})
    orders = routed(case, aid("A-C", 8), aid("A-B", 10), aid("B-C", 10))
    assert [each.sent for each in orders] == approx([8, 2, 2])
    assert [[leg.arc for leg, _room in each.full] for each in orders] == [[], ["A-B"], ["B-C"]]


TWO_MODES = tiny(
    [arc("S-D", 1, 30), arc("S-D-air", 5, 20, "helicopter"), arc("S-F", 1)],
    {"S": 100},
    {"D": 60, "F": 0},
)


def test_an_order_with_a_mode_stays_on_it():
    (flown,) = routed(TWO_MODES, aid("S-D", 25, "helicopter"))
    assert (flown.sent, cost_of(flown.shipments)) == approx((20, 100))
    assert describe_block(TWO_MODES, flown) == (
        "Only 20 units fit. Every way there crosses a full or closed road or flight: "
        "Flight from S to D (capacity 20)."
    )


def test_an_order_with_a_mode_pushes_one_without_to_the_other_mode():
    free, driven = routed(TWO_MODES, aid("S-D", 20), aid("S-D", 30, "truck"))
    assert (cost_of(free.shipments), cost_of(driven.shipments)) == approx((100, 30))


def test_orders_for_the_same_pair_add_up_and_the_last_is_cut():
    orders = routed(TWO_MODES, aid("S-D", 20), aid("S-D", 20), aid("S-D", 20))
    assert [each.sent for each in orders] == approx([20, 20, 10])
    assert [each.blocked for each in orders] == [False, False, True]
    assert cost_of(shipments_in(orders)) == approx(30 + 100)


def test_stock_that_a_blocked_order_cannot_move_is_left_for_the_next():
    first, second = routed(TWO_MODES, aid("S-D", 90), aid("S-F", 70))
    assert (first.sent, second.sent) == approx((50, 50))
    assert (
        describe_block(TWO_MODES, second) == "Only 50 units fit. The stock left at S is 50 units."
    )


def test_what_arrives_in_a_stage_cannot_leave_again_in_it():
    case = tiny([arc("S-D"), arc("D-F")], {"S": 10}, {"D": 0, "F": 10})
    assert [each.sent for each in routed(case, aid("S-D", 10), aid("D-F", 10))] == [10, 0]


@pytest.mark.parametrize("order", [aid("D-S", 1), aid("S-F", 1, "helicopter")])
def test_an_order_with_no_route_says_so(order):
    case = replace(TWO_MODES, supply=(*TWO_MODES.supply, Supply("D", "aid", 5.0)))
    (stuck,) = routed(case, order)
    assert describe_block(case, stuck).startswith("None of it can go. No route leads from")


def test_a_mode_that_the_cargo_may_not_use_carries_nothing():
    case = replace(TWO_MODES, commodities=(Commodity("aid", 100.0, modes=("truck",)),))
    (stuck,) = routed(case, aid("S-D", 5, "helicopter"))
    assert "by helicopter" in describe_block(case, stuck)


def test_a_transfer_is_made_only_where_allowed_and_is_paid_for():
    arcs = [arc("S-M", 1), arc("M-D", 2, mode="helicopter")]
    through = tiny(arcs, {"S": 9}, {"D": 9}, shifts="M", aid={"shift_cost": 4.0})
    assert cost_of(shipments_in(routed(through, aid("S-D", 9)))) == approx(9 * 7)
    assert routed(tiny(arcs, {"S": 9}, {"D": 9, "M": 0}), aid("S-D", 9))[0].sent == 0


def test_commodities_share_a_road_by_their_load():
    case = replace(
        TWO_MODES,
        commodities=(Commodity("aid", 100.0), Commodity("tents", 100.0, load=4.0)),
        supply=(Supply("S", "aid", 100.0), Supply("S", "tents", 100.0)),
        demand=(Demand("D", "aid", 1.0), Demand("D", "tents", 1.0)),
    )
    assert routed(case, aid("S-D", 10), Order("S", "D", "tents", 99))[1].sent == approx(10)


def test_an_amount_rounded_up_is_not_called_blocked():
    (rounded,) = routed(TWO_MODES, aid("S-D", 50.004))
    assert rounded.sent == approx(50) and not rounded.blocked


@pytest.mark.parametrize("seed", range(24))
def test_random_orders_replay_and_the_named_arcs_are_full_and_cut_every_way(seed):
    case, rng = random_case(seed, nodes=7), random.Random(seed)
    situation = information_state(case, "E", ())
    stock_points = sorted(case.stock_points)
    moves = [(a, b, c) for a, c in stock_points for b, kind in stock_points if kind == c and a != b]
    orders = [
        Order(*rng.choice(moves), rng.uniform(1, 70), rng.choice(["", "", *case.mode]))
        for _order in range(8)
    ]
    results = situation.route_first(orders)
    opening = dict(zip(stock_points, situation.instance.supply, strict=True))
    replay_stage(case, "E", "", opening, shipments_in(results))
    for index, each in enumerate(results):
        order = each.order
        assert each.sent <= order.amount + 1e-6
        assert each.sent == approx(situation.route_first(orders[: index + 1])[-1].sent, abs=1e-5)
        for shipment in each.shipments:
            assert (shipment.origin, shipment.destination) == (order.origin, order.destination)
            assert all(order.mode in ("", leg.mode) for leg in shipment.legs)
        if each.sent < min(order.amount, each.stock) - 1e-5:
            named = {leg.arc for leg, _capacity in each.full}
            without = replace(
                case,
                arcs=tuple(replace(a, capacity=0.0 if a.id in named else 1e4) for a in case.arcs),
                overrides=tuple(row for row in case.overrides if row.kind != "capacity"),
            )
            assert routed(without, order)[0].sent == 0
        for leg, capacity in each.full:
            load = sum(
                s.amount * case.commodity[s.commodity].load * s.legs.count(leg)
                for s in shipments_in(results)
            )
            assert load == approx(capacity, abs=1e-4)
