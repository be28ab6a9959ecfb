"""Rows that tighten the choice of depots, where they serve the sites by direct one-way links.

With its big-M row alone, a depot that is a tenth open can serve a few sites in full, so the linear
relaxation says little. These are the facility location problem's strong linking rows:

  flow later(l, i) ≤ demand(site, i) × opened(depot)
  flow now(l) + flow later(l, i) ≤ max_i demand(site, i) × opened(depot)

Some optimum keeps them, since cargo beyond that could have stayed at the depot at no cost.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from spmcm.model.preparation.problem import EarthquakeScenario, PreparationProblem
from spmcm.model.program import Indices, Program, Vector


class DirectLinks(NamedTuple):
    """Links from an unopened depot that nothing can reach, to a site that nothing can leave."""

    # For each: its column in the stage block, its depot's `opened` column, its site's stock point.
    flows: Indices
    opened: Indices
    sites: Indices


def find_direct_links(problem: PreparationProblem, scenario: EarthquakeScenario) -> DirectLinks:
    """The direct links of one earthquake. A block with added constraints is taken to have none."""
    instance, opened = scenario.instance, problem.block.columns["opened"]
    index, position = instance.block.index, instance.network.stock_point_index
    ends = [
        (index.vertices[tail][:2], index.vertices[head][:2])
        for tail, head in zip(index.tails, index.heads, strict=True)
    ]
    left, reached = {source for source, _target in ends}, {target for _source, target in ends}
    found = [
        (link, opened[source[0]], position[target])
        for link, (source, target) in enumerate(ends if instance.block.is_network_flow else ())
        if source[0] in opened
        and source in position
        and target in position
        and source not in reached
        and target not in left
        and not instance.supply[position[source]]
        and not instance.holding_cost[position[source]]
    ]
    return DirectLinks(*np.array(found, dtype=int).reshape(-1, 3).T)


def links_every_binary(problem: PreparationProblem) -> bool:
    """Whether each yes-or-no choice is of a depot with direct links."""
    linked = find_direct_links(problem, problem.scenarios[0]).opened
    return len(linked) > 0 and set(problem.decision.integers) <= set(linked.tolist())


def with_linking_rows(problem: PreparationProblem, whole: Program) -> Program:
    """Add the rows to a program of each earthquake's stages in turn, and then the decision."""
    width = len(whole.cost)
    decision, start, rows = width - len(problem.decision.cost), 0, []

    def pick(columns: Indices, factors: Vector | float = 1.0) -> sparse.csr_array:
        entries = factors * np.ones(len(columns)), (np.arange(len(columns)), columns)
        return sparse.csr_array(entries, shape=(len(columns), width))

    for scenario in problem.scenarios:
        instance, links = scenario.instance, find_direct_links(problem, scenario)
        block, demand = instance.block, instance.demand[:, links.sites]
        lanes = block.matrix[block.rows["capacity"]][:, links.flows]
        open_now = np.flatnonzero(instance.first_capacity @ lanes)
        now = pick(start + links.flows) - pick(decision + links.opened, demand.max(axis=0))
        for needs in demand:
            start += block.matrix.shape[1]
            later = pick(start + links.flows)
            rows += [later - pick(decision + links.opened, needs), (now + later)[open_now]]
        start += block.matrix.shape[1]
    matrix = sparse.vstack([whole.matrix, *rows], format="csc")
    added = (0, matrix.shape[0] - len(whole.row_upper))
    return replace(
        whole,
        matrix=matrix,
        row_lower=np.pad(whole.row_lower, added, constant_values=-np.inf),
        row_upper=np.pad(whole.row_upper, added),
    )
