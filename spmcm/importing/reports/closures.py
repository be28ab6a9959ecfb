"""Road reports that give a point or a line: the roads that each matched, in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely

from spmcm import i18n
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.case.text.landmarks import road_name
from spmcm.errors import Problem
from spmcm.i18n import _
from spmcm.importing.reports.road_matching import RoadMatch

_MOST_NAMED = 50
# A line with less of its length on the roads is named.
_MOST_OF_A_LINE = 0.75


@dataclass(frozen=True)
class LocatedReport:
    """A row that was matched to roads by its shape, or that could not be."""

    # The file, with its sheet or layer.
    source: str
    row: int
    kind: str
    # In degrees.
    shape: shapely.Geometry
    match: RoadMatch

    def describe(self, case: Case) -> str:
        """Such as "Row 2, road closed: Moda Caddesi (4 m away)"."""
        return _("Row {row}, {kind}: {roads} ({metres} m away)").format(
            row=self.row,
            kind=_(wording.REPORT_KINDS[self.kind]).lower(),
            roads=_road_names(case, self.match.arcs),
            metres=i18n.number(self.match.metres),
        )


def match_warnings(case: Case, located: Sequence[LocatedReport], within_m: float) -> list[Problem]:
    """Name each row that matched no road, several equally, or roads along only part of its line."""
    problems = [
        Problem(cause, remedy, one.source, one.row, severity="warning", code=code)
        for one in located
        for code, cause, remedy in _doubts(case, one, within_m)
    ]
    # A region's layer has thousands of rows far from the district, which must not hide the rest.
    far = [problem for problem in problems if problem.code == "no road"][_MOST_NAMED:]
    if not far:
        return problems
    rows = wording.join_with_commas(problem.row for problem in far)
    cause = _("These rows match no road either, and were left out: {rows}.").format(rows=rows)
    rest = Problem(cause, table=far[0].table, severity="warning", code="no road")
    hidden = set(far)
    return [*(problem for problem in problems if problem not in hidden), rest]


def _doubts(case: Case, located: LocatedReport, within_m: float) -> Iterator[tuple[str, str, str]]:
    match, remedy = located.match, _("Give the road's id, or click it on the map.")
    if match.rivals:
        cause = _("This fits several roads equally, and was recorded for none of them: {roads}.")
        yield "several roads", cause.format(roads=_road_names(case, match.rivals)), remedy
    elif match.arcs:
        if match.share < _MOST_OF_A_LINE:
            cause = _("Only {share} of this lies on roads of the case. The rest was left out.")
            yield "part of a line", cause.format(share=i18n.percent(match.share)), ""
    elif "Polygon" in located.shape.geom_type:
        yield "area", _("This is an area, not a point or a line, so it was left out."), remedy
    elif match.metres <= within_m:
        yield (
            "crosses",
            _("This line follows no road, at most crossing one, so it was left out."),
            remedy,
        )
    else:
        cause = _("No road lies within {metres} m of this, so it was left out.")
        cause = cause.format(metres=i18n.number(within_m))
        if match.metres < float("inf"):
            nearest = _("The nearest is {metres} m away.")
            cause += " " + nearest.format(metres=i18n.number(match.metres))
        yield "no road", cause, remedy


def _road_names(case: Case, arcs: Sequence[str]) -> str:
    names = (wording.with_id(road_name(case, arc), arc) for arc in arcs)
    return wording.join_with_commas(names)
