"""A team's costliest decisions: single changes to its orders, each scored by playing it out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from spmcm.exercise.debrief.scoring import scores_of
from spmcm.exercise.information_state import current_state, state_as_known
from spmcm.exercise.progress import NO_PROGRESS, ScoringProgress
from spmcm.exercise.routing import TOLERANCE, RoutedOrder, orders_of, shipments_in
from spmcm.exercise.state import Exercise, Order, Team
from spmcm.model.accounts import impact_plan
from spmcm.model.plan import Shipment, cost_of

# Changes of each kind that are tried, largest first, and changes that are reported, a stage.
_TRIED = 6
_REPORTED = 3
# A saving below this share of the cost is rounding.
_NOISE = 1e-6


@dataclass(frozen=True)
class Decision:
    """An order that the team gave and should not have or, if `omitted`, the reverse."""

    first_stage: bool
    omitted: bool
    order: Order
    # In the first stage, expected on what the team knew; in the second, in what happened.
    cost: float


def most_trials(team: Team) -> int:
    """How many steps this team's decisions count in their progress, at most."""
    stages = [team.first_orders, *([] if team.finished_by == "optimiser" else [team.second_orders])]
    return sum(min(len(orders), _TRIED) + _TRIED for orders in stages)


def costliest_decisions(
    exercise: Exercise, team_id: int, progress: ScoringProgress = NO_PROGRESS
) -> tuple[Decision, ...]:
    """The few changes to a team's orders that would have saved most, in each stage.

    For an exercise in its debrief. The costs overlap, so they do not add up.
    """
    return _costliest(exercise.as_played(), team_id, progress)


@lru_cache(maxsize=64)
def _costliest(exercise: Exercise, team_id: int, progress: ScoringProgress) -> tuple[Decision, ...]:
    scores, truth = scores_of(exercise, progress), exercise.truth
    score = scores.of_team(team_id)
    assert score.team
    hoped = state_as_known(exercise, score.known)
    found = _regrets(
        True,
        hoped.route_first(score.team.first_orders),
        scores.rival_of(score).plan.shipments,
        hoped.route_first,
        lambda sent: hoped.best_finish(sent, progress).expected_cost,
        progress,
    )
    if score.team.finished_by == "optimiser":
        return found
    happened, first = current_state(exercise, score.known).foreseen(truth), score.plan.shipments
    stock = happened.stock_after(first)
    return found + _regrets(
        False,
        happened.route_second(first, score.team.second_orders),
        score.best_finish.impacts[truth].shipments,
        lambda orders: happened.route_second(first, orders),
        lambda sent: cost_of(first) + impact_plan(happened.instance, 0, stock, sent).cost,
        progress,
    )


def _regrets(
    first_stage: bool,
    routed: Sequence[RoutedOrder],
    optimal: Sequence[Shipment],
    route: Callable[[Sequence[Order]], Sequence[RoutedOrder]],
    total_cost: Callable[[tuple[Shipment, ...]], float],
    progress: ScoringProgress,
) -> tuple[Decision, ...]:
    """What the team would have saved by leaving out each order, or by first sending something that
    only the optimiser sent.
    """
    own = [replace(each.order, amount=each.sent) for each in routed if each.shipments]
    cost = total_cost(shipments_in(routed))
    found = []
    for index in sorted(range(len(own)), key=lambda index: -own[index].amount)[:_TRIED]:
        without = route(own[:index] + own[index + 1 :])
        saving = cost - total_cost(shipments_in(without))
        found.append(Decision(first_stage, False, own[index], saving))
        progress.step()
    for order in _missing(shipments_in(routed), optimal)[:_TRIED]:
        saving = cost - total_cost(shipments_in(route([order, *own])))
        found.append(Decision(first_stage, True, order, saving))
        progress.step()
    found.sort(key=lambda decision: -decision.cost)
    return tuple(decision for decision in found[:_REPORTED] if decision.cost > _NOISE * (1 + cost))


def _missing(sent: Sequence[Shipment], optimal: Sequence[Shipment]) -> list[Order]:
    given = {replace(order, amount=0): order.amount for order in orders_of(sent)}
    missing = (
        replace(order, amount=order.amount - given.get(replace(order, amount=0), 0.0))
        for order in orders_of(optimal)
    )
    return sorted((o for o in missing if o.amount > TOLERANCE), key=lambda order: -order.amount)
