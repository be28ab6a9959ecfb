"""The three pictures that open a debrief, and what each says in a sentence. Plain text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

from spmcm import i18n
from spmcm.analysis.needs_met import people_served
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.exercise.debrief.findings import standing_name
from spmcm.exercise.debrief.review import Points, Standing
from spmcm.exercise.state import Slide
from spmcm.i18n import N_, _, ngettext

QUESTIONS: dict[Slide, str] = {
    "served": N_("Who served the most people?"),
    "score": N_("How close to the optimiser?"),
    "luck": N_("Was it luck or judgement?"),
}


@dataclass(frozen=True)
class RankingBar:
    """One bar of a ranking. `length` runs from 0 to 1."""

    name: str
    length: float
    figure: str
    note: str
    is_team: bool
    absent: bool = False


@dataclass(frozen=True)
class PointsChange:
    """Points won or, if `length` is negative, lost. The largest in a picture has a length of 1."""

    cause: str
    length: float
    figure: str


def share_served(row: Standing) -> float:
    """The share of the need that was met, averaged over the commodities that anyone needed."""
    needed = [each.service for each in row.headlines.values() if each.service.demand]
    return fmean(service.share_met for service in needed) if needed else 1.0


def served_bars(case: Case, rows: Sequence[Standing]) -> list[RankingBar]:
    """The teams and the optimiser, the best first: in people where the case can count them."""
    lanes = []
    for row in _teams_and_optimiser(rows):
        needed = {name: h.service for name, h in row.headlines.items() if h.service.demand}
        counts = [people_served(case, name, s.demand - s.shortage) for name, s in needed.items()]
        figure = i18n.percent(share_served(row))
        if counts and None not in counts:
            people = fmean(max(0.0, count or 0.0) for count in counts)
            text = ngettext("{count} person", "{count} people", round(people))
            figure = text.format(count=i18n.number(people))
        shares = (
            f"{wording.commodity_label(name)} {i18n.percent(service.share_met)}"
            for name, service in needed.items()
            if len(needed) > 1 and not row.absent
        )
        note = " · ".join(filter(None, (*shares, _who_played(row))))
        lanes.append(_bar(row, share_served(row), figure, note))
    return _ranked(lanes)


def score_bars(rows: Sequence[Standing]) -> list[RankingBar]:
    """The teams and the optimiser as bars of their points out of 100, the best first."""
    lanes = []
    for row in _teams_and_optimiser(rows):
        score = row.points.out_of_100 if row.points else 100
        ahead = row.points is not None and row.points.exact > 100.5
        notes = (
            _("did better than the optimiser this time") * ahead,
            _who_played(row),
        )
        note = " · ".join(filter(None, notes))
        lanes.append(_bar(row, score / 100, str(score), note))
    return _ranked(lanes)


def _who_played(row: Standing) -> str:
    if row.absent:
        return _("did not play: these are the optimiser's orders")
    return _("the optimiser gave its later orders") * row.handed_over


def _bar(row: Standing, length: float, figure: str, note: str) -> RankingBar:
    is_team = bool(row.team) and not row.absent
    return RankingBar(standing_name(row), length, figure, note, is_team, row.absent)


def _ranked(lanes: list[RankingBar]) -> list[RankingBar]:
    """The longest first, but a team that did not play cannot come before one that did."""
    return sorted(lanes, key=lambda lane: (lane.absent, -round(lane.length, 6)))


def points_changes(rows: Sequence[Standing]) -> list[tuple[str, int, list[PointsChange]]]:
    """Each team's name and score, and where its points went."""
    scored = [(standing_name(row), row.points) for row in rows if row.points]
    largest = max(1.0, *(abs(part) for _name, p in scored for part in _causes(p).values()))
    return [
        (
            name,
            points.out_of_100,
            [
                PointsChange(cause, part / largest, i18n.number(part, signed=True))
                for cause, part in _causes(points).items()
            ],
        )
        for name, points in scored
    ]


def explanation(rows: Sequence[Standing], slide: Slide) -> str:
    """How to read the picture, and which teams in it did not play."""
    absent = ", ".join(standing_name(row) for row in rows if row.absent)
    text = _("No orders came from {teams}, so the optimiser played after the damage reports.")
    return f"{_reading(rows, slide)} {text.format(teams=absent) if absent else ''}".strip()


def _reading(rows: Sequence[Standing], slide: Slide) -> str:
    if slide == "score":
        return _(
            "Sending nothing scores 0. The optimiser, which knew no more than you, scores 100. "
            "Both shortage and the cost of transport count."
        )
    if slide == "luck":
        return _(
            "Everyone starts from the optimiser's 100. Judgement is how good the first orders "
            "were on what you knew. Luck is how the damage and the news then treated them."
        )
    if sum(bool(each.service.demand) for each in rows[0].headlines.values()) > 1:
        return _("The need that was met in the end, averaged over the commodities.")
    return _("The need that was met in the end.")


def observations(rows: Sequence[Standing]) -> tuple[list[str], list[str]]:
    """Strengths and areas to improve, as far as the scores show them."""
    strengths, weaknesses = [], []
    tests: tuple[tuple[Callable[[Points], float], str, str], ...] = (
        (
            lambda points: points.judgement,
            _("First orders within 5 points of the optimiser's: {teams}."),
            _("First orders that cost more than 5 points: {teams}."),
        ),
        (
            lambda points: points.second_stage,
            _("Orders after the damage reports within 5 points of the best: {teams}."),
            _("Orders after the damage reports that cost more than 5 points: {teams}."),
        ),
    )
    for stage, (part, praise, blame) in enumerate(tests):
        # A stage that the optimiser played says nothing about the team.
        own = (row for row in rows if not (row.absent or (stage and row.handed_over)))
        lost = {standing_name(row): -part(row.points) for row in own if row.points}
        if good := [name for name, points in lost.items() if points <= 5]:
            strengths.append(praise.format(teams=", ".join(good)))
        if poor := [f"{name} ({i18n.number(p)})" for name, p in lost.items() if p > 5]:
            weaknesses.append(blame.format(teams=", ".join(poor)))
    return strengths, weaknesses


def _causes(points: Points) -> dict[str, float]:
    return {
        _("Judgement"): points.judgement,
        _("Luck"): points.luck,
        _("Later orders"): points.second_stage,
    }


def _teams_and_optimiser(rows: Sequence[Standing]) -> list[Standing]:
    """The teams' rows, and that of the optimiser which knew as much as the best team."""
    teams = [row for row in rows if row.team]
    rivals = (row for row in rows if row.planner == "stochastic" and row.knew == teams[0].knew)
    return [*teams, next(rivals)]
