"""The nodes of the search: the linear relaxation with some binaries fixed, and the incumbent."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spmcm.errors import SolverError
from spmcm.model.program import Vector
from spmcm.model.settings import UNLIMITED, Controls
from spmcm.solver.executor import ThreadExecutor
from spmcm.solver.highs import Interrupted, Solver
from spmcm.solver.preparation.bundles import ScenarioBundle
from spmcm.solver.preparation.master import PreparationMaster
from spmcm.solver.tracker import Tracker

# Rounds of column generation for a node that only ranks a choice, and for one that proves a bound.
RANKING_ROUND_LIMIT, BOUNDING_ROUND_LIMIT = 2, 200
INTEGRALITY_TOLERANCE = 1e-9
# A cost for each unit handled: above HiGHS's tolerance, and far below any real cost.
_TIE_BREAK_WEIGHT = 1e-5
# The share of the time that is reserved for polishing the incumbent.
_POLISH_TIME_SHARE = 0.05

# The values of the binary columns that are fixed. The others may take any fraction.
Fixings = Mapping[int, float]


class NodeResult(NamedTuple):
    """A node's cost with the routes found so far, its lower bound, and its decision."""

    cost: float
    bound: float
    # Of the decision's columns.
    values: Vector


class NodeSolver:
    """Solves nodes, keeps the incumbent and tells the tracker. Out of time, it raises Interrupted.

    With several scenario `bundles`, each chooses its own stock, and a node's result is their
    weighted mean.
    """

    def __init__(self, bundles: Sequence[ScenarioBundle], tracker: Tracker) -> None:
        problem = bundles[0].problem
        self.problem, self.tracker = problem, tracker
        limit = tracker.deadline.controls.time_limit or 0.0
        self._deadline = replace(tracker.deadline, early=_POLISH_TIME_SHARE * limit)
        self._notified_at = self._deadline.seconds
        self._masters = [PreparationMaster(bundle.problem, self) for bundle in bundles]
        self._weights = np.array([bundle.weight for bundle in bundles])
        columns, choices = problem.block.columns, problem.choices
        # By binary column: what setting it to 1 costs. `roads` holds those of the roads alone.
        self.roads = {columns["strengthened"][a]: c for a, c in choices.retrofit_cost.items() if c}
        self.costs = {columns["opened"][d]: c for d, c in choices.opening_cost.items()} | self.roads
        self.best: NodeResult | None = None

    def is_set(self) -> bool:
        """Whether to stop. HiGHS asks often, so this also sends progress once a second."""
        if (seconds := self._deadline.seconds) >= self._notified_at + 1:
            self._notified_at = seconds
            self.tracker.notify_progress()
        return self._deadline.is_set()

    def is_past(self, share: float) -> bool:
        """Whether this share of the time has gone."""
        return self._deadline.seconds > share * (self._deadline.controls.time_limit or np.inf)

    def solve_node(
        self, fixings: Fixings, rounds: int = RANKING_ROUND_LIMIT, cutoff: float = np.inf
    ) -> NodeResult:
        """Solve the relaxation under these fixings, and offer it as the incumbent if integral.

        The cost is infinite if the fixings overspend, or leave stock without room.

        Args:
            rounds: The most rounds of column generation.
            cutoff: A lower bound at which the node is no longer of interest.
        """
        decision, budget = self.problem.decision, self.problem.choices.budget
        lower, upper = decision.lower.copy(), decision.upper.copy()
        lower[list(fixings)] = upper[list(fixings)] = list(fixings.values())
        if budget is not None:
            left = (
                budget
                + INTEGRALITY_TOLERANCE
                - sum(self.costs[c] * value for c, value in fixings.items())
            )
            if left < 0:
                return NodeResult(np.inf, np.inf, lower)
            upper[[c for c, cost in self.costs.items() if c not in fixings and cost > left]] = 0.0

        def solve_bundle(
            _shared: None, master: PreparationMaster, _controls: Controls
        ) -> NodeResult:
            master.set_decision_bounds(lower, upper)
            # One bundle's bound says too little about the mean to prune a node.
            own_cutoff = np.inf if self._masters[1:] else cutoff
            bound = master.generate_routes(rounds, own_cutoff, self.tracker.target / 20)
            return NodeResult(master.objective, bound, master.decision_values)

        try:
            costs, bounds, values = zip(
                *ThreadExecutor(None).map(solve_bundle, self._masters, UNLIMITED), strict=True
            )
        except SolverError:
            if min(self.problem.choices.spare_room.values(), default=0) >= 0:
                raise
            return NodeResult(np.inf, np.inf, lower)
        found = NodeResult(*(self._weights @ np.array(each) for each in (costs, bounds, values)))
        if not self.fractional(found) and self.tracker.offer_incumbent(found.cost, found.cost):
            self.best = found
        self.tracker.notify_progress()
        return found

    def fractional(self, found: NodeResult) -> list[int]:
        """The binary columns that lie strictly between 0 and 1 in a node's solution."""
        return [
            column
            for column in self.costs
            if INTEGRALITY_TOLERANCE < found.values[column] < 1 - INTEGRALITY_TOLERANCE
        ]

    def round_binaries(self, values: Vector) -> dict[int, float]:
        """Fixings that round every binary column to the nearer of 0 and 1."""
        return {column: float(values[column] >= 0.5) for column in self.costs}

    @property
    def cutoff(self) -> float:
        """The bound from which a node is pruned: the incumbent's cost less the target gap."""
        best = self.tracker.best
        return np.inf if best is None else best * (1 - max(self.tracker.target, 1e-10))

    def _repair_relaxation(self) -> Vector | None:
        """For a search with no incumbent: the feasible decision that keeps most of the last one."""
        if not len(self._masters[0].values):
            return None
        block, wanted = self.problem.block, np.maximum(self._masters[0].decision_values, 0)
        added, removed, roads = (
            list(block.columns[name].values()) for name in ("added", "removed", "strengthened")
        )
        upper, cost = block.program.upper.copy(), np.zeros(len(wanted))
        upper[added + removed], upper[roads] = wanted[added + removed], wanted[roads] >= 0.5
        cost[added + roads] = -1
        with suppress(SolverError):
            return Solver().solve(replace(block.program, cost=cost, upper=upper)).values
        return None

    def polish_incumbent(self) -> Vector | None:
        """The incumbent's decision, without any purchase, move or binary that saves nothing."""
        if self.best is None:
            return self._repair_relaxation()
        best, block, choices = self.best, self.problem.block, self.problem.choices
        self._deadline = self.tracker.deadline
        dearest = max([1.0, *choices.price.values()])
        for master in self._masters:
            master.add_decision_costs(
                _TIE_BREAK_WEIGHT * (block.tie_break_cost + block.program.cost / dearest)
            )
        with suppress(Interrupted):
            fixings = self.round_binaries(best.values)
            best = self.solve_node(fixings, 2 * RANKING_ROUND_LIMIT)
            if choices.budget is None or block.program.cost @ best.values > choices.budget - 1e-6:
                return best.values
            # With budget left over, a binary may be 1 for no gain. Try each at 0, dearest first.
            used = self.solve_node(
                {column: 0.0 for column in fixings if not fixings[column]}
            ).values
            fixings = {column: float(used[column] > INTEGRALITY_TOLERANCE) for column in fixings}
            best = self.solve_node(fixings)
            for column in sorted(filter(fixings.get, fixings), key=lambda c: -self.costs[c]):
                fewer = self.solve_node(fixings | {column: 0.0}, 2 * RANKING_ROUND_LIMIT)
                if fewer.cost <= best.cost * (1 + INTEGRALITY_TOLERANCE):
                    best, fixings = fewer, fixings | {column: 0.0}
        return best.values
