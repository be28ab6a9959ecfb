from dataclasses import replace

import pytest
from pytest import approx

from spmcm.analysis.actions.candidates import remedy_candidates
from spmcm.analysis.actions.ranking import rank
from spmcm.analysis.actions.remedies import best_remedies
from spmcm.analysis.actions.second_stage import SecondStage
from spmcm.case.edits import Edit, put
from spmcm.case.rows import FieldReport, Override
from spmcm.solver.situation import Situation
from tests.cases import arc, random_case, tiny, with_fleet
from tests.solver.large import METHODS, as_large


def penalties(plan):
    return sum(later.probability * later.shortage_cost for later in plan.impacts.values())


@pytest.mark.parametrize("method", [None, *METHODS])
def test_a_second_stage_solved_again_costs_what_a_new_solve_does(method):
    case = with_fleet(random_case(3), 3)
    plan = Situation(case).solve("E")
    edits = [one.edit for one in remedy_candidates(case, plan, first_is_fixed=True)]
    locked = [Situation(edit.apply(case), sent={"E": plan.shipments}) for edit in edits]
    costs = [situation.solve("E").expected_cost for situation in locked]
    assert len({round(cost) for cost in costs}) > 3
    with as_large(method):
        stage = SecondStage(Situation(case), plan, lambda share: None)
        assert [stage.plan_after(edit).expected_cost for edit in edits] == approx(costs)


def test_screening_loses_nothing_against_solving_every_action():
    case = with_fleet(random_case(3), 3)
    plan, reliefs = Situation(case).solve("E"), {}
    for one in remedy_candidates(case, plan, first_is_fixed=False):
        relief = penalties(plan) - penalties(Situation(one.edit.apply(case)).solve("E"))
        reliefs[one.advice] = max(relief, reliefs.get(one.advice, 0))
    best = best_remedies(Situation(case), plan).best
    assert [one.relief for one in best] == approx(sorted(reliefs.values(), reverse=True)[:3])


@pytest.mark.parametrize("method", METHODS)
def test_a_large_case_reopens_the_road_that_cuts_off_the_most(method):
    """Each site has one road, which is closed. The widest lead to the smallest needs."""
    needs = {f"D{number}": number for number in range(1, 13)}
    roads = [arc(f"S-{site}", capacity=1000.0 / need) for site, need in needs.items()]
    closed = [Override(kind="capacity", impact="I", target=road.id, value=0.0) for road in roads]
    case = tiny(roads, {"S": 100}, needs, first_pct=0.0, overrides=closed)
    with as_large(method):
        found = best_remedies(Situation(case), Situation(case).solve("E"))
    assert found.cautious
    assert [one.ids for one in found.best] == [("S-D12",), ("S-D11",), ("S-D10",)]
    assert [one.gains[0][1] for one in found.best] == approx([12, 11, 10])


def test_gains_start_from_stock_that_was_counted_after_the_lock():
    """Nothing left the depot, which proves to hold 20. The damaged road lets 10 through."""
    case = tiny([arc("A-B", capacity=100)], {"A": 100}, {"B": 100}, impacts={"I": (1, 10, 100)})
    count = FieldReport("2026-02-06 14:20", "Depot", "stock", "A", "aid", 20.0)
    counted = Edit(tuple(put(case, [count])))
    situation = Situation(case, sent={"E": ()}).edited(counted)
    [best] = best_remedies(situation, situation.solve("E")).best
    assert (best.kind, best.gains) == ("keep open", (("aid", approx(10)),))


def test_more_stock_still_helps_after_the_depot_has_been_counted():
    case = tiny([arc("A-B", capacity=500)], {"A": 100}, {"B": 100})
    count = FieldReport("2026-02-06 14:20", "Depot", "stock", "A", "aid", 20.0)
    case = replace(case, reports=(count,))
    [best] = best_remedies(Situation(case), Situation(case).solve("E")).best
    assert (best.kind, best.gains) == ("stock", (("aid", approx(10)),))
    assert rank(case, "E", 10).gains[0].saving == approx(10 * 99)
