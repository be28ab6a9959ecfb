import re
from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

import spmcm
from spmcm.analysis.shortage import (
    Reason,
    diagnose,
    expected_shortage_by_cause,
    most_telling_impact,
)
from spmcm.analysis.shortage_wording import explain
from spmcm.case import actions
from spmcm.case.rows import Fleet
from spmcm.case.scenario import Scenarios
from spmcm.files.examples import avcilar
from tests.cases import FIXTURES, arc, one_truck, random_case, tiny, with_fleet
from tests.solver.large import METHODS, as_large

STRANDED = spmcm.load(FIXTURES / "stranded")


def reason_at_b(case, impact="I", locked=False):
    return diagnose(case, spmcm.solve(case).earthquakes["E"], "aid", impact, locked).reason("B")


def without_road_limits(case):
    return replace(
        case,
        arcs=tuple(replace(a, capacity=1e7) for a in case.arcs),
        overrides=tuple(row for row in case.overrides if row.kind != "capacity"),
    )


def test_a_served_site_needs_no_reason():
    assert reason_at_b(tiny([arc("A-B")], {"A": 10}, {"B": 10})) is None


@pytest.mark.parametrize("stock", [0, 4])
def test_no_stock_left(stock):
    assert reason_at_b(tiny([arc("A-B")], {"A": stock}, {"B": 10})).parts == {"stock": 10 - stock}


@pytest.mark.parametrize("method", [None, *METHODS])
def test_a_shortage_is_split_and_names_the_bottleneck_not_the_wide_road_after_it(method):
    # 2 get through in each stage. Wide roads would bring the other 5, and 1 does not exist.
    case = tiny([arc("A-J", capacity=2.0), arc("J-B")], {"A": 9}, {"B": 10})
    case = replace(case, arcs=(replace(case.arcs[0], name="Old Bridge"), case.arcs[1]))
    with as_large(method):
        reason = reason_at_b(case)
    assert reason.parts == approx({"capacity": 5, "together": 1})
    assert (reason.alone, reason.together) == (approx({"capacity": 5}), ("capacity", "stock"))
    assert (reason.full_now, reason.full_later) == (("A-J",), ("A-J",))
    sentences = explain(case, reason, "aid", "I", "B")
    assert (
        "full or closed (83%); it takes more road capacity + more stock together (17%)"
        in sentences[0]
    )
    assert "Old Bridge" in sentences[3]


def test_the_amounts_and_shares_that_are_told_add_up():
    reason = Reason(100.0, {"stock": 59.7, "cost": 29.7, "hours": 10.6})
    finding, *proofs = explain(tiny([arc("A-B")], {}, {"B": 1}), reason, "aid", "I", "B")
    assert "100 units short" in finding
    assert sum(map(int, re.findall(r"(\d+)%", finding))) == 100
    assert sum(int(proof.split()[0]) for proof in proofs) == 100


def test_no_route_when_the_modes_do_not_meet():
    case = tiny([arc("A-J"), arc("J-B", mode="helicopter")], {"A": 10}, {"B": 10})
    assert reason_at_b(case).parts == {"no route": 10}


@pytest.mark.parametrize("penalty", [0.0, 100.0])
def test_delivery_costs_more_than_the_penalty(penalty):
    case = tiny([arc("A-B", 130.0)], {"A": 10}, {"B": 10}, aid={"shortage_cost": penalty})
    assert reason_at_b(case).parts == {"cost": 10}


def test_not_enough_vehicle_hours():
    case = one_truck(1.0, 2.0)
    reason = reason_at_b(case)
    assert reason.parts == approx({"hours": 40})
    assert "not enough vehicle hours" in explain(case, reason, "aid", "I", "B")[0]


def test_too_few_bays():
    case = replace(one_truck(1.0, 0.0), fleet=(Fleet("depot", "truck", "A", 9.0),))
    case = actions.set_bays(case, "B", 1.0).apply(case)
    assert reason_at_b(case).cause == "bays"


def test_opening_a_road_is_credited_with_the_vehicles_that_it_frees():
    reason = diagnose(STRANDED, spmcm.solve(STRANDED).earthquakes["E"], "water", "I").reason("Site")
    assert reason.alone == approx({"hours": 240, "capacity": 240})


