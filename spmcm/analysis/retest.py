"""Were there enough impacts? Out-of-sample evaluation of a plan's first stage, on impacts that it
has not seen.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from spmcm import i18n
from spmcm.analysis.information import average_first_stage
from spmcm.case.case import Case
from spmcm.case.checks import require_valid
from spmcm.case.text.wording import commodity_label, unit_label
from spmcm.hazard.out_of_sample import (
    FRESH_COUNT,
    ConfidenceInterval,
    batch_means_interval,
    with_fresh_impacts,
)
from spmcm.hazard.random_impacts import MOST_IMPACTS
from spmcm.i18n import _
from spmcm.model.plan import JSON_FORMAT, Plan
from spmcm.model.settings import PLAIN, UNLIMITED, Controls
from spmcm.solver.solve import solve_earthquake

# A first stage is good enough if one made for the fresh impacts saves less than this share.
TOLERANCE = 0.02
_MOST_FRESH = 400
_SOLVES = 4


@dataclass(frozen=True)
class Retest:
    """Each interval is a mean over the fresh impacts, with its margin at 95% confidence."""

    earthquake: str
    # How many impacts the plan was made for, and on how many fresh ones it was scored.
    impacts: int
    fresh: int
    # What the plan expects from its own impacts, and what the fresh ones give.
    planned_cost: float
    cost: ConfidenceInterval
    planned_shortage: Mapping[str, float]
    shortage: Mapping[str, ConfidenceInterval]
    # What a first stage made for the fresh impacts saves on them. Having seen them, it overstates
    # what more impacts would bring.
    regret: ConfidenceInterval
    # What the plan saves over the first stage that is best for the average impact.
    gain: ConfidenceInterval

    @property
    def enough(self) -> bool:
        """Whether more impacts would save next to nothing, even at the interval's far end."""
        return self.regret.high <= TOLERANCE * self.cost.mean + 1e-9

    @property
    def suggested(self) -> int:
        """How many impacts to draw. The regret falls about in proportion to their number."""
        if self.enough:
            return self.impacts
        factor = min(10, max(2, self.regret.high / (TOLERANCE * self.cost.mean)))
        return min(MOST_IMPACTS, 10 * math.ceil(self.impacts * factor / 10))

    def to_json(self) -> dict[str, Any]:
        """What `spmcm retest --json` prints."""

        def record(figure: ConfidenceInterval) -> dict[str, float]:
            return {"mean": figure.mean, "low": figure.low, "high": figure.high}

        return {
            "format": JSON_FORMAT,
            "earthquake": self.earthquake,
            "impacts": self.impacts,
            "fresh": self.fresh,
            "enough": self.enough,
            "suggested": self.suggested,
            "planned_cost": self.planned_cost,
            "cost": record(self.cost),
            "planned_shortage": dict(self.planned_shortage),
            "shortage": {name: record(figure) for name, figure in self.shortage.items()},
            "regret": record(self.regret),
            "gain": record(self.gain),
        }


def retest(case: Case, earthquake: str, *, count: int | None = None, seed: int = 1) -> Retest:
    """Score what a plan sends now on impacts that it has not seen, drawn from the same shaking.

    Raises CaseError unless the earthquake's impacts came from `add_shaking`.

    Args:
        case: The case to test.
        earthquake: The id of the earthquake.
        count: How many to draw: by default twice as many as its own, from 100 to 400.
        seed: The same seed gives the same ones.
    """
    require_valid(case)
    return retest_plan(case, earthquake, count, seed)


