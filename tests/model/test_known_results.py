"""Against an independent solver's optima, and against the paper's tables."""

import csv
from dataclasses import replace
from functools import cache

import pytest
from pytest import approx

import spmcm
from spmcm.case.actions import close_arc
from spmcm.paths import AVCILAR
from tests.cases import FIXTURES
from tests.oracle import assert_replays


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@cache
def studied(name):
    case = spmcm.load(name if name == "avcilar" else FIXTURES / name)
    return case, spmcm.study(case).earthquakes


@pytest.mark.parametrize(
    "row", table(FIXTURES / "expected.csv"), ids=lambda row: f"{row['case']}-{row['earthquake']}"
)
def test_optima_match_an_independent_solver(row):
    case, plans = studied(row["case"])
    plan = plans[row["earthquake"]]
    value = plan.information
    ours = {"sp": plan.expected_cost, "ws": value.ws, "ev": value.ev, "vss_min": value.vss_min}
    assert ours == approx({name: float(row[name]) for name in ours}, abs=0.01)
    assert_replays(case, plan)


def test_table_3():
    foreseen = studied("avcilar")[1]["ES1"].information.ws_by_impact
    for row in table(AVCILAR / "published" / "wait_and_see.csv"):
        assert foreseen[row["impact"]].unmet == approx(float(row["unmet"]), abs=0.5)
        assert foreseen[row["impact"]].cost == approx(float(row["cost"]), rel=0.002)


def test_table_4():
    plans = studied("avcilar")[1]
    for row in table(AVCILAR / "published" / "by_impact.csv"):
        unmet = plans[row["earthquake"]].impacts[row["impact"]].unmet
        assert unmet == approx(float(row["sp_unmet"]), abs=2300)


def test_table_5():
    plans = studied("avcilar")[1]
    for row in table(AVCILAR / "published" / "overall.csv"):
        plan = plans[row["earthquake"]]
        assert plan.expected_cost == approx(float(row["sp"]), rel=0.001)
        assert plan.information.eev == approx(float(row["eev"]), rel=0.015)
    savings = [plan.information.vss for plan in plans.values()]
    assert (min(savings), max(savings)) == approx((14_980, 69_987), abs=1)


def test_with_a_huge_penalty_the_plan_leaves_no_more_unmet_than_foresight():
    case = spmcm.load("avcilar")
    case = replace(case, commodities=(replace(case.commodities[0], shortage_cost=500_000.0),))
    for plan in spmcm.study(case).earthquakes.values():
        foreseen = {name: outcome.unmet for name, outcome in plan.information.ws_by_impact.items()}
        assert {name: later.unmet for name, later in plan.impacts.items()} == approx(foreseen)


def test_closing_s2_d1():
    case, plans = studied("avcilar")
    closed = spmcm.solve(close_arc(case, "S2-D1").apply(case), "ES1").earthquakes["ES1"]
    assert closed.expected_cost - plans["ES1"].expected_cost == approx(217_625, abs=0.5)