def test_sending_now_for_an_unlikely_impact_does_not_pay():
    impacts = {"calm": (0.9, 0.0, 0.0), "dire": (0.1, 0.0, 100.0)}
    case = tiny([arc("A-B", 20.0)], {"A": 10}, {"B": 10}, impacts=impacts)
    assert most_telling_impact(spmcm.solve(case).earthquakes["E"], "aid", "B") == "dire"
    assert reason_at_b(case, "dire").cause == "hedge"
    assert reason_at_b(case, "dire", locked=True).cause == "capacity"


def test_each_remedy_on_avcilar_is_given_what_it_would_bring_alone():
    case = avcilar()
    plan, wide = (
        spmcm.solve(c, "ES1").earthquakes["ES1"] for c in (case, without_road_limits(case))
    )
    stocked = replace(case, supply=tuple(replace(s, amount=10 * s.amount) for s in case.supply))
    with_stock = spmcm.solve(stocked, "ES1").earthquakes["ES1"]
    reason = expected_shortage_by_cause(case, plan, "first_aid")
    assert reason.shortage == approx(plan.expected_unmet)
    # Each impact is solved as if foreseen, so the gains may be off by what foresight brings.
    near = partial(approx, abs=reason.parts["hedge"] + 1e-3)
    assert reason.alone["capacity"] == near(plan.expected_unmet - wide.expected_unmet)
    assert reason.alone["stock"] == near(plan.expected_unmet - with_stock.expected_unmet)
    assert round(reason.alone["stock"] / plan.expected_unmet, 2) == 0.05
    assert reason.parts.get("stock", 0) <= reason.alone["stock"] + 1e-6
    assert reason.together == ("capacity", "stock")


def test_widening_the_named_arcs_helps_the_site():
    case = avcilar()
    plan = spmcm.solve(case, "ES1").earthquakes["ES1"]
    reason = diagnose(case, plan, "first_aid", "IS9").reason("D5")
    for name in reason.arcs:
        case = actions.set_capacity(case, name, case.arc[name].capacity * 10).apply(case)
    later = spmcm.solve(case, "ES1").earthquakes["ES1"].impacts["IS9"]
    assert sum(s.amount for s in later.shortages if s.node == "D5") < reason.shortage / 2


def test_roads_are_not_blamed_for_what_a_higher_penalty_would_bring():
    case = spmcm.load(FIXTURES / "why-short-capacity")
    plan = spmcm.solve(case, "north").earthquakes["north"]
    reason = diagnose(case, plan, "tents", "heavy").reason("n6")
    assert reason.alone == approx({"capacity": 73.6, "cost": 22.75})
    assert "do not add up" in " ".join(explain(case, reason, "tents", "heavy", "n6"))


@pytest.mark.parametrize("seed", range(20))
def test_a_solve_of_the_case_changed_by_hand_confirms_the_split(seed):
    case = with_fleet(random_case(seed, nodes=7), seed)
    plan = spmcm.solve(case).earthquakes["E"]
    held = Scenarios(case, "E").supply()
    for impact in plan.impacts:
        certain = replace(
            case,
            probabilities=tuple(
                replace(p, probability=float(p.impact == impact)) for p in case.probabilities
            ),
            commodities=tuple(replace(c, shortage_cost=1e6) for c in case.commodities),
            demand=tuple(replace(row, shortage_cost=None) for row in case.demand),
            fleet=(),
        )
        easy = spmcm.solve(without_road_limits(certain)).earthquakes["E"].outcome(impact)
        for commodity, short in plan.outcome(impact).unmet_by_commodity.items():
            found = diagnose(case, plan, commodity, impact)
            assert found.overall.shortage == approx(short)
            assert sum(found.reason(site).shortage for site in found.sites) == approx(short)
            # Whatever no removal of obstacles brings is left however easy transport is made.
            parts = found.overall.parts
            assert parts.get("no route", 0) <= easy.unmet_by_commodity.get(commodity, 0) + 1e-4
            stocked = replace(
                case,
                probabilities=certain.probabilities,
                supply=tuple(
                    replace(row, amount=1e5)
                    if row.commodity == commodity and held[row.node, commodity]
                    else row
                    for row in case.supply
                ),
            )
            if short and not any(row.kind == "supply" for row in case.overrides):
                after = spmcm.solve(stocked).earthquakes["E"].outcome(impact).unmet_by_commodity
                gain = short - parts.get("hedge", 0) - after.get(commodity, 0)
                assert found.overall.alone.get("stock", 0) == approx(max(gain, 0), abs=1e-3)
