from dataclasses import replace

import pytest

import spmcm
from spmcm.case.rows import Override
from spmcm.case.vehicles import flies
from spmcm.errors import CaseError


@pytest.fixture(scope="module")
def avcilar():
    return spmcm.load("avcilar")


def test_impacts_cover_the_range_and_close_roads_at_the_stated_chance(avcilar):
    case = spmcm.generate_impacts(avcilar, 200, severity=(0.2, 0.6), closure=0.1)
    assert spmcm.check(case) == []
    left = [impact.capacity_pct for impact in case.impacts]
    assert len(left) == 200
    assert (min(left), max(left)) == pytest.approx((40, 80), abs=0.3)
    assert all(i.capacity_pct + i.demand_pct == pytest.approx(200) for i in case.impacts)
    roads = {arc.id for arc in case.arcs if not flies(case, arc.mode)}
    assert {row.target for row in case.overrides} == roads
    assert len(case.overrides) == pytest.approx(200 * len(roads) * 0.1, rel=0.15)


def test_the_seed_alone_decides(avcilar):
    def made(case, seed):
        case = spmcm.generate_impacts(case, 9, closure=0.2, seed=seed)
        return set(case.impacts), set(case.overrides)

    earlier = spmcm.generate_impacts(replace(avcilar, arcs=avcilar.arcs[::-1]), 5, closure=0.5)
    assert made(avcilar, 1) == made(earlier, 1) != made(avcilar, 2)


def test_one_earthquake_leaves_the_others_as_they_were(avcilar):
    now = Override(kind="capacity", earthquake="ES1", target="S2-D1", value=5.0)
    before = spmcm.generate_impacts(replace(avcilar, overrides=(now,)), 3, closure=0.3)
    after = spmcm.generate_impacts(before, 7, closure=0.3, earthquake="ES1")
    assert len(after.chances("ES1")) == 7
    assert now in after.overrides
    costs = [spmcm.solve(case, "ES2").earthquakes["ES2"].expected_cost for case in (before, after)]
    assert costs[0] == pytest.approx(costs[1])


def test_all_faults_are_named_at_once(avcilar):
    with pytest.raises(CaseError) as refusal:
        spmcm.generate_impacts(avcilar, 0, severity=(0.8, 0.2), closure=5, earthquake="ES9")
    assert len(refusal.value.problems) == 4