def retest_plan(
    case: Case,
    earthquake: str,
    count: int | None = None,
    seed: int = 1,
    plan: Plan | None = None,
    controls: Controls = UNLIMITED,
    on_step: Callable[[int, int], None] = lambda done, total: None,
) -> Retest:
    """Score a plan's first stage on `count` fresh impacts.

    `plan` is the case's plain plan, if it is at hand. `on_step` may raise to stop the work.
    """
    if count is None:
        count = min(_MOST_FRESH, max(FRESH_COUNT, 2 * len(case.chances(earthquake))))
    fresh = with_fresh_impacts(case, earthquake, count, seed)
    on_step(0, _SOLVES)
    plan = plan or solve_earthquake(case, earthquake, PLAIN, controls)
    plans: list[Plan] = []
    for sent in (plan.shipments, average_first_stage(case, earthquake, controls), None):
        on_step(1 + len(plans), _SOLVES)
        plans.append(solve_earthquake(fresh, earthquake, PLAIN, controls, sent))
    on_step(_SOLVES, _SOLVES)
    ours, average, tailored = (
        [one.outcome(impact) for impact in fresh.chances(earthquake)] for one in plans
    )
    return Retest(
        earthquake,
        len(plan.impacts),
        len(ours),
        plan.expected_cost,
        batch_means_interval([outcome.cost for outcome in ours]),
        {name: _expected_shortage(plan, name) for name in case.commodity},
        {
            name: batch_means_interval(
                [outcome.unmet_by_commodity.get(name, 0.0) for outcome in ours]
            )
            for name in case.commodity
        },
        batch_means_interval([a.cost - b.cost for a, b in zip(ours, tailored, strict=True)]),
        batch_means_interval([a.cost - b.cost for a, b in zip(average, ours, strict=True)]),
    )


def _expected_shortage(plan: Plan, commodity: str) -> float:
    return math.fsum(
        later.probability * short.amount
        for later in plan.impacts.values()
        for short in later.shortages
        if short.commodity == commodity
    )


def interval_text(figure: ConfidenceInterval, *, signed: bool = False) -> str:
    """Such as "120 (95 to 145)". Unless `signed`, the figure cannot be below 0."""
    low = figure.low if signed else max(0.0, figure.low)
    return _("{mean} ({low} to {high})").format(
        mean=i18n.amount(figure.mean), low=i18n.amount(low), high=i18n.amount(figure.high)
    )


def verdict(found: Retest) -> str:
    """The answer, in a sentence or two."""
    share = max(0.0, found.regret.high) / found.cost.mean if found.cost.mean else 0.0
    figures = {
        "own": i18n.number(found.impacts),
        "fresh": i18n.number(found.fresh),
        "share": i18n.proven_gap(share),
        "more": i18n.number(found.suggested),
    }
    if found.enough:
        return _(
            "Yes, {own} were enough. On {fresh} fresh impacts, even a plan made for those would "
            "save at most {share} of the expected cost."
        ).format(**figures)
    return _(
        "More are needed: draw about {more}. On {fresh} fresh impacts, a plan made for those "
        "could save up to {share} of the expected cost."
    ).format(**figures)


def remarks(found: Retest) -> list[str]:
    """Sentences on the plan's own figures, and on what it gains over planning for the average."""
    lines = []
    if abs(found.planned_cost - found.cost.mean) > found.cost.margin + TOLERANCE * found.cost.mean:
        lines.append(
            _("The plan's own impacts were milder than the fresh ones: quote the fresh figures.")
            if found.planned_cost < found.cost.mean
            else _(
                "The plan's own impacts were harsher than the fresh ones: quote the fresh figures."
            )
        )
    if found.gain.low > 0:
        text = _("On fresh impacts it saves {gain} in expected cost over planning for the average.")
    elif found.gain.high < 0:
        text = _("On fresh impacts it does worse than planning for the average: it saves {gain}.")
    else:
        text = _("Fresh impacts cannot tell it from planning for the average: it saves {gain}.")
    return [*lines, text.format(gain=interval_text(found.gain, signed=True))]


def comparison(case: Case, found: Retest) -> dict[str, list[str]]:
    """The plan's own figures beside the fresh ones, as columns of text."""
    shortages = [
        _("Shortage of {commodity}").format(commodity=commodity_label(name))
        + ("" if (unit := unit_label(case, name)) == name else f" ({unit})")
        for name in found.shortage
    ]
    planned = [*found.planned_shortage.values(), found.planned_cost]
    return {
        _("Expected"): [*shortages, _("Cost")],
        _("On its own impacts"): list(map(i18n.amount, planned)),
        _("On fresh ones, with 95% confidence"): [
            interval_text(figure) for figure in (*found.shortage.values(), found.cost)
        ],
    }
