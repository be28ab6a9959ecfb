import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import date
from threading import Event

import pytest
from pytest import approx

from spmcm.exercise import facilitating, playing, solo
from spmcm.exercise.effects import Effect
from spmcm.exercise.ready_made import practice
from spmcm.exercise.state import CorrectiveAction, Inject, Phase
from spmcm.work import exercises, scoring_jobs
from spmcm.work.access import Refused, RoleAccess
from spmcm.work.database import Database
from spmcm.work.jobs import JOBS, Job
from spmcm.work.scoring_jobs import Scoring
from tests.cases import FIXTURES
from tests.exercise.games import aid, alerted, committed, injected, line_case, ordered, reach
from tests.problems import refused
from tests.solver.large import as_large


@pytest.fixture
def database(tmp_path, wait):
    return Database(tmp_path / "database.sqlite3")


def role_accesses(database, exercise, visitor=None):
    """The facilitator, the projector, then the teams."""
    token = exercises.create(database, exercise, visitor)
    return [RoleAccess(database, link.token) for link in RoleAccess(database, token).view().links]


def with_secrets(truth, seed, secret, commit=True):
    exercise = facilitating.set_up("Drill", line_case(), "E", ["A", "B"], truth)
    exercise = reach(replace(exercise, seed=seed), Phase.ALERT)
    loss = Effect("loss", "S", percent=float(seed))
    exercise = facilitating.save_inject(exercise, Inject(1, "T+1", "Fire", None, secret))
    exercise = facilitating.save_inject(
        exercise, Inject(2, secret, secret, loss, secret, False, secret)
    )
    exercise = facilitating.write_report_section(facilitating.publish(exercise, 1), "notes", secret)
    exercise = playing.answer(exercise, exercise.teams[1], 1, secret)
    exercise = ordered(exercise, aid("S-D", seed), team=1)
    return (committed if commit else ordered)(exercise, aid("S-D", 30))


@pytest.mark.parametrize("phase", [Phase.ALERT, Phase.INJECTS])
def test_what_a_team_and_the_projector_get_does_not_depend_on_any_secret(database, phase):
    one = role_accesses(database, reach(with_secrets("mild", 11, "one"), phase))
    other = role_accesses(database, reach(with_secrets("bad", 22, "other"), phase))
    for access in (1, 2):
        assert repr(one[access].view()) == repr(other[access].view())
        assert one[access].news() == other[access].news()
    assert one[3].view() != other[3].view()


def test_no_hint_depends_on_any_secret(database):
    secrets = (("mild", 11, "one"), ("bad", 22, "other"))
    one, other = (role_accesses(database, with_secrets(*each, commit=False))[2] for each in secrets)
    assert repr(one.view()) == repr(other.view())
    preview = one.preview(aid("S-D", 70), 1)
    assert preview.fullest.sent == approx(50) and preview == other.preview(aid("S-D", 70), 1)


def test_with_the_hints_off_none_is_worked_out(database):
    facilitator, _projector, team = role_accesses(
        database, ordered(alerted(line_case(), "bad"), aid("S-D", 5))
    )
    assert team.view().poor_values == (None,)
    facilitator.facilitate(facilitating.set_hints, False)
    preview = team.preview(aid("S-D", 70), 1)
    assert (preview.fullest, preview.poor_value, team.view().poor_values) == (None, None, ())


def test_any_screen_publishes_a_timed_inject_once_even_after_a_restart(database, wait):
    exercise = reach(alerted(line_case(), "bad"), Phase.INJECTS)
    exercise = facilitating.save_inject(exercise, Inject(1, "T+04:30", "Fire", timed=True))
    token = exercises.create(database, facilitating.run_clock(exercise, True), None)
    links = RoleAccess(database, token).links()
    wait(449)
    assert RoleAccess(database, links[2].token).view().room.injects == ()
    wait(2)
    with ThreadPoolExecutor(3) as pool:
        views = list(pool.map(lambda k: RoleAccess(Database(database.path), k.token).view(), links))
    assert [len(view.room.injects) for view in views] == [1, 1, 1]
    assert views[2].room.clock.read().seconds_left == 449


def test_someone_alone_moves_the_exercise_on_but_learns_nothing_early(database):
    _facilitator, _projector, player = role_accesses(database, practice(seed=1))
    player.play(Phase.ALERT, playing.commit, 0)
    assert [inject.expected_response for inject in player.view().room.injects] == [""]
    player.play(Phase.INJECTS, playing.answer, 1, "Write it off")
    assert "rumour" in player.view().room.injects[0].expected_response
    for seen in (1, 1, 2, 3, 4, 5):
        assert player.view().room.truth == ""
        player.play(Phase.INJECTS, solo.next_news, seen)
    player.play(Phase.REPORTS, playing.commit, 5)
    assert player.standings()[0].points.exact == approx(0, abs=1e-6)
    assert len(player.finished().published) == 5


