"""What a team is told before an order, and the score that it is told after."""

from dataclasses import astuple, replace

from pytest import approx

from spmcm.exercise import playing, wording
from spmcm.exercise.boards import boards_of
from spmcm.exercise.debrief import podium
from spmcm.exercise.debrief.review import standings_of
from spmcm.exercise.hints import poor_values_of, preview_of
from spmcm.exercise.state import Phase
from tests.cases import arc, tiny
from tests.exercise.games import aid, alerted, committed, line_case, ordered, reach
from tests.problems import refused


def preview(exercise, order, index=0):
    return preview_of(exercise, exercise.teams[0], order, index)


def test_the_most_that_fits_follows_earlier_orders_and_then_the_damage():
    exercise = ordered(alerted(line_case(), "bad"), aid("S-D", 30))
    # The road takes 80 now. In the place of the first order, all of it is free.
    assert [preview(exercise, aid("S-D", 1), i).fullest.sent for i in (1, 0)] == approx([50, 80])
    assert preview(reach(exercise, Phase.REPORTS), aid("S-D", 1)).fullest.sent == approx(8)


def test_the_dear_part_of_an_order_is_poor_value_and_the_cheap_part_is_not():
    # A unit short costs 100. Ten go directly for 2 each, and the rest by X for 120.
    case = tiny([arc("S-D", 2, 10), arc("S-X", 60), arc("X-D", 60)], {"S": 50}, {"D": 40})
    alert = alerted(case, "I")
    assert preview(alert, aid("S-D", 10)).poor_value is None
    assert astuple(preview(alert, aid("S-D", 15)).poor_value) == approx((5, 600, 500))


def test_a_delivery_beyond_the_need_prevents_nothing_but_stocking_a_depot_may():
    case = tiny([arc("S-D", 2), arc("S-R", 5), arc("R-D", 5)], {"S": 90, "R": 0}, {"D": 40})
    exercise = ordered(alerted(case, "I"), aid("S-D", 40), aid("S-D", 10), aid("S-R", 10))
    team = exercise.teams[0]
    met, surplus, stocked = poor_values_of(exercise, team, boards_of(exercise, team)[0].routed)
    assert met is None and stocked is None and astuple(surplus) == approx((10, 20, 0))


def test_a_changed_order_keeps_its_place():
    exercise = ordered(alerted(line_case(), "bad"), aid("S-D", 10), aid("S-D", 70))
    exercise = playing.change_order(exercise, exercise.teams[0], 0, aid("S-D", 10), aid("S-D", 50))
    team = exercise.teams[0]
    assert [each.sent for each in boards_of(exercise, team)[0].routed] == approx([50, 30])
    with refused("orders changed"):
        playing.change_order(exercise, team, 0, aid("S-D", 10), aid("S-D", 5))


def test_the_score_runs_from_doing_nothing_to_the_optimiser_and_counts_people():
    case = line_case()
    case = replace(case, commodities=(replace(case.commodities[0], per_person=0.5),))
    exercise = committed(alerted(case, "bad", "AB"), aid("S-D", 36))
    exercise = reach(exercise, Phase.REPORTS)
    exercise = reach(committed(exercise, team=1), Phase.DEBRIEF)
    rows = standings_of(exercise)
    # The optimiser delivers 88 of 90 and A, with the optimiser's 8 later, half as many.
    assert [row.points.exact for row in rows[:2]] == approx([50, 0], abs=1e-6)
    lanes = [(lane.name, lane.figure) for lane in podium.served_bars(case, rows)]
    assert lanes == [("The optimiser", "176 people"), ("A", "88 people"), ("B", "0 people")]
    # A's second stage was not its own.
    assert podium.observations(rows)[1][-1].endswith("points: B (9).")


def test_a_team_that_never_played_is_named_as_such_and_wins_nothing():
    case = line_case()
    exercise = reach(committed(alerted(case, "mild", "AB"), aid("S-D", 1)), Phase.REPORTS)
    rows = standings_of(reach(committed(exercise), Phase.DEBRIEF))
    for lanes in (podium.served_bars(case, rows), podium.score_bars(rows)):
        assert [lane.name for lane in lanes] == ["The optimiser", "A", "B"]
        assert lanes[2].length > lanes[1].length and "did not play" in lanes[2].note
    assert all("No orders came from B," in podium.explanation(rows, s) for s in podium.QUESTIONS)


def test_the_optimiser_s_orders_are_read_in_whole_units():
    assert wording.describe_order(line_case(), aid("S-D", 1991.71276)).startswith("1,992 units")
