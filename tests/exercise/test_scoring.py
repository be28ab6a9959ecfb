import random
from dataclasses import astuple, replace

import pytest
from pytest import approx

import spmcm
from spmcm import i18n
from spmcm.case.cells import parse_typed_number
from spmcm.exercise import facilitating, playing, wording
from spmcm.exercise.debrief import findings
from spmcm.exercise.debrief.decisions import Decision, costliest_decisions
from spmcm.exercise.debrief.review import review_of, standings_of
from spmcm.exercise.debrief.scoring import scores_of, split_regret
from spmcm.exercise.effects import Effect, targets_of
from spmcm.exercise.routing import orders_of
from spmcm.exercise.state import Order, Phase
from spmcm.i18n import _
from tests.cases import arc, random_case, tiny
from tests.exercise.games import (
    aid,
    alerted,
    avcilar_alert,
    committed,
    injected,
    line_case,
    ordered,
    reach,
)


def final(exercise):
    return scores_of(reach(exercise, Phase.DEBRIEF))


def test_a_score_worked_out_on_paper():
    # Sending 30 now costs 60. In "bad" D needs 90: 5 more cost 10, and 55 short cost 5,500. The
    # best finish sends 8: 60 + 16 + 5,200. In "mild" it sends the missing 30: 60 + 60.
    exercise = committed(alerted(line_case(), "bad"), aid("S-D", 30))
    exercise = reach(committed(reach(exercise, Phase.REPORTS), aid("S-D", 5)), Phase.DEBRIEF)
    scores = scores_of(exercise)
    (team,) = scores.teams
    assert (team.cost, team.expected_cost) == approx((5570, (5276 + 120) / 2))
    # The stochastic plan sends 80 now, then 8 in "bad": 160 + 16 + 200, or 160 in "mild".
    assert (scores.stochastic[0].cost, scores.stochastic[0].expected_cost) == approx((376, 268))
    # The mean impact needs 75 and lets 24 through later, so its plan sends 51 now.
    assert scores.average[0].cost == approx(102 + 16 + 3100)
    assert (scores.foresight.cost, scores.foresight.expected_cost) == approx((376, (376 + 120) / 2))
    assert astuple(split_regret(team, scores)) == approx((2430, 2470, 294, 0))
    # Sending nothing costs 9,000 and the optimiser 376, so the team made 40% of the saving.
    row = findings.standings_table(exercise.case, standings_of(exercise), "aid")[0]
    assert list(row.values()) == ["A", "40", "38.9%", "38.9% · D", "5,570", "2,698"]


def test_with_no_injects_the_benchmarks_are_those_of_the_study():
    exercise = avcilar_alert(seed=1)
    scores, truth = final(exercise), exercise.truth
    plan = spmcm.study(exercise.case, exercise.earthquake).earthquakes[exercise.earthquake]
    value = plan.information
    benchmarks = (scores.stochastic[0], scores.average[0], scores.foresight)
    assert [s.expected_cost for s in benchmarks] == approx(
        [plan.expected_cost, value.eev, value.ws]
    )
    outcomes = (plan.outcome(truth), value.eev_by_impact[truth], value.ws_by_impact[truth])
    assert [s.cost for s in benchmarks] == approx([outcome.cost for outcome in outcomes])


def test_only_foresight_knows_of_a_loss_after_the_commit():
    # Stock is safe at the dear refuge R, and wholly lost at S and D.
    case = tiny([arc("S-D", 1), arc("S-R", 5), arc("R-D", 5)], {"S": 10, "R": 0}, {"D": 10})
    losses = [Effect("loss", node, percent=100.0) for node in "SD"]
    scores = final(injected(committed(alerted(case, "I"), aid("S-R", 10)), *losses))
    assert orders_of(scores.foresight.plan.shipments) == (aid("S-R", 10),)
    assert (scores.foresight.cost, scores.teams[0].cost) == approx((100, 100))
    assert (scores.stochastic[0].cost, scores.average[0].cost) == approx((1010, 1000))
    verdict = split_regret(scores.teams[0], scores)
    assert (verdict.judgement, verdict.luck) == approx((90, -1000))


def test_the_optimisers_know_an_inject_published_before_the_commit():
    case = tiny([arc("S-D", 1), arc("S-D-long", 3)], {"S": 10}, {"D": 10})
    exercise = committed(alerted(case, "I", "AB"), aid("S-D", 10))
    exercise = committed(injected(exercise, Effect("close", "S-D")), aid("S-D", 10), team=1)
    scores = final(exercise)
    assert [team.cost for team in scores.teams] == approx([10, 30])
    assert [scores.rival_of(team).cost for team in scores.teams] == approx([10, 30])
    assert scores.foresight.cost == approx(10)
    table = findings.standings_table(case, standings_of(reach(exercise, Phase.DEBRIEF)), "aid")
    assert [row["Injects before the commit"] for row in table[:4]] == ["none", "1", "none", "1"]