def test_a_large_debrief_shows_progress_and_a_cancel_spoils_no_score(database, monkeypatch):
    played = reach(committed(alerted(line_case(), "bad"), aid("S-D", 33)), Phase.DEBRIEF)
    facilitator, projector, team = role_accesses(database, played)
    midway, go_on, step = Event(), Event(), Job.step

    def held(job, done, total):
        step(job, done, total)
        if done == 3:
            midway.set()
            assert go_on.wait(30)

    def finish():
        saved = exercises.read(database, facilitator.links()[0].token)
        assert JOBS.find((saved.id, "debrief")).finished.wait(30)

    monkeypatch.setattr(Job, "step", held)
    monkeypatch.setattr(scoring_jobs, "_is_small", lambda case: False)
    with as_large("routes"):
        assert team.scoring().state == "running" and midway.wait(30)
        # Three steps of 13: six scores, the one order left out, and six orders put first.
        assert projector.scoring() == Scoring("running", 0.2)
        with pytest.raises(Refused):
            team.stop_scoring()
        facilitator.stop_scoring()
        go_on.set()
        finish()
        assert team.scoring().state == "stopped"
        facilitator.score_again()
        finish()
    assert team.scoring() is None
    # 33 now and 8 later, at 2 each, leave 49 of 90 short.
    assert team.standings()[0].cost == approx(82 + 4900)


def test_the_damage_reports_reveal_the_truth_and_nothing_else(database):
    one = role_accesses(database, reach(with_secrets("bad", 11, "one"), Phase.REPORTS))
    other = role_accesses(database, reach(with_secrets("bad", 22, "other"), Phase.REPORTS))
    for access in (1, 2):
        assert repr(one[access].view()) == repr(other[access].view())
        assert one[access].view().room.truth == "bad"


def test_each_role_is_refused_what_is_not_its_own(database):
    facilitator, projector, team, _other = role_accesses(
        database, alerted(line_case(), "bad", "AB")
    )
    stranger = RoleAccess(database, "0" * 32)
    before = facilitator.view()
    for access in (team, projector, stranger):
        for attempt in (
            lambda s: s.facilitate(facilitating.advance, Phase.INJECTS),
            lambda s: s.boards(2),
            lambda s: s.renew_link(before.links[3].token),
            RoleAccess.links,
            RoleAccess.delete,
        ):
            with pytest.raises(Refused):
                attempt(access)
    for access in (facilitator, projector, stranger):
        with pytest.raises(Refused):
            access.play(Phase.ALERT, playing.add_order, aid("S-D", 1))
    for attempt in (
        stranger.view,
        stranger.news,
        team.standings,
        lambda: team.review(1),
        lambda: team.play(Phase.ALERT, playing.finish, "optimiser"),
        lambda: team.play(Phase.ALERT, solo.run_clock, True),
        lambda: projector.preview(aid("S-D", 1), 0),
    ):
        with pytest.raises(Refused):
            attempt()
    assert facilitator.view() == before


def test_in_the_debrief_orders_are_seen_by_their_team_and_where_the_facilitator_shows_them(
    database,
):
    played = reach(with_secrets("bad", 11, "hush"), Phase.DEBRIEF)
    facilitator, projector, team, _other = role_accesses(database, played)
    assert [row.team for row in team.standings()] == ["A", "B", "", "", ""]
    assert "Shipment" not in repr(team.standings())
    assert (team.review(1).team, facilitator.review(2).team) == ("A", "B")
    for attempt in (lambda: team.review(2), lambda: projector.review(2), team.finished):
        with pytest.raises(Refused):
            attempt()
    facilitator.facilitate(facilitating.show, "first", 2)
    assert projector.review(2).team == "B"
    for attempt in (lambda: team.review(2), lambda: projector.review(1), projector.finished):
        with pytest.raises(Refused):
            attempt()


def test_an_order_meant_for_one_stage_never_lands_in_the_other(database):
    _facilitator, _projector, team = role_accesses(
        database, reach(alerted(line_case(), "bad"), Phase.REPORTS)
    )
    with refused("moved on"):
        team.play(Phase.ALERT, playing.add_order, aid("S-D", 1))


