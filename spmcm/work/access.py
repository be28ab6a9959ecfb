"""The only way from a link to an exercise. Every call checks the link's role afresh."""

from collections.abc import Callable
from dataclasses import replace
from typing import Concatenate, ParamSpec

from spmcm.case.case import Case
from spmcm.errors import CaseError, Problem
from spmcm.exercise import facilitating, playing, solo
from spmcm.exercise.boards import Board, boards_of, room_board
from spmcm.exercise.damage import damage_of
from spmcm.exercise.debrief.review import Review, Standing, review_of, standings_of
from spmcm.exercise.hints import Preview, poor_values_of, preview_of
from spmcm.exercise.state import Exercise, Inject, Order, Phase, Team
from spmcm.i18n import _
from spmcm.work import exercises, scoring_jobs
from spmcm.work.database import Database
from spmcm.work.exercises import LinkRole, RoleLink, SavedExercise
from spmcm.work.scoring_jobs import Scoring
from spmcm.work.views import (
    FacilitatorView,
    ProjectorView,
    Room,
    TeamView,
    View,
    count_answers,
    inject_is_news,
    progress_of,
    room_of,
    was_reopened,
)

P = ParamSpec("P")


class Refused(PermissionError):
    """The link is wrong, or may not do this. The message does not say which."""

    def __init__(self) -> None:
        super().__init__(_("This link does not open an exercise. Ask the facilitator for yours."))


