"""Scenario bundles: a large problem's impacts, split into parts that are each quick to solve.

A bundle that may choose its own stock and first shipments does at least as well as it would under
one choice for all. So the bundles' mean cost is a lower bound, if no impact is left out.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spmcm.model.preparation.problem import EarthquakeScenario, PreparationProblem

# Counted as stock points × stages: a bundle's size that is quick to solve, and the limit on all.
BUNDLE_ROWS, MAX_TOTAL_ROWS = 3_000, 16_000
_MIN_SUBSET_IMPACTS = 3


class ScenarioBundle(NamedTuple):
    """The problem with some of each earthquake's impacts. All bundles' weights sum to 1."""

    weight: float
    problem: PreparationProblem


def make_bundles(problem: PreparationProblem) -> tuple[list[ScenarioBundle], bool]:
    """Return the bundles, and whether they hold every impact. Too many are thinned evenly."""
    scenarios, stock_points = (
        problem.scenarios,
        max(1, len(problem.scenarios[0].instance.network.stock_points)),
    )
    subset_size = max(_MIN_SUBSET_IMPACTS, BUNDLE_ROWS // stock_points // len(scenarios) - 1)
    subsets = [
        _partition_impacts(scenario, math.ceil(len(scenario.instance.impacts) / subset_size))
        for scenario in scenarios
    ]
    count = max(map(len, subsets))
    # An earthquake with fewer subsets than there are bundles puts some of them in several.
    members = [
        [_subset_for_bundle(own, number, count) for own in subsets] for number in range(count)
    ]
    total = math.fsum(scenario.probability for scenario in scenarios)
    bundles = []
    for member_scenarios in members:
        weight = math.fsum(scenario.probability for scenario in member_scenarios) / total
        scaled = [
            replace(scenario, probability=scenario.probability / weight)
            for scenario in member_scenarios
        ]
        bundles.append(ScenarioBundle(weight, replace(problem, scenarios=scaled)))
    rows = stock_points * sum(1 + len(scenario.instance.impacts) for scenario in members[0])
    if count <= (most := max(1, MAX_TOTAL_ROWS // rows)):
        return bundles, True
    sample = [bundles[int((step + 0.5) * count / most)] for step in range(most)]
    weight = math.fsum(bundle.weight for bundle in sample)
    return [ScenarioBundle(bundle.weight / weight, bundle.problem) for bundle in sample], False


def _partition_impacts(scenario: EarthquakeScenario, count: int) -> list[EarthquakeScenario]:
    """Split an earthquake's impacts into `count` similar subsets, in snake order of their need."""
    instance = scenario.instance
    order = np.argsort(instance.demand @ instance.shortage_cost, kind="stable")
    lap, offset = np.divmod(np.arange(len(order)), count)
    assignment = np.where(lap % 2, count - 1 - offset, offset)
    subsets = []
    for impacts in (order[assignment == number] for number in range(count)):
        chances = instance.probability[impacts]
        subset = scenario.with_impacts(impacts, chances / chances.sum())
        subsets.append(replace(subset, probability=scenario.probability * float(chances.sum())))
    return subsets


def _subset_for_bundle(
    subsets: list[EarthquakeScenario], number: int, bundle_count: int
) -> EarthquakeScenario:
    """The subset for the bundle with this number, its probability divided among its uses."""
    position = number % len(subsets)
    times = len(range(position, bundle_count, len(subsets)))
    return replace(subsets[position], probability=subsets[position].probability / times)
