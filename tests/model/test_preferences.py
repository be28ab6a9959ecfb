import pytest
from pytest import approx

import spmcm
from spmcm.analysis.figures import headline, tail_cost
from spmcm.case.rows import Override
from tests.cases import arc, random_case, tiny
from tests.problems import refused


def shortages(plan, impact="I"):
    return {short.node: short.amount for short in plan.impacts[impact].shortages}


def test_fairness_spreads_shortage_even_when_a_site_is_cut_off():
    case = tiny([arc("A-B", 1.0), arc("A-C", 2.0)], {"A": 10}, {"B": 10, "C": 10, "D": 10})
    plain, fair = (spmcm.solve(case, fairness=f).earthquakes["E"] for f in (0, 1))
    assert shortages(plain) == approx({"C": 10, "D": 10})
    assert shortages(fair) == approx({"B": 5, "C": 5, "D": 10})
    assert fair.expected_cost == approx(5 * 1 + 5 * 2 + 20 * 100)


def test_fairness_lifts_the_worst_served_site_in_avcilar():
    case = spmcm.load("avcilar")
    plans = (spmcm.solve(case, "ES8", fairness=f).earthquakes["ES8"] for f in (0, 1))
    shares = [headline(case, plan, "first_aid", "IS5").worst_share for plan in plans]
    assert shares == approx([0.41, 0.55], abs=0.006)


def test_risk_buys_insurance_that_the_average_does_not_pay_for():
    # Sending a unit costs 20 and saves 100 one time in ten.
    impacts = {"calm": (0.9, 0.0, 0.0), "dire": (0.1, 0.0, 100.0)}
    case = tiny([arc("A-B", 20.0)], {"A": 10}, {"B": 10}, impacts=impacts)
    plain, wary = (spmcm.solve(case, risk=w, tail=0.1).earthquakes["E"] for w in (0, 0.5))
    assert (plain.expected_cost, tail_cost(plain, 0.1)) == approx((100, 1000))
    assert (wary.expected_cost, tail_cost(wary, 0.1)) == approx((200, 200))


def test_ties_in_risk_go_to_the_lower_expected_cost():
    # The dire impact costs 1,000 wherever the stock is; only the mild one gains from moving it.
    impacts = {"mild": (0.5, 0.0, 100.0), "dire": (0.5, 0.0, 100.0)}
    overrides = [
        Override(kind="demand", impact=i, target=n, commodity="aid", value=0.0)
        for i, n in (("mild", "D"), ("dire", "B"))
    ]
    case = tiny(
        [arc("C-B", 0.0)], {"C": 2}, {"B": 2, "D": 10}, impacts=impacts, overrides=overrides
    )
    plan = spmcm.solve(case, risk=1, tail=0.5).earthquakes["E"]
    assert plan.expected_cost == approx(500)


@pytest.mark.parametrize("seed", range(15))
def test_risk_trades_expected_cost_for_tail_cost(seed):
    case = random_case(seed, impacts=5)
    plain, wary, whole = (
        spmcm.solve(case, risk=w, tail=t).earthquakes["E"] for w, t in ((0, 0.2), (1, 0.2), (1, 1))
    )
    assert wary.expected_cost >= plain.expected_cost - 1e-6
    assert tail_cost(wary, 0.2) <= tail_cost(plain, 0.2) + 1e-6
    assert whole.expected_cost == approx(plain.expected_cost)


@pytest.mark.parametrize(
    "setting", [{"fairness": -1}, {"risk": 1.5}, {"tail": 0}, {"gap": float("nan")}]
)
def test_settings_out_of_range_are_bad_input(setting):
    with refused("out of range", table=next(iter(setting))):
        spmcm.solve(random_case(0), **setting)
