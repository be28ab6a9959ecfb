from collections import Counter
from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from spmcm.case.rows import Override
from spmcm.case.scenario import Scenarios
from spmcm.errors import CaseError
from spmcm.exercise import facilitating, playing
from spmcm.exercise.boards import boards_of
from spmcm.exercise.effects import Effect, apply_effects
from spmcm.exercise.state import Inject, Order, Phase
from spmcm.exercise.wording import describe_block
from spmcm.work.views import was_reopened
from tests.exercise.games import aid, alerted, committed, injected, line_case, ordered, reach
from tests.problems import refused

CLOSE = Effect("close", "S-D")
HALF_LOST = Effect("loss", "S", percent=50.0)


@pytest.fixture
def alert():
    return alerted(line_case(), "bad", "AB")


def boards(exercise, team=0):
    return boards_of(exercise, exercise.teams[team])


def stock(board):
    return {node: site.opening for node, site in board.sites_of("aid").items()}


def test_the_truth_is_drawn_by_its_probabilities_and_its_seed_draws_it_again():
    case = line_case()
    chances = [
        replace(p, probability=0.9 if p.impact == "bad" else 0.1) for p in case.probabilities
    ]
    case = replace(case, probabilities=tuple(chances))
    draws = Counter(facilitating.draw_impact(case, "E", seed) for seed in range(1000))
    assert 870 < draws["bad"] < 930
    for _draw in range(20):
        exercise = facilitating.set_up("Drill", line_case(), "E", ["A"])
        assert facilitating.draw_impact(exercise.case, "E", exercise.seed) == exercise.truth


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"teams": []}, "no team"),
        ({"teams": ["İzci", " izci"]}, "Two teams"),
        ({"truth": "worse"}, "does not belong"),
        ({"earthquake": "F"}, "no such earthquake"),
        ({"title": " "}, "empty"),
    ],
)
def test_a_bad_set_up_is_refused(changes, words):
    good = {"title": "Drill", "case": line_case(), "earthquake": "E", "teams": ["A"]}
    with pytest.raises(CaseError, match=words):
        facilitating.set_up(**good | changes)


@pytest.mark.parametrize(
    "order",
    [
        aid("S-S", 1),
        aid("S-Q", 1),
        aid("S-D", 0),
        aid("S-D", -3),
        aid("S-D", "nan"),
        aid("S-D", "inf"),
        aid("S-D", 1, "mule"),
        Order("S", "D", "tea", 1),
    ],
)
def test_a_bad_order_is_refused(alert, order):
    with pytest.raises(CaseError):
        ordered(alert, order)


def test_effects_hold_in_every_impact_even_against_overrides():
    overrides = (
        Override(kind="capacity", impact="bad", target="S-D", value=7.0),
        Override(kind="demand", impact="bad", target="D", commodity="aid", value=200.0),
        Override(kind="supply", earthquake="E", target="S", commodity="aid", value=70.0),
    )
    effects = (Effect("ground", "truck"), Effect("surge", percent=50.0), HALF_LOST)
    after = Scenarios(apply_effects(line_case(overrides=overrides), effects), "E")
    assert [after.capacity(impact)["S-D"] for impact in ("", "mild", "bad")] == [0, 0, 0]
    assert [after.demand(impact)["D", "aid"] for impact in ("mild", "bad")] == [90, 300]
    assert after.supply() == {("S", "aid"): 35}


@pytest.mark.parametrize(
    "effect",
    [
        Effect("close", "S-Q"),
        Effect("loss", "S", percent=101.0),
        Effect("loss", "", percent=10.0),
        Effect("surge", "S", percent=10.0),
        Effect("surge", "D", "tea", 10.0),
        Effect("surge", "D", percent=0.0),
    ],
)
def test_an_impossible_effect_is_refused(alert, effect):
    with pytest.raises(CaseError):
        injected(alert, effect)


@pytest.mark.parametrize(
    ("effect", "fits", "words"),
    [(CLOSE, 0, "road from S to D (closed)"), (HALF_LOST, 50, "stock left at S")],
)
def test_an_inject_before_the_commit_cuts_a_drafted_order_and_keeps_it(alert, effect, fits, words):
    exercise = injected(ordered(alert, aid("S-D", 70)), effect)
    (routed,) = boards(exercise)[0].routed
    assert (routed.order, routed.sent) == (aid("S-D", 70), approx(fits))
    assert words in describe_block(exercise.case, routed)
    sent = committed(exercise).teams[0].commitment.shipments
    assert sum(shipment.amount for shipment in sent) == approx(fits)


def test_after_the_commit_the_first_stage_stays_and_a_loss_takes_the_stock_as_it_stands(alert):
    before = committed(alert, aid("S-D", 70))
    after = injected(before, CLOSE, HALF_LOST, Effect("loss", "D", percent=10.0), HALF_LOST)
    assert boards(after)[0] == boards(before)[0]
    assert stock(boards(after)[1]) == approx({"S": 30 / 4, "D": 63})
    assert boards(after)[1].capacity == {"S-D": 0}


