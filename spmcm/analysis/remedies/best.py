"""Choose among the actions. Each gain that is told comes from solving the changed case."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from spmcm.analysis.figures import as_if_certain, headline
from spmcm.analysis.remedies.candidates import Remedy, candidates_for
from spmcm.analysis.remedies.screening import exact_reliefs, hopes_after_sending
from spmcm.analysis.remedies.second_stage import SecondStage
from spmcm.case.case import Case
from spmcm.case.rows import Probability
from spmcm.case.stage import SEND_NOW, Stage
from spmcm.model.plan import Plan
from spmcm.solver.situation import Situation
from spmcm.solver.solve import is_small
from spmcm.solver.variants import solve_variants

# With what is sent now held as it is, at most so many roads and flights are solved.
_MOST_ROADS = 8
# About how many quick solves a small case takes. It serves only to show progress.
_USUAL_SOLVES = 12
# A change in shortage below this share of the need is not worth telling.
_NEGLIGIBLE = 1e-4

# Hears what share of the search is done, and may raise an error to end it.
_Listener = Callable[[float], None]


@dataclass(frozen=True)
class Remedies:
    """The best first."""

    best: tuple[Remedy, ...]
    # For a large case: what is sent now was kept as it is, so true gains may be greater.
    cautious: bool = False


def best_remedies(
    situation: Situation,
    plan: Plan,
    impact: Stage = SEND_NOW,
    count: int = 3,
    report: _Listener = lambda share: None,
) -> Remedies:
    """Those that cut shortage most: on average, or in `impact` once the first stage has left."""
    case, earthquake = situation.case, plan.earthquake
    if impact:
        case = replace(case, probabilities=(Probability(impact, earthquake, 1.0),))
        plan = as_if_certain(plan, impact)
    if not plan.expected_unmet:
        return Remedies(())
    is_fixed = bool(impact) or earthquake in situation.sent
    # A gain could drown in the gap of a large case's whole solve; its second stage is exact.
    cautious = not is_fixed and not is_small(case)
    search = _after_sending if is_fixed or cautious else _in_both_stages
    measured = search(replace(situation, case=case), plan, count, report)
    return Remedies(tuple(_leaders(list(filter(_helps, measured)), count)), cautious)


def _in_both_stages(
    situation: Situation, plan: Plan, count: int, report: _Listener
) -> Iterator[Remedy]:
    """Quick solves pick the best, and these are then planned as any what-if would be."""
    case, preferences = situation.case, situation.preferences
    # The quick solves know no preferences, which may change the order.
    wanted = count if preferences.plain else 2 * count
    candidates = candidates_for(case, plan, first_is_fixed=False)
    screened: list[Remedy] = []
    for one in exact_reliefs(case, plan, candidates, lambda: _least_hope(screened, wanted, plan)):
        screened.append(one)
        report(0.7 * min(1, len(screened) / _USUAL_SOLVES))
    chosen = _leaders([one for one in screened if one.relief > 0], wanted)
    plans = solve_variants(case, plan.earthquake, [one.edit for one in chosen], preferences)
    for done, (one, after) in enumerate(zip(chosen, plans, strict=True), start=1):
        report(0.7 + 0.3 * done / len(chosen))
        yield _measured(case, one, after, plan)


def _after_sending(situation: Situation, plan: Plan, count: int, report: _Listener) -> list[Remedy]:
    """The most promising are solved first, until no other stands a chance."""
    case = situation.case
    stage = SecondStage(situation, plan, lambda share: report(0.5 * share))
    hopes = hopes_after_sending(stage, candidates_for(case, plan, first_is_fixed=True))
    too_many = set([one.advice for one, _hope in hopes if one.is_road][_MOST_ROADS:])
    hopes = [(one, hope) for one, hope in hopes if one.advice not in too_many]
    helpful: list[Remedy] = []
    for done, (one, hope) in enumerate(hopes, start=1):
        if hope <= _least_hope(helpful, count, plan):
            break
        helpful += filter(_helps, [_measured(case, one, stage.plan_after(one.edit), stage.plan)])
        report(0.5 + 0.5 * done / len(hopes))
    return helpful


def _least_hope(found: list[Remedy], count: int, plan: Plan) -> float:
    """What an action must be able to save to displace one of the leaders.

    Its relief is its saving plus the transport that it adds, taken to be at most all there is.
    """
    leaders = _leaders(found, count)
    if len(leaders) < count:
        return 0.0
    return max(0.0, leaders[-1].relief - plan.expected_transport_cost)


def _leaders(remedies: list[Remedy], count: int) -> list[Remedy]:
    first: dict[object, Remedy] = {}
    for one in sorted(remedies, key=lambda one: (-round(one.relief, 4), -round(one.saving, 4))):
        first.setdefault(one.advice, one)
    return list(first.values())[:count]


def _helps(remedy: Remedy) -> bool:
    return remedy.relief > 0 and any(gain > 0 for _commodity, gain in remedy.gains)


def _measured(case: Case, remedy: Remedy, after: Plan, before: Plan) -> Remedy:
    shares: dict[str, float] = {}
    gains: dict[str, float] = {}
    for commodity in case.commodity:
        was, now = (headline(case, plan, commodity).service for plan in (before, after))
        gains[commodity] = was.shortage - now.shortage
        shares[commodity] = gains[commodity] / was.demand if was.demand else 0.0
    return replace(
        remedy,
        gains=tuple((commodity, gains[commodity]) for commodity in _worth_telling(shares)),
        relief=_penalties(before) - _penalties(after),
        saving=before.expected_cost - after.expected_cost,
    )


def _worth_telling(shares: Mapping[str, float]) -> list[str]:
    told = (commodity for commodity, share in shares.items() if abs(share) >= _NEGLIGIBLE)
    return sorted(told, key=lambda commodity: -shares[commodity])


def _penalties(plan: Plan) -> float:
    return math.fsum(later.probability * later.shortage_cost for later in plan.impacts.values())
