"""The scores, and one team's play beside the optimiser's."""

import streamlit as st

from spmcm.case.case import Case
from spmcm.exercise import wording
from spmcm.exercise.boards import Board
from spmcm.exercise.service import Seat
from spmcm.exercise.views import Room
from spmcm.i18n import _
from spmcm.ui.exercise import parts
from spmcm.ui.text import bullets, plain
from spmcm.ui.widgets import sections


def show_standings(seat: Seat, room: Room, commodity: str) -> None:
    st.subheader(_("Scores"))
    with st.spinner(_("Scoring the teams and the optimisers"), show_time=True):
        standings = seat.standings()
    st.markdown(plain(parts.scenario_line(room)))
    rows = wording.standings_table(room.case, standings, commodity)
    parts.show_rows(rows, wording.figure_columns(rows))
    st.caption(plain(" ".join(wording.standings_notes(standings))))


def show_review(seat: Seat, room: Room, team_id: int, commodity: str) -> None:
    with st.spinner(_("Replaying the team's decisions"), show_time=True):
        review = seat.review(team_id)
    with st.container(key="exercise-review"):
        left, right = st.columns(2)
    with left:
        st.subheader(plain(_("{team}: cost above perfect foresight").format(team=review.team)))
        parts.show_rows(wording.verdict_table(review.verdict), [1])
    with right:
        st.subheader(_("Costliest decisions"))
        st.markdown(bullets(wording.describe_decisions(room.case, review.decisions)))
    with st.container(horizontal=True):
        stage = sections("review-stage", {0: _("Send now"), 1: _("After damage reports")})
        st.space("stretch")
        rival = sections("review-rival", {key: _(name) for key, name in wording.PLANNERS.items()})
    sides = (("team", review.team), (rival, _(wording.PLANNERS[rival])))
    with st.container(key="exercise-maps"):
        for side, (column, (planner, name)) in enumerate(zip(st.columns(2), sides, strict=True)):
            board = review.boards[planner][stage]
            with column, st.container(key=f"review-{side}"):
                st.markdown(f"**{plain(name)}**")
                parts.show_board(room.case, board, commodity, f"review-map-{side}", 400)
                _show_orders(room.case, board)


def _show_orders(case: Case, board: Board) -> None:
    if orders := board.orders:
        parts.show_rows([wording.order_cells(case, order) for order in orders], [3])
    else:
        st.caption(_("Nothing was sent in this stage."))
