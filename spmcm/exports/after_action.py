"""The after-action report: one HTML file that opens offline."""

from datetime import datetime

from spmcm.analysis.figures import worst_served
from spmcm.case.case import Case
from spmcm.case.placeholders import placeholder_note
from spmcm.drawing.svg import scene_svg
from spmcm.exercise import wording
from spmcm.exercise.boards import Board, boards_of
from spmcm.exercise.damage import Damage
from spmcm.exercise.debrief import findings, podium
from spmcm.exercise.debrief.review import Review, review_of, standings_of
from spmcm.exercise.ready_made import translate_story_text
from spmcm.exercise.scenes import play_scene
from spmcm.exercise.state import Event, Exercise
from spmcm.exports.html import render
from spmcm.exports.pictures import PICTURE_STYLE, picture_html
from spmcm.files.examples import caveat
from spmcm.i18n import _


def after_action_report(exercise: Exercise) -> str:
    """The after-action report of an exercise that has reached its debrief, as HTML."""
    case, standings = exercise.case, standings_of(exercise)
    teams = [(review_of(exercise, team.id), boards_of(exercise, team)) for team in exercise.teams]
    tables = {name: findings.standings_table(case, standings, name) for name in case.commodity}
    # The other columns are the same for every commodity, and are printed once.
    per_commodity = _("Demand met"), _("Worst-served site")
    for name, rows in tables.items():
        for cells, standing in zip(rows, standings, strict=True):
            cells[per_commodity[1]] = worst_served(case, standing.headlines[name], whole_name=True)
    first = next(iter(tables.values()))
    return render(
        "after_action.html.j2",
        title=f"{wording.STAMP} · {translate_story_text(exercise.title)}",
        stamp=wording.STAMP,
        exercise=exercise,
        case=case,
        notice=" ".join(filter(None, (caveat(case), placeholder_note(case, exercise.earthquake)))),
        standings=standings,
        costs=_select_columns(first, [title for title in first[0] if title not in per_commodity]),
        service={
            name: _select_columns(rows, [_("Who"), *per_commodity]) for name, rows in tables.items()
        },
        teams=teams,
        commodities_sent=lambda review, stage_index: _commodities_sent(case, review, stage_index),
        timeline=[_timeline_entry(exercise, event) for event in exercise.events],
        words=wording,
        findings=findings,
        translated=translate_story_text,
        pictures=[picture_html(case, standings, slide) for slide in podium.QUESTIONS],
        picture_style=PICTURE_STYLE,
        observations=podium.observations(standings),
        actions=[*exercise.actions, *filter(None, [exercise.draft])],
        map_svg=_map_svg,
        stages=(_("Send now"), _("After damage reports")),
    )


def _select_columns(rows: list[dict[str, str]], titles: list[str]) -> list[dict[str, str]]:
    return [{title: row[title] for title in titles} for row in rows]


def _commodities_sent(case: Case, review: Review, stage_index: int) -> list[str]:
    """The commodities that the team or the optimiser sent in a stage. Only these get maps."""
    boards = (review.boards[planner][stage_index] for planner in ("team", "stochastic"))
    sent = {shipment.commodity for board in boards for shipment in board.shipments}
    return [commodity for commodity in case.commodity if commodity in sent]


def _timeline_entry(exercise: Exercise, event: Event) -> tuple[str, str]:
    clock = datetime.fromisoformat(event.at).strftime("%Y-%m-%d %H:%M")
    return clock, wording.describe_event(exercise, event)


def _map_svg(case: Case, board: Board, commodity: str) -> str:
    scene = play_scene(case, board, commodity, Damage(), shares=True, scored=True)
    return scene_svg(scene, 480, 500)
