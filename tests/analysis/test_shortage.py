from dataclasses import replace

import pytest

import spmcm
from spmcm.analysis.shortage import explain, telling_impact, why_short
from spmcm.case import actions
from spmcm.files.avcilar import avcilar
from tests.cases import arc, random_case, tiny


def reason_at_b(case, impact="I"):
    return why_short(case, spmcm.solve(case).earthquakes["E"], "aid", impact, "B")


def test_a_served_site_needs_no_reason():
    assert reason_at_b(tiny([arc("A-B")], {"A": 10}, {"B": 10})) is None


def test_no_stock_left():
    reason = reason_at_b(tiny([arc("A-B")], {"A": 4}, {"B": 10}))
    assert (reason.cause, reason.shortage) == ("stock", 6)


def test_no_capacity_names_the_bottleneck_and_not_the_wide_road_after_it():
    case = tiny([arc("A-J", capacity=2.0), arc("J-B")], {"A": 10}, {"B": 10})
    reason = reason_at_b(case)
    assert (reason.cause, reason.full_now, reason.full_later) == ("capacity", ("A-J",), ("A-J",))
    assert "A-J" in " ".join(explain(case, reason, "aid", "I", "B"))


def test_no_route_when_the_modes_do_not_meet():
    case = tiny([arc("A-J"), arc("J-B", mode="helicopter")], {"A": 10}, {"B": 10})
    assert reason_at_b(case).cause == "no route"


def test_delivery_costs_more_than_the_penalty():
    reason = reason_at_b(tiny([arc("A-B", 130.0)], {"A": 10}, {"B": 10}))
    assert (reason.cause, reason.delivery_cost, reason.penalty) == ("cost", 130, 100)


def test_sending_now_for_an_unlikely_impact_does_not_pay():
    impacts = {"calm": (0.9, 0.0, 0.0), "dire": (0.1, 0.0, 100.0)}
    case = tiny([arc("A-B", 20.0)], {"A": 10}, {"B": 10}, impacts=impacts)
    plan = spmcm.solve(case).earthquakes["E"]
    assert telling_impact(plan, "aid", "B") == "dire"
    assert why_short(case, plan, "aid", "dire", "B").cause == "hedge"
    assert why_short(case, plan, "aid", "dire", "B", locked=True).cause == "capacity"


def test_widening_the_named_arcs_helps_the_site():
    case = avcilar()
    reason = why_short(case, spmcm.solve(case, "ES1").earthquakes["ES1"], "first_aid", "IS9", "D5")
    for name in reason.arcs:
        case = actions.set_capacity(case, name, case.arc[name].capacity * 10).apply(case)
    later = spmcm.solve(case, "ES1").earthquakes["ES1"].impacts["IS9"]
    assert sum(s.amount for s in later.shortages if s.node == "D5") < reason.shortage / 2


@pytest.mark.parametrize("seed", range(40))
def test_every_reason_is_true(seed):
    case = random_case(seed, nodes=7)
    plan = spmcm.solve(case).earthquakes["E"]
    for impact, later in plan.impacts.items():
        for short in later.shortages:
            reason = why_short(case, plan, short.commodity, impact, short.node)
            assert short.node in explain(case, reason, short.commodity, impact, short.node)[0]
            if reason.cause == "cost":
                assert reason.delivery_cost >= reason.penalty - 1e-6
            if reason.cause == "capacity":
                assert reason.arcs
            if reason.cause == "stock":
                # Free roads of any width could not bring the total shortage down.
                wide = [replace(a, capacity=1e6, cost=0.0) for a in case.arcs]
                kept = [row for row in case.overrides if row.kind != "capacity"]
                easy = spmcm.solve(replace(case, arcs=tuple(wide), overrides=tuple(kept)))
                before, after = (
                    p.outcome(impact).unmet_by_commodity[short.commodity]
                    for p in (plan, easy.earthquakes["E"])
                )
                assert after >= before - 1e-3
