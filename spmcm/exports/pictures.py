"""A debrief's pictures as HTML, the same on a phone, a projector and the after-action report."""

from collections.abc import Sequence

from spmcm.case.case import Case
from spmcm.exercise.debrief import podium
from spmcm.exercise.debrief.review import Standing
from spmcm.exercise.state import Slide
from spmcm.exports.html import render
from spmcm.i18n import _
from spmcm.paths import PACKAGE

PICTURE_STYLE = (PACKAGE / "exports" / "templates" / "picture.css").read_text("utf-8")


def picture_html(case: Case, rows: Sequence[Standing], slide: Slide, own: str = "") -> str:
    """The chart that answers one of `podium.QUESTIONS`, as a fragment of HTML.

    It needs PICTURE_STYLE, and scales with the font. `own` names the team whose line stands out.
    """
    lanes = podium.served_bars(case, rows) if slide == "served" else podium.score_bars(rows)
    return render(
        "picture.html.j2",
        question=_(podium.QUESTIONS[slide]),
        explanation=podium.explanation(rows, slide),
        lanes=lanes,
        own=own,
        swings=podium.points_changes(rows) if slide == "luck" else [],
    )
