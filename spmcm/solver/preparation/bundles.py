"""A large problem's impacts, dealt into groups that are each quick to solve.

A group that may choose its own stock and first shipments does at least as well as it would under
a choice made for all. So the groups' mean cost is a lower bound, if no impact is left out.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spmcm.model.preparation.problem import EarthquakeScenario, PreparationProblem

# In stores of all stages together: what makes a trial quick, and the most in all the groups.
GROUP_ROWS, MOST_ROWS = 3_000, 16_000
_LEAST_IMPACTS = 3


class ImpactGroup(NamedTuple):
    """The weights of all the groups sum to 1."""

    weight: float
    problem: PreparationProblem


def groups_of(problem: PreparationProblem) -> tuple[list[ImpactGroup], bool]:
    """The groups, and whether they hold every impact."""
    scenarios, stock_points = (
        problem.scenarios,
        max(1, len(problem.scenarios[0].instance.network.stock_points)),
    )
    each = max(_LEAST_IMPACTS, GROUP_ROWS // stock_points // len(scenarios) - 1)
    hands = [
        _dealt(scenario, math.ceil(len(scenario.instance.impacts) / each)) for scenario in scenarios
    ]
    count = max(map(len, hands))
    # An earthquake with fewer hands than there are groups plays some more than once.
    tables = [[_share_of(own, number, count) for own in hands] for number in range(count)]
    total = math.fsum(scenario.probability for scenario in scenarios)
    groups = []
    for table in tables:
        weight = math.fsum(scenario.probability for scenario in table) / total
        scaled = [
            replace(scenario, probability=scenario.probability / weight) for scenario in table
        ]
        groups.append(ImpactGroup(weight, replace(problem, scenarios=scaled)))
    rows = stock_points * sum(1 + len(scenario.instance.impacts) for scenario in tables[0])
    if count <= (most := max(1, MOST_ROWS // rows)):
        return groups, True
    kept = [groups[int((step + 0.5) * count / most)] for step in range(most)]
    weight = math.fsum(group.weight for group in kept)
    return [ImpactGroup(group.weight / weight, group.problem) for group in kept], False


def _dealt(scenario: EarthquakeScenario, count: int) -> list[EarthquakeScenario]:
    """From the least need to the most, there and back, so that all hands are much alike."""
    instance = scenario.instance
    order = np.argsort(instance.demand @ instance.shortage_cost, kind="stable")
    turn, seat = np.divmod(np.arange(len(order)), count)
    seats = np.where(turn % 2, count - 1 - seat, seat)
    hands = []
    for impacts in (order[seats == number] for number in range(count)):
        chances = instance.probability[impacts]
        hand = scenario.only(impacts, chances / chances.sum())
        hands.append(replace(hand, probability=scenario.probability * float(chances.sum())))
    return hands


def _share_of(hands: list[EarthquakeScenario], number: int, groups: int) -> EarthquakeScenario:
    place = number % len(hands)
    times = len(range(place, groups, len(hands)))
    return replace(hands[place], probability=hands[place].probability / times)