class RoleAccess:
    """What the holder of one link can see and do."""

    def __init__(self, database: Database, token: str) -> None:
        self._database = database
        self._token = token

    def view(self) -> View:
        """All that this link's role may see of the exercise now."""
        saved = self._read()
        exercise = saved.exercise
        room = room_of(exercise)
        if saved.link.role == "team":
            return _team_view(exercise, room, _team(exercise, saved.link.team))
        if saved.link.role == "projector":
            commodity = exercise.projected or exercise.case.commodities[0].id
            district = room_board(exercise), damage_of(exercise, room.bulletins)
            news = count_answers(exercise), inject_is_news(exercise)
            return ProjectorView(room, progress_of(exercise), *news, commodity, *district)
        return FacilitatorView(room, exercise, self.links())

    def news(self) -> object:
        """Return a value that changes whenever the view does. It is cheap enough to poll."""
        saved = self._read()
        exercise = saved.exercise
        scoring = scoring_jobs.scoring_of(saved)
        if saved.link.role == "facilitator":
            return saved.revision, scoring
        if saved.link.role == "team":
            return room_of(exercise), scoring, _team(exercise, saved.link.team)
        teams = progress_of(exercise), count_answers(exercise)
        return room_of(exercise), scoring, teams, exercise.projected

    def unanswered(self) -> tuple[Case, list[Inject]]:
        """The case, and the injects in play that the link's own team has yet to answer."""
        saved = self._read("team")
        room, team = room_of(saved.exercise), _team(saved.exercise, saved.link.team)
        in_play = room.injects if room.phase < Phase.DEBRIEF else ()
        return room.case, [inject for inject in in_play if not team.answer_to(inject)]

    def preview(self, order: Order, index: int) -> Preview | None:
        """Try an order at this index of the team's list. Returns None once orders close."""
        saved = self._read("team")
        team = _team(saved.exercise, saved.link.team)
        if not playing.may_order(saved.exercise.phase, team):
            return None
        playing.require_sound(saved.exercise, order)
        return preview_of(saved.exercise, team, order, index)

    def play(
        self,
        phase: Phase,
        move: Callable[Concatenate[Exercise, Team, P], Exercise],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> None:
        """Make a move from `playing` for the link's own team, in the phase it was meant for.

        A team that practises alone also has the moves of `solo`.
        """

        def apply_move(saved: SavedExercise) -> Exercise:
            exercise = saved.exercise
            if move not in playing.MOVES and not (exercise.solo and move in solo.MOVES):
                raise Refused
            if exercise.phase != phase:
                cause = _("The exercise moved on before this arrived, so it was not done.")
                raise CaseError(Problem(cause, code="moved on"))
            exercise = move(exercise, _team(exercise, saved.link.team), *args, **kwargs)
            return solo.advance_if_committed(exercise) if exercise.solo else exercise

        self._change("team", apply_move)

    def facilitate(
        self, move: Callable[Concatenate[Exercise, P], Exercise], *args: P.args, **kwargs: P.kwargs
    ) -> None:
        """Make a move from `facilitating`, `conducting` or `lessons`."""
        self._change("facilitator", lambda saved: move(saved.exercise, *args, **kwargs))

    def boards(self, team_id: int) -> tuple[Board, Board | None]:
        """Any team's two stages, for the facilitator to look over its shoulder."""
        exercise = self._read("facilitator").exercise
        return boards_of(exercise, _team(exercise, team_id))

    def scoring(self) -> Scoring | None:
        """How far a large case's debrief has come. None once the scores can be asked for."""
        return scoring_jobs.scoring_of(self._in_debrief())

    def stop_scoring(self) -> None:
        """Cancel a large case's scoring for the whole room. Only the facilitator may."""
        scoring_jobs.stop(self._in_debrief("facilitator"))

    def score_again(self) -> None:
        """Start the scoring anew after it was stopped or failed. Only the facilitator may."""
        scoring_jobs.start(self._in_debrief("facilitator"))

    def standings(self) -> tuple[Standing, ...]:
        """The table of scores, which every role may see once the debrief has begun."""
        return standings_of(self._in_debrief().exercise)

    def review(self, team_id: int) -> Review:
        """One team's review. A team may see its own, and the projector the one put on it."""
        saved = self._in_debrief()
        exercise, link = saved.exercise, saved.link
        allowed = {"facilitator": team_id, "projector": exercise.spotlight, "team": link.team}
        if team_id != allowed[link.role]:
            raise Refused
        return review_of(exercise, _team(exercise, team_id).id)

    def finished(self) -> Exercise:
        """Return the whole exercise for the after-action report, once the debrief has begun.

        Only the facilitator, or someone who practises alone, may ask.
        """
        exercise = self._in_debrief().exercise
        return exercise if exercise.solo else self._in_debrief("facilitator").exercise

    def links(self) -> tuple[RoleLink, ...]:
        """Every link, for the facilitator: their own, the projector's, then the teams'."""
        return tuple(exercises.links(self._database, self._read("facilitator")))

    def renew_link(self, token: str) -> None:
        """Replace a link that the wrong people have seen. It stops working at once."""
        exercises.renew_link(self._database, self._read("facilitator"), token)

    def delete(self) -> None:
        """Remove the exercise for everyone. Only the facilitator may."""
        exercises.delete(self._database, self._read("facilitator"))

    def _read(self, role: LinkRole | None = None) -> SavedExercise:
        """Read the exercise, and refuse a link that does not have `role`.

        Injects that are due are published here, so that they depend on no timer thread.
        """
        while True:
            saved = exercises.read(self._database, self._token)
            if saved is None or role not in (None, saved.link.role):
                raise Refused
            if not facilitating.due_injects(saved.exercise):
                return saved
            exercises.update(self._database, saved, facilitating.publish_due(saved.exercise))

    def _in_debrief(self, role: LinkRole | None = None) -> SavedExercise:
        saved = self._read(role)
        if saved.exercise.phase != Phase.DEBRIEF:
            raise Refused
        return saved

    def _change(self, role: LinkRole, move: Callable[[SavedExercise], Exercise]) -> None:
        # A move may route orders, so it is made outside the lock, and again if overtaken.
        while True:
            saved = self._read(role)
            if exercises.update(self._database, saved, move(saved)):
                return


def _team_view(exercise: Exercise, room: Room, team: Team) -> TeamView:
    boards, damage = boards_of(exercise, team), damage_of(exercise, room.bulletins)
    view = TeamView(room, team, *boards, was_reopened(exercise, team), damage, ())
    if exercise.hints and playing.may_order(exercise.phase, team):
        return replace(view, poor_values=poor_values_of(exercise, team, view.board.routed))
    return view


def _team(exercise: Exercise, team_id: int) -> Team:
    for team in exercise.teams:
        if team.id == team_id:
            return team
    raise Refused