def test_moves_made_at_the_same_moment_are_all_kept(database):
    facilitator, _projector, *teams = role_accesses(database, alerted(line_case(), "bad", "ABCD"))

    def order(number):
        teams[number % 4].play(Phase.ALERT, playing.add_order, aid("S-D", number + 1))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(order, range(24)))
    saved = facilitator.view().exercise.teams
    assert sorted(o.amount for team in saved for o in team.first_orders) == list(range(1, 25))


def test_a_team_is_woken_by_news_but_not_by_other_teams(database):
    facilitator, _projector, team, other = role_accesses(database, with_secrets("bad", 11, "hush"))
    before = team.news()
    other.play(Phase.ALERT, playing.add_order, aid("S-D", 1))
    assert team.news() == before
    facilitator.facilitate(facilitating.publish, 2)
    assert team.news() != before


def test_links_end_when_renewed_or_when_their_team_or_exercise_goes(database):
    facilitator, projector, first, second = role_accesses(
        database, alerted(line_case(), "bad", "AB")
    )
    facilitator.renew_link(facilitator.view().links[2].token)
    facilitator.facilitate(facilitating.remove_team, 2)
    facilitator.facilitate(facilitating.add_team, "C")
    renewed = [RoleAccess(database, link.token) for link in facilitator.view().links[2:]]
    assert [access.view().team.name for access in renewed] == ["A", "C"]
    for access in (first, second):
        with pytest.raises(Refused):
            access.view()
    facilitator.delete()
    with pytest.raises(Refused):
        projector.view()


def test_a_restart_resumes_the_exercise_and_only_its_facilitator_finds_it(database):
    exercise = injected(with_secrets("bad", 11, "hush"), Effect("close", "S-D"))
    exercise = ordered(reach(exercise, Phase.REPORTS), aid("S-D", 2.5, "truck"))
    exercise = facilitating.add_action(exercise, "Count", "Depot chief", date(2030, 1, 2))
    exercise = facilitating.draft_action(exercise, "Recount", "", date(2030, 1, 2))
    exercise = facilitating.run_clock(facilitating.set_story(exercise, "Dawn", ("Help",)), True)
    exercises.create(database, exercise, "me")
    restarted = Database(database.path)
    (found,) = exercises.listing(restarted, "me")
    assert (found.title, found.phase) == ("Drill", Phase.REPORTS)
    assert RoleAccess(restarted, found.token).view().exercise == exercise
    assert exercises.listing(restarted, "someone else") == []


def test_the_first_releases_exercises_in_play_and_finished_keep_their_scores(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as db:
        db.executescript((FIXTURES / "exercises-avcilar-v1.sql").read_text("utf-8"))
    database = Database(tmp_path / "old.sqlite3")
    in_play, finished = (
        RoleAccess(database, exercises.listing(database, name)[0].token)
        for name in ("in play", "finished")
    )
    assert not in_play.view().room.clock.running
    in_play.facilitate(facilitating.move_on, Phase.DEBRIEF)
    # As that release printed them: two teams, then the optimisers.
    costs = [2465883.74, 2985750.72, 1871263.23, 2043046.91, 1866318.21, 2038499.71, 1866318.21]
    expected = [2708642.98, 2560731.64, 2032945.35, 2204700.02, 2060010.46, 2234307.18, 2029770.86]
    for access in (in_play, finished):
        assert [row.cost for row in access.standings()] == approx(costs, abs=0.01)
        assert [row.expected_cost for row in access.standings()] == approx(expected, abs=0.01)
    room = finished.view().room
    assert (room.slide, room.spotlight, finished.finished().notes) == (
        "first",
        2,
        "Radios were slow",
    )


def test_an_exercise_stored_in_schema_version_1_opens_and_plays_on(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.sqlite3")) as db:
        db.executescript((FIXTURES / "exercise-v1.sql").read_text("utf-8"))
    database = Database(tmp_path / "old.sqlite3")
    facilitator = RoleAccess(database, exercises.listing(database, "facilitator")[0].token)
    exercise = facilitator.view().exercise
    assert [inject.skipped for inject in exercise.injects] == [True]
    assert exercise.actions == (CorrectiveAction("Count the stock", "Depot chief", "2030-01-02"),)
    facilitator.facilitate(facilitating.advance, Phase.DEBRIEF)
    # A sent 70, lost a tenth of it and sent 2.5 more; B sent nothing, then the optimiser 8.
    costs = [row.cost for row in facilitator.standings()[:2]]
    assert costs == approx([145 + 100 * (90 - 65.5), 16 + 100 * 82])
