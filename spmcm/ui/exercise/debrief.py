"""The debrief: its steps, all the scores, and one team's play beside the optimiser's."""

from collections.abc import Mapping

import streamlit as st

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.exercise import wording
from spmcm.exercise.boards import Board
from spmcm.exercise.damage import Damage
from spmcm.exercise.debrief import findings, podium
from spmcm.exercise.debrief.review import Review
from spmcm.exercise.facilitating import slides_of
from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.scenes import play_scene
from spmcm.exercise.state import Slide
from spmcm.exports.pictures import picture_html
from spmcm.i18n import N_, _
from spmcm.ui.exercise import parts
from spmcm.ui.exercise.parts import action_button, show_html, tag
from spmcm.ui.map.view import show_map
from spmcm.ui.widgets.inputs import sections
from spmcm.ui.widgets.text import plain
from spmcm.work.access import RoleAccess
from spmcm.work.views import Room

STAGES = (N_("Send now"), N_("After damage reports"))


def await_scores(access: RoleAccess, *, in_charge: bool = False) -> bool:
    """Return True once the scores are ready, and until then draw their progress.

    Whoever is `in_charge` gets the buttons that stop and restart the scoring.
    """
    scoring = access.scoring()
    if scoring is None:
        with st.spinner(_("Scoring the teams and the optimisers"), show_time=True):
            access.standings()
        return True
    if scoring.state == "running":
        doing = _("Scoring the teams and the optimisers")
        st.progress(scoring.share, plain(f"{doing} · {i18n.percent(scoring.share)}"))
        if in_charge:
            action_button(_("Cancel"), "stop-scoring", "console", access.stop_scoring)
        return False
    if scoring.state == "failed":
        st.error(_("The computation failed. The window that started spmcm has the details."))
    else:
        st.info(_("The scoring was stopped. Every order is kept."))
    if in_charge:
        action_button(
            _("Score the exercise"), "score-again", "console", access.score_again, type="primary"
        )
    return False


def show_picture(access: RoleAccess, room: Room, slide: Slide, own: str = "") -> None:
    """One of the pictures that rank the teams. `own` names the team that is looking."""
    st.html(picture_html(room.case, access.standings(), slide, translate_story_text(own)))


def slide_title(slide: Slide, team: str) -> str:
    """A shared step's question, or else the team and the stage that the step is about."""
    if slide in podium.QUESTIONS:
        return _(podium.QUESTIONS[slide])
    return f"{translate_story_text(team)} · " + _(STAGES[slide == "second"])


def show_stepper(room: Room, teams: Mapping[int, str], *show: object) -> None:
    """Draw Back and Next. `show` is a move and its first arguments; the slide and team follow."""
    steps = slides_of(list(teams))
    index = steps.index((room.slide, room.spotlight))
    with st.container(key="stepper", horizontal=True, wrap=False, vertical_alignment="center"):
        action_button(
            _("Back"), "slide-back", "console", *show, *steps[index - 1], disabled=not index
        )
        if steps[index + 1 :]:
            slide, team = steps[index + 1]
            label = _("Next: {step}").format(step=slide_title(slide, teams.get(team or 0, "")))
            action_button(plain(label), "slide-next", "console", *show, slide, team, type="primary")


def show_standings(access: RoleAccess, room: Room, commodity: str) -> None:
    """The table of every team's and optimiser's score, with notes on how to read it."""
    standings = access.standings()
    rows = findings.standings_table(room.case, standings, commodity)
    parts.show_rows(rows, findings.figure_columns(rows))
    notes = (findings.describe_leaders(standings), *findings.standings_notes(standings))
    show_html(*(tag("p", note, kind="quiet") for note in notes))


def load_review(access: RoleAccess, team_id: int) -> Review:
    """A team's review, behind a spinner, since its decisions may need replaying."""
    with st.spinner(_("Replaying the team's decisions"), show_time=True):
        return access.review(team_id)


def show_stage(room: Room, review: Review, slide: Slide, commodity: str, height: int) -> None:
    """One stage of a team beside the optimiser's, and the decision in it that cost the most."""
    stage_index = int(slide == "second")
    show_html(tag("h2", slide_title(slide, review.team), kind="slide-title"))
    names = translate_story_text(review.team), _(findings.PLANNERS["stochastic"])
    boards = review.boards["team"][stage_index], review.boards["stochastic"][stage_index]
    _show_maps(room.case, names, boards, commodity, height)
    costly = [
        decision for decision in review.decisions if decision.first_stage != bool(stage_index)
    ]
    show_html(tag("p", findings.describe_decisions(room.case, costly)[0], kind="lesson"))


def show_review(access: RoleAccess, room: Room, team_id: int, commodity: str) -> None:
    """A team's costliest decisions, and one of its stages beside an optimiser's."""
    review = load_review(access, team_id)
    lessons = findings.describe_decisions(room.case, review.decisions)
    show_html(tag("h2", _("Costliest decisions")), tag("ul", *(tag("li", x) for x in lessons)))
    with st.container(horizontal=True):
        stage_index = sections("review-stage", dict(enumerate(map(_, STAGES))))
        rival = sections("review-rival", {key: _(name) for key, name in findings.PLANNERS.items()})
    names = translate_story_text(review.team), _(findings.PLANNERS[rival])
    boards = review.boards["team"][stage_index], review.boards[rival][stage_index]
    _show_maps(room.case, names, boards, commodity, 380)
    for name, board, column in zip(names, boards, st.columns(2), strict=True):
        with column, st.expander(plain(_("Orders: {planner}").format(planner=name))):
            if orders := board.orders:
                parts.show_rows([wording.order_cells(room.case, order) for order in orders], [3])
            else:
                st.caption(_("Nothing was sent in this stage."))
    with st.expander(_("Cost above perfect foresight")):
        parts.show_rows(findings.verdict_table(review.verdict), [1])


def _show_maps(
    case: Case, names: tuple[str, str], boards: tuple[Board, Board], commodity: str, height: int
) -> None:
    for side, column in enumerate(st.container(key="pair").columns(2, gap="medium")):
        board = boards[side]
        text = _("{share} of the expected need") if board.expected else _("{share} of the need")
        met = text.format(share=i18n.percent(board.service_of(commodity).share_met))
        cargo = parts.commodity_names(case)[commodity]
        with column:
            caption = tag("b", names[side]), tag("span", f"{cargo}: {met}")
            show_html(tag("div", *caption, kind="heading"))
            scene = play_scene(case, board, commodity, Damage(), shares=True, scored=True)
            show_map(scene, f"review-map-{side}", height=height)
