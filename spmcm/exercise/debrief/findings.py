"""The debrief in words and tables, the same on screen and in the report. Plain text."""

from collections.abc import Sequence

from spmcm import i18n
from spmcm.analysis.figures import worst_served
from spmcm.case.case import Case
from spmcm.case.text import wording
from spmcm.exercise.debrief.decisions import Decision
from spmcm.exercise.debrief.review import Standing
from spmcm.exercise.debrief.scoring import Planner, RegretParts
from spmcm.exercise.ready_made import translate_story_text
from spmcm.i18n import N_, _

PLANNERS: dict[Planner, str] = {
    "stochastic": N_("The optimiser"),
    "average": N_("Average-impact plan"),
    "foresight": N_("Perfect foresight"),
}


def describe_decisions(case: Case, decisions: Sequence[Decision]) -> list[str]:
    """A sentence for each costly decision, or one to say that none was found."""
    none = _("No single change that was tried would have made these orders cheaper.")
    return [describe_decision(case, decision) for decision in decisions] or [none]


def describe_decision(case: Case, decision: Decision) -> str:
    """What the team sent or failed to send, and what that cost it, in a sentence."""
    texts = {
        (True, False): _(
            "Send now: sending {goods} from {origin} to {destination} raised the expected cost by "
            "{cost}."
        ),
        (True, True): _(
            "Send now: another {goods} from {origin} to {destination}, ahead of the other orders, "
            "would have cut the expected cost by {cost}."
        ),
        (False, False): _(
            "After damage reports: sending {goods} from {origin} to {destination} raised the cost "
            "by {cost}."
        ),
        (False, True): _(
            "After damage reports: another {goods} from {origin} to {destination}, ahead of the "
            "other orders, would have saved {cost}."
        ),
    }
    order = decision.order
    return texts[decision.first_stage, decision.omitted].format(
        goods=wording.goods(case, order.commodity, order.amount),
        origin=wording.node_label(case, order.origin),
        destination=wording.node_label(case, order.destination),
        cost=i18n.amount(decision.cost),
    )


def verdict_table(verdict: RegretParts) -> list[dict[str, str]]:
    """A row for each cause of a team's cost above perfect foresight's, with its meaning."""
    parts = (
        (
            _("Judgement"),
            verdict.judgement,
            _("Expected cost of the first orders above the optimiser's, on what both knew."),
        ),
        (
            _("Luck"),
            verdict.luck,
            _("How the true impact and later injects changed that difference. Below 0 is lucky."),
        ),
        (
            _("After damage reports"),
            verdict.second_stage,
            _("Cost of the team's later orders, above the optimiser's from the same stock."),
        ),
        (
            _("Not knowing"),
            verdict.uncertainty,
            _("What even the optimiser paid for not knowing the future."),
        ),
    )
    return [
        {_("Cause"): name, _("Cost"): i18n.number(cost, signed=True), _("What it means"): meaning}
        for name, cost, meaning in parts
    ]


def standing_name(row: Standing) -> str:
    """The team's name, or else the optimiser's, in the reader's language."""
    return translate_story_text(row.team) or _(PLANNERS[row.planner])


def standings_table(case: Case, rows: Sequence[Standing], commodity: str) -> list[dict[str, str]]:
    """A row of text for each standing, with one commodity's service.

    Columns that would only repeat another, or say the same of everyone, are left out.
    """
    moments = {row.knew for row in rows}
    hoped = [row for row in rows if row.expected_as_known not in (None, row.expected_cost)]
    table = []
    for row in rows:
        headline = row.headlines[commodity]
        cells = {_("Who"): standing_name(row)}
        if len(moments) > 1:
            cells[_("Injects before the commit")] = ", ".join(map(str, row.knew)) or _("none")
        cells |= {
            _("Score"): i18n.number(row.points.out_of_100)
            if row.points
            else "100"
            if row.planner == "stochastic"
            else "–",
            _("Demand met"): i18n.percent(headline.service.share_met, 1),
            _("Worst-served site"): worst_served(case, headline),
            _("Cost of what happened"): i18n.number(row.cost),
            _("Expected over all impacts"): i18n.number(row.expected_cost),
        }
        if hoped:
            known = row.expected_as_known
            cells[_("Expected at the commit")] = "–" if known is None else i18n.number(known)
        table.append(cells)
    return table


def describe_leaders(rows: Sequence[Standing]) -> str:
    """Which teams did best in what happened, and which over all the impacts."""
    teams = [row for row in rows if row.team]
    teams = [row for row in teams if not row.absent] or teams

    def best(costs: Sequence[float]) -> str:
        tied = (
            standing_name(t)
            for t, cost in zip(teams, costs, strict=True)
            if cost < min(costs) + 0.5
        )
        return ", ".join(tied)

    return _(
        "Cheapest in what happened: {luck}. Best first orders over all impacts: {judgement}."
    ).format(
        luck=best([team.cost for team in teams]),
        judgement=best([team.expected_cost for team in teams]),
    )


def figure_columns(standings: Sequence[dict[str, str]]) -> list[int]:
    """Which columns of a `standings_table` hold figures, and so line up on the right."""
    texts = (_("Who"), _("Worst-served site"))
    return [index for index, title in enumerate(standings[0]) if title not in texts]


def standings_notes(rows: Sequence[Standing]) -> list[str]:
    """How to read the standings, with a warning if the optimisers' plans are not exact."""
    notes = [
        _(
            "Cost counts transport and the penalty for shortage; lower is better. An expected "
            "cost judges what was sent now, with the best second stage in every impact: under "
            "all injects or, at the commit, under only those published by then."
        ),
        _(
            "The optimiser weighs all impacts and the average-impact plan prepares for "
            "their mean; both knew only what the teams knew. Perfect foresight knew the impact "
            "and every inject, so nobody can beat it."
        ),
    ]
    if (gap := max(row.gap for row in rows)) > 1e-9:
        inexact = _("The optimisers' plans are not exact: proven within {gap} of the best.")
        notes.append(inexact.format(gap=i18n.proven_gap(gap)))
    return notes
