"""The clock, timed injects, answers, the damage reports and the ready-made stories."""

from dataclasses import replace

import pytest
from pytest import approx

from spmcm import i18n
from spmcm.exercise import facilitating, playing
from spmcm.exercise.boards import room_board
from spmcm.exercise.damage import Damage, bulletins_out, damage_of
from spmcm.exercise.ready_made import practice, ready_made, stored_text, translate_story_text
from spmcm.exercise.scenes import over_shaking, play_scene
from spmcm.exercise.state import Inject, Phase
from spmcm.exercise.stories import MARMARA, STORIES
from tests.exercise.games import alerted, avcilar_alert, line_case, reach
from tests.problems import refused


def reading(exercise):
    clock = exercise.clock.read()
    return clock.seconds_left, clock.minute


def numbers(exercise):
    return [inject.number for inject in facilitating.publish_due(exercise).published]


def test_the_clock_runs_pauses_and_is_extended_without_going_back(wait):
    exercise = facilitating.move_on(
        facilitating.set_up("Drill", line_case(), "E", "A"), Phase.ALERT
    )
    wait(750)
    # Half of the alert's 25 minutes is half of its hour.
    assert reading(exercise) == (750, 30)
    exercise = facilitating.run_clock(exercise, False)
    wait(999)
    exercise = facilitating.run_clock(facilitating.extend(exercise, 12.5), True)
    assert reading(exercise) == (1500, 30)
    wait(750)
    assert reading(exercise) == (750, 45)
    wait(9999)
    assert (*reading(exercise), exercise.phase) == (0, 60, Phase.ALERT)
    assert reading(facilitating.extend(exercise, 2)) == (120, 60)
    exercise = facilitating.move_on(exercise, Phase.INJECTS)
    assert reading(exercise) == (900, 60) and exercise.clock.running


def test_timed_injects_keep_to_the_clock_and_to_their_phase(wait):
    alert = facilitating.run_clock(avcilar_alert(1), True)
    wait(9999)
    assert numbers(alert) == []
    exercise = facilitating.skip(reach(alert, Phase.INJECTS), 2)
    assert numbers(exercise) == [1]
    # T+03:30 comes 150 of 420 minutes into a phase of 900 seconds.
    wait(321)
    assert numbers(exercise) == [1]
    wait(1)
    assert numbers(exercise) == [1, 3]
    assert numbers(facilitating.run_clock(exercise, False)) == []
    assert numbers(reach(exercise, Phase.REPORTS)) == []


def test_an_inject_published_early_moves_the_scenario_on_but_sets_off_no_other(wait):
    exercise = facilitating.run_clock(reach(avcilar_alert(1), Phase.INJECTS), True)
    exercise = facilitating.publish(facilitating.publish_due(exercise), 2)
    assert reading(exercise) == (900, 120)
    exercise = facilitating.publish(exercise, 5)
    assert reading(exercise) == (900, 120) and numbers(exercise) == [1, 2, 5]


@pytest.mark.parametrize("time", ["at dusk", "", "T+12:00", "T+1:75"])
def test_a_timed_inject_needs_a_time_that_the_clock_will_show(time):
    with refused("off the clock"):
        facilitating.save_inject(alerted(line_case(), "bad"), Inject(1, time, "News", timed=True))


def test_a_team_answers_only_what_is_published_and_can_think_again():
    exercise = facilitating.publish(facilitating.publish(avcilar_alert(1), 1), 2)

    def answered(exercise, number, text):
        return playing.answer(exercise, exercise.teams[0], number, text)

    for number, text, code in ((3, "Go", "not open"), (1, "Hm", "not a choice"), (2, " ", "empty")):
        with refused(code):
            answered(exercise, number, text)
    exercise = answered(answered(exercise, 2, "By air"), 2, " By road ")
    assert [team.answers for team in exercise.teams] == [((2, "By road"),), ()]
    with refused("not open"):
        answered(reach(exercise, Phase.DEBRIEF), 2, "With hindsight")


def test_the_damage_comes_onto_the_map_road_by_road(wait):
    exercise = reach(avcilar_alert(1), Phase.INJECTS)
    assert damage_of(exercise, bulletins_out(exercise)) == Damage()
    exercise, counts = reach(exercise, Phase.REPORTS), []
    for _bulletin in range(9):
        damage = damage_of(exercise, bulletins_out(exercise))
        scene = play_scene(exercise.case, room_board(exercise), "first_aid", damage, shares=False)
        marked = {line.arc for line in scene.lines if "Carries" in line.tip[-1]}
        assert marked == {road.arc for road in damage.reported}
        counts.append(len(marked))
        wait(2)
    assert counts[:8] == sorted(set(counts)) and counts[7] == len(exercise.case.arcs)


@pytest.mark.parametrize("story", STORIES, ids=lambda story: story.case)
def test_a_ready_made_exercise_has_a_story_in_both_languages(story):
    exercise = ready_made(story)
    assert exercise.phase == Phase.SETUP and exercise.briefing and exercise.objectives
    kinds = {inject.effect.kind for inject in exercise.injects if inject.effect}
    assert kinds == {"close", "ground", "surge", "loss"}
    with i18n.speaking("tr"):
        for text in (exercise.briefing, exercise.injects[0].question, exercise.teams[1].name):
            assert stored_text(translate_story_text(text)) == text != translate_story_text(text)
        assert translate_story_text("Send now") == "Send now"


def test_marmara_has_its_shaking_map_and_the_vehicles_that_its_briefing_tells_of():
    exercise = ready_made(MARMARA)
    case = exercise.case
    scene = play_scene(case, room_board(exercise), "water", Damage(), shares=False)
    assert "shaking-1" in over_shaking(scene, case, exercise.earthquake).backdrop
    counts = [sum(f.count for f in case.fleet if f.mode == m) for m in ("truck", "helicopter")]
    assert (counts, len(case.commodities)) == ([16, 2], 3)


def test_a_depot_with_a_need_of_its_own_shows_its_stock_and_great_needs_are_named_first():
    exercise = avcilar_alert(1)
    own_need = replace(exercise.case.demand[0], node="S2", amount=10)
    case = replace(exercise.case, demand=(*exercise.case.demand, own_need))
    board = room_board(replace(exercise, case=case))
    sites = board.sites_of("first_aid")
    for shares in (True, False):
        markers = play_scene(case, board, "first_aid", Damage(), shares=shares).markers
        [depot] = [marker for marker in markers if marker.node == "S2"]
        assert (depot.note, depot.share) == (i18n.amount(sites["S2"].closing), None)
        needs = [sites[marker.node].service.demand for marker in markers if marker.shape == "site"]
        assert needs == sorted(needs, reverse=True) and len(set(needs)) > 2


def test_a_bridge_that_was_feared_down_is_still_reported():
    exercise = reach(replace(ready_made(MARMARA), truth="Marmara-22"), Phase.DEBRIEF)
    reported = damage_of(exercise, bulletins_out(exercise)).reported
    # The impact is named "Severe: 5 bridges down".
    assert sum(bool(exercise.case.arc[r.arc].bridge) and not r.after for r in reported) == 5
    assert any(road.before == road.after == 0 for road in reported)


def test_practice_takes_ten_minutes():
    exercise = practice()
    assert sum(exercise.minutes[exercise.phase - 1 :]) == approx(10)