def test_each_team_meets_an_inject_on_its_own_side_of_its_commit(alert):
    exercise = injected(committed(alert, aid("S-D", 70)), HALF_LOST)
    exercise = committed(exercise, aid("S-D", 70), team=1)
    assert stock(boards(exercise, 0)[1]) == approx({"S": 15, "D": 70})
    assert stock(boards(exercise, 1)[1]) == approx({"S": 0, "D": 50})


def test_a_commit_that_crosses_an_inject_is_sent_back(alert):
    exercise = injected(alert, CLOSE)
    with refused("new inject"):
        playing.commit(exercise, exercise.teams[0], 0)
    exercise = injected(alert, None)
    assert playing.commit(exercise, exercise.teams[0], 0).teams[0].commitment


def test_committed_orders_cannot_change(alert):
    exercise = committed(alert, aid("S-D", 70))
    for phase in (Phase.ALERT, Phase.INJECTS):
        later = reach(exercise, phase)
        with refused("orders closed"):
            ordered(later, aid("S-D", 1))
        with refused("orders closed"):
            playing.remove_order(later, later.teams[0], 0, aid("S-D", 70))
    with refused("wrong phase"):
        playing.let_optimiser_finish(exercise, exercise.teams[1])


def test_removing_an_order_twice_does_not_remove_its_neighbour(alert):
    exercise = ordered(alert, aid("S-D", 1), aid("S-D", 2))
    exercise = playing.remove_order(exercise, exercise.teams[0], 0, aid("S-D", 1))
    assert exercise.teams[0].first_orders == (aid("S-D", 2),)
    with refused("orders changed"):
        playing.remove_order(exercise, exercise.teams[0], 0, aid("S-D", 1))


def test_the_orders_of_a_team_that_never_commits_go_as_they_stand(alert):
    exercise = reach(ordered(alert, aid("S-D", 30)), Phase.REPORTS)
    drafted, idle = reach(ordered(exercise, aid("S-D", 5)), Phase.DEBRIEF).teams
    assert [s.amount for s in drafted.commitment.shipments] == [30]
    assert (drafted.commitment.by, drafted.finished_by) == ("facilitator", "facilitator")
    assert (idle.commitment.shipments, idle.finished_by) == ((), "optimiser")


def test_an_effect_reopens_a_committed_second_stage_and_bears_on_it(alert):
    exercise = committed(reach(alert, Phase.REPORTS), aid("S-D", 8))
    exercise = playing.let_optimiser_finish(exercise, exercise.teams[1])
    assert injected(exercise, None).teams == exercise.teams
    assert [len(boards(exercise, team)[1].shipments) for team in (0, 1)] == [1, 1]
    exercise = injected(exercise, CLOSE)
    assert [was_reopened(exercise, team) for team in exercise.teams] == [True, False]
    assert [team.finished_by for team in exercise.teams] == [None, "optimiser"]
    assert exercise.teams[0].second_orders == (aid("S-D", 8),)
    assert [boards(exercise, team)[1].shipments for team in (0, 1)] == [(), ()]


def test_a_second_click_does_not_skip_a_phase(alert):
    exercise = facilitating.advance(alert, Phase.INJECTS)
    with refused("moved on"):
        facilitating.advance(exercise, Phase.INJECTS)


def test_injects_can_be_edited_skipped_and_published_once(alert):
    exercise = facilitating.save_inject(alert, Inject(5, "T+1", "Five"))
    exercise = facilitating.save_inject(exercise, Inject(7, "T+2", "Seven", CLOSE))
    exercise = facilitating.save_inject(exercise, Inject(2, "T+2", "Two", CLOSE), replacing=7)
    assert [inject.message for inject in exercise.injects] == ["Two", "Five"]
    exercise = facilitating.skip(exercise, 2)
    assert exercise.injects[0].skipped and not exercise.effects
    exercise = facilitating.publish(exercise, 2)
    assert exercise.effects == (CLOSE,)
    for move in (facilitating.publish, facilitating.skip, facilitating.delete_inject):
        with refused("published"):
            move(exercise, 2)
    with refused("number taken"):
        facilitating.save_inject(exercise, Inject(2, "", "Again"))
    with refused("wrong phase"):
        facilitating.publish(reach(exercise, Phase.DEBRIEF), 5)


def test_teams_come_and_go_only_before_they_matter(alert):
    exercise = facilitating.remove_team(facilitating.add_team(alert, "C"), 2)
    exercise = facilitating.rename_team(exercise, 1, "a")
    assert [team.name for team in exercise.teams] == ["a", "C"]
    with refused("has played"):
        facilitating.remove_team(ordered(exercise, aid("S-D", 1)), 1)
    with refused("wrong phase"):
        facilitating.add_team(reach(exercise, Phase.INJECTS), "D")


def test_a_corrective_action_needs_an_owner(alert):
    with pytest.raises(CaseError, match="Owner"):
        facilitating.add_action(alert, "Count the stock", " ", date(2030, 1, 2))