def test_the_costliest_decisions_are_found_and_priced():
    case = tiny([arc("S-D", 1, 10), arc("S-F", 3)], {"S": 50}, {"D": 20, "F": 0}, first_pct=100.0)
    exercise = reach(committed(alerted(case, "I"), aid("S-F", 20)), Phase.REPORTS)
    exercise = reach(committed(exercise, aid("S-D", 6)), Phase.DEBRIEF)
    decisions = costliest_decisions(exercise, 1)
    assert decisions == (
        Decision(True, True, aid("S-D", 10), approx(990)),
        Decision(True, False, aid("S-F", 20), approx(60)),
        Decision(False, True, aid("S-D", 4), approx(396)),
    )
    assert findings.describe_decision(case, decisions[1]) == (
        "Send now: sending 20 units of aid from S to F raised the expected cost by 60."
    )


def random_effect(case, rng):
    kind = rng.choice(["close", "ground", "surge", "loss", "loss"])
    percent = rng.choice([100.0, round(rng.uniform(1, 99), 1)])
    return Effect(kind, rng.choice(targets_of(case, kind)), percent=percent)


def typed_back(case, board):
    """The orders as a team reads them off the debrief."""
    return [
        replace(o, amount=parse_typed_number(wording.order_cells(case, o)[_("Amount")]))
        for o in board.orders
    ]


def replayed(alert, before, after, first, second):
    exercise = injected(committed(injected(alert, *before), *first), *after)
    return reach(committed(reach(exercise, Phase.REPORTS), *second), Phase.DEBRIEF)


def assert_copying_scores_the_same(alert, before, after):
    watched = replayed(alert, before, after, (), ())
    scores = scores_of(watched)
    for optimiser in (scores.stochastic[0], scores.average[0], scores.foresight):
        boards = review_of(watched, 1).boards[optimiser.planner]
        copied = replayed(alert, before, after, *(typed_back(alert.case, b) for b in boards))
        team = scores_of(copied).teams[0]
        assert team.cost == approx(optimiser.cost, abs=0.005)
        if optimiser.planner == "stochastic":
            assert team.expected_cost == approx(optimiser.expected_cost, abs=0.005)
            assert costliest_decisions(copied, 1) == ()


@pytest.mark.parametrize("language", ["en", "tr"])
def test_the_optimisers_own_orders_score_its_cost_on_avcilar(language):
    ready = avcilar_alert(seed=5)
    alert = alerted(ready.case, "IS7", earthquake="ES1")
    odd = [Effect("loss", "S5", percent=33.337), Effect("surge", "D4", percent=7.77)]
    with i18n.speaking(language):
        assert_copying_scores_the_same(alert, odd, [i.effect for i in ready.injects if i.effect])


@pytest.mark.parametrize("seed", range(8))
def test_the_optimisers_own_orders_score_its_cost_on_random_cases(seed):
    case, rng = random_case(seed), random.Random(seed)
    before, after = ([random_effect(case, rng) for _n in range(rng.randint(0, 2))] for _s in "ba")
    assert_copying_scores_the_same(alerted(case, rng.choice(list(case.impact))), before, after)


def test_the_optimisers_orders_may_also_name_their_modes():
    alert = avcilar_alert(seed=2)
    plan = final(alert).stochastic[0]
    orders = [
        Order(s.origin, s.destination, s.commodity, s.amount, "" if s.transfers else s.legs[0].mode)
        for s in plan.plan.shipments
    ]
    assert {order.mode for order in orders} >= {"truck", "helicopter"}
    assert final(committed(alert, *orders)).teams[0].cost == approx(plan.cost)


def random_game(seed, first_orders=None):
    """Three teams order and commit at random moments, between random injects."""
    case, rng = random_case(seed), random.Random(seed)
    stock_points = sorted(case.stock_points)
    moves = [(a, b, c) for a, c in stock_points for b, kind in stock_points if kind == c and a != b]
    exercise = alerted(case, rng.choice(list(case.impact)), "ABC")
    while exercise.phase < Phase.DEBRIEF:
        for _step in range(2 if exercise.phase == Phase.INJECTS else 12):
            index, draw = rng.randrange(3), rng.random()
            order = Order(*rng.choice(moves), rng.uniform(1, 60), rng.choice(["", "", "truck"]))
            if draw < 0.12 or exercise.phase == Phase.INJECTS:
                exercise = injected(exercise, random_effect(case, rng))
            elif not playing.may_order(exercise.phase, exercise.teams[index]):
                continue
            elif first_orders is not None and exercise.phase == Phase.ALERT:
                if draw > 0.8:
                    exercise = committed(exercise, *first_orders, team=index)
            elif draw > 0.8:
                exercise = committed(exercise, team=index)
            elif first_orders is None:
                exercise = ordered(exercise, order, team=index)
        exercise = facilitating.advance(exercise, Phase(exercise.phase + 1))
    return exercise


@pytest.mark.parametrize("seed", range(24))
def test_no_team_beats_perfect_foresight(seed):
    blind = scores_of(random_game(seed))
    # Random orders are easy to beat, so play again with teams that were told foresight's.
    told = scores_of(random_game(seed, orders_of(blind.foresight.plan.shipments)))
    for scores in (blind, told):
        best = scores.foresight
        for score in (*scores.teams, *scores.stochastic, *scores.average):
            assert score.cost >= score.best_finish.expected_cost - 1e-3 >= best.cost - 2e-3
            assert score.expected_cost >= best.expected_cost - 1e-3
        for team in scores.teams:
            verdict = split_regret(team, scores)
            assert verdict.judgement >= -1e-3
            assert sum(astuple(verdict)) == approx(team.cost - best.cost, abs=1e-6)
